// A module's code in the cache: three lengths, whether the text is UTF-16, V8's code cache, info, text, details.
// The code cache comes first because V8 copies one that is not aligned.
import { wordAt } from '../base/bytes.ts';
import type { CodeDetails, Rewritten } from '../plan/code.ts';
import type { Piece } from './format.ts';

const HEAD_SIZE = 16;

export interface StoredCode extends Omit<Rewritten, 'details'> {
  cachedData: Buffer | undefined;
}

/** Text is kept as V8 keeps it, so that reading it is a copy. */
export function encodeCode({ info, text, details }: Rewritten, cachedData: Buffer = Buffer.alloc(0)): Piece[] {
  const isWide = /[\u0100-\uffff]/.test(text);
  const infoText = JSON.stringify(info);
  const head = Buffer.allocUnsafe(HEAD_SIZE);
  const words = [cachedData.length, Buffer.byteLength(infoText), text.length * (isWide ? 2 : 1), Number(isWide)];
  words.forEach((word, index) => head.writeUInt32BE(word, index * 4));
  return [head, cachedData, [infoText, 'utf8'], [text, isWide ? 'utf16le' : 'latin1'], [JSON.stringify(details), 'utf8']];
}

export function decodeCode(bytes: Buffer): StoredCode {
  const infoAt = HEAD_SIZE + wordAt(bytes, 0);
  const textAt = infoAt + wordAt(bytes, 4);
  return {
    info: JSON.parse(bytes.toString('utf8', infoAt, textAt)),
    text: bytes.toString(wordAt(bytes, 12) ? 'utf16le' : 'latin1', textAt, textAt + wordAt(bytes, 8)),
    cachedData: infoAt > HEAD_SIZE ? bytes.subarray(HEAD_SIZE, infoAt) : undefined,
  };
}

export function decodeDetails(bytes: Buffer): CodeDetails {
  return JSON.parse(bytes.toString('utf8', HEAD_SIZE + wordAt(bytes, 0) + wordAt(bytes, 4) + wordAt(bytes, 8)));
}
