// Configuration, search paths and extensions may each lie inside an archive, which `fs` cannot see into until it is mounted.
import path from 'node:path';
import type { Archive } from '../archive/open.ts';
import { archivePart } from '../archive/part.ts';
import { isArchiveName, mayBeInArchive } from '../archive/paths.ts';
import { codeOf } from '../base/errors.ts';
import { readBytes, realFs } from '../node/fs.ts';

export type Kind = 'file' | 'folder' | 'pipe' | 'device';

const ABSENT = new Set<string | undefined>(['ENOENT', 'ENOTDIR', 'ELOOP']);

/** One at a time, so that a thousand archives do not need a thousand descriptors. */
let latest: { file: string; archive: Archive } | undefined;

/** Everything that uses this module runs inside this, so that no archive stays open. */
export function readingFiles<T>(work: () => T): T {
  try {
    return work();
  } finally {
    closeLatest();
  }
}

export function kindOf(file: string): Kind | undefined {
  const place = split(file);
  if (!place) return kindOnDisk(file);
  const kind = open(place.archive).stat(place.inner)?.kind;
  return kind && (kind === 'directory' ? 'folder' : 'file');
}

export function readFile(file: string): Buffer {
  const place = split(file);
  return place ? open(place.archive).read(place.inner) : readBytes(file);
}

/** A folder that does not exist is empty. */
export function listFolder(folder: string): string[] {
  const place = split(folder + path.sep);
  if (!place) return kindOnDisk(folder) ? realFs.readdirSync(folder) : [];
  const archive = open(place.archive);
  const entry = archive.stat(place.inner);
  if (!entry) return [];
  const prefix = entry.name && `${entry.name}/`;
  const below = archive
    .entries()
    .filter(({ name }) => name.startsWith(prefix))
    .map(({ name }) => name.slice(prefix.length));
  return below.filter((name) => !name.includes('/'));
}

export function realPath(file: string): string {
  const place = split(file);
  if (place) return path.join(realPath(place.archive), place.inner);
  return kindOnDisk(file) ? realFs.realpathSync.native(file) : file;
}

function kindOnDisk(file: string): Kind | undefined {
  try {
    const stats = realFs.statSync(file, { throwIfNoEntry: false });
    if (!stats) return undefined;
    if (stats.isFile()) return 'file';
    if (stats.isDirectory()) return 'folder';
    return stats.isCharacterDevice() ? 'device' : 'pipe';
  } catch (error) {
    if (ABSENT.has(codeOf(error))) return undefined;
    throw error;
  }
}

function split(file: string): { archive: string; inner: string } | undefined {
  if (!mayBeInArchive(file)) return undefined;
  const parts = file.split(path.sep);
  for (let count = 1; count < parts.length; count++) {
    const archive = parts.slice(0, count).join(path.sep);
    if (isArchiveName(archive) && kindOnDisk(archive) === 'file') return { archive, inner: parts.slice(count).join('/') };
  }
  return undefined;
}

function open(file: string): Archive {
  if (latest?.file !== file) {
    closeLatest();
    latest = { file, archive: archivePart().openArchive(file) };
  }
  return latest.archive;
}

function closeLatest(): void {
  latest?.archive.close();
  latest = undefined;
}
