import type { ArchiveFile } from '../pins.ts';
import { readExactly } from '../range.ts';
import { LIMITS, refusal } from '../refusals.ts';
import { CENTRAL_HEADER, END, END64, END64_LOCATOR, LOCAL_HEADER } from './signatures.ts';

/** Where the central directory is. */
export interface DirectoryPlace {
  position: number;
  size: number;
  count: number;
  /** The length of a prefix that the recorded offsets do not count. */
  base: number;
}

interface EndRecord {
  position: number;
  disk: number;
  count: number;
  size: number;
  offset: number;
}

const END_MARK = Buffer.from('PK\x05\x06', 'latin1');
const LONGEST_COMMENT = 0xffff;
/** Most archives have no comment, so a short look at the end comes first. */
const TAIL_LENGTHS = [256, END.size + LONGEST_COMMENT, END.size + LONGEST_COMMENT + LIMITS.trailingBytes];

/** Searches backwards for an end record that leads to a central directory: a comment or trailing bytes may imitate one. */
export function findDirectory(file: ArchiveFile): DirectoryPlace {
  const beginsWithEntry = hasSignature(file, 0, LOCAL_HEADER);
  let isSplit = false;
  let searchedFrom = file.stats.size - END.size + 1;
  for (const length of TAIL_LENGTHS) {
    const start = Math.max(0, file.stats.size - length);
    if (start >= searchedFrom) break;
    const tail = readExactly(file, start, file.stats.size - start);
    for (let at = searchedFrom - start; at > 0 && (at = tail.lastIndexOf(END_MARK, at - 1)) >= 0;) {
      const end = readEnd64(file, start + at) ?? parseEnd(tail, at, start + at);
      const isLast = at + END.size + tail.readUInt16LE(at + 20) === tail.length;
      isSplit ||= end.disk !== 0 && isLast;
      const place = end.disk === 0 ? placeOf(file, end) : undefined;
      // A zip stored inside a truncated zip would otherwise pass for the whole, with a prefix and trailing bytes.
      const isInner = place && beginsWithEntry && (place.count === 0 || (place.base > 0 && !isLast));
      if (place && !isInner) return place;
    }
    searchedFrom = start;
  }
  if (isSplit) throw refusal('FORMAT', file.path, 'this is one part of a split zip archive; join the parts first');
  if (beginsWithEntry)
    throw refusal('TRUNCATED', file.path, 'truncated or damaged: the index at the end of the zip archive is missing');
  throw refusal('FORMAT', file.path, 'not a zip or asar archive, or truncated before its index');
}

function parseEnd(tail: Buffer, at: number, position: number): EndRecord {
  return {
    position,
    disk: tail.readUInt16LE(at + 4),
    count: tail.readUInt16LE(at + 10),
    size: tail.readUInt32LE(at + 12),
    offset: tail.readUInt32LE(at + 16),
  };
}

function readEnd64(file: ArchiveFile, endPosition: number): EndRecord | undefined {
  const locator = endPosition - END64_LOCATOR.size;
  if (!hasSignature(file, locator, END64_LOCATOR)) return undefined;
  // A prefix makes the recorded position wrong, but the record nearly always lies just before its locator.
  const recorded = readUInt64(readExactly(file, locator + 8, 8), 0);
  const position = [locator - END64.size, recorded].find((candidate) => hasSignature(file, candidate, END64));
  if (position === undefined) return undefined;
  const record = readExactly(file, position, END64.size);
  const [count, size, offset] = [32, 40, 48].map((at) => readUInt64(record, at));
  return { position, disk: record.readUInt32LE(16), count, size, offset };
}

function placeOf(file: ArchiveFile, { position, count, size, offset }: EndRecord): DirectoryPlace | undefined {
  const gap = position - size - offset;
  if (gap < 0) return undefined;
  if (size === 0) return count === 0 ? { position, size, count, base: gap } : undefined;
  const base = [gap, 0].find((candidate) => hasSignature(file, candidate + offset, CENTRAL_HEADER));
  return base === undefined ? undefined : { position: base + offset, size, count, base };
}

function hasSignature(file: ArchiveFile, position: number, record: { signature: number; size: number }): boolean {
  if (position < 0 || position + record.size > file.stats.size) return false;
  return readExactly(file, position, 4).readUInt32LE(0) === record.signature;
}

/** Inexact above 2 ** 53, where every value is beyond the file and the limits anyway. */
export function readUInt64(bytes: Buffer, at: number): number {
  return bytes.readUInt32LE(at) + bytes.readUInt32LE(at + 4) * 2 ** 32;
}
