import { readAsarContent } from './asar/content.ts';
import { isAsar, readAsarIndex } from './asar/header.ts';
import { type ByteString, toByteString } from './byte-string.ts';
import { quoteName } from './names.ts';
import { type ArchiveFile, pin } from './pins.ts';
import { checkLimit, LIMITS, refusal } from './refusals.ts';
import { systemError } from './system-error.ts';
import { type Child, childKey, childText, type Entry, type Folder, type Index } from './tree.ts';
import { readZipContent } from './zip/content.ts';
import { readZipIndex } from './zip/directory.ts';

/** Where a path leads: to an entry, to nothing, or by its own `..` back out to the archive's folder. */
export type Destination =
  | { entry: Entry; problem?: undefined; outside?: undefined }
  | { entry?: undefined; problem: 'ENOENT' | 'ENOTDIR' | 'ELOOP'; outside?: undefined }
  | { entry?: undefined; problem: 'ENOENT'; outside: ByteString };

interface Step {
  child: Child;
  path: ByteString;
  name: string;
}

/** Either format behind one interface. The index is read once, when it is first needed. */
export class Reader {
  readonly file: ArchiveFile;
  #index: Index | undefined;
  #failure: unknown;

  constructor(file: ArchiveFile) {
    this.file = file;
  }

  get index(): Index {
    if (this.#failure) throw this.#failure;
    try {
      return (this.#index ??= isAsar(this.file) ? readAsarIndex(this.file) : readZipIndex(this.file));
    } catch (error) {
      throw (this.#failure = error);
    }
  }

  /** Walks a path as a kernel does: `..` is taken after the links before it. */
  find(path: ByteString, followsLastLink: boolean): Destination {
    let here = this.#rootStep();
    const above: Step[] = [];
    const asked = path.split('/').reverse();
    const linked: { name: ByteString; link: Entry }[] = [];
    const hasMore = (): boolean => asked.length + linked.length > 0;
    let links = 0;
    while (hasMore()) {
      const { name = '', link } = linked.pop() ?? { name: asked.pop(), link: undefined };
      if (typeof here.child === 'number') return { problem: 'ENOTDIR' };
      if (name === '' || name === '.') continue;
      if (name === '..') {
        const parent = above.pop();
        if (parent) here = parent;
        else if (link) throw this.escapeRefusal(link);
        else return { problem: 'ENOENT', outside: asked.reverse().join('/') };
        continue;
      }
      const key = childKey(here.child, name);
      if (key === undefined) return { problem: 'ENOENT' };
      const step = stepInto(here, key);
      const isFollowed = typeof step.child === 'number' && (followsLastLink || hasMore());
      const entry = isFollowed ? this.#entryAt(step) : undefined;
      if (entry?.kind !== 'link') {
        if (entry && !hasMore()) return { entry };
        above.push(here);
        here = step;
      } else if (++links > LIMITS.links) {
        return { problem: 'ELOOP' };
      } else {
        for (const part of this.#safeTarget(entry).split('/').reverse()) linked.push({ name: part, link: entry });
      }
    }
    return { entry: this.#entryAt(here) };
  }

  /** What an entry leads to through links. Nothing for a link that dangles, loops or is refused. */
  tryFollowing({ path }: Entry): Entry | undefined {
    try {
      return this.find(path, true).entry;
    } catch {
      return undefined;
    }
  }

  /** What is directly in a folder that `find` gave, in the order of the names' bytes. */
  list(folder: Entry): Entry[] {
    let child = this.index.root;
    if (folder.path !== '') for (const key of folder.path.split('/')) child = child.children.get(key) as Folder;
    const step = { child, path: folder.path, name: folder.name };
    return [...child.children.keys()].sort().map((key) => this.#entryAt(stepInto(step, key)));
  }

  /** Everything below a folder, each folder before what it holds. Links are not followed. */
  listAll(folder: Entry, into: Entry[] = []): Entry[] {
    for (const entry of this.list(folder)) {
      into.push(entry);
      if (entry.kind === 'directory') this.listAll(entry, into);
    }
    return into;
  }

  /** The files and links whose own name matches, wherever they are. */
  search(pattern: RegExp): Entry[] {
    const found: Entry[] = [];
    const folders = [this.#rootStep()];
    for (const folder of folders) {
      for (const [key, child] of (folder.child as Folder).children) {
        if (typeof child !== 'number') folders.push(stepInto(folder, key));
        else if (pattern.test(key)) found.push(this.#entryAt(stepInto(folder, key)));
      }
    }
    return found;
  }

  get root(): Entry {
    return this.#entryAt(this.#rootStep());
  }

  /** The checked content of a file. */
  read(entry: Entry): Buffer {
    const { content } = entry;
    if (!content) throw systemError('EISDIR', 'read');
    return content.format === 'zip' ? readZipContent(this.file, entry, content) : readAsarContent(this.file, entry, content);
  }

  /** What a link says, wherever that leads. */
  target(link: Entry): ByteString {
    checkLimit('pathBytes', link.size, this.file.path, link.path);
    return link.target ?? this.read(link).toString('latin1');
  }

  escapeRefusal(link: Entry): Error {
    return refusal('ESCAPE', this.file.path, `the link to ${quoteName(this.target(link))} leaves the archive`, link.path);
  }

  /** An entry with no time of its own has the archive's. */
  modifiedMs(entry: Entry): number {
    return entry.mtimeMs ?? this.file.stats.mtimeMs;
  }

  #safeTarget(link: Entry): ByteString {
    const target = this.target(link);
    if (/^(?:\/|[a-z]:[\\/])/i.test(target)) throw this.escapeRefusal(link);
    if (target === '') throw refusal('DAMAGED', this.file.path, 'the link has no target', link.path);
    return target;
  }

  #rootStep(): Step {
    return { child: this.index.root, path: '', name: '' };
  }

  #entryAt({ child, path, name }: Step): Entry {
    if (typeof child === 'number') {
      const details = this.index.describe(child, path);
      return { ...details, mode: details.mode || 0o644, path, name, id: 2 * child + 2 };
    }
    const details = child.record === undefined ? undefined : this.index.describe(child.record, path);
    // A folder can be entered whatever its record says, so whoever may read it may search it.
    const mode = details?.mode ? details.mode | ((details.mode & 0o444) >> 2) : 0o755;
    return { kind: 'directory', mode, size: 0, mtimeMs: details?.mtimeMs, path, name, id: 2 * child.id + 1 };
  }
}

function stepInto(parent: Step, key: ByteString): Step {
  const folder = parent.child as Folder;
  const slash = parent.path === '' ? '' : '/';
  // Every key comes from this folder.
  const child = folder.children.get(key)!;
  return { child, path: parent.path + slash + key, name: parent.name + slash + childText(folder, key) };
}

const readers = new WeakMap<ArchiveFile, Reader>();

/** The reader that holds this thread's one index of a pinned archive. */
export function readerOf(file: ArchiveFile): Reader {
  let reader = readers.get(file);
  if (!reader) readers.set(file, (reader = new Reader(file)));
  return reader;
}

/** The same, by the archive's real path. */
export function readerAt(archive: string): Reader {
  return readerOf(pin(toByteString(archive)));
}
