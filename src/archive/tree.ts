import { type ByteString, isAscii, toBuffer, toByteString } from './byte-string.ts';
import { decodeName, isUtf8Name, legacySpelling } from './names.ts';
import { checkLimit, refusal } from './refusals.ts';

export type EntryKind = 'file' | 'directory' | 'link';

export interface ZipContent {
  format: 'zip';
  /** Of the local header. */
  offset: number;
  storedSize: number;
  method: number;
  encrypted: boolean;
  crc: number;
}

export interface AsarContent {
  format: 'asar';
  /** Missing for a file that lies in the `.unpacked` folder. */
  offset?: number;
  integrity?: { algorithm: string; hash: string };
}

/** What the index says of one entry. Plain data. */
export interface Details {
  kind: EntryKind;
  /** Permission bits. */
  mode: number;
  size: number;
  mtimeMs?: number;
  content?: ZipContent | AsarContent;
  /** For a link that the index itself describes: relative to the link's folder. */
  target?: ByteString;
}

export interface Entry extends Details {
  path: ByteString;
  /** `path` as text. */
  name: string;
  /** Unique within the archive. */
  id: number;
}

/** A file or link is only the number of its record, so a large index costs little beyond its names. */
export type Child = Folder | number;

export interface Folder {
  id: number;
  children: Map<ByteString, Child>;
  /** Missing when only the names below it imply the folder. */
  record: number | undefined;
}

export interface Index {
  format: 'zip' | 'asar';
  root: Folder;
  describe(record: number, path: ByteString): Details;
}

/** Absolute, or with a `..` component, under the rules of any system that the name may be extracted on. */
const LEAVES_ARCHIVE = /^(?:[\\/]|[a-z]:[\\/])|(?:^|[\\/])\.\.(?:[\\/]|$)/i;

/** Builds the tree of one archive and refuses names that have no safe place in it. */
export class TreeBuilder {
  readonly root: Folder = { id: 0, children: new Map(), record: undefined };
  readonly #archive: string;
  #count = 0;

  constructor(archive: string) {
    this.#archive = archive;
  }

  /** `part` is the end of `path` that has not been checked before. */
  checkPath(path: ByteString, part = path): void {
    checkLimit('pathBytes', path.length, this.#archive, path);
    if (LEAVES_ARCHIVE.test(part)) throw refusal('ESCAPE', this.#archive, 'the name leaves the archive', path);
    if (part.includes('\0')) throw refusal('DAMAGED', this.#archive, 'the name holds a zero byte', path);
  }

  addFolder(parent: Folder, name: ByteString, path: ByteString): Folder {
    const existing = parent.children.get(name);
    if (typeof existing === 'number') throw this.#clash(path);
    if (existing) return existing;
    checkLimit('entries', ++this.#count, this.#archive);
    const folder: Folder = { id: this.#count, children: new Map(), record: undefined };
    parent.children.set(name, folder);
    return folder;
  }

  /** Of two entries with one name the later wins, as it does when they are extracted. */
  addLeaf(parent: Folder, name: ByteString, path: ByteString, record: number): void {
    if (typeof parent.children.get(name) === 'object') throw this.#clash(path);
    checkLimit('entries', ++this.#count, this.#archive);
    parent.children.set(name, record);
  }

  #clash(path: ByteString): Error {
    return refusal('DAMAGED', this.#archive, 'one name is used for both a file and a folder', path);
  }
}

/** The key under which `folder` holds `name`, which may be the text that `childText` gave. */
export function childKey(folder: Folder, name: ByteString): ByteString | undefined {
  if (folder.children.has(name)) return name;
  const legacy = legacySpelling(name);
  return legacy !== undefined && folder.children.has(legacy) ? legacy : undefined;
}

/** A child's name as text. It never spells a sibling: then it has U+FFFD, as on disk, and only its bytes reach it. */
export function childText(folder: Folder, key: ByteString): string {
  if (isAscii(key)) return key;
  const text = decodeName(key);
  return !isUtf8Name(key) && folder.children.has(toByteString(text)) ? toBuffer(key).toString() : text;
}
