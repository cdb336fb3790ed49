// Questions about an object's keys and prototypes.
import { rowOf } from '../builtins/table.ts';
import { ENVIRONMENT, GLOBAL } from '../../plan/keys.ts';
import { parentOf } from './ambient.ts';
import { guardedPresence } from './guards.ts';
import { MAX_PROTOTYPES } from './heap.ts';
import type { Interpreter } from './interpreter.ts';
import { isPrimitive, typeOfSingle } from './operators.ts';
import { realm } from './realm.ts';
import { ANY_INDEX, ANY_NAME, ANY_SYMBOL, isInternal, MISSING, type List, type Thing } from './things.ts';
import {
  agreed,
  ambient,
  ANYTHING,
  BOOLEAN,
  FALSE,
  fromAnswer,
  INDEX,
  isIndex,
  isSame,
  join,
  keyOf,
  literal,
  LOST,
  mapOptions,
  mayBe,
  NOTHING,
  optionsOf,
  STRING,
  SYMBOL_MARK,
  TRUE,
  valueOfKey,
  withoutNullish,
  type Key,
  type Single,
  type Value,
} from './values.ts';

export interface KeyFilter {
  names: boolean;
  symbols: boolean;
  hidden: boolean;
}

export const ENUMERABLE_NAMES: KeyFilter = { names: true, symbols: false, hidden: false };
export const ENUMERABLE: KeyFilter = { names: true, symbols: true, hidden: false };
export const ALL_KEYS: KeyFilter = { names: true, symbols: true, hidden: true };

/** Indexes come first and symbols last. */
function rankOf(key: string): number {
  if (isIndex(key)) return Number(key);
  return key.startsWith(SYMBOL_MARK) ? 2 ** 33 : 2 ** 32;
}

function presenceOf(held: Value): Value {
  if (held === MISSING) return FALSE;
  return optionsOf(held).some((option) => option === MISSING || option === LOST || isUncertain(option)) ? BOOLEAN : TRUE;
}

/** What is not known may stand for a property that is not there. */
function isUncertain(option: Single): boolean {
  return option === ANYTHING || (option.kind === 'thing' ? option.isOpaque : option.kind === 'ambient' && !typeOfSingle(option));
}

export class Reflection {
  readonly #run: Interpreter;

  constructor(interpreter: Interpreter) {
    this.#run = interpreter;
  }

  /** Whether an object can be asked without running code that is not followed. */
  mayAsk(value: Single): boolean {
    const isHidden = value === LOST || (value.kind === 'thing' && value.proxy !== undefined);
    if (isHidden) this.#run.ledger.unfollowed(`looks into ${value === LOST ? 'an object that cannot be traced' : 'a Proxy'}`);
    return !isHidden;
  }

  ownKeys(target: Value, filter: KeyFilter): List {
    const lists = optionsOf(withoutNullish(target)).map((option) => this.#ownKeysOf(option, filter));
    return lists.length === 1 ? lists[0] : { items: lists.flatMap(({ items }) => items), isExact: false };
  }

  #ownKeysOf(target: Single, filter: KeyFilter): List {
    const { ledger, foreign } = this.#run;
    const unknown = { items: [...(filter.names ? [STRING] : []), ...(filter.symbols ? [ANYTHING] : [])], isExact: false };
    if (!this.mayAsk(target)) return unknown;
    if (isPrimitive(target)) {
      const mayBeText = (typeOfSingle(target) ?? 'string') === 'string' && filter.names;
      return { items: mayBeText ? [INDEX] : [], isExact: !mayBeText };
    }
    if (target.kind === 'ambient') {
      ledger.read(target.path, undefined);
      if (target.path === GLOBAL) ledger.outward('lists the globals, which may change', undefined, 'guess');
      return target.path === ENVIRONMENT ? { items: filter.names ? [STRING] : [], isExact: false } : unknown;
    }
    if (target.kind !== 'thing') return unknown;
    const isVolatile = this.#run.heap.isForeign(target) && foreign.noteRead(target, undefined);
    if (target.isOpaque || target.namespaceOf) return unknown;
    const keys = this.keysOfThing(target, filter);
    return isVolatile ? { items: [...keys.items, ...unknown.items], isExact: false } : keys;
  }

  /** Asking is no read. */
  keysOfThing(thing: Thing, { names, symbols, hidden }: KeyFilter): List {
    if (thing.code && hidden) for (const key of ['length', 'name', 'prototype']) this.#run.functions.provide(thing, key);
    const { properties, list, brand, isUnordered } = this.#run.heap.view(thing);
    const items: Value[] = [];
    let isExact = !isUnordered;
    const mayHave = (key: Single): void => void (items.push(key), (isExact = false));
    if (names && list?.isExact) list.items.forEach((_, index) => items.push(literal(String(index))));
    else if (names && (list || brand === 'String' || this.#run.lists.holdsBytes(brand))) mayHave(INDEX);
    if (names && list && hidden) items.push(literal('length'));
    const keys = [...properties.keys()];
    if (keys.some((key) => rankOf(key) !== 2 ** 32)) keys.sort((a, b) => rankOf(a) - rankOf(b));
    this.#run.step(keys.length);
    for (const key of keys) {
      const { value, isEnumerable } = properties.get(key)!;
      const isSymbol = key === ANY_SYMBOL || key.startsWith(SYMBOL_MARK);
      if (value === MISSING && key !== ANY_NAME && key !== ANY_INDEX) continue;
      if (!(isSymbol ? symbols : names) || (!hidden && isEnumerable === false)) continue;
      if (key === ANY_NAME || key === ANY_INDEX)
        mayHave(key === ANY_INDEX ? INDEX : { ...STRING, unlistedIn: { properties, size: properties.size } });
      else if (key === ANY_SYMBOL) mayHave(ANYTHING);
      else if (isInternal(key)) continue;
      else if (mayBe(value, MISSING) || (!hidden && isEnumerable === undefined)) mayHave(valueOfKey(key));
      else items.push(valueOfKey(key));
    }
    return { items, isExact };
  }

  /** The keys that `for…in` visits. */
  inheritedKeys(target: Value, depth = 0): List {
    const own = this.ownKeys(target, ENUMERABLE_NAMES);
    const parents = mapOptions(withoutNullish(target), (option) =>
      option.kind === 'thing' && !option.isOpaque && !option.proxy ? this.#run.heap.view(option).prototype : NOTHING,
    );
    // What a program adds to the language's prototypes after a module's usual place is hidden while it runs.
    const above = mapOptions(parents, (option) =>
      option.kind === 'literal' || (option.kind === 'ambient' && realm().objectAt(option.path)) ? NOTHING : option,
    );
    if (above === NOTHING || depth > MAX_PROTOTYPES) return own;
    const inherited = this.inheritedKeys(above, depth + 1);
    const names = new Set(own.isExact ? own.items.map((key) => key.kind === 'literal' && keyOf(key)) : []);
    const added = inherited.items.filter((key) => key.kind !== 'literal' || !names.has(keyOf(key)));
    const isExact = own.isExact && (added.length === 0 || (inherited.isExact && above === parents));
    return { items: [...own.items, ...added], isExact };
  }

  hasOwn(target: Value, key: Key): Value {
    return mapOptions(withoutNullish(target), (option) => {
      if (!this.mayAsk(option)) return BOOLEAN;
      if (option.kind === 'thing') return presenceOf(this.#run.heap.own(option, key));
      if (option.kind !== 'ambient') return BOOLEAN;
      const found = this.#inAmbient(option.path, key);
      const object = realm().objectAt(option.path);
      if (!object && typeof key === 'string' && key in Object.prototype) return BOOLEAN;
      return object && typeof key === 'string' && found === TRUE
        ? fromAnswer(!!realm().memberOf(option.path, object, key))
        : found;
    });
  }

  #inAmbient(path: string, key: Key): Value {
    const found = this.#run.globals.get(path, key);
    const guarded = typeof key === 'string' ? guardedPresence(path, key) : undefined;
    if (guarded) return guarded;
    return realm().objectAt(path) || path === GLOBAL || found === MISSING ? presenceOf(found) : BOOLEAN;
  }

  /** The operator `in`. */
  has(target: Value, key: Key, depth = 0): Value {
    const { heap, globals } = this.#run;
    return mapOptions(target, (option) => {
      if (option.kind === 'literal') return FALSE;
      if (option.kind === 'ambient' && depth === 0) return this.#inAmbient(option.path, key);
      if (option.kind === 'ambient') return presenceOf(globals.inherited(option.path, key));
      const own = this.hasOwn(option, key);
      if (own === TRUE || option.kind !== 'thing' || option.isOpaque || option.proxy) return own;
      if (depth > MAX_PROTOTYPES || key === '__proto__') return BOOLEAN;
      const inherited = this.has(heap.view(option).prototype, key, depth + 1);
      return own === FALSE || inherited === TRUE ? inherited : join(own, inherited);
    });
  }

  /** Whether `prototype` is among the prototypes of `value`. */
  inheritsFrom(value: Value, prototype: Single, depth = 0): boolean | undefined {
    return agreed(value, (option) => {
      if (isPrimitive(option)) return false;
      const parents = depth > MAX_PROTOTYPES || !this.mayAsk(option) ? undefined : this.#parentsOf(option, prototype);
      if (!parents || isUncertain(prototype) || prototype === LOST) return undefined;
      return agreed(parents, (parent) => isSame(parent, prototype) || this.inheritsFrom(parent, prototype, depth + 1));
    });
  }

  #parentsOf(object: Single, sought: Single): Value | undefined {
    if (object.kind === 'thing') return object.isOpaque ? undefined : this.#run.heap.view(object).prototype;
    if (object.kind !== 'ambient' || !typeOfSingle(object)) return undefined;
    // No built-in inherits from an object of the program's.
    const parent = sought.kind === 'thing' ? null : parentOf(object.path);
    if (parent === undefined) return rowOf(object.path)?.is === 'strings' ? ambient('Array.prototype') : undefined;
    return parent === null ? literal(null) : ambient(parent);
  }
}
