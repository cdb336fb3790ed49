// Text from files and programs, made fit for a terminal.
import stringWidth from 'fast-string-width';
import { HELD_BYTE, hex, printable, UNPRINTABLE } from '../base/printable.ts';

export { printable };

/** A byte that is not UTF-8 is held in a string as this lone surrogate plus its value. */
const BYTE_BASE = 0xdc00;

/** JSON that is also safe to show: JSON.stringify leaves some controls as they are. */
export function printableJson(value: unknown, indent?: number): string {
  return JSON.stringify(value, null, indent).replace(UNPRINTABLE, (found) =>
    found === '\n' ? found : `\\u${hex(found.charCodeAt(0), 4)}`,
  );
}

export function holdByte(byte: number): string {
  return String.fromCharCode(byte < 0x80 ? byte : BYTE_BASE + byte);
}

function sequenceLength(firstByte: number): number {
  if (firstByte < 0x80) return 1;
  if (firstByte < 0xe0) return 2;
  return firstByte < 0xf0 ? 3 : 4;
}

/** Decodes UTF-8 so that `encodeLosslessly` gives the same bytes back, whatever they are. */
export function decodeLosslessly(bytes: Buffer): string {
  const decoded = bytes.toString();
  if (!decoded.includes('\ufffd')) return decoded;
  let text = '';
  for (let at = 0; at < bytes.length;) {
    const sequence = bytes.subarray(at, at + sequenceLength(bytes[at]));
    const isValid = Buffer.from(sequence.toString()).equals(sequence);
    text += isValid ? sequence.toString() : holdByte(bytes[at]);
    at += isValid ? sequence.length : 1;
  }
  return text;
}

export function encodeLosslessly(text: string): Buffer {
  const pieces = text.split(HELD_BYTE);
  return Buffer.concat(pieces.map((piece, at) => (at % 2 ? Buffer.of(piece.charCodeAt(0) - BYTE_BASE) : Buffer.from(piece))));
}

/** The columns that a text takes on a terminal. */
export function widthOf(text: string): number {
  return stringWidth(text, { controlWidth: 1, tabWidth: 1 });
}

/** Not wrap-ansi, which keeps the source's line breaks and has no hanging indent: templates promise Mercurial's `fill`. */
export function fill(text: string, width: number, firstIndent = '', laterIndent = ''): string {
  return text
    .split(/\n\s*\n/)
    .map((paragraph) => {
      const lines: string[] = [];
      for (const word of paragraph.split(/\s+/).filter(Boolean)) {
        if (lines.length > 0 && widthOf(`${lines.at(-1)} ${word}`) <= width) lines[lines.length - 1] += ` ${word}`;
        else lines.push((lines.length === 0 ? firstIndent : laterIndent) + word);
      }
      return lines.join('\n');
    })
    .join('\n\n');
}

/**
 * Lines up rows of cells. `alignment` has an `r` for each column that is set to the right.
 * The table libraries draw borders, or pad the last column and so put trailing spaces into pipes.
 */
export function columns(rows: string[][], alignment = '', indent = '  '): string {
  const widths: number[] = [];
  for (const row of rows) {
    for (const [at, cell] of row.entries()) widths[at] = Math.max(widths[at] ?? 0, widthOf(cell));
  }
  const padded = (cell: string, at: number): string => {
    const space = ' '.repeat(widths[at] - widthOf(cell));
    return alignment[at] === 'r' ? space + cell : cell + space;
  };
  return rows.map((row) => `${(indent + row.map(padded).join('  ')).trimEnd()}\n`).join('');
}

export function shellQuote(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

export function firstFew(names: string[], count = 3): string {
  return names.slice(0, count).join(', ') + (names.length > count ? ` and ${names.length - count} more` : '');
}

export function fileSize(bytes: number): string {
  const power = Math.min(3, Math.floor(Math.log2(Math.max(bytes, 1)) / 10));
  return power === 0 ? plural(bytes, 'byte') : `${(bytes / 1024 ** power).toFixed(1)} ${'KMG'[power - 1]}iB`;
}
