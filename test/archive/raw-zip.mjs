// Writes zip records field by field, for what no packer can be made to write. It shares nothing with src/.
import zlib from 'node:zlib';

/** Little-endian numbers, each after its width in bytes. */
export function fields(...pairs) {
  return Buffer.concat(pairs.map(([width, value]) => Buffer.from(BigUint64Array.of(BigInt(value)).buffer, 0, width)));
}

export const extraField = (id, data) => Buffer.concat([fields([2, id], [2, data.length]), data]);
export const bytesOf = (latin1) => Buffer.from(latin1, 'latin1');
export const link = (name, target) => [name, target, { attributes: 0o120777 * 0x10000 }];

/**
 * Each entry is `[name, content, { method, flags, host, attributes, extra, comment }]`. A name that is a Buffer is written
 * as it is. Content is deflated under method 8, and left as it is under any other.
 */
export function rawZip(entries, { method: usualMethod = 8, comment = Buffer.alloc(0), zip64 = false, descriptors = false } = {}) {
  const [locals, centrals] = [[], []];
  let offset = 0;
  for (const [given, content, options = {}] of entries) {
    const {
      method = usualMethod,
      flags = 0,
      host = 3,
      attributes = 0o600 * 0x10000,
      extra = Buffer.alloc(0),
      comment: remark = '',
    } = options;
    const [name, data] = [Buffer.from(given), Buffer.from(content)];
    const stored = method === 8 ? zlib.deflateRawSync(data) : data;
    const allFlags = flags | (typeof given === 'string' ? 0x800 : 0) | (descriptors ? 8 : 0);
    const head = fields([2, zip64 ? 45 : 20], [2, allFlags], [2, method], [2, 0], [2, 0x21]);
    const sums = fields([4, zlib.crc32(data)], [4, stored.length], [4, data.length]);
    const after = descriptors ? [fields([4, 0x08074b50]), sums] : [];
    const local = Buffer.concat([
      fields([4, 0x04034b50]),
      head,
      descriptors ? Buffer.alloc(12) : sums,
      fields([2, name.length], [2, 0]),
      name,
      stored,
      ...after,
    ]);
    const extras = zip64
      ? Buffer.concat([extraField(1, fields([8, data.length], [8, stored.length], [8, offset])), extra])
      : extra;
    centrals.push(
      fields([4, 0x02014b50], [1, 45], [1, host]),
      head,
      zip64 ? Buffer.concat([sums.subarray(0, 4), Buffer.alloc(8, 0xff)]) : sums,
      fields([2, name.length], [2, extras.length], [2, remark.length], [4, 0], [4, attributes], [4, zip64 ? 0xffffffff : offset]),
      name,
      extras,
      bytesOf(remark),
    );
    locals.push(local);
    offset += local.length;
  }
  const directory = Buffer.concat(centrals);
  const [count, size] = [entries.length, directory.length];
  const end64 = fields(
    [4, 0x06064b50],
    [8, 44],
    [2, 45],
    [2, 45],
    [8, 0],
    [8, count],
    [8, count],
    [8, size],
    [8, offset],
    [4, 0x07064b50],
    [4, 0],
    [8, offset + size],
    [4, 1],
  );
  const end = fields(
    [4, 0x06054b50],
    [4, 0],
    [2, count],
    [2, count],
    [4, size],
    [4, zip64 ? 0xffffffff : offset],
    [2, comment.length],
  );
  return Buffer.concat([...locals, directory, ...(zip64 ? [end64] : []), end, comment]);
}
