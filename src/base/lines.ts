import { firstIndex } from './search.ts';

export const LINE_BREAK = /\r\n?|[\n\u2028\u2029]/g;

/** The lines of a text, counted from 1. It looks no further into the text than it is asked to. */
export class Lines {
  readonly #text: string;
  readonly #starts = [0];
  readonly #lineBreak = new RegExp(LINE_BREAK);
  #last = 0;

  constructor(text: string) {
    this.#text = text;
  }

  lineOf(offset: number): number {
    while (this.#last <= offset) this.#findNext();
    return firstIndex(this.#starts.length, (index) => this.#starts[index] > offset);
  }

  startOf(line: number): number {
    while (this.#starts.length < line && this.#last < Infinity) this.#findNext();
    return this.#starts[line - 1];
  }

  #findNext(): void {
    this.#last = this.#lineBreak.test(this.#text) ? this.#lineBreak.lastIndex : Infinity;
    this.#starts.push(this.#last);
  }
}
