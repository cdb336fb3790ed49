// The objects and scopes that a top level makes.
import type { Class, Function as FunctionNode } from 'estree';
import type { Format } from '../../plan/types.ts';
import type { Source } from '../syntax/source.ts';
import type { Branch } from './flow.ts';
import { Slot } from './slots.ts';
import { ambient, NOTHING, optionsOf, type Arguments, type Unknown, type Value } from './values.ts';

/** Among the options of a property: it is not there, or it is its getter and setter. */
export const MISSING: Unknown = { kind: 'unknown' };
export const ACCESSOR: Unknown = { kind: 'unknown' };
/** The properties that hold what was stored under keys that are not known. */
export const ANY_NAME = internalKey('#name');
export const ANY_INDEX = internalKey('#index');
export const ANY_SYMBOL = internalKey('#symbol');
export const OBJECT_PROTOTYPE = ambient('Object.prototype');
export const FUNCTION_PROTOTYPE = ambient('Function.prototype');
export const ARRAY_PROTOTYPE = ambient('Array.prototype');

/** Private fields and internal slots are properties too, under keys that no reflection lists. */
export function internalKey(name: `#${string}`, id: string | number = ''): string {
  return `${name}\n${id}`;
}

export function isInternal(key: string): boolean {
  return key.startsWith('#') && key.includes('\n');
}

export class Property extends Slot {
  getter: Value = NOTHING;
  setter: Value = NOTHING;
  /** Undefined if that is not known. */
  isEnumerable: boolean | undefined = true;
  mayBeReadOnly = false;
  /** For an entry of a Map or a Set. */
  entryKey: Value = NOTHING;

  copy(branch: Branch): Property {
    const { getter, setter, isEnumerable, mayBeReadOnly, entryKey } = this;
    return Object.assign(new Property(this.value, branch), { getter, setter, isEnumerable, mayBeReadOnly, entryKey });
  }
}

export type Code =
  | { kind: 'function'; node: FunctionNode; scope: Scope }
  /** `fields` has the key of each of the instances' fields. */
  | { kind: 'class'; node: Class; scope: Scope; fields: Value[] }
  | { kind: 'bound'; target: Value; self: Value; args: Arguments }
  | { kind: 'require'; from: Subject }
  /** A getter for a member of another object, as a compiled `export *` defines. */
  | { kind: 'forward'; target: Value; key: string }
  /** A function that a built-in has made, and that is modelled under this name. */
  | { kind: 'builtin'; model: string; target: Value };

/** The items of an array. */
export interface List {
  items: Value[];
  /** If not, any of them may be there any number of times, in any order. */
  isExact: boolean;
}

/** An object or a function. It belongs to the module whose top level was running when it was made. */
export class Thing {
  readonly kind = 'thing';
  readonly owner: string;
  /** Tells it from its owner's other objects, in the same way in every run. */
  readonly label: string;
  /** The stretch of execution that made it. */
  branch: Branch;
  /** When and where it was made, for the loops of its owner. */
  serial = 0;
  site = 0;
  properties = new Map<string, Property>();
  prototype: Value = OBJECT_PROTOTYPE;
  /** The built-in class whose internal slots it has. */
  brand: string | undefined;
  code: Code | undefined;
  list: List | undefined;
  /** For a regular expression that is known. */
  pattern: { source: string; flags: string } | undefined;
  proxy: { target: Value; handler: Value } | undefined;
  namespaceOf: Subject | undefined;
  /** Only its owner is known. It may not be an object at all. */
  isOpaque = false;
  /** It stands for many objects, so a write to it replaces nothing, and it may not be equal to itself. */
  isSummary = false;
  /** Writes to it may fail. */
  mayBeFrozen = false;
  isFrozen = false;
  /** Set once something is stored under a key that is not known. `over`: the known properties do not show that yet. */
  hasUnknownKeys: 'beside' | 'over' | undefined;
  /** The order of its keys is not known. */
  isUnordered = false;
  /** Keys that its owner's functions change later; `*` for any. */
  volatileKeys: Set<string> | undefined;
  /** Its owner's functions hand it to code that is not seen. */
  isExposed = false;
  /** What its methods do through `this` has been marked on it. */
  areMethodsNoted = false;
  /** Keys that its methods change. */
  methodKeys: Set<string> | undefined;
  /** For a copy: the modules whose changes it shows. */
  changedBy: string[] | undefined;
  /** The way to it from its owner's exports. */
  route: string[] | undefined;

  constructor(owner: string, label: string, branch: Branch) {
    this.owner = owner;
    this.label = label;
    this.branch = branch;
  }

  /** For another module to change. */
  copy(branch: Branch): Thing {
    const properties = new Map([...this.properties].map(([key, property]) => [key, property.copy(branch)]));
    const list = this.list && { items: [...this.list.items], isExact: this.list.isExact };
    return Object.assign(new Thing(this.owner, this.label, branch), this, { branch, serial: 0, properties, list });
  }
}

export function thingsOf(value: Value): Thing[] {
  return optionsOf(value).filter((option) => option.kind === 'thing');
}

export class Variable extends Slot {
  isConstant = false;
  /** In sloppy mode, `arguments` shows what is assigned to a parameter. */
  mirror: { list: List; index: number } | undefined;
  /** An import or a deferred require: the module is looked at only if the variable is read. */
  origin: { specifier: string; name?: string | null; interop?: 'default' | 'namespace' } | undefined;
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
  text: string;
  /** Undefined if it is not JavaScript that the parser can read. */
  source(): Source | undefined;
}

export interface Module {
  subject: Subject;
  source: Source;
  /** What its top level takes from outside the program, if anything: `the environment`. */
  input?: string;
  /** The globals and members of built-ins that its values rest on being missing, as keys. */
  missing: Set<string>;
  /** The analysis has reached the end of its top level. */
  isFinished?: boolean;
}

export function asksForStrict([first]: readonly object[]): boolean {
  return (first as { directive?: string } | undefined)?.directive === 'use strict';
}

/** What a function that is no arrow gives to the code within it. */
export interface Activation {
  /** It is set by `super()` in a derived class. */
  self: Value;
  newTarget: Value;
  /** The object whose method this is, for `super`. */
  home?: Thing;
  /** The class whose constructor this is. */
  owner?: Thing;
}

export class Scope {
  readonly variables = new Map<string, Variable>();
  readonly parent: Scope | undefined;
  /** The module whose code this is. */
  readonly module: Module;
  /** The module whose top level was running when the scope was entered. */
  readonly owner: string;
  serial = 0;
  activation: Activation;
  /** The object whose method is written here. */
  home: Thing | undefined;
  /** The function whose body holds it. */
  fn: FunctionNode | undefined;
  isStrict: boolean;

  constructor(parent: Scope | undefined, module: Module, owner: string) {
    this.parent = parent;
    this.module = module;
    this.owner = owner;
    this.activation = parent?.activation ?? { self: NOTHING, newTarget: NOTHING };
    this.fn = parent?.fn;
    this.isStrict = parent?.isStrict ?? (module.source.format === 'module' || asksForStrict(module.source.program.body));
  }

  declaring(name: string): Scope | undefined {
    return this.variables.has(name) ? this : this.parent?.declaring(name);
  }
}
