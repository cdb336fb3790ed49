import { messageOf } from '../../base/errors.ts';
import { checksum } from '../../node/checksum.ts';
import type { ArchiveFile } from '../pins.ts';
import { readExactly } from '../range.ts';
import { checkLimit, refusal } from '../refusals.ts';
import type { Entry, ZipContent } from '../tree.ts';
import { DEFLATED, LOCAL_HEADER, STORED } from './signatures.ts';

const METHOD_NAMES: Record<number, string> = {
  1: 'shrink',
  6: 'implode',
  9: 'deflate64',
  12: 'bzip2',
  14: 'LZMA',
  93: 'zstd',
  95: 'xz',
  98: 'PPMd',
};
/** No deflate stream expands more than this. */
const GREATEST_RATIO = 1032;

/** Sizes and checksum come from the central directory, so a data descriptor after the content is never needed. */
export function readZipContent(file: ArchiveFile, entry: Entry, content: ZipContent): Buffer {
  const { storedSize, method, encrypted, crc } = content;
  if (encrypted) throw refusal('ENCRYPTED', file.path, 'encrypted entries are not supported', entry.path);
  if (method !== STORED && method !== DEFLATED) {
    const known = method in METHOD_NAMES ? ` (${METHOD_NAMES[method]})` : '';
    throw refusal(
      'METHOD',
      file.path,
      `compression method ${method}${known} is not supported, only stored and deflate`,
      entry.path,
    );
  }
  checkLimit('entryBytes', Math.max(entry.size, storedSize), file.path, entry.path);
  const stored = readExactly(file, dataOffset(file, entry, content), storedSize, entry.path);
  const bytes = method === STORED || storedSize === 0 ? stored : inflate(file, entry, stored);
  if (bytes.length !== entry.size) {
    throw refusal('DAMAGED', file.path, `damaged: it has ${bytes.length} bytes and the index says ${entry.size}`, entry.path);
  }
  if (checksum(bytes) !== crc) throw refusal('CHECKSUM', file.path, 'CRC checksum mismatch', entry.path);
  return bytes;
}

/** The local header has lengths of its own, which need not be those in the central directory. */
export function dataOffset(file: ArchiveFile, entry: Entry, { offset }: ZipContent): number {
  const header = readExactly(file, offset, LOCAL_HEADER.size, entry.path);
  if (header.readUInt32LE(0) !== LOCAL_HEADER.signature)
    throw refusal('DAMAGED', file.path, 'damaged: its header is missing', entry.path);
  return offset + LOCAL_HEADER.size + header.readUInt16LE(26) + header.readUInt16LE(28);
}

function inflate(file: ArchiveFile, entry: Entry, stored: Buffer): Buffer {
  // With room to spare, zlib fills one chunk and has nothing to join.
  const chunkSize = Math.min(entry.size, stored.length * GREATEST_RATIO) + 64;
  try {
    return process.getBuiltinModule('node:zlib').inflateRawSync(stored, { chunkSize, maxOutputLength: entry.size || 1 });
  } catch (error) {
    const cause =
      error instanceof RangeError ? `it inflates to more than the ${entry.size} bytes that the index says` : messageOf(error);
    throw refusal('DAMAGED', file.path, `damaged: ${cause}`, entry.path);
  }
}
