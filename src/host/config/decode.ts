/**
 * Decodes UTF-8, UTF-16 or UTF-32 and drops the byte-order mark. Bytes that are not valid become U+FFFD:
 * whether that matters depends on where they stand.
 */
export function decodeText(bytes: Buffer): string {
  return decode(bytes).replace(/^\ufeff+/, '');
}

/** Without a mark the zero bytes tell, because the files that we read start with an ASCII character. */
function decode(bytes: Buffer): string {
  const [first, second, third, fourth] = bytes;
  if (first === 0 && second === 0) return decodeUtf32(bytes, (offset) => bytes.readUInt32BE(offset));
  if (second === 0 || (first === 0xff && second === 0xfe)) {
    return third === 0 && fourth === 0 ? decodeUtf32(bytes, (offset) => bytes.readUInt32LE(offset)) : decodeUtf16(bytes, false);
  }
  return first === 0 || (first === 0xfe && second === 0xff) ? decodeUtf16(bytes, true) : bytes.toString();
}

function decodeUtf16(bytes: Buffer, isBigEndian: boolean): string {
  const units = Buffer.from(bytes.subarray(0, bytes.length & ~1));
  return (isBigEndian ? units.swap16() : units).toString('utf16le') + (bytes.length % 2 ? '\ufffd' : '');
}

function decodeUtf32(bytes: Buffer, unitAt: (offset: number) => number): string {
  let text = '';
  for (let offset = 0; offset < bytes.length; offset += 4) {
    const point = offset + 4 <= bytes.length ? unitAt(offset) : Infinity;
    text += point <= 0x10ffff ? String.fromCodePoint(point) : '\ufffd';
  }
  return text;
}
