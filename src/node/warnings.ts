import { shared } from '../base/shared.ts';

export interface NodeWarning {
  type: string;
  code: string;
  message: string;
}

/** Gives the warnings that Node's resolver would have given, each once in a thread: several plans may hold one import. */
export function emitWarnings(warnings: readonly NodeWarning[] = []): void {
  for (const { type, code, message } of warnings) {
    const given = shared('warnings', () => new Set<string>());
    if (given.has(message)) continue;
    given.add(message);
    process.emitWarning(message, type, code);
  }
}
