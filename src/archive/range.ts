import { readRange, realFs } from '../node/fs.ts';
import type { ByteString } from './byte-string.ts';
import type { ArchiveFile } from './pins.ts';
import { refusal } from './refusals.ts';

/** Reads exactly these bytes of the archive as it was when opened, or throws. */
export function readExactly(file: ArchiveFile, position: number, length: number, entry?: ByteString): Buffer {
  checkWithin(file, position + length, entry);
  const bytes = readRange(file.fd, position, length);
  // After the read, so that a write during it is seen too. ctime is no guide: it also moves when the path is renamed over.
  const now = realFs.fstatSync(file.fd);
  if (now.size !== file.stats.size || now.mtimeMs !== file.stats.mtimeMs || bytes.length < length) {
    throw refusal(
      'CHANGED',
      file.path,
      'the archive was overwritten while in use; replace it by renaming a new file over it',
      entry,
    );
  }
  return bytes;
}

export function checkWithin({ path, stats }: ArchiveFile, end: number, entry?: ByteString): void {
  if (end > stats.size)
    throw refusal('TRUNCATED', path, `truncated: ${end} bytes are needed and the file has ${stats.size}`, entry);
}
