/**
 * A template tag that joins text and raw bytes into a Buffer: formatBytes`${entry.rawName}: ${entry.size}\n`.
 * Bytes are copied as they are, so a name that is not UTF-8 survives. Text and numbers are written as UTF-8.
 */
export function formatBytes(text: TemplateStringsArray, ...values: (Uint8Array | string | number | bigint)[]): Buffer {
  if (!Array.isArray(text) || text.length !== values.length + 1) {
    throw new TypeError('formatBytes is a template tag, as in formatBytes`name: ${bytes}`');
  }
  return Buffer.concat(text.flatMap((piece, at) => (at < values.length ? [piece, values[at]] : [piece])).map(bytesOf));
}

function bytesOf(value: unknown): Uint8Array {
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  if (typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint') return Buffer.from(String(value));
  throw new TypeError(`formatBytes takes bytes, strings and numbers, not ${value === null ? 'null' : typeof value}`);
}
