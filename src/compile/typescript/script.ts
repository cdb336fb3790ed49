import path from 'node:path';
import { encode, type SourceMapSegment } from '@jridgewell/sourcemap-codec';
import { Lines } from '../../base/lines.ts';
import type { Edits } from '../rewrite/edits.ts';
import { hasModuleSyntax } from '../syntax/shape.ts';
import { Source } from '../syntax/source.ts';
import { inlineSourceMap } from '../../base/inline-source-map.ts';

/** An offset in the JavaScript, and the line and column where that was written, both counted from 0. */
export type Mark = [offset: number, line: number, column: number];

const SHIFT_FIELDS = 4;

/** JavaScript on its way from TypeScript, with the places where its pieces were written. */
export class Script {
  readonly text: string;
  /** In order. Undefined while everything stands where it was written. */
  readonly #marks: Mark[] | undefined;

  constructor(text: string, marks?: Mark[]) {
    this.text = text;
    this.#marks = marks;
  }

  /** Undefined if the parser cannot read it. */
  parse(isModule: boolean): Source | undefined {
    for (const format of isModule || hasModuleSyntax(this.text) ? (['module'] as const) : (['commonjs', 'module'] as const)) {
      try {
        return new Source(this.text, format);
      } catch (error) {
        if (!(error instanceof SyntaxError || error instanceof RangeError)) throw error;
      }
    }
    return undefined;
  }

  followedBy(text: string): Script {
    return new Script(this.text + text, this.#marks);
  }

  edited(edits: Edits): Script {
    const { text, shifts } = edits.apply('', '');
    if (text === this.text) return this;
    // The first shift is the empty header's.
    if (shifts.length === SHIFT_FIELDS) return new Script(text, this.#marks);
    const marks: Mark[] = [];
    let [at, growth] = [SHIFT_FIELDS, 0];
    for (const [offset, line, column] of this.#marks ?? marksInPlace(this.text)) {
      for (; at < shifts.length && shifts[at] - growth + shifts[at + 2] <= offset; at += SHIFT_FIELDS)
        growth += shifts[at + 1] - shifts[at + 2];
      const isReplaced = at < shifts.length && shifts[at] - growth < offset;
      if (!isReplaced) marks.push([offset + growth, line, column]);
    }
    return new Script(text, marks);
  }

  /** The comment that holds its source map. Empty if nothing has moved. */
  mapComment(file: string): string {
    if (!this.#marks) return '';
    const lines = new Lines(this.text);
    const mappings: SourceMapSegment[][] = [];
    for (const [offset, line, column] of this.#marks) {
      const current = lines.lineOf(offset);
      while (mappings.length < current) mappings.push([]);
      mappings[current - 1].push([offset - lines.startOf(current), 0, line, column]);
    }
    const sources = [encodeURIComponent(path.basename(file))];
    return inlineSourceMap({ version: 3, sources, names: [], mappings: encode(mappings) });
  }
}

/** Where a stack trace or a breakpoint can point: at a word, or at the punctuation of a call, an index or an assignment. */
function marksInPlace(text: string): Mark[] {
  const lines = new Lines(text);
  return Array.from(text.matchAll(/[\p{ID_Continue}$#]+|[([`=}]/gu), ({ index }) => {
    const line = lines.lineOf(index);
    return [index, line - 1, index - lines.startOf(line)];
  });
}
