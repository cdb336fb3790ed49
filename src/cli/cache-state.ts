// The cache folder as a whole. DEMANDLOAD_CACHE may name a folder that holds other things, which are never touched.
import fs from 'node:fs';
import path from 'node:path';
import { demandloadError } from '../base/errors.ts';
import { findCacheDirectory } from '../boot/cache-folder.ts';
import { readDocket } from '../cache/format.ts';
import { withLock } from '../cache/lock.ts';
import { OWN_FILE } from '../cache/own-files.ts';

/** What it holds is named by a digest. */
const ADDONS = 'addons';
const EXTRACTED = /^[\da-f]{16,}/;

export interface CacheState {
  directory: string | null;
  /** Why it is there, or why there is none. */
  origin: string;
  state: 'off' | 'unusable' | 'empty' | 'damaged' | 'ready';
  isWritable: boolean;
  /** Other users may read it. */
  isShared: boolean;
  files: number;
  bytes: number;
  /** Of those, the bytes that later records have replaced. Compaction frees them. */
  staleBytes: number;
  modified: Date | null;
}

export const USER_CACHE = "the user's cache folder, as no usable node_modules is near";

export function cacheStateFor(start: string): CacheState {
  const setting = process.env.DEMANDLOAD_CACHE?.trim();
  const directory = findCacheDirectory(start);
  const nothing = { isWritable: false, isShared: false, files: 0, bytes: 0, staleBytes: 0, modified: null };
  if (setting?.toLowerCase() === 'off') return { directory: null, origin: 'DEMANDLOAD_CACHE', state: 'off', ...nothing };
  if (directory === undefined) {
    const refusal = setting
      ? `${path.resolve(setting)}, from DEMANDLOAD_CACHE, is not`
      : "neither node_modules/.cache nor the user's cache folder is";
    const origin = `${refusal} a folder that this user or root owns and no one else can write to`;
    return { directory: null, origin, state: 'unusable', ...nothing };
  }
  const isInProject = directory.endsWith(path.join('node_modules', '.cache', 'demandload'));
  const place = isInProject ? 'the nearest node_modules' : USER_CACHE;
  const stats = ownPaths(directory).flatMap(filesBelow);
  const docket = readDocket(directory);
  const sizeOf = (kind: string): number =>
    fs.statSync(path.join(directory, `${docket!.generation}.${kind}`), { throwIfNoEntry: false })?.size ?? -1;
  const isWhole = docket !== undefined && sizeOf('pack') >= docket.packSize && sizeOf('index') >= docket.indexSize;
  const lack = fs.existsSync(path.join(directory, 'docket')) ? 'damaged' : 'empty';
  return {
    directory,
    origin: setting ? 'DEMANDLOAD_CACHE' : place,
    state: isWhole ? 'ready' : lack,
    isWritable: isWritable(directory),
    isShared: ((fs.statSync(directory, { throwIfNoEntry: false })?.mode ?? 0) & 0o005) === 0o005,
    files: stats.length,
    bytes: stats.reduce((sum, { size }) => sum + size, 0),
    staleBytes: docket?.replacedSize ?? 0,
    modified: stats.length > 0 ? new Date(Math.max(...stats.map(({ mtimeMs }) => mtimeMs))) : null,
  };
}

function namesIn(folder: string, pattern: RegExp): string[] {
  const isFolder = fs.existsSync(folder) && fs.statSync(folder).isDirectory();
  return isFolder
    ? fs
        .readdirSync(folder)
        .filter((name) => pattern.test(name))
        .map((name) => path.join(folder, name))
    : [];
}

function ownPaths(directory: string): string[] {
  const addons = path.join(directory, ADDONS);
  return [...namesIn(directory, OWN_FILE), ...(isWritable(addons) ? namesIn(addons, EXTRACTED) : [])];
}

function filesBelow(file: string): fs.Stats[] {
  const stats = fs.lstatSync(file, { throwIfNoEntry: false });
  if (!stats) return [];
  return stats.isDirectory() ? namesIn(file, /^/).flatMap(filesBelow) : [stats];
}

/** For a folder that is not there yet, whether it can be made. */
function isWritable(folder: string): boolean {
  if (!fs.existsSync(folder)) return folder !== path.dirname(folder) && isWritable(path.dirname(folder));
  try {
    fs.accessSync(folder, fs.constants.W_OK);
    return fs.statSync(folder).isDirectory();
  } catch {
    return false;
  }
}

/** Programs that are running keep what they have open. */
export function emptyCache(directory: string): void {
  const remove = (): void => ownPaths(directory).forEach((file) => fs.rmSync(file, { recursive: true, force: true }));
  if (!withLock(directory, remove)) {
    throw demandloadError('ERR_DEMANDLOAD_CACHE', `another process is writing to ${directory}; try again`);
  }
}

/** Lets every user read the cache. Returns false, and changes nothing, if the folder holds anything else. */
export function shareCache(directory: string): boolean {
  const own = namesIn(directory, OWN_FILE);
  if (fs.readdirSync(directory).filter((name) => name !== ADDONS && name !== 'lock').length > own.length) return false;
  for (const file of own) if ((fs.statSync(file).mode & 0o777) !== 0o644) fs.chmodSync(file, 0o644);
  fs.chmodSync(directory, 0o755);
  return true;
}
