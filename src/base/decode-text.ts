/** UTF-8, or UTF-16 by its byte order mark, as tsc reads a file. The mark is dropped. */
export function decodeText(bytes: Buffer): string {
  const isBigEndian = bytes[0] === 0xfe && bytes[1] === 0xff;
  const ordered = isBigEndian ? Buffer.from(bytes.subarray(0, bytes.length & ~1)).swap16() : bytes;
  return ordered.toString(ordered[0] === 0xff && ordered[1] === 0xfe ? 'utf16le' : 'utf8').replace(/^\uFEFF/, '');
}
