// The files of the cache. All integers are big-endian.
//   docket              magic, generation, valid bytes of the pack and of the index, replaced bytes, CRC-32 of the index; CRC-32
//   <generation>.pack   records: payload length, CRC-32 of key and payload, key, padding, payload, padding to 8 bytes
//   <generation>.index  a nodemap from each key to its record's offset, in units of 8 bytes
import { wordAt } from '../base/bytes.ts';
import { KEY_SIZE } from '../base/trie-layout.ts';
import { readTrusted, seal, unseal } from '../boot/cache-files.ts';
import { checksum } from '../node/checksum.ts';
import { readInto, scratch, type Allocate } from '../node/fs.ts';

const MAGIC = 0x646c6301;
const DOCKET_SIZE = 24;
export const KEY_AT = 8;
export const HEADER_SIZE = 32;
export const ALIGNMENT = 8;
/** Most records fit in one read of this size. */
const FIRST_READ = 8192;

export interface Docket {
  generation: number;
  packSize: number;
  indexSize: number;
  /** Bytes of records that a later record of the same key has replaced. */
  replacedSize: number;
  /** Only writers check it. To a reader, a damaged index gives misses. */
  indexChecksum: number;
}

export function readDocket(directory: string): Docket | undefined {
  const bytes = unseal(readTrusted(`${directory}/docket`));
  if (bytes?.length !== DOCKET_SIZE || wordAt(bytes, 0) !== MAGIC) return undefined;
  return {
    generation: wordAt(bytes, 4),
    packSize: wordAt(bytes, 8),
    indexSize: wordAt(bytes, 12),
    replacedSize: wordAt(bytes, 16),
    indexChecksum: wordAt(bytes, 20),
  };
}

export function encodeDocket({ generation, packSize, indexSize, replacedSize, indexChecksum }: Docket): Buffer {
  const bytes = Buffer.alloc(DOCKET_SIZE);
  const fields = [MAGIC, generation, packSize, indexSize, replacedSize, indexChecksum];
  fields.forEach((value, index) => bytes.writeUInt32BE(value, index * 4));
  return seal(bytes);
}

const lastKey = Buffer.allocUnsafeSlow(KEY_SIZE) as Buffer & { hexWrite(text: string, at: number, length: number): number };

/** The bytes last only until the next call. `Buffer.from` would take longer than finding the record. */
export function keyBytes(key: string): Uint8Array {
  if (lastKey.hexWrite(key, 0, KEY_SIZE) < KEY_SIZE) throw new RangeError(`${key} is no key`);
  return lastKey;
}

export function recordSize(payloadLength: number): number {
  return HEADER_SIZE + Math.ceil(payloadLength / ALIGNMENT) * ALIGNMENT;
}

/** Text is encoded only as it is written, which spares a copy. */
export type Piece = Uint8Array | [text: string, encoding: BufferEncoding];

/** A payload, or a function that makes its pieces at the time of writing. */
export type Payload = Uint8Array | (() => Piece[]);

export interface NewRecord {
  key: string;
  pieces: Piece[];
  /** In the pack, with its header and padding. */
  size: number;
}

export function newRecord(key: string, pieces: Piece[]): NewRecord {
  const length = pieces.reduce((sum, piece) => sum + (Array.isArray(piece) ? Buffer.byteLength(...piece) : piece.length), 0);
  return { key, pieces, size: recordSize(length) };
}

/** Fills `bytes`, which has the record's size. */
export function encodeRecord({ key, pieces }: NewRecord, bytes: Buffer): void {
  let end = HEADER_SIZE;
  bytes.fill(0, 0, HEADER_SIZE).write(key, KEY_AT, 'hex');
  for (const piece of pieces) {
    if (!Array.isArray(piece)) bytes.set(piece, end);
    end += Array.isArray(piece) ? bytes.write(piece[0], end, piece[1]) : piece.length;
  }
  bytes.fill(0, end);
  bytes.writeUInt32BE(end - HEADER_SIZE, 0);
  bytes.writeUInt32BE(checksum(bytes.subarray(KEY_AT, end)), 4);
}

/** Takes the start of a record that is to last, until its size is known. */
const firstBytes = Buffer.allocUnsafeSlow(FIRST_READ);

/** The payload of the record at `offset`, in memory from `allocate`; undefined unless it is whole and has this key. */
export function readRecord(
  fd: number,
  offset: number,
  packSize: number,
  key: Uint8Array,
  allocate: Allocate,
): Buffer | undefined {
  const first = allocate === scratch ? scratch(FIRST_READ) : firstBytes;
  const filled = readInto(fd, offset, first, 0, Math.min(FIRST_READ, packSize - offset));
  const end = HEADER_SIZE + wordAt(first, 0);
  if (filled < HEADER_SIZE || offset + end > packSize) return undefined;
  for (let index = 0; index < KEY_SIZE; index++) if (first[KEY_AT + index] !== key[index]) return undefined;
  const record = allocate(end);
  if (record !== first) first.copy(record, 0, 0, Math.min(filled, end));
  if (readInto(fd, offset + filled, record, filled, end) < end) return undefined;
  return checksum(record.subarray(KEY_AT, end)) === wordAt(record, 4) ? record.subarray(HEADER_SIZE, end) : undefined;
}
