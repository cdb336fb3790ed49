// The abstract values on which a module's top level is run.
import type { Class, Function as FunctionNode } from 'estree';
import type { Format } from '../model/plan.ts';
import type { Source } from '../syntax/source.ts';

export type Primitive = string | number | bigint | boolean | symbol | null | undefined;

export interface Literal {
  kind: 'literal';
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
  guard?: Guard;
}

export type Single = Literal | Ambient | Unknown | Thing;

export interface Choice {
  kind: 'choice';
  options: Single[];
}

export type Value = Single | Choice;

export interface Property {
  value: Value;
  /** `value` is the getter. */
  isAccessor?: boolean;
  isHidden?: boolean;
  latest?: Variable['latest'];
}

export type Behaviour =
  | { kind: 'function'; node: FunctionNode; scope: Scope }
  | { kind: 'class'; node: Class; scope: Scope }
  | { kind: 'bound'; target: Value; self: Value; args: Value[] }
  /** What `util.promisify` and `util.callbackify` return. */
  | { kind: 'async'; target: Value }
  | { kind: 'require'; from: Subject }
  /** The getter that a compiled `export *` defines. */
  | { kind: 'forward'; target: Value; key: string };

/** An object or a function. It belongs to the module whose top level was running when it was made. */
export class Thing {
  readonly kind = 'thing';
  readonly owner: string;
  /** Tells it from its owner's other objects, in the same way in every run. */
  readonly label: string;
  /** The stretch of certain execution that made it. A write in the same stretch replaces; any other only adds. */
  readonly branch: number;
  readonly properties = new Map<string, Property>();
  prototype: Value | undefined;
  behaviour: Behaviour | undefined;
  /** For an array whose items are all known. */
  elements: Value[] | undefined;
  /** What it holds under keys that are not known. */
  rest: Value | undefined;
  /** It may have more properties than are listed. */
  isOpen = false;
  /** It may not be an object at all. */
  isVague = false;
  /** The ambient call that returned it. */
  origin: string | undefined;
  /** A function that is vouched for returned it, or a use of another such object did. */
  isBuilt = false;
  isFrozen = false;
  proxy: { target: Value; handler: Value } | undefined;
  setters: Map<string, Value> | undefined;
  /** What the weak maps of other modules hold under it. */
  weakEntries: Map<Thing, Value> | undefined;
  namespaceOf: Subject | undefined;
  /** Keys that its owner's functions change later; `*` for any. */
  volatileKeys: Set<string> | undefined;
  /** Its owner's functions hand it to code that is not seen. */
  isExposed = false;
  /** What its methods do through `this` has been marked on it. */
  areMethodsNoted = false;
  /** Keys that its methods change. */
  methodKeys: Set<string> | undefined;
  /** The way to it from its owner's exports. */
  route: string[] | undefined;
  writeCount = 0;

  constructor(owner: string, label: string, branch: number) {
    this.owner = owner;
    this.label = label;
    this.branch = branch;
  }
}

export interface Variable {
  value: Value;
  branch: number;
  /** What the last assignment stored, where `value` also holds what the other side of a branch leaves. */
  latest?: { value: Value; branch: number };
  isConstant?: boolean;
  /** An import or a deferred require: the module is looked at only if the variable is read. */
  origin?: { specifier: string; name?: string | null; interop?: 'default' | 'namespace' };
}

/** A module, as the analysis sees it. */
export interface Subject {
  id: string;
  format: Format;
  file: string | undefined;
  isEntry: boolean;
  isOwn: boolean;
  /** Its package says that it has no side effects. */
  isTrusted: boolean;
  /** Undefined if it is not JavaScript that the parser can read. */
  source(): Source | undefined;
}

export interface Module {
  subject: Subject;
  source: Source;
  /** What its top level takes from outside the program, if anything: `the environment`. */
  input?: string;
  /** The analysis has reached the end of its top level. */
  isFinished?: boolean;
}

export function asksForStrict([first]: readonly object[]): boolean {
  return (first as { directive?: string } | undefined)?.directive === 'use strict';
}

export class Scope {
  readonly variables = new Map<string, Variable>();
  readonly parent: Scope | undefined;
  /** The module whose code this is. */
  readonly module: Module;
  /** The module whose top level was running when the scope was entered. */
  readonly owner: string;
  self: Value | undefined;
  superclass: Value | undefined;
  /** The function whose body holds it. */
  fn: FunctionNode | undefined;
  isStrict: boolean;

  constructor(parent: Scope | undefined, module: Module, owner: string) {
    this.parent = parent;
    this.module = module;
    this.owner = owner;
    this.self = parent?.self;
    this.superclass = parent?.superclass;
    this.fn = parent?.fn;
    this.isStrict = parent?.isStrict ?? (module.source.format === 'module' || asksForStrict(module.source.program.body));
  }

  declaring(name: string): Scope | undefined {
    return this.variables.has(name) ? this : this.parent?.declaring(name);
  }
}

export const UNKNOWN: Unknown = { kind: 'unknown' };
/** A string, a number or a boolean. */
export const PRIMITIVE: Unknown = { kind: 'unknown' };
/** What `delete` stores. */
export const DELETED: Unknown = { kind: 'unknown' };
export const UNDEFINED: Literal = { kind: 'literal', value: undefined };
const MAX_OPTIONS = 8;
/** The `origin` of a generator, or of an iterator over a collection. */
export const ITERATOR_ORIGIN = 'an iterator';
/** Begins the key of a symbol. */
export const SYMBOL_MARK = '@@';
export const TO_STRING_TAG = `${SYMBOL_MARK}Symbol.toStringTag`;

export function literal(value: Primitive): Literal {
  return { kind: 'literal', value };
}

export function ambient(path: string): Ambient {
  return { kind: 'ambient', path };
}

export function optionsOf(value: Value): Single[] {
  return value.kind === 'choice' ? value.options : [value];
}

export function isSame(a: Single, b: Single): boolean {
  return (
    a === b ||
    (a.kind === 'literal' && b.kind === 'literal' && a.value === b.value) ||
    (a.kind === 'ambient' && b.kind === 'ambient' && a.path === b.path)
  );
}

/** A value that may be either. Literals are forgotten first when there are too many, and ambient values last. */
export function join(a: Value | undefined, b: Value): Value {
  if (a === undefined || a === b) return b;
  const known = optionsOf(a);
  const added = optionsOf(b).filter((option) => !known.some((other) => isSame(option, other)));
  if (added.length === 0) return a;
  let options = [...known, ...added];
  if (options.length > MAX_OPTIONS) {
    const kept = [...options.filter(({ kind }) => kind === 'ambient'), ...options.filter(({ kind }) => kind === 'thing')];
    options = [...kept.slice(0, MAX_OPTIONS - 1), UNKNOWN];
  }
  return options.length === 1 ? options[0] : { kind: 'choice', options };
}

export function joinAll(values: Iterable<Value>): Value {
  let result: Value | undefined;
  for (const value of values) result = join(result, value);
  return result ?? UNKNOWN;
}

export function mapOptions(value: Value, change: (option: Single) => Value): Value {
  return value.kind === 'choice' ? joinAll(value.options.map(change)) : change(value);
}

/** Reading from `null` or `undefined`, or calling them, throws: a run that goes on had one of the other options. */
export function withoutNullish(value: Value): Value {
  return value.kind === 'choice' ? narrow(value, (option) => option.kind !== 'literal' || option.value != null) : value;
}

/** The options of `value` that `keep` does not rule out. */
export function narrow(value: Value, keep: (option: Single) => boolean): Value {
  const options = optionsOf(value).filter(keep);
  return options.length > 1 ? { kind: 'choice', options } : (options[0] ?? value);
}

/** The property key that a value stands for, if that is certain. */
export function keyOf(value: Value | undefined): string | undefined {
  if (value?.kind === 'literal') return (typeof value.value === 'symbol' ? SYMBOL_MARK : '') + String(value.value);
  return value?.kind === 'ambient' && value.path.startsWith('Symbol.') ? SYMBOL_MARK + value.path : undefined;
}

export function textOf(value: Value | undefined): string | undefined {
  return value?.kind === 'literal' && typeof value.value === 'string' ? value.value : undefined;
}

export function isPrimitive(value: Value): boolean {
  return value === PRIMITIVE || (value.kind === 'unknown' && value.guard?.ifUnset.value != null);
}

export function holdsFunction(value: Value): boolean {
  return optionsOf(value).some((option) => option.kind === 'thing' && option.behaviour !== undefined);
}

/** Replaces what is wholly unknown. */
export function replaceUnknown(value: Value, make: () => Value): Value {
  return mapOptions(value, (option) => (option.kind === 'unknown' && !isPrimitive(option) ? make() : option));
}
