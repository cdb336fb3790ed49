// Node checks a call's arguments before it looks at the disk. So the same call on a path that cannot exist shows what it would
// have to say against them, in the words of its own version.
import path from 'node:path';
import { codeOf } from '../../base/errors.ts';
import { isRecord } from '../../base/is-record.ts';
import { inPlaceOf } from '../../base/wrap.ts';
import type { FsCall, Operation } from './call.ts';
import { rawPathOf } from './path-argument.ts';

const BELOW_A_FILE = path.join(process.execPath, 'none');
/** Those that are no TypeError or RangeError. */
const OTHER_COMPLAINTS: unknown[] = ['ERR_METHOD_NOT_IMPLEMENTED', 'ERR_FS_INVALID_SYMLINK_TYPE'];
/** These hand all their arguments to Node in any case. */
const UNCHECKED: Operation[] = ['exists', 'loadEnvFile', 'unwatchFile', 'watch', 'watchFile'];
/** Programs call these by the thousand, so their usual options are spared the check. */
const FREQUENT: Operation[] = ['access', 'lstat', 'readdir', 'readFile', 'readlink', 'realpath', 'realpathByLstat', 'stat'];
const SWITCHES = ['bigint', 'recursive', 'throwIfNoEntry', 'withFileTypes'];

function isUsual({ operation, args, style }: FsCall): boolean {
  if (!FREQUENT.includes(operation) || args.length > (style === 'callback' ? 3 : 2)) return false;
  const options = args[1];
  if (options === undefined || (style === 'callback' && typeof options === 'function')) return true;
  if (operation === 'access') return typeof options === 'number' && options === (options & 7);
  if (!isRecord(options)) return options === 'utf8' && !operation.endsWith('stat');
  return Object.entries(options).every(([name, value]) =>
    name === 'encoding' ? value === 'utf8' : SWITCHES.includes(name) && typeof value === 'boolean',
  );
}

function passOnComplaint(error: unknown): void {
  if (error instanceof TypeError || error instanceof RangeError || OTHER_COMPLAINTS.includes(codeOf(error))) throw error;
}

/** Throws as Node would for bad arguments. In the style of promises it may return one that rejects. */
export function checkArguments(call: FsCall): Promise<unknown> | undefined {
  const { operation, style, original, paths } = call;
  if (UNCHECKED.includes(operation) || isUsual(call)) return undefined;
  // Some versions take a missing file for a bad argument of `openAsBlob`.
  const standIn = operation === 'openAsBlob' ? process.execPath : BELOW_A_FILE;
  // The program's callback and its filter must not hear of this.
  const args = call.args.map((argument, at) => {
    if (paths.includes(at)) return rawPathOf(argument) === undefined ? argument : standIn;
    if (operation === 'cp' && isRecord(argument) && typeof argument.filter === 'function')
      return { ...argument, filter: () => true };
    return style === 'callback' && typeof argument === 'function' ? inPlaceOf(argument, () => {}) : argument;
  });
  try {
    const result = original(...args);
    return style === 'promise' ? Promise.resolve(result).catch(passOnComplaint) : undefined;
  } catch (error) {
    return void passOnComplaint(error);
  }
}
