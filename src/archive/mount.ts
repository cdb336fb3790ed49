import fs from 'node:fs';
import { shared } from '../base/shared.ts';
import { inPlaceOf } from '../base/wrap.ts';
import { toByteString } from './byte-string.ts';
import type { FsCall, FsFunction, Operation } from './fs/call.ts';
import { isPacked, pathText, rawPathOf } from './fs/path-argument.ts';
import { memory, type Remember } from './memory.ts';
import { mountOthers } from './mount-others.ts';
import { archivePart } from './part.ts';
import { isArchiveName } from './paths.ts';
import { archivesInUse, pin, pinnedAt } from './pins.ts';
import { fromWorkingDirectory, workingDirectory } from './working-directory.ts';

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
/** All others take an archive's own path for the file, so that it can be read, copied and replaced. */
const ON_FOLDERS: Operation[] = ['cp', 'lstat', 'mkdir', 'opendir', 'readdir', 'stat'];

const state = shared('archive mount', () => ({ isMounted: false }));

/** Opens an archive, by its real path, for all later reads in this thread. Returns the stats of what was opened. */
export function pinArchive(path: string): fs.Stats {
  archivesInUse.add(path);
  return pin(toByteString(path)).stats;
}

/** Makes `fs`, and the rest of Node, accept paths that go through an archive. */
export function mountArchives(remember?: Remember): void {
  if (remember) memory.remember = remember;
  if (state.isMounted) return;
  state.isMounted = true;
  for (const operation of ONE_PATH) patchAllStyles(operation, [0]);
  for (const operation of TWO_PATHS) patchAllStyles(operation, [0, 1]);
  patchAllStyles('symlink', [1]);
  patch(fs, 'realpathSync', 'realpathByLstat', 'sync', [0]);
  patch(fs, 'realpath', 'realpathByLstat', 'callback', [0]);
  patch(fs.promises, 'realpath', 'realpath', 'promise', [0]);
  patch(fs.realpathSync, 'native', 'realpath', 'sync', [0]);
  patch(fs.realpath, 'native', 'realpath', 'callback', [0]);
  patch(fs, 'openAsBlob', 'openAsBlob', 'promise', [0]);
  patch(fs, 'openAsBlobSync', 'openAsBlob', 'sync', [0]);
  for (const name of ['watch', 'watchFile', 'unwatchFile'] as const) patch(fs, name, name, 'sync', [0]);
  patch(fs.promises, 'watch', 'watch', 'sync', [0]);
  mountOthers();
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
  const [first, second] = paths;
  function wrapper(this: unknown, ...args: unknown[]): unknown {
    if (workingDirectory.packed !== undefined) for (const at of paths) args[at] = fromWorkingDirectory(args[at]);
    const isTop = meansTop(operation, args);
    const isOurs = isTop || isPacked(args[first]) || (second && isPacked(args[second]));
    if (!isOurs) return original.apply(this, args);
    return archivePart().serveFsCall({ operation, style, original: original.bind(this), args, paths, isTop });
  }
  return inPlaceOf(original, wrapper);
}

/** Whether the first argument is an archive's own path, and stands for the folder at its top, as `__dirname` does there. */
function meansTop(operation: Operation, args: unknown[]): boolean {
  const [argument] = args;
  if (!ON_FOLDERS.includes(operation) || (typeof argument === 'string' && !isArchiveName(argument))) return false;
  const path = rawPathOf(argument);
  if (path === undefined || !isArchiveName(path)) return false;
  // Nothing else could be meant by listing it.
  if (operation === 'opendir' || operation === 'readdir') return pinnedAt(path) !== undefined;
  if (!archivesInUse.has(pathText(argument))) return false;
  const copiesFile = operation === 'cp' && (!Object(args[2]).recursive || isArchiveName(rawPathOf(args[1]) ?? ''));
  return !copiesFile && archivePart().isFolderToCaller(pin(path));
}
