// The scripts that V8 has in another form than the one that was written, and the way back to that.
import { Lines } from '../base/lines.ts';
import { firstIndex } from '../base/search.ts';

export interface Edits {
  /** For each edit: its start in the script, its length, the length that it replaced, and its anchor. */
  shifts: number[];
  /** The texts that were replaced, joined. */
  replaced: string;
}

const SHIFT_FIELDS = 4;
/** Every edit inside a function has one of these names. */
const GENERATED_NAMES = ['$use', '$link', '$need', '$default'];

export class RewrittenScript {
  readonly text: string;
  readonly #edits: () => Edits;
  #lines: Lines | undefined;

  constructor(text: string, edits: () => Edits) {
    this.text = text;
    this.#edits = edits;
  }

  /** Lines never move. Both count from 1. */
  columnAsWritten(line: number, column: number): number {
    const { shifts } = this.#edits();
    const lineStart = (this.#lines ??= new Lines(this.text)).startOf(line);
    const offset = lineStart + column - 1;
    let growth = 0;
    const first = firstIndex(shifts.length / SHIFT_FIELDS, (index) => shifts[index * SHIFT_FIELDS] >= lineStart);
    for (let at = first * SHIFT_FIELDS; at < shifts.length && shifts[at] <= offset; at += SHIFT_FIELDS) {
      const [start, length, replacedLength, anchor] = shifts.slice(at, at + SHIFT_FIELDS);
      if (offset < start + length) return start - growth + anchor - lineStart + 1;
      growth += length - replacedLength;
    }
    return column - growth;
  }

  /** For a range inside one top-level statement. */
  sliceAsWritten(from: number, to: number): string {
    const { shifts, replaced } = this.#edits();
    let [written, position, replacedAt] = ['', from, 0];
    for (let at = 0; at < shifts.length && shifts[at] < to; at += SHIFT_FIELDS) {
      const [start, length, replacedLength] = shifts.slice(at, at + SHIFT_FIELDS);
      if (start + length > from) {
        written += this.text.slice(position, start) + replaced.slice(replacedAt, replacedAt + replacedLength);
        position = start + length;
      }
      replacedAt += replacedLength;
    }
    return written + this.text.slice(position, to);
  }
}

/** A piece of one of the scripts, without the edits. Any other text comes back as it is. */
export function asWritten(code: string, scripts: Iterable<RewrittenScript>): string {
  if (!GENERATED_NAMES.some((name) => code.includes(name))) return code;
  for (const script of scripts) {
    const start = script.text.indexOf(code);
    if (start >= 0) return script.sliceAsWritten(start, start + code.length);
  }
  return code;
}
