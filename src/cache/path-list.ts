// The paths of a record, in the form that `statBatch` takes, with a key for each so that none need become a string.

/** For each path: two words of its hash, and the offset after its NUL. */
export const KEY_FIELDS = 3;

export interface PathList {
  /** UTF-8, with a NUL after each path. */
  bytes: Buffer;
  count: number;
  keys(): Int32Array;
}

function keysOf(bytes: Uint8Array, count: number): Int32Array {
  const keys = new Int32Array(count * KEY_FIELDS);
  for (let at = 0, offset = 0; at < keys.length; at += KEY_FIELDS) {
    // FNV-1a, and a hash of the same shape whose rotation brings the high bits down.
    let first = 0x811c9dc5 | 0;
    let second = 0;
    for (let byte; (byte = bytes[offset++]);) {
      first = Math.imul(first ^ byte, 0x01000193);
      second = Math.imul(((second << 13) | (second >>> 19)) ^ byte, 0x9e3779b1);
    }
    // V8 holds 31 bits without an allocation.
    keys[at] = first >> 1;
    keys[at + 1] = second;
    keys[at + 2] = offset;
  }
  return keys;
}

/** `text` has a NUL after each path. */
export function listOf(text: string, count: number): PathList {
  const bytes = Buffer.from(text);
  let keys: Int32Array | undefined;
  return { bytes, count, keys: () => (keys ??= keysOf(bytes, count)) };
}
