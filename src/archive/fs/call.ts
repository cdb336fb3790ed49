import { type ByteString, toBuffer } from '../byte-string.ts';
import type { Reader } from '../reader.ts';
import { type Errno, systemError } from '../system-error.ts';
import type { Entry } from '../tree.ts';
import { pathText } from './path-argument.ts';

export type FsFunction = (...args: unknown[]) => unknown;

/** The system call that Node names in the errors of each function. */
const SYSCALLS = {
  access: 'access',
  appendFile: 'open',
  chmod: 'chmod',
  chown: 'chown',
  copyFile: 'copyfile',
  cp: 'lstat',
  exists: 'access',
  lchmod: 'open',
  lchown: 'lchown',
  link: 'link',
  loadEnvFile: 'open',
  lstat: 'lstat',
  lutimes: 'lutime',
  mkdir: 'mkdir',
  mkdtemp: 'mkdtemp',
  mkdtempDisposable: 'mkdtemp',
  mkstemp: 'mkstemp',
  open: 'open',
  openAsBlob: 'open',
  opendir: 'opendir',
  readdir: 'scandir',
  readFile: 'open',
  readlink: 'readlink',
  realpath: 'realpath',
  /** `fs.realpath` and `fs.realpathSync` follow the links themselves. */
  realpathByLstat: 'lstat',
  rename: 'rename',
  rm: 'rm',
  rmdir: 'rmdir',
  stat: 'stat',
  statfs: 'statfs',
  symlink: 'symlink',
  truncate: 'open',
  unlink: 'unlink',
  unwatchFile: 'watch',
  utimes: 'utime',
  watch: 'watch',
  watchFile: 'watch',
  writeFile: 'open',
};

export type Operation = keyof typeof SYSCALLS;

/** A call to a function of `fs` with a path that goes through an archive. */
export interface FsCall {
  operation: Operation;
  style: 'sync' | 'callback' | 'promise';
  original: FsFunction;
  args: unknown[];
  /** Which arguments are paths. */
  paths: number[];
  /** Whether the first path is an archive's own, and means its root. */
  isTop: boolean;
}

/** A path inside an archive, and what is there. */
export interface Place {
  reader: Reader;
  entry?: Entry;
  problem?: Errno;
}

/** A call with its style taken out: `args` has no callback, and in the asynchronous styles `original` returns a promise. */
export interface Request extends FsCall {
  /** For each of `paths`; missing where that path is on disk. */
  places: (Place | undefined)[];
}

/** Gives the result or, in the asynchronous styles, maybe a promise of it. */
export type Handler = (request: Request, place: Place) => unknown;

export function failure({ operation, style, args, paths }: Request, code: Errno): Error {
  // The one function whose errors Node gives no path.
  if (operation === 'opendir' && style === 'sync') return systemError(code, SYSCALLS[operation]);
  return systemError(code, SYSCALLS[operation], pathText(args[0]), paths.includes(1) ? pathText(args[1]) : undefined);
}

export function existing(request: Request, { entry, problem }: Place): Entry {
  if (!entry) throw failure(request, problem ?? 'ENOENT');
  return entry;
}

export interface Options {
  encoding?: BufferEncoding | 'buffer' | null;
  flag?: string | number;
  bigint?: boolean;
  throwIfNoEntry?: boolean;
  withFileTypes?: boolean;
  recursive?: boolean;
  force?: boolean;
  signal?: AbortSignal;
  buffer?: unknown;
  type?: string;
}

export function optionsOf({ args: [, options] }: Request): Options {
  return typeof options === 'string' ? { encoding: options as BufferEncoding } : ((options ?? {}) as Options);
}

/** A name or path in the encoding that the caller asked for. */
export function encodeName(text: string, bytes: ByteString, encoding: Options['encoding']): string | Buffer {
  if (!encoding || /^utf-?8$/i.test(encoding)) return text;
  const buffer = toBuffer(bytes);
  return encoding === 'buffer' ? buffer : buffer.toString(encoding);
}
