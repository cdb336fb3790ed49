import path from 'node:path';
import { shared } from '../base/shared.ts';

/** `packed` is set while the program's working directory is in an archive. */
export const workingDirectory = shared('archive working directory', (): { packed?: string } => ({}));

/** Makes a relative path absolute if the system would take it from elsewhere than the program does. */
export function fromWorkingDirectory(argument: unknown): unknown {
  const { packed } = workingDirectory;
  const isRelative = packed !== undefined && typeof argument === 'string' && argument !== '' && !path.isAbsolute(argument);
  return isRelative ? packed + path.sep + argument : argument;
}
