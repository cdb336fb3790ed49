// Copies on disk, for what cannot see into an archive: SQLite, WASI and other programs.
import fs from 'node:fs';
import path from 'node:path';
import { codeOf } from '../base/errors.ts';
import { getOrAdd } from '../base/maps.ts';
import { realFs } from '../node/fs.ts';
import { sha256 } from './asar/content.ts';
import { toBuffer } from './byte-string.ts';
import { rawPathOf } from './fs/path-argument.ts';
import { locate } from './fs/place.ts';
import type { ArchiveFile } from './pins.ts';
import { checkExecutable, ensureFile, inPrivateFolder } from './private-folder.ts';
import { type Reader, readerOf } from './reader.ts';
import type { Entry } from './tree.ts';

const trees = new WeakMap<ArchiveFile, string>();

/** A read-only copy of the one file at this path. Nothing if it is not a file in an archive. */
export function extractFile(argument: unknown): string | undefined {
  const found = entryAt(argument);
  if (found?.entry.kind !== 'file') return undefined;
  const { reader, entry } = found;
  const bytes = reader.read(entry);
  return inPrivateFolder(reader.file, entry.path, (folder) => {
    const copy = path.join(folder, sha256(bytes).slice(0, 32), path.posix.basename(entry.name));
    ensureFile(copy, bytes, 0o400);
    return copy;
  });
}

/** The same place in a copy of the whole archive, since a program may use whatever lies around it. */
export function inExtractedTree(argument: unknown): string | undefined {
  const found = entryAt(argument);
  return found && path.join(extractTree(found.reader.file), found.entry.name);
}

export function extractTree(file: ArchiveFile): string {
  return getOrAdd(trees, file, () => {
    const reader = readerOf(file);
    const entries = reader.listAll(reader.root);
    const address = sha256(Buffer.from(JSON.stringify(entries.map((entry) => identityOf(reader, entry))))).slice(0, 32);
    return inPrivateFolder(file, undefined, (folder) => {
      const root = path.join(folder, address);
      realFs.mkdirSync(root, { recursive: true, mode: 0o700 });
      const program = entries.find(isProgram);
      if (program) {
        writeEntry(reader, program, path.join(root, program.name));
        checkExecutable(path.join(root, program.name));
      }
      // Links come last, so that nothing is written through one.
      for (const entry of entries) if (entry.kind !== 'link') writeEntry(reader, entry, path.join(root, entry.name));
      for (const entry of entries) if (entry.kind === 'link') writeLink(reader, entry, path.join(root, entry.name));
      return root;
    });
  });
}

function entryAt(argument: unknown): { reader: Reader; entry: Entry } | undefined {
  const rawPath = rawPathOf(argument);
  const place = rawPath === undefined ? undefined : locate(rawPath, true, true);
  return typeof place === 'object' && place.entry ? { reader: place.reader, entry: place.entry } : undefined;
}

function isProgram({ kind, mode, name }: Entry): boolean {
  return kind === 'file' && ((mode & 0o111) !== 0 || name.endsWith('.node'));
}

/** From the index alone. Where that has no checksum, the archive's own stamp stands in. */
function identityOf({ file: { stats } }: Reader, { path: name, kind, mode, size, content, target }: Entry): unknown {
  const checksum = content && (content.format === 'zip' ? content.crc : (content.integrity?.hash ?? [stats.ino, stats.mtimeMs]));
  return [name, kind, mode, size, checksum, target];
}

/** Each file appears whole or not at all, so one of the right size is not read again. */
function writeEntry(reader: Reader, entry: Entry, copy: string): void {
  const present = realFs.lstatSync(copy, { throwIfNoEntry: false });
  if (entry.kind === 'directory') realFs.mkdirSync(copy, { recursive: true, mode: 0o700 });
  else if (!present?.isFile() || present.size !== entry.size)
    ensureFile(copy, reader.read(entry), isProgram(entry) ? 0o500 : 0o400);
}

/** A link that dangles, loops or leaves the archive is left out. */
function writeLink(reader: Reader, link: Entry, copy: string): void {
  try {
    if (reader.tryFollowing(link)) fs.symlinkSync(toBuffer(reader.target(link)), copy);
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
  }
}
