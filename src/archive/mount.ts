import fs from 'node:fs';
import { shared } from '../base/shared.ts';
import { toByteString } from './byte-string.ts';
import type { FsCall, FsFunction, Operation } from './fs/call.ts';
import { rawPathOf } from './fs/path-argument.ts';
import { memory, type Remember } from './memory.ts';
import { archivePart } from './part.ts';
import { isArchiveName, mayBeInArchive } from './paths.ts';
import { pin, pinnedAt, splitAtArchive } from './pins.ts';

// Functions on descriptors need no patch, since `open` gives a real one. Streams and `exists` call functions that are here.
const ONE_PATH: Operation[] = [
  'access',
  'appendFile',
  'chmod',
  'chown',
  'exists',
  'lchmod',
  'lchown',
  'lstat',
  'lutimes',
  'mkdir',
  'mkdtemp',
  'mkdtempDisposable',
  'mkstemp',
  'open',
  'opendir',
  'readdir',
  'readFile',
  'readlink',
  'realpath',
  'rm',
  'rmdir',
  'stat',
  'statfs',
  'truncate',
  'unlink',
  'utimes',
  'writeFile',
];
const TWO_PATHS: Operation[] = ['copyFile', 'cp', 'link', 'rename'];
/** These take an archive's own path for its root once the archive is in use, because that is `__dirname` at the top of it. */
const LISTERS: Operation[] = ['opendir', 'readdir'];

const state = shared('archive mount', () => ({ isMounted: false }));

/** Opens an archive, by its real path, for all later reads in this thread. Returns the stats of what was opened. */
export function pinArchive(path: string): fs.Stats {
  return pin(toByteString(path)).stats;
}

/** Makes `fs` and `process.dlopen` accept paths that go through an archive. */
export function mountArchives(remember?: Remember): void {
  if (remember) memory.remember = remember;
  if (state.isMounted) return;
  state.isMounted = true;
  for (const operation of ONE_PATH) patchAllStyles(operation, [0]);
  for (const operation of TWO_PATHS) patchAllStyles(operation, [0, 1]);
  patchAllStyles('symlink', [1]);
  patch(fs.realpathSync, 'native', 'realpath', 'sync', [0]);
  patch(fs.realpath, 'native', 'realpath', 'callback', [0]);
  patch(fs, 'openAsBlob', 'openAsBlob', 'promise', [0]);
  patch(fs, 'openAsBlobSync', 'openAsBlob', 'sync', [0]);
  for (const name of ['watch', 'watchFile', 'unwatchFile'] as const) patch(fs, name, name, 'sync', [0]);
  patch(fs.promises, 'watch', 'watch', 'sync', [0]);

  const { dlopen } = process;
  process.dlopen = function (module, filename, ...flags) {
    const isPacked = typeof filename === 'string' && goesThroughArchive(filename, false);
    return dlopen.call(this, module, isPacked ? archivePart().extractAddon(filename) : filename, ...flags);
  };
}

function patchAllStyles(operation: Operation, paths: number[]): void {
  patch(fs, `${operation}Sync`, operation, 'sync', paths);
  if (operation !== 'exists') patch(fs, operation, operation, 'callback', paths);
  patch(fs.promises, operation, operation, 'promise', paths);
}

function patch(holder: object, key: string, operation: Operation, style: FsCall['style'], paths: number[]): void {
  const functions = holder as Record<string, FsFunction | undefined>;
  const original = functions[key];
  if (original) functions[key] = wrap(original, operation, style, paths);
}

function wrap(original: FsFunction, operation: Operation, style: FsCall['style'], paths: number[]): FsFunction {
  const isLister = LISTERS.includes(operation);
  const [first, second] = paths;
  function wrapper(this: unknown, ...args: unknown[]): unknown {
    const isOurs = goesThroughArchive(args[first], isLister) || (second && goesThroughArchive(args[second], false));
    if (!isOurs) return original.apply(this, args);
    return archivePart().serveFsCall({ operation, style, original: original.bind(this), args, paths, isLister });
  }
  return Object.defineProperty(Object.assign(wrapper, original), 'name', { value: original.name });
}

function goesThroughArchive(argument: unknown, isLister: boolean): boolean {
  if (typeof argument === 'string' && !mayBeInArchive(argument) && !(isLister && isArchiveName(argument))) return false;
  const path = rawPathOf(argument);
  if (path === undefined) return false;
  if (mayBeInArchive(path) && splitAtArchive(path)) return true;
  return isLister && isArchiveName(path) && pinnedAt(path) !== undefined;
}
