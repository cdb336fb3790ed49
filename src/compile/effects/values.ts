// The abstract values on which a module's top level is run. Each stands for all that a run could have there, and more.
import type { Thing } from './things.ts';

export type Primitive = string | number | bigint | boolean | symbol | null | undefined;

export interface Literal {
  kind: 'literal';
  /** Two symbols are the same if their descriptions are. */
  value: Primitive;
}

/** Something reached from the global object or a built-in module, known by its path: `process.env`, `node:fs.readFile`. */
export interface Ambient {
  kind: 'ambient';
  path: string;
}

/** What a value is while certain environment variables or globals, given as keys, are unset. */
export interface Guard {
  keys: string[];
  ifUnset: Literal;
}

export interface Unknown {
  kind: 'unknown';
  /** Undefined if it may be an object. */
  type?: 'string' | 'number' | 'boolean' | 'primitive';
  guard?: Guard;
  /** For a key that was found on an object: it is none of the properties that this object was known to have. */
  unlistedIn?: { properties: ReadonlyMap<string, unknown>; size: number };
}

export type Single = Literal | Ambient | Unknown | Thing;

export interface Choice {
  kind: 'choice';
  options: Single[];
}

export type Value = Single | Choice;

/** A property key, or the type of one that is not known. */
export type Key = string | Unknown;

/** What other code has supplied. Calling it, or writing through it, is an effect. */
export const ANYTHING: Unknown = { kind: 'unknown' };
/** The same for one of the program's objects that the analysis has lost. Even a look at it may run code. */
export const LOST: Unknown = { kind: 'unknown' };
/** The result of a function that is marked `@__NO_SIDE_EFFECTS__`, where that was not followed to its end. */
export const BUILT: Unknown = { kind: 'unknown' };
export const PRIMITIVE: Unknown = { kind: 'unknown', type: 'primitive' };
export const STRING: Unknown = { kind: 'unknown', type: 'string' };
export const NUMBER: Unknown = { kind: 'unknown', type: 'number' };
/** The key of some item of a list, as a text. */
export const INDEX: Unknown = { kind: 'unknown', type: 'string' };
export const BOOLEAN: Unknown = { kind: 'unknown', type: 'boolean' };
/** The result of code that no run gets to the end of. */
export const NOTHING: Choice = { kind: 'choice', options: [] };
export const UNDEFINED = literal(undefined);
export const NULL = literal(null);
export const TRUE = literal(true);
export const FALSE = literal(false);

/** Begins the key of a symbol. */
export const SYMBOL_MARK = '@:';
const MAX_LITERALS = 16;
const MAX_OPTIONS = 64;
const BY_TYPE: Record<string, Unknown | undefined> = { string: STRING, number: NUMBER, boolean: BOOLEAN, bigint: PRIMITIVE };

export function literal(value: Primitive): Literal {
  return { kind: 'literal', value };
}

export function ambient(path: string): Ambient {
  return { kind: 'ambient', path };
}

/** The key of a well-known symbol. */
export function symbolKey(name: string): string {
  return `${SYMBOL_MARK}Symbol.${name}`;
}

export function optionsOf(value: Value): Single[] {
  return value.kind === 'choice' ? value.options : [value];
}

function choiceOf(options: Single[]): Value {
  if (options.length === 0) return NOTHING;
  return options.length === 1 ? options[0] : { kind: 'choice', options };
}

export function isSame(a: Single, b: Single): boolean {
  if (a === b) return true;
  if (a.kind === 'ambient') return b.kind === 'ambient' && a.path === b.path;
  if (a.kind !== 'literal' || b.kind !== 'literal') return false;
  const isSymbol = typeof a.value === 'symbol' && typeof b.value === 'symbol';
  return isSymbol ? keyOf(a) === keyOf(b) : Object.is(a.value, b.value);
}

/** Only the type of a text, a number or a truth value. Any other is left as it is. */
export function widen(option: Single): Single {
  if (option.kind === 'unknown' && option.guard) return PRIMITIVE;
  return (option.kind === 'literal' && BY_TYPE[typeof option.value]) || option;
}

/** A value that may be either. It is `a` itself if `b` adds nothing. Too many options are widened, and none is dropped. */
export function join(a: Value, b: Value): Value {
  if (a === b || b === NOTHING) return a;
  if (a === NOTHING) return b;
  const known = optionsOf(a);
  if (b.kind === 'thing' && known.includes(b)) return a;
  const added = optionsOf(b).filter((option) => {
    const wider = widen(option);
    return !known.some((other) => other === wider || isSame(option, other));
  });
  if (added.length === 0) return a;
  let options = [...known, ...added];
  if (options.length > MAX_LITERALS && added.some((option) => widen(option) !== option))
    options = [...new Set(options.map(widen))];
  if (options.length <= MAX_OPTIONS) return choiceOf(options);
  return known.includes(LOST) ? a : choiceOf([...options.slice(0, MAX_OPTIONS - 1), LOST]);
}

export function joinAll(values: Iterable<Value>): Value {
  let result: Value = NOTHING;
  for (const value of values) result = join(result, value);
  return result;
}

export function mapOptions(value: Value, change: (option: Single) => Value): Value {
  return value.kind === 'choice' ? joinAll(value.options.map(change)) : change(value);
}

/** The options of `value` that `keep` does not rule out. */
export function narrow(value: Value, keep: (option: Single) => boolean): Value {
  if (value.kind !== 'choice') return keep(value) ? value : NOTHING;
  return value.options.every(keep) ? value : choiceOf(value.options.filter(keep));
}

export function mayBe(value: Value, option: Single): boolean {
  return value === option || (value.kind === 'choice' && value.options.includes(option));
}

export function isUndefined(value: Value): boolean {
  return value.kind === 'literal' && value.value === undefined;
}

export function isNullishLiteral(value: Value): boolean {
  return value.kind === 'literal' && value.value == null;
}

/** Reading from `null` or `undefined`, or calling them, throws: a run that goes on had one of the other options. */
export function withoutNullish(value: Value): Value {
  return narrow(value, (option) => !isNullishLiteral(option));
}

export function keyOf({ value }: Literal): string {
  return typeof value === 'symbol' ? SYMBOL_MARK + value.description : String(value);
}

export function valueOfKey(key: Key): Single {
  if (typeof key !== 'string') return key === NUMBER ? INDEX : key;
  return literal(key.startsWith(SYMBOL_MARK) ? Symbol(key.slice(SYMBOL_MARK.length)) : key);
}

export function isIndex(key: Key): boolean {
  if (typeof key !== 'string') return key === NUMBER || key === INDEX;
  const first = key.charCodeAt(0);
  return first >= 48 && first <= 57 && String(Number(key) >>> 0) === key;
}

export function textOf(value: Value): string | undefined {
  return value.kind === 'literal' && typeof value.value === 'string' ? value.value : undefined;
}

export function numberOf(value: Value): number | undefined {
  return value.kind === 'literal' && typeof value.value === 'number' ? value.value : undefined;
}

/** A truth value that may not be known. */
export function fromAnswer(answer: boolean | undefined): Value {
  if (answer === undefined) return BOOLEAN;
  return answer ? TRUE : FALSE;
}

/** What `test` says of every option, if it says the same of all. */
export function agreed(value: Value, test: (option: Single) => boolean | undefined): boolean | undefined {
  if (value.kind !== 'choice') return test(value);
  const first = value.options.length > 0 ? test(value.options[0]) : undefined;
  return first !== undefined && value.options.every((option) => test(option) === first) ? first : undefined;
}

/** The arguments of a call. After a spread of unknown length, any number of `more` follow those that are known. */
export class Arguments {
  readonly known: Value[];
  readonly more: Value | undefined;

  constructor(known: Value[], more?: Value) {
    this.known = known;
    this.more = more;
  }

  at(index: number): Value {
    return this.known[index] ?? (this.more ? join(this.more, UNDEFINED) : UNDEFINED);
  }

  from(index: number): Arguments {
    return new Arguments(this.known.slice(index), this.more);
  }

  /** Each value that may be among them. */
  get all(): Value[] {
    return this.more ? [...this.known, this.more] : this.known;
  }
}
