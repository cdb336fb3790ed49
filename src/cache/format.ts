// The files of the cache. All integers are big-endian.
//   docket              magic, generation, valid bytes of the pack and of the index, replaced bytes, CRC-32 of the index; CRC-32
//   <generation>.pack   records: payload length, CRC-32 of key and payload, key, padding, payload, padding to 8 bytes
//   <generation>.index  a nodemap from each key to its record's offset, in units of 8 bytes
import { checksum } from '../node/checksum.ts';
import { readRange } from '../node/fs.ts';
import { readTrusted, seal, unseal } from './files.ts';

const MAGIC = 0x646c6301;
const DOCKET_SIZE = 24;
export const KEY_SIZE = 20;
export const KEY_AT = 8;
export const HEADER_SIZE = 32;
export const ALIGNMENT = 8;
/** Most records fit in one read of this size. */
const FIRST_READ = 4096;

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
  if (bytes?.length !== DOCKET_SIZE || bytes.readUInt32BE(0) !== MAGIC) return undefined;
  return {
    generation: bytes.readUInt32BE(4),
    packSize: bytes.readUInt32BE(8),
    indexSize: bytes.readUInt32BE(12),
    replacedSize: bytes.readUInt32BE(16),
    indexChecksum: bytes.readUInt32BE(20),
  };
}

export function encodeDocket({ generation, packSize, indexSize, replacedSize, indexChecksum }: Docket): Buffer {
  const bytes = Buffer.alloc(DOCKET_SIZE);
  const fields = [MAGIC, generation, packSize, indexSize, replacedSize, indexChecksum];
  fields.forEach((value, index) => bytes.writeUInt32BE(value, index * 4));
  return seal(bytes);
}

export function recordSize(payloadLength: number): number {
  return HEADER_SIZE + Math.ceil(payloadLength / ALIGNMENT) * ALIGNMENT;
}

export function encodeRecord(key: Uint8Array, payload: Uint8Array): Buffer {
  const record = Buffer.alloc(recordSize(payload.length));
  record.set(key, KEY_AT);
  record.set(payload, HEADER_SIZE);
  record.writeUInt32BE(payload.length, 0);
  record.writeUInt32BE(checksum(record.subarray(KEY_AT, HEADER_SIZE + payload.length)), 4);
  return record;
}

/** The payload of the record at `offset`, on an 8-byte boundary; undefined unless it is whole and has this key. */
export function readRecord(fd: number, offset: number, packSize: number, key: Buffer): Buffer | undefined {
  let record = readRange(fd, offset, FIRST_READ);
  if (record.length < HEADER_SIZE || key.compare(record, KEY_AT, KEY_AT + KEY_SIZE) !== 0) return undefined;
  const end = HEADER_SIZE + record.readUInt32BE(0);
  if (offset + end > packSize) return undefined;
  if (end > record.length) record = readRange(fd, offset, end);
  return checksum(record.subarray(KEY_AT, end)) === record.readUInt32BE(4) ? record.subarray(HEADER_SIZE, end) : undefined;
}
