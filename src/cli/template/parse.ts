//   template    (text | escape | "{" expression "}")*
//   expression  term ("|" name | "%" term)*
//   term        number | string | name | name "(" [argument ("," argument)*] ")" | "(" expression ")"
//   argument    [name "="] expression
import { holdByte } from '../text.ts';
import { Mistake } from './error.ts';

export interface Argument {
  name?: string;
  at: number;
  value: Expression;
}

/** `at` is an offset in the whole template. */
export type Expression = { at: number } & (
  | { kind: 'literal'; value: string | number }
  | { kind: 'template'; parts: Expression[] }
  | { kind: 'keyword'; name: string }
  | { kind: 'call'; name: string; args: Argument[] }
  | { kind: 'map'; list: Expression; body: Expression }
);

export const ESCAPES: Record<string, string> = {
  n: '\n',
  t: '\t',
  r: '\r',
  f: '\f',
  v: '\v',
  a: '\x07',
  b: '\b',
  0: '\0',
  '\\': '\\',
  '{': '{',
  '}': '}',
  "'": "'",
  '"': '"',
};
const MAX_DEPTH = 100;

export function parseTemplate(source: string): Expression {
  return new Parser(source).template(undefined);
}

class Parser {
  readonly #source: string;
  #at = 0;
  #depth = 0;

  constructor(source: string) {
    this.#source = source;
  }

  /** Reads up to the closing `quote`, or to the end. */
  template(quote: string | undefined): Expression {
    const at = this.#at - (quote ? 1 : 0);
    const parts: Expression[] = [];
    for (let next; (next = this.#source[this.#at++]) !== quote;) {
      const start = this.#at - 1;
      if (next === undefined) throw new Mistake('this string is not closed', at);
      if (next === '{') parts.push(this.#enclosed('}'));
      else parts.push({ kind: 'literal', at: start, value: next === '\\' ? this.#escape() : next });
    }
    return { kind: 'template', at, parts };
  }

  /** An unknown escape keeps its backslash, so that `\d` and `\1` reach `sub`. */
  #escape(): string {
    const at = this.#at - 1;
    if (Object.hasOwn(ESCAPES, this.#source[this.#at])) return ESCAPES[this.#source[this.#at++]];
    if (this.#source[this.#at] !== 'x') return '\\';
    const digits = this.#take(/x([\da-f]{2})/iy)?.[1];
    if (digits === undefined) throw new Mistake('\\x needs two hexadecimal digits', at);
    return holdByte(parseInt(digits, 16));
  }

  #enclosed(closer: string): Expression {
    const opening = this.#at - 1;
    const expression = this.#expression();
    this.#close(closer, opening);
    return expression;
  }

  #close(closer: string, opening: number): void {
    if (this.#accept(closer)) return;
    if (this.#at >= this.#source.length) throw new Mistake(`this "${this.#source[opening]}" is not closed`, opening);
    throw this.#expected(`"${closer}"`);
  }

  #expression(): Expression {
    const depth = this.#depth;
    for (let left: Expression | undefined; ;) {
      if (++this.#depth > MAX_DEPTH) throw new Mistake('the template is nested too deeply', this.#at);
      left ??= this.#term();
      if (this.#accept('|')) {
        const at = this.#skipSpace();
        const name = this.#take(/[a-z_]\w*/iy)?.[0];
        if (name === undefined) throw this.#expected('the name of a filter');
        left = { kind: 'call', at, name, args: [{ at: left.at, value: left }] };
      } else if (this.#accept('%')) {
        left = { kind: 'map', at: this.#at - 1, list: left, body: this.#term() };
      } else {
        this.#depth = depth;
        return left;
      }
    }
  }

  #term(): Expression {
    const at = this.#skipSpace();
    const number = this.#take(/-?\d+(\.\d+)?/y);
    if (number) return { kind: 'literal', at, value: Number(number[0]) };
    const raw = this.#take(/r(['"])((?:\\.|(?!\1)[^\\])*)\1/sy);
    if (raw) return { kind: 'literal', at, value: raw[2] };
    if (this.#take(/r['"]/y)) throw new Mistake('this string is not closed', at);
    const quote = this.#take(/['"]/y);
    if (quote) return this.template(quote[0]);
    if (this.#accept('(')) return this.#enclosed(')');
    const name = this.#take(/[a-z_]\w*/iy)?.[0];
    if (name === undefined) throw this.#expected('a keyword, a function, a string or a number');
    return this.#accept('(') ? { kind: 'call', at, name, args: this.#arguments() } : { kind: 'keyword', at, name };
  }

  #arguments(): Argument[] {
    const opening = this.#at - 1;
    const args: Argument[] = [];
    if (this.#accept(')')) return args;
    do args.push({ at: this.#skipSpace(), name: this.#take(/(\w+)\s*=/y)?.[1], value: this.#expression() });
    while (this.#accept(','));
    this.#close(')', opening);
    return args;
  }

  #expected(what: string): Mistake {
    const [found] = this.#source.slice(this.#at);
    return new Mistake(`expected ${what}, but ${found === undefined ? 'the template ends' : `found "${found}"`}`, this.#at);
  }

  #accept(character: string): boolean {
    const isThere = this.#source[this.#skipSpace()] === character;
    if (isThere) this.#at++;
    return isThere;
  }

  #skipSpace(): number {
    this.#take(/\s*/y);
    return this.#at;
  }

  #take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#at;
    const match = pattern.exec(this.#source);
    if (match) this.#at = pattern.lastIndex;
    return match;
  }
}
