/** Control characters, line separators, marks that reorder text, and the stand-ins for bytes that are not UTF-8. */
export const UNPRINTABLE = /[\p{Cc}\p{Cs}\p{Bidi_Control}\u2028\u2029]/gu;
export const HELD_BYTE = /([\udc80-\udcff])/u;
const NAMED_ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

export function hex(code: number, digits: number): string {
  return code.toString(16).padStart(digits, '0');
}

/** Text from a file or a program, as one line that a terminal shows and does not obey. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => {
    const code = character.charCodeAt(0);
    const isByte = code < 0x80 || HELD_BYTE.test(character);
    return NAMED_ESCAPES[character] ?? (isByte ? `\\x${hex(code & 0xff, 2)}` : `\\u${hex(code, 4)}`);
  });
}
