import type { ByteString } from '../byte-string.ts';
import { refusal } from '../refusals.ts';
import type { Details, EntryKind } from '../tree.ts';
import { readUInt64 } from './end.ts';
import { CENTRAL_HEADER, NO_DATE, SEE_ZIP64, UNIX_HOST, ZIP64_FIELD } from './signatures.ts';

const MACOS_HOST = 19;
const DOS_DIRECTORY = 0x10;
const ENCRYPTED_FLAG = 0x01;
const UNIX_TIME_FIELD = 0x5455;
const NTFS_TIME_FIELD = 0x000a;
const MS_FROM_1601_TO_1970 = 11_644_473_600_000;

interface CentralDirectory {
  archive: string;
  directory: Buffer;
  /** Of the same bytes; quicker than Buffer's methods in code that is still cold. */
  view: DataView;
  /** The length of a prefix that the recorded offsets do not count. */
  base: number;
}

export function isUnix(view: DataView, record: number): boolean {
  const host = view.getUint8(record + 5);
  return host === UNIX_HOST || host === MACOS_HOST;
}

function unixMode(view: DataView, record: number): number {
  return isUnix(view, record) ? view.getUint16(record + 40, true) : 0;
}

/** By the attributes alone. A name that ends in a slash is a folder whatever they say. */
export function kindOf(view: DataView, record: number): EntryKind {
  const type = unixMode(view, record) & 0o170000;
  if (type === 0o120000) return 'link';
  const isMarkedFolder = type === 0o040000 || (type === 0 && (view.getUint8(record + 38) & DOS_DIRECTORY) !== 0);
  return isMarkedFolder && view.getUint32(record + 24, true) === 0 ? 'directory' : 'file';
}

export function extraField(directory: Buffer, record: number, id: number): Buffer | undefined {
  let at = record + CENTRAL_HEADER.size + directory.readUInt16LE(record + 28);
  const end = at + directory.readUInt16LE(record + 30);
  while (at + 4 <= end) {
    const next = at + 4 + directory.readUInt16LE(at + 2);
    if (directory.readUInt16LE(at) === id) return directory.subarray(at + 4, Math.min(next, end));
    at = next;
  }
  return undefined;
}

export function describeRecord({ archive, directory, view, base }: CentralDirectory, record: number, path: ByteString): Details {
  let wideEnd = 0;
  // The zip64 field holds only the values that overflowed, in the order in which they are asked for below.
  const wide = (at: number): number => {
    const value = view.getUint32(record + at, true);
    if (value !== SEE_ZIP64) return value;
    const field = extraField(directory, record, ZIP64_FIELD);
    wideEnd += 8;
    if (!field || field.length < wideEnd) throw refusal('DAMAGED', archive, 'its zip64 field is missing or too short', path);
    return readUInt64(field, wideEnd - 8);
  };
  const [size, storedSize, offset] = [wide(24), wide(20), wide(42)];
  return {
    kind: kindOf(view, record),
    mode: unixMode(view, record) & 0o777,
    size,
    mtimeMs: modified(directory, record),
    content: {
      format: 'zip',
      offset: base + offset,
      storedSize,
      method: view.getUint16(record + 10, true),
      encrypted: (view.getUint16(record + 8, true) & ENCRYPTED_FLAG) !== 0,
      crc: view.getUint32(record + 16, true),
    },
  };
}

function modified(directory: Buffer, record: number): number | undefined {
  const unix = extraField(directory, record, UNIX_TIME_FIELD);
  if (unix && unix.length >= 5 && unix[0] & 1) return unix.readUInt32LE(1) * 1000;
  const ntfs = extraField(directory, record, NTFS_TIME_FIELD);
  if (ntfs && ntfs.length >= 16 && ntfs.readUInt16LE(4) === 1 && ntfs.readUInt32LE(12) !== 0) {
    return Number(ntfs.readBigUInt64LE(8) / 10_000n) - MS_FROM_1601_TO_1970;
  }
  const time = directory.readUInt16LE(record + 12);
  const date = directory.readUInt16LE(record + 14);
  // A fixed date would let caches that go by size and time, such as HTTP ETags, miss a new release.
  if (date <= NO_DATE) return undefined;
  return new Date(1980 + (date >> 9), ((date >> 5) & 15) - 1, date & 31, time >> 11, (time >> 5) & 63, (time & 31) * 2).getTime();
}
