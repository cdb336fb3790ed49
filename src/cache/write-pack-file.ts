import { Nodemap } from '../../pure/nodemap.ts';
import { ALIGNMENT, encodeRecord, newRecord, type Piece } from './format.ts';
import { PACK_FILE_HEAD, PACK_FILE_MAGIC } from './pack-file.ts';

/** The same records give the same bytes, in whatever order they were made. */
export function encodePackFile(payloads: Map<string, Piece[]>): Buffer {
  const records = [...payloads].sort(([a], [b]) => (a < b ? -1 : 1)).map(([key, pieces]) => newRecord(key, pieces));
  const bytes = Buffer.alloc(records.reduce((sum, { size }) => sum + size, PACK_FILE_HEAD));
  const index = new Nodemap();
  let end = PACK_FILE_HEAD;
  for (const record of records) {
    encodeRecord(record, bytes.subarray(end, end + record.size));
    index.set(Buffer.from(record.key, 'hex'), end / ALIGNMENT);
    end += record.size;
  }
  const blocks = index.takeAdded();
  [PACK_FILE_MAGIC, end, blocks.length].forEach((word, at) => bytes.writeUInt32BE(word, at * 4));
  return Buffer.concat([bytes, blocks]);
}
