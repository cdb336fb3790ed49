import { Lines } from '../../base/lines.ts';
import { firstIndex } from '../../base/search.ts';
import { Edits } from '../rewrite/edits.ts';
import type { Mark } from './script.ts';
import type { Patch } from './tree.ts';

const SHIFT_FIELDS = 4;

/** TypeScript with its patches applied. Its lines are where they were written. */
export class Patched {
  readonly text: string;
  readonly written: string;
  /** In order: where a patch of another length starts, how long it is, and how much longer all before it have made the text. */
  readonly #shifts: { at: number; length: number; replaced: number; growth: number }[] = [];
  #lines: [patched: Lines, written: Lines] | undefined;

  constructor(written: string, patches: Patch[]) {
    this.written = written;
    const edits = new Edits(written);
    const replaced = patches.filter(({ start, end, after }) => start < end && after === undefined);
    replaced.sort((a, b) => a.start - b.start || b.end - a.end);
    // A replacement swallows the patches inside it, as the value of an enum member does those of its initializer.
    let reach = 0;
    const outermost = replaced.filter(({ start, end }) => start >= reach && (reach = end));
    for (const { start, end, text } of outermost) edits.blank(start, end, text);
    for (const { start, end, text, after } of patches) {
      const around = outermost[firstIndex(outermost.length, (index) => outermost[index].end > start)];
      if (around && around.start < start) continue;
      if (after !== undefined) edits.wrap(start, end, text, after);
      else if (start === end) edits.wrap(start, written.length + 1, text, '');
    }
    const { text, shifts } = edits.apply('', '');
    this.text = text;
    for (let index = SHIFT_FIELDS, growth = 0; index < shifts.length; index += SHIFT_FIELDS) {
      const [at, length, replaced] = shifts.slice(index, index + SHIFT_FIELDS);
      this.#shifts.push({ at, length, replaced, growth });
      growth += length - replaced;
    }
  }

  get hasMoved(): boolean {
    return this.#shifts.length > 0;
  }

  /** The same mark, with the column that its place had before the patches. */
  asWritten(mark: Mark): Mark {
    if (!this.hasMoved) return mark;
    const [patched, written] = (this.#lines ??= [new Lines(this.text), new Lines(this.written)]);
    const [generated, line, column] = mark;
    const offset = patched.startOf(line + 1) + column;
    const shift = this.#shifts[firstIndex(this.#shifts.length, (index) => this.#shifts[index].at > offset) - 1];
    if (!shift) return mark;
    const { at, length, replaced, growth } = shift;
    const original = offset < at + length ? at - growth : offset - growth - length + replaced;
    return [generated, line, Math.max(original - written.startOf(line + 1), 0)];
  }
}
