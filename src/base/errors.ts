export interface CodedError extends Error {
  code: string;
}

/** Makes one of demandload's own errors. Its `code` is stable; its message is for people. */
export function demandloadError(code: `ERR_DEMANDLOAD_${string}`, message: string, options?: ErrorOptions): CodedError {
  return withCode(new Error(message, options), code);
}

export function withCode<T extends Error>(error: T, code: string): T & CodedError {
  return Object.assign(error, { code });
}

export function codeOf(error: unknown): string | undefined {
  return (error as Partial<CodedError> | null | undefined)?.code;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
