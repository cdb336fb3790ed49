import fs from 'node:fs';
import path from 'node:path';
import { withCode } from '../../base/errors.ts';
import { makeDirent } from '../../node/fs-objects.ts';
import { type ByteString, toBuffer } from '../byte-string.ts';
import type { Reader } from '../reader.ts';
import { checkLimit } from '../refusals.ts';
import type { Entry } from '../tree.ts';
import { encodeName, existing, failure, optionsOf, type Place, type Request } from './call.ts';
import { isUrl, pathText, rawPathOf } from './path-argument.ts';

/** A folder in a listing, with its path from where the listing began. */
interface Visit {
  folder: Entry;
  text: string;
  bytes: ByteString;
  parent?: Visit;
}

export function readdir(request: Request, place: Place): unknown[] {
  return list(request, place, optionsOf(request).withFileTypes ?? false);
}

export function opendir(request: Request, place: Place): ArchiveDir {
  return new ArchiveDir(request.args[0], list(request, place, true) as fs.Dirent[]);
}

function list(request: Request, place: Place, withFileTypes: boolean): unknown[] {
  const folder = existing(request, place);
  if (folder.kind !== 'directory') throw failure(request, 'ENOTDIR');
  const { reader } = place;
  const { encoding, recursive } = optionsOf(request);
  const results: unknown[] = [];
  const visits: Visit[] = [{ folder, text: '', bytes: '' }];
  for (const visit of visits) {
    const parentPath = parentPathOf(request.args[0], visit);
    for (const entry of reader.list(visit.folder)) {
      const name = path.posix.basename(entry.name);
      const rawName = path.posix.basename(entry.path);
      const text = visit.parent ? visit.text + path.sep + name : name;
      const bytes = visit.parent ? visit.bytes + path.sep + rawName : rawName;
      if (withFileTypes) results.push(makeDirent(encodeName(name, rawName, encoding), entry.kind, parentPath));
      else results.push(encodeName(text, bytes, encoding));
      if (!recursive) continue;
      // As on disk, a listing of names goes through links to folders.
      const below = entry.kind === 'link' && !withFileTypes ? linkedFolder(reader, entry, visit) : entry;
      if (below?.kind === 'directory') visits.push({ folder: below, text, bytes, parent: visit });
    }
    checkLimit('entries', results.length, reader.file.path, folder.path);
  }
  return results;
}

function parentPathOf(argument: unknown, { text, bytes, parent }: Visit): string | Buffer {
  const rawPath = ArrayBuffer.isView(argument) ? rawPathOf(argument) : undefined;
  if (rawPath !== undefined) return toBuffer(parent ? path.join(rawPath, bytes) : rawPath);
  return parent ? path.join(pathText(argument), text) : pathText(argument);
}

/** Nothing for a link that is refused, or that leads back to a folder being listed. */
function linkedFolder(reader: Reader, link: Entry, from: Visit): Entry | undefined {
  const entry = reader.tryFollowing(link);
  for (let visit: Visit | undefined = from; visit; visit = visit.parent) if (visit.folder.id === entry?.id) return undefined;
  return entry;
}

type Callback<T> = (error: unknown, result?: T) => void;

class ArchiveDir {
  readonly #path: unknown;
  #remaining: fs.Dirent[] | undefined;

  constructor(argument: unknown, dirents: fs.Dirent[]) {
    this.#path = isUrl(argument) ? pathText(argument) : argument;
    this.#remaining = dirents.reverse();
  }

  get path(): unknown {
    return this.#path;
  }

  readSync(): fs.Dirent | null {
    return this.#whileOpen().pop() ?? null;
  }

  closeSync(): void {
    this.#whileOpen();
    this.#remaining = undefined;
  }

  read(callback?: Callback<fs.Dirent | null>): Promise<fs.Dirent | null> | undefined {
    return settle(async () => this.readSync(), callback);
  }

  close(callback?: Callback<void>): Promise<void> | undefined {
    return settle(async () => this.closeSync(), callback);
  }

  async *entries(): AsyncGenerator<fs.Dirent> {
    try {
      for (let dirent = this.readSync(); dirent; dirent = this.readSync()) yield dirent;
    } finally {
      this.#remaining = undefined;
    }
  }

  [Symbol.asyncIterator](): AsyncGenerator<fs.Dirent> {
    return this.entries();
  }

  [Symbol.dispose](): void {
    this.#remaining = undefined;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#remaining = undefined;
  }

  #whileOpen(): fs.Dirent[] {
    if (!this.#remaining) throw withCode(new Error('Directory handle was closed'), 'ERR_DIR_CLOSED');
    return this.#remaining;
  }
}
Object.setPrototypeOf(ArchiveDir.prototype, fs.Dir.prototype);

function settle<T>(work: () => Promise<T>, callback: Callback<T> | undefined): Promise<T> | undefined {
  if (!callback) return work();
  work().then(
    (result) => process.nextTick(callback, null, result),
    (error) => process.nextTick(callback, error),
  );
  return undefined;
}
