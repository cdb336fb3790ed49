import { isUtf8 } from 'node:buffer';
import { type ByteString, isAscii, toBuffer } from './byte-string.ts';

const CP437_HIGH_HALF =
  'ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u00a0';

export function isUtf8Name(name: ByteString): boolean {
  return isAscii(name) || isUtf8(toBuffer(name));
}

/** A name as text: UTF-8 if it is that, else CP437, the zip format's default, which gives every byte a character of its own. */
export function decodeName(name: ByteString): string {
  if (isAscii(name)) return name;
  return isUtf8Name(name)
    ? toBuffer(name).toString()
    : name.replace(/[\x80-\xff]/g, (byte) => CP437_HIGH_HALF[byte.charCodeAt(0) - 0x80]);
}

/** The name that is not UTF-8 and that `decodeName` turns into the text whose UTF-8 is `name`, if there is one. */
export function legacySpelling(name: ByteString): ByteString | undefined {
  if (isAscii(name)) return undefined;
  let legacy = '';
  for (const character of toBuffer(name).toString()) {
    const at = CP437_HIGH_HALF.indexOf(character);
    if (at < 0 && !isAscii(character)) return undefined;
    legacy += at < 0 ? character : String.fromCharCode(0x80 + at);
  }
  return isUtf8Name(legacy) ? undefined : legacy;
}

/** A name for a message. Control characters and bytes that are not UTF-8 appear as \xNN. */
export function quoteName(name: ByteString): string {
  const escape = (character: string): string => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`;
  const text = isUtf8Name(name) ? toBuffer(name).toString() : name.replace(/[\x80-\xff]/g, escape);
  return `'${text.replace(/\p{Cc}/gu, escape)}'`;
}
