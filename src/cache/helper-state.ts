// The helper's two files in the cache folder: the lock that makes it the only one, and the note of what it last did.
import { readTrusted } from '../boot/cache-files.ts';
import { realFs, replaceFile } from '../node/fs.ts';
import { isStale } from './lock.ts';

export const HELPER_LOCK = 'helper.lock';
const HELPER_NOTE = 'helper.json';
/** After a failure, starts leave the helper alone for this long: it would only fail again. */
export const RETRY_DELAY_MS = 3_600_000;
const { now } = Date;

export interface HelperNote {
  /** When it ended, in milliseconds since 1970. */
  time: number;
  seconds: number;
  /** The first root of the program that it worked for. */
  entry: string | undefined;
  plans: number;
  modules: number;
  failure?: string;
}

export function readHelperNote(directory: string): HelperNote | undefined {
  try {
    return JSON.parse(readTrusted(`${directory}/${HELPER_NOTE}`)?.toString() ?? '');
  } catch {
    return undefined;
  }
}

export function writeHelperNote(directory: string, note: HelperNote): void {
  replaceFile(`${directory}/${HELPER_NOTE}`, Buffer.from(JSON.stringify(note)));
}

export function hasJustFailed(directory: string): boolean {
  const note = readHelperNote(directory);
  return note?.failure !== undefined && Math.abs(now() - note.time) < RETRY_DELAY_MS;
}

export function isHelperRunning(directory: string): boolean {
  const file = `${directory}/${HELPER_LOCK}`;
  return realFs.lstatSync(file, { throwIfNoEntry: false }) !== undefined && !isStale(file);
}
