/** Bytes held one to a character (latin1), so that any name can be sliced, compared and used as a key without loss. */
export type ByteString = string;

const NOT_ASCII = /[\x80-\uffff]/;

export function isAscii(text: string): boolean {
  return !NOT_ASCII.test(text);
}

export function toByteString(value: string | Uint8Array): ByteString {
  return typeof value === 'string' && isAscii(value) ? value : Buffer.from(value).toString('latin1');
}

export function toBuffer(bytes: ByteString): Buffer {
  return Buffer.from(bytes, 'latin1');
}
