// Reads and writes of what belongs to no module: the global object, the built-ins, and all that is reached from them.
import { INTRINSICS } from '../builtins/globals.ts';
import { BUILTINS, rowOf, splitPath } from '../builtins/table.ts';
import { ABSENT, ENVIRONMENT, GLOBAL } from '../../plan/keys.ts';
import { isOptionalGlobal, named, parentOf, rootOf, typeOfAmbient } from './ambient.ts';
import type { Branch } from './flow.ts';
import type { Interpreter } from './interpreter.ts';
import { realm, stepOf } from './realm.ts';
import { MISSING } from './things.ts';
import {
  ambient,
  ANYTHING,
  isIndex,
  join,
  literal,
  LOST,
  NOTHING,
  NUMBER,
  PRIMITIVE,
  STRING,
  symbolKey,
  UNDEFINED,
  type Key,
  type Value,
} from './values.ts';

const CONSTANTS = new Map<string, Value>([
  ['undefined', UNDEFINED],
  ['NaN', literal(NaN)],
  ['Infinity', literal(Infinity)],
  // The cache is kept apart for each platform.
  ['process.platform', literal(process.platform)],
  ...(process.versions.electron || process.versions.nw ? [] : ['browser', 'type', '__nwjs']).map(
    (key) => [`process.${key}`, UNDEFINED] as const,
  ),
]);
/** A program may give all texts or all arrays a new method. What is asked of other objects is nearly always their own. */
const EXTENDED = ['Array.prototype', 'String.prototype'];

export class Globals {
  readonly #run: Interpreter;
  /** What this top level has stored, by path. */
  readonly #written = new Map<string, { value: Value; branch: Branch }>();

  constructor(interpreter: Interpreter) {
    this.#run = interpreter;
  }

  writtenAt(path: string): Value {
    return this.#written.get(path)?.value ?? NOTHING;
  }

  /** A member of the object at `path`, or MISSING. */
  get(path: string, key: Key): Value {
    const { ledger, lists, heap } = this.#run;
    const type = rowOf(path)?.is;
    if (type === 'primitive') return heap.get(STRING, key);
    ledger.read(path, typeof key === 'string' ? key : undefined);
    if (type === 'strings' && key === 'length') return NUMBER;
    if (type === 'strings') return isIndex(key) ? lists.at(ambient(path), key) : this.inherited('Array.prototype', key);
    if (typeof key !== 'string') return BUILTINS.has(`${path}.*`) ? this.#valueAt(`${path}.*`) : ambient(`${path}.*`);
    const member = path === GLOBAL ? stepOf(key) : `${path}.${stepOf(key)}`;
    return join(this.#memberOf(path, key, member), this.writtenAt(member));
  }

  #memberOf(path: string, key: string, member: string): Value {
    const constant = CONSTANTS.get(member);
    if (constant) return constant;
    if (key === '__proto__') return this.prototypeOf(path);
    if (path === GLOBAL && (ABSENT.has(key) || (INTRINSICS.has(key) && !realm().objectAt(key)))) return this.#missing(path, key);
    if (path !== GLOBAL && realm().objectAt(path) && BUILTINS.get(member)?.is === undefined) {
      const found = this.#inRealm(path, key);
      return found === MISSING ? this.#missing(path, key) : found;
    }
    if (BUILTINS.has(member)) return this.#valueAt(member);
    if (key === 'default' && (path === 'process' || (path.startsWith('node:') && typeOfAmbient(path)))) return ambient(path);
    const isFunction = typeOfAmbient(path) === 'function';
    if (isFunction && (key === 'name' || key === 'length')) return key === 'name' ? STRING : NUMBER;
    if (isFunction && key === symbolKey('toStringTag')) return MISSING;
    // The classes that have a `bind` of their own have a row for it.
    const isBound = key === 'bind' && !isOptionalGlobal(rootOf(path)) && !path.includes('*');
    const inherited = this.#inRealm(isFunction || isBound ? 'Function.prototype' : 'Object.prototype', key);
    return inherited === MISSING || (key === 'constructor' && !isFunction) ? this.#valueAt(member) : inherited;
  }

  #valueAt(path: string): Value {
    const type = rowOf(path)?.is;
    if (type === 'symbol')
      return literal(Symbol(path.startsWith('node:') ? `Symbol(nodejs.${path.slice('node:'.length)})` : path));
    // A variable of the environment keeps its name, for the tests on it and for code that puts it back.
    const isNamed = type === 'object' || type === 'strings' || type === 'anything' || splitPath(path)[0] === ENVIRONMENT;
    return type === undefined || isNamed ? named(path) : this.#run.builtins.valueOfType(type);
  }

  #missing(holder: string, key: string): Value {
    this.#run.ledger.assumeMissing(holder, key);
    return MISSING;
  }

  /** What an object gets from the built-in prototype at `path`, or MISSING. */
  inherited(path: string, key: Key, mayBeExtended = true): Value {
    const isOfLanguage = realm().objectAt(path) !== undefined;
    if (!isOfLanguage && splitPath(path)[1] !== 'prototype') return this.get(path, key);
    if (typeof key !== 'string') return path === 'Object.prototype' || isIndex(key) || key === PRIMITIVE ? MISSING : ANYTHING;
    if (!isOfLanguage) return this.#inheritedFromNode(path, key);
    const found = this.#inRealm(path, key);
    const isAddition = found === MISSING && mayBeExtended && EXTENDED.includes(path) && /^[a-z]\w+$/.test(key);
    return isAddition ? this.#missing(path, key) : found;
  }

  #inheritedFromNode(path: string, key: string): Value {
    const member = `${path}.${stepOf(key)}`;
    if (BUILTINS.has(member)) return this.#valueAt(member);
    if (key === 'constructor') return ambient(splitPath(path)[0]!);
    const parent = parentOf(path);
    const inherited = this.#inRealm(parent ?? 'Object.prototype', key);
    if (inherited !== MISSING) return inherited;
    // It may be a getter for something that the instance was given.
    return stepOf(key) === '[toPrimitive]' ? MISSING : LOST;
  }

  #inRealm(start: string, key: string): Value {
    for (let path: string | null | undefined = start; path; path = parentOf(path)) {
      const object = realm().objectAt(path);
      if (!object) return LOST;
      const member = realm().memberOf(path, object, key);
      if (!member) continue;
      const { value, writable, get } = member.descriptor;
      if (get) return BUILTINS.has(member.path) ? this.#valueAt(member.path) : LOST;
      if (Object(value) === value || (writable && path === 'Error')) return ambient(member.path);
      return literal(value);
    }
    return MISSING;
  }

  /** Whether assigning this key to an object that inherits from `path` overrides a member of the language's. */
  has(path: string, key: string): boolean {
    return this.#inRealm(realm().objectAt(path) ? path : 'Object.prototype', key) !== MISSING;
  }

  prototypeOf(path: string): Value {
    const parent = parentOf(path);
    return parent === null ? literal(null) : ambient(parent ?? `${path}.__proto__`);
  }

  /** MISSING deletes the member. */
  set(path: string, key: Key, value: Value): void {
    const { ledger, flow } = this.#run;
    if (rowOf(path)?.is === 'primitive') return;
    if (typeof key !== 'string') return this.underItsRoot(path, () => ledger.writeGlobal(path, undefined));
    const member = path === GLOBAL ? stepOf(key) : `${path}.${stepOf(key)}`;
    const earlier = this.#written.get(member);
    const isPutBack = value.kind === 'ambient' && value.path === member && !isOptionalGlobal(rootOf(member));
    // It must be put back whenever it has been changed.
    if (isPutBack && (!earlier || earlier.branch === flow.branch || !earlier.branch.isOpen)) {
      this.#written.delete(member);
      return ledger.restoreGlobal(path, key);
    }
    if (value === MISSING && ledger.isDeletionHarmless(path, key)) return;
    if (path === ENVIRONMENT) this.#run.conversions.toPrimitive(value === MISSING ? UNDEFINED : value, 'string');
    const stored = value === MISSING ? UNDEFINED : value;
    this.#written.set(member, { value: join(earlier?.value ?? NOTHING, stored), branch: earlier?.branch ?? flow.branch });
    this.underItsRoot(path, () => ledger.writeGlobal(path, key));
  }

  /** Runs a use of the value at `path`. Where that may not happen at all, it happens only if the path's global is there. */
  underItsRoot<T>(path: string, work: () => T): T {
    const { flow } = this.#run;
    const root = rootOf(path);
    return isOptionalGlobal(root) && !flow.isCertain ? flow.maybe(work, [`${GLOBAL} ${root}`]) : work();
  }
}
