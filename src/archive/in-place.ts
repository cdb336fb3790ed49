// What can be known of an entry without reading it. `archive` is a real path on disk, and `inner` a path from its root.
import { toByteString } from './byte-string.ts';
import { checkWithin } from './range.ts';
import { readerAt } from './reader.ts';
import { dataOffset } from './zip/content.ts';
import { STORED } from './zip/signatures.ts';

export interface EntrySummary {
  /** In bytes, once inflated. */
  size: number;
  /** As the index has it, in hexadecimal: a zip's CRC-32 or an asar's SHA-256. An asar need not have one. */
  checksum: string | undefined;
}

export interface EntryRange {
  /** This thread's descriptor for the archive. It must not be closed. */
  fd: number;
  offset: number;
  length: number;
}

/** Follows links. Nothing if there is no such file. */
export function entrySummary(archive: string, inner: string): EntrySummary | undefined {
  const { entry } = readerAt(archive).find(toByteString(inner), true);
  if (!entry?.content) return undefined;
  const { size, content } = entry;
  const checksum = content.format === 'zip' ? content.crc.toString(16).padStart(8, '0') : content.integrity?.hash.toLowerCase();
  return { size, checksum };
}

/** Where a file's bytes lie, unchecked. Nothing if there is no such file, or it is compressed, encrypted or unpacked. */
export function entryRange(archive: string, inner: string): EntryRange | undefined {
  const reader = readerAt(archive);
  const { entry } = reader.find(toByteString(inner), true);
  if (!entry?.content) return undefined;
  const { size: length, content, path } = entry;
  if (content.format === 'zip' && (content.method !== STORED || content.encrypted || content.storedSize !== length))
    return undefined;
  const offset = content.format === 'zip' ? dataOffset(reader.file, entry, content) : content.offset;
  if (offset === undefined) return undefined;
  checkWithin(reader.file, offset + length, path);
  return { fd: reader.file.fd, offset, length };
}
