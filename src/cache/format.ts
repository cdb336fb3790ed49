// The files of the cache. All integers are big-endian.
//   docket              magic, generation, valid bytes of the pack and of the index, replaced bytes, CRC-32 of the index; CRC-32
//   <generation>.pack   records: payload length, CRC-32 of key and payload, key, padding, payload, padding to 8 bytes
//   <generation>.index  a nodemap from each key to its record's offset, in units of 8 bytes
import { checksum } from '../node/checksum.ts';
import { readInto, scratch } from '../node/fs.ts';
import { readTrusted, seal, unseal, wordAt } from './files.ts';

const MAGIC = 0x646c6301;
const DOCKET_SIZE = 24;
export const KEY_SIZE = 20;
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

/** The payload of the record at `offset`, in scratch memory; undefined unless it is whole and has this key. */
export function readRecord(fd: number, offset: number, packSize: number, key: Buffer): Buffer | undefined {
  let record = scratch(FIRST_READ);
  let filled = readInto(fd, offset, record, 0, Math.min(FIRST_READ, packSize - offset));
  const end = HEADER_SIZE + wordAt(record, 0);
  if (filled < HEADER_SIZE || offset + end > packSize) return undefined;
  for (let index = 0; index < KEY_SIZE; index++) if (record[KEY_AT + index] !== key[index]) return undefined;
  if (end > record.length) [record, filled] = [scratch(end), 0];
  if (readInto(fd, offset + filled, record, filled, end) < end) return undefined;
  return checksum(record.subarray(KEY_AT, end)) === wordAt(record, 4) ? record.subarray(HEADER_SIZE, end) : undefined;
}
