import { LINE_BREAK } from '../../base/lines.ts';

interface Edit {
  start: number;
  end: number;
  text: string;
  /** The offset that Node would report for what happens in `text`, relative to `start`. */
  anchor: number;
  /** Orders the edits at one offset: what closes, from the inside out; what opens, from the outside in; what replaces. */
  rank: [phase: number, width: number, sequence: number];
}

function inOrder(a: Edit, b: Edit): number {
  return a.start - b.start || a.rank[0] - b.rank[0] || a.rank[1] - b.rank[1] || a.rank[2] - b.rank[2];
}

/** Changes to a source that keep every line where it is, and say how columns moved. */
export class Edits {
  readonly #source: string;
  readonly #edits: Edit[] = [];

  constructor(source: string) {
    this.#source = source;
  }

  replace(start: number, end: number, text: string, anchor = start): void {
    this.#edits.push({ start, end, text, anchor: anchor - start, rank: [2, 0, 0] });
  }

  /** Replaces a range by `text` and spaces, keeping its line breaks. */
  blank(start: number, end: number, text = ''): void {
    const spaces = this.#source.slice(start, end).replace(/[^\r\n\u2028\u2029]+/g, (run) => ' '.repeat(run.length));
    const room = spaces.search(/[^ ]|$/);
    this.replace(start, end, text + spaces.slice(Math.min(room, text.length)));
  }

  /** Takes the comments out of a range that holds nothing else. It must span lines, so no column moves. */
  squeeze(start: number, end: number): void {
    const lines = this.#source.slice(start, end).split(LINE_BREAK);
    if (lines.length > 1) this.replace(start, end, '\n'.repeat(lines.length - 1) + ' '.repeat(lines[lines.length - 1].length));
  }

  /** Inserts a text before all else that begins at `start`. */
  prepend(start: number, text: string): void {
    this.#edits.push({ start, end: start, text, anchor: 0, rank: [1, -Number.MAX_SAFE_INTEGER, 0] });
  }

  wrap(start: number, end: number, before: string, after: string): void {
    const [width, sequence] = [end - start, this.#edits.length];
    this.#edits.push({ start, end: start, text: before, anchor: 0, rank: [1, -width, sequence] });
    this.#edits.push({ start: end, end, text: after, anchor: 0, rank: [0, width, -sequence] });
  }

  /** Where each edit so far begins. */
  get starts(): number[] {
    return this.#edits.map(({ start }) => start);
  }

  apply(header: string, footer: string): { text: string; shifts: number[]; replaced: string } {
    const pieces = [header];
    const shifts = [0, header.length, 0, 0];
    let length = header.length;
    let position = 0;
    let replaced = '';
    for (const { start, end, text, anchor } of this.#edits.sort(inOrder)) {
      pieces.push(this.#source.slice(position, start), text);
      length += start - position;
      // Blanks and dropped comments move no column, and are in no function.
      if (text.length === end - start ? text.includes('$') : text[0] !== '\n') {
        shifts.push(length, text.length, end - start, anchor);
        replaced += this.#source.slice(start, end);
      }
      length += text.length;
      position = end;
    }
    pieces.push(this.#source.slice(position), footer);
    return { text: pieces.join(''), shifts, replaced };
  }
}
