import type { Stats } from 'node:fs';
import path from 'node:path';
import { shared } from '../base/shared.ts';
import { programDirectory } from '../node/entry.ts';
import { realFs } from '../node/fs.ts';

const WRITABLE_BY_OTHERS = 0o022;
const WRITE_ACCESS = 2;
const READ_AND_ENTER = 5;

/** Cached code runs with the program's rights, so only files that no other user can have written are read. */
export function isTrusted(stats: Stats): boolean {
  const user = process.geteuid?.();
  return user === undefined || ((stats.uid === user || stats.uid === 0) && (stats.mode & WRITABLE_BY_OTHERS) === 0);
}

/** The cache folder of this process, which may not exist yet; undefined if there is no cache. */
export function cacheDirectory(): string | undefined {
  if (__STANDALONE__) return undefined;
  return shared('cacheDirectory', () => findCacheDirectory(programDirectory()) ?? false) || undefined;
}

export function findCacheDirectory(start: string): string | undefined {
  const setting = process.env.DEMANDLOAD_CACHE?.trim();
  if (setting) return setting.toLowerCase() === 'off' ? undefined : ifUsable(path.resolve(setting));
  // An installed program uses the cache of the project that it is installed in. A global installation is none.
  const [installedIn, inside] = (start + path.sep).split(`${path.sep}node_modules${path.sep}`);
  if (inside !== undefined && isGlobal(installedIn)) return userCache();
  for (let current = inside === undefined ? start : installedIn || path.sep; ; current = path.dirname(current)) {
    const modules = path.join(current, 'node_modules');
    if (statOf(modules)?.isDirectory()) return ifUsable(path.join(modules, '.cache', 'demandload'), modules) ?? userCache();
    if (current === path.dirname(current)) return userCache();
  }
}

/** npm's global folder has no package.json. pnpm's and Yarn's have one, in a folder named `global` or just below it. */
function isGlobal(folder: string): boolean {
  return !statOf(path.join(folder, 'package.json')) || folder.split(path.sep).slice(-3).includes('global');
}

function ifUsable(directory: string, parent?: string): string | undefined {
  const stats = statOf(directory);
  if (stats)
    return stats.isDirectory() && isTrusted(stats) && (stats.uid === process.geteuid?.() || allows(directory, READ_AND_ENTER))
      ? directory
      : undefined;
  return parent === undefined || isWritable(parent) ? directory : undefined;
}

export function isWritable(directory: string): boolean {
  return allows(directory, WRITE_ACCESS);
}

function userCache(): string | undefined {
  const { XDG_CACHE_HOME, LOCALAPPDATA, HOME } = process.env;
  const inHome = HOME && path.join(HOME, process.platform === 'darwin' ? 'Library/Caches' : '.cache');
  const folder = XDG_CACHE_HOME || (process.platform === 'win32' ? LOCALAPPDATA : inHome);
  return folder && path.isAbsolute(folder) ? ifUsable(path.join(folder, 'demandload')) : undefined;
}

export function statOf(file: string): Stats | undefined {
  try {
    return realFs.statSync(file, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

function allows(file: string, mode: number): boolean {
  try {
    realFs.accessSync(file, mode);
    return true;
  } catch {
    return false;
  }
}
