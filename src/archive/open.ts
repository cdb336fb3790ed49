import url from 'node:url';
import { realFs } from '../node/fs.ts';
import { toBuffer, toByteString } from './byte-string.ts';
import { openArchiveFile, realPathOf } from './pins.ts';
import { Reader } from './reader.ts';
import { refusal } from './refusals.ts';
import { systemError } from './system-error.ts';
import type { Entry } from './tree.ts';

export interface ArchiveEntry {
  /** The path from the archive's root, with `/` between folders. */
  name: string;
  /** The same path as the archive's own bytes, which need not be UTF-8. */
  rawName: Buffer;
  kind: 'file' | 'directory' | 'link';
  /** In bytes, once inflated. */
  size: number;
  /** Permission bits. */
  mode: number;
  mtime: Date;
}

/** An open zip or asar archive. A name is either the `name` or the `rawName` of an entry. */
export interface Archive {
  readonly path: string;
  readonly format: 'zip' | 'asar';
  /** Every entry, each folder before what it holds. Links are listed and not followed. */
  entries(): ArchiveEntry[];
  /** The entry that a name leads to, through links. */
  stat(name: string | Uint8Array): ArchiveEntry | undefined;
  /** The content of a file, through links, with its checksum checked. */
  read(name: string | Uint8Array): Buffer;
  /** The target of a link, relative to the link's folder. */
  readLink(name: string | Uint8Array): Buffer;
  close(): void;
}

/** Opens an archive of any name, on a descriptor of its own, and reads its index. */
export function openArchive(path: string | Uint8Array | URL): Archive {
  const rawPath = realPathOf(toByteString(path instanceof URL ? url.fileURLToPath(path) : path));
  // Opening a pipe would wait for its writer.
  if (!realFs.statSync(toBuffer(rawPath)).isFile())
    throw refusal('FORMAT', toBuffer(rawPath).toString(), 'not a zip or asar archive: not a file');
  const file = openArchiveFile(rawPath);
  let open: Reader | undefined = new Reader(file);

  const reader = (): Reader => {
    if (!open) throw refusal('CLOSED', file.path, 'the archive is closed');
    return open;
  };
  const close = (): void => {
    if (open) realFs.closeSync(file.fd);
    open = undefined;
  };
  const describe = (entry: Entry): ArchiveEntry => {
    const { name, kind, size, mode } = entry;
    return { name, rawName: toBuffer(entry.path), kind, size, mode, mtime: new Date(reader().modifiedMs(entry)) };
  };
  try {
    return {
      path: file.path,
      format: open.index.format,
      entries: () => reader().listAll(reader().root).map(describe),
      stat(name) {
        const { entry, problem } = reader().find(toByteString(name), true);
        if (problem === 'ELOOP') throw systemError(problem, 'stat', fullName(reader(), name));
        return entry && describe(entry);
      },
      read: (name) => readFile(reader(), name),
      readLink: (name) => toBuffer(reader().target(findLink(reader(), name))),
      close,
    };
  } catch (error) {
    close();
    throw error;
  }
}

export function readFile(reader: Reader, name: string | Uint8Array): Buffer {
  const { entry, problem } = reader.find(toByteString(name), true);
  if (entry?.kind !== 'file') throw systemError(problem ?? 'EISDIR', 'open', fullName(reader, name));
  return reader.read(entry);
}

export function findLink(reader: Reader, name: string | Uint8Array): Entry {
  const { entry, problem } = reader.find(toByteString(name), false);
  if (entry?.kind !== 'link') throw systemError(problem ?? 'EINVAL', 'readlink', fullName(reader, name));
  return entry;
}

export function fullName(reader: Reader, name: string | Uint8Array): string {
  return `${reader.file.path}/${Buffer.from(name).toString()}`;
}
