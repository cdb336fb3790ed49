import { attempt } from '../../base/attempt.ts';
import { codeOf } from '../../base/errors.ts';
import { readRange, realFs } from '../../node/fs.ts';
import { toBuffer, type ByteString } from '../byte-string.ts';
import { quoteName } from '../names.ts';
import type { ArchiveFile } from '../pins.ts';
import { readExactly } from '../range.ts';
import { checkLimit, refusal } from '../refusals.ts';
import type { AsarContent, Entry } from '../tree.ts';

/** Entries are read whole, so the hash of the whole is checked and the hashes of its blocks add nothing. */
export function readAsarContent(file: ArchiveFile, entry: Entry, { offset, integrity }: AsarContent): Buffer {
  checkLimit('entryBytes', entry.size, file.path, entry.path);
  const bytes = offset === undefined ? readUnpacked(file, entry) : readExactly(file, offset, entry.size, entry.path);
  if (!integrity) return bytes;
  if (integrity.algorithm !== 'SHA256') {
    throw refusal(
      'METHOD',
      file.path,
      `integrity algorithm ${quoteName(integrity.algorithm)} is not supported, only SHA256`,
      entry.path,
    );
  }
  if (sha256(bytes) !== integrity.hash.toLowerCase())
    throw refusal('CHECKSUM', file.path, 'SHA-256 checksum mismatch', entry.path);
  return bytes;
}

export function sha256(bytes: Uint8Array): string {
  return process.getBuiltinModule('node:crypto').createHash('sha256').update(bytes).digest('hex');
}

/** Where the entry lies on disk, if it is kept beside the archive. */
export function unpackedPath(file: ArchiveFile, entry: Entry): Buffer | undefined {
  return entry.content?.format === 'asar' && entry.content.offset === undefined ? besideArchive(file, entry) : undefined;
}

/** The header has no "executable" for an unpacked file, which keeps its own mode. */
export function isExecutableBeside(file: ArchiveFile, path: ByteString): boolean {
  const mode = attempt(() => realFs.statSync(besideArchive(file, { path })).mode) ?? 0;
  return (mode & 0o100) !== 0;
}

function besideArchive(file: ArchiveFile, { path }: Pick<Entry, 'path'>): Buffer {
  return toBuffer(`${file.rawPath}.unpacked/${path}`);
}

function readUnpacked(file: ArchiveFile, entry: Entry): Buffer {
  const path = besideArchive(file, entry);
  let fd: number;
  try {
    fd = realFs.openSync(path, 'r');
  } catch (error) {
    throw refusal(
      'DAMAGED',
      file.path,
      `it is kept in ${file.path}.unpacked and cannot be opened there (${codeOf(error)})`,
      entry.path,
    );
  }
  try {
    const stats = realFs.fstatSync(fd);
    if (stats.isFile() && stats.size === entry.size) return readRange(fd, 0, entry.size);
    throw refusal(
      'CHECKSUM',
      file.path,
      `its copy in ${file.path}.unpacked is not the file of ${entry.size} bytes that was packed`,
      entry.path,
    );
  } finally {
    realFs.closeSync(fd);
  }
}
