// The read-only cache that `warm --ship` puts beside a project's package.json.
import type { Stats } from 'node:fs';
import path from 'node:path';
import { codeOf } from '../base/errors.ts';
import { shared } from '../base/shared.ts';
import { entryArgument, programDirectory } from '../node/entry.ts';
import { realFs } from '../node/fs.ts';
import type { OpenFile } from './cache-files.ts';
import { statOf } from './cache-folder.ts';

export const SHIPPED_FOLDER = '.demandload';
/** Names a folder for the record of a training run. Such a run must find out what it needs, and uses no shipped cache. */
export const TRAINING_VARIABLE = 'DEMANDLOAD_TRAINING';
const BY_GROUP = 0o020;
const BY_OTHERS = 0o002;

export interface ShippedFolder {
  /** The folder that holds it, as the command line leads to it. */
  root: string;
  /** Of the program's entry: what the cache stands for. A standalone folder holds code that runs unchecked, and has none. */
  code: Stats | undefined;
  /** Why it is not trusted, if it is not. */
  refusal?: string;
}

export function shippedFolder(): ShippedFolder | undefined {
  return shared('shippedFolder', () => (isShippingOn() && findShippedFolder()) || false) || undefined;
}

export function isShippingOn(): boolean {
  const { env } = process;
  return env.DEMANDLOAD_CACHE?.trim().toLowerCase() !== 'off' && env[TRAINING_VARIABLE] === undefined;
}

/** Above the entry; else where demandload is installed, for a project that a platform's own program loads. */
function findShippedFolder(): ShippedFolder | undefined {
  if (__STANDALONE__) return { root: path.dirname(import.meta.dirname), code: undefined };
  for (let root = programDirectory(); ; root = path.dirname(root)) {
    const found = shippedFolderIn(root, entryArgument());
    if (found) return found;
    if (root === path.dirname(root) || root.endsWith('node_modules')) break;
  }
  const installedAt = import.meta.dirname.indexOf(`${path.sep}node_modules${path.sep}`);
  return installedAt > 0 ? shippedFolderIn(import.meta.dirname.slice(0, installedAt), undefined) : undefined;
}

function shippedFolderIn(root: string, entry: string | undefined): ShippedFolder | undefined {
  const folder = `${root}${path.sep}${SHIPPED_FOLDER}`;
  const stats = statOf(folder);
  const code = stats?.isDirectory() && (statOf(entry ?? root) ?? statOf(root));
  return stats && code ? { root, code, refusal: distrustOf(folder, stats, code) } : undefined;
}

/** A cache is trusted when nobody can write to it who could not also write to the code that it stands for. */
function distrustOf(file: string, { uid, gid, mode }: Stats, code: Stats | undefined): string | undefined {
  const user = process.geteuid?.();
  if (user === undefined || !code || code.mode & BY_OTHERS) return undefined;
  if (uid !== code.uid && uid !== user && uid !== 0) return `${file} belongs to user ${uid}, and the program to user ${code.uid}`;
  const isOpen = mode & BY_OTHERS || (mode & BY_GROUP && !(code.mode & BY_GROUP && gid === code.gid));
  const octal = (bits: number): string => (bits & 0o777).toString(8);
  return isOpen ? `more users can write to ${file} (mode ${octal(mode)}) than to the program (${octal(code.mode)})` : undefined;
}

/** Undefined if the file is missing or not trusted. */
export function openShipped(folder: ShippedFolder, name: string): OpenFile | undefined {
  const file = `${folder.root}${path.sep}${SHIPPED_FOLDER}${path.sep}${name}`;
  let fd: number;
  try {
    if (folder.refusal !== undefined) return undefined;
    fd = realFs.openSync(file, 'r');
  } catch (error) {
    if (codeOf(error) === 'EACCES') folder.refusal = `this user may not read ${file}`;
    return undefined;
  }
  const stats = realFs.fstatSync(fd);
  folder.refusal = distrustOf(file, stats, folder.code);
  if (folder.refusal === undefined) return { fd, size: stats.size };
  realFs.closeSync(fd);
  return undefined;
}
