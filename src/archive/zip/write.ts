// Our own writer: fflate and yazl take names as text, and so cannot keep one that is not UTF-8.
import zlib from 'node:zlib';
import { toBuffer } from '../byte-string.ts';
import type { Item, Output } from '../items.ts';
import { isUtf8Name } from '../names.ts';
import { checkLimit, refusal } from '../refusals.ts';
import {
  CENTRAL_HEADER,
  DEFLATED,
  END,
  END64,
  END64_LOCATOR,
  LOCAL_HEADER,
  NO_DATE,
  SEE_ZIP64,
  STORED,
  UNIX_HOST,
  ZIP64_FIELD,
} from './signatures.ts';

const UTF8_FLAG = 0x800;
const BASIC_VERSION = 20;
const ZIP64_VERSION = 45;
const MADE_BY = (UNIX_HOST << 8) | ZIP64_VERSION;

/** A number and its width in bytes. */
type Field = [value: number, width: 2 | 4 | 8];

/** Returns the size of the archive. */
export function writeZip(items: Item[], output: Output, onProgress: (done: number) => void): number {
  const records: Buffer[] = [];
  let position = 0;
  for (const item of items) {
    if (item.path.includes('\\') && isUtf8Name(item.path)) {
      throw refusal(
        'PACK',
        output.archive,
        'a backslash in a zip archive separates folders; rename it, or pack an asar',
        item.path,
      );
    }
    const name = toBuffer(item.kind === 'directory' ? `${item.path}/` : item.path);
    const bytes = item.kind === 'file' ? item.read() : toBuffer(item.kind === 'link' ? item.target : '');
    const deflated = item.kind === 'file' && !item.isStored ? zlib.deflateRawSync(bytes) : bytes;
    const stored = deflated.length < bytes.length ? deflated : bytes;
    // Entries are limited to less than 4 GiB, so only the offset can overflow.
    const zip64 = position >= SEE_ZIP64 ? encode([ZIP64_FIELD, 2], [8, 2], [position, 8]) : Buffer.alloc(0);
    const common = encode(
      [zip64.length > 0 ? ZIP64_VERSION : BASIC_VERSION, 2],
      [isUtf8Name(item.path) ? UTF8_FLAG : 0, 2],
      [stored === bytes ? STORED : DEFLATED, 2],
      [0, 2],
      [NO_DATE, 2],
      [zlib.crc32(bytes), 4],
      [stored.length, 4],
      [bytes.length, 4],
      [name.length, 2],
    );
    const local = Buffer.concat([encode([LOCAL_HEADER.signature, 4]), common, encode([0, 2]), name, stored]);
    records.push(
      Buffer.concat([
        encode([CENTRAL_HEADER.signature, 4], [MADE_BY, 2]),
        common,
        encode([zip64.length, 2], [0, 2], [0, 2], [0, 2], [modeOf(item) * 0x10000, 4], [Math.min(position, SEE_ZIP64), 4]),
        name,
        zip64,
      ]),
    );
    output.write(position, local);
    position += local.length;
    onProgress(records.length);
  }
  const directory = Buffer.concat(records);
  checkLimit('headerBytes', directory.length, output.archive);
  const tail = Buffer.concat([directory, endRecords(items.length, directory.length, position)]);
  output.write(position, tail);
  return position + tail.length;
}

function modeOf(item: Item): number {
  if (item.kind === 'file') return item.isExecutable ? 0o100755 : 0o100644;
  return item.kind === 'link' ? 0o120777 : 0o040755;
}

function endRecords(count: number, size: number, offset: number): Buffer {
  const shortCount: Field = [Math.min(count, 0xffff), 2];
  const shortOffset: Field = [Math.min(offset, SEE_ZIP64), 4];
  const end = encode([END.signature, 4], [0, 2], [0, 2], shortCount, shortCount, [size, 4], shortOffset, [0, 2]);
  if (count < 0xffff && offset < SEE_ZIP64) return end;
  return Buffer.concat([
    encode([END64.signature, 4], [END64.size - 12, 8], [MADE_BY, 2], [ZIP64_VERSION, 2], [0, 4], [0, 4]),
    encode([count, 8], [count, 8], [size, 8], [offset, 8]),
    encode([END64_LOCATOR.signature, 4], [0, 4], [offset + size, 8], [1, 4]),
    end,
  ]);
}

function encode(...fields: Field[]): Buffer {
  const bytes = Buffer.allocUnsafe(fields.reduce((sum, [, width]) => sum + width, 0));
  let at = 0;
  for (const [value, width] of fields) {
    at = width === 8 ? bytes.writeBigUInt64LE(BigInt(value), at) : bytes.writeUIntLE(value, at, width);
  }
  return bytes;
}
