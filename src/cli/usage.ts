import { demandloadError } from '../base/errors.ts';

/** Each option that was given, with all its values. A switch has the empty string. */
export type Options = Record<string, string[] | undefined>;

export function usageError(message: string): Error {
  return demandloadError('ERR_DEMANDLOAD_USAGE', message);
}
