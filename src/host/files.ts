// Configuration, search paths and extensions may each lie inside an archive, which `fs` cannot see into until it is mounted.
import path from 'node:path';
import type { Archive } from '../archive/open.ts';
import { archivePart } from '../archive/part.ts';
import { isArchiveName, mayBeInArchive } from '../archive/paths.ts';
import { codeOf } from '../base/errors.ts';
import { readBytes, realFs } from '../node/fs.ts';

export type Kind = 'file' | 'folder' | 'pipe' | 'device';
export type Watch = (path: string) => void;

const ABSENT = new Set<string | undefined>(['ENOENT', 'ENOTDIR', 'ELOOP']);

/** No archive stays open after `work`. */
export function withFiles<T>(work: (files: Files) => T, watch: Watch = () => {}): T {
  const files = new Files(watch);
  try {
    return work(files);
  } finally {
    files.close();
  }
}

/** The disk and the archives on it, as they are now. */
export class Files {
  /** Makes the cached answer depend on a path. */
  readonly watch: Watch;
  /** One at a time, so that a thousand archives do not need a thousand descriptors. */
  #latest: { file: string; archive: Archive } | undefined;

  constructor(watch: Watch) {
    this.watch = watch;
  }

  kindOf(file: string): Kind | undefined {
    const place = splitPath(file);
    if (!place) return kindOnDisk(file);
    const kind = this.#open(place.archive).stat(place.inner)?.kind;
    return kind && (kind === 'directory' ? 'folder' : 'file');
  }

  /** Watches each candidate up to the one that it returns. */
  firstFile(candidates: string[]): string | undefined {
    return candidates.find((candidate) => {
      this.watch(candidate);
      return this.kindOf(candidate) === 'file';
    });
  }

  read(file: string): Buffer {
    const place = splitPath(file);
    return place ? this.#open(place.archive).read(place.inner) : readBytes(file);
  }

  /** A folder that does not exist is empty. */
  list(folder: string): string[] {
    const place = splitPath(folder + path.sep);
    if (!place) return kindOnDisk(folder) ? realFs.readdirSync(folder) : [];
    const archive = this.#open(place.archive);
    const entry = archive.stat(place.inner);
    if (!entry) return [];
    const prefix = entry.name && `${entry.name}/`;
    const below = archive
      .entries()
      .filter(({ name }) => name.startsWith(prefix))
      .map(({ name }) => name.slice(prefix.length));
    return below.filter((name) => !name.includes('/'));
  }

  close(): void {
    this.#latest?.archive.close();
    this.#latest = undefined;
  }

  #open(file: string): Archive {
    if (this.#latest?.file !== file) {
      this.close();
      this.#latest = { file, archive: archivePart().openArchive(file) };
    }
    return this.#latest.archive;
  }
}

export function realPath(file: string): string {
  const place = splitPath(file);
  if (place) return path.join(realPath(place.archive), place.inner);
  return kindOnDisk(file) ? realFs.realpathSync.native(file) : file;
}

/** Whether `file` is `place` or lies in it. */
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

function splitPath(file: string): { archive: string; inner: string } | undefined {
  if (!mayBeInArchive(file)) return undefined;
  const parts = file.split(path.sep);
  for (let count = 1; count < parts.length; count++) {
    const archive = parts.slice(0, count).join(path.sep);
    if (isArchiveName(archive) && kindOnDisk(archive) === 'file') return { archive, inner: parts.slice(count).join('/') };
  }
  return undefined;
}
