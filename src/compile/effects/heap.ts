// Makes objects, and reads and writes their properties as the language does.
import { BUILTINS } from '../builtins/table.ts';
import { OVERRIDE_KEY, splitKey } from '../../plan/keys.ts';
import { labelOf } from './foreign.ts';
import type { Interpreter } from './interpreter.ts';
import { isPrimitive, typeOfSingle } from './operators.ts';
import { MAX_ROUTE } from './routes.ts';
import {
  ACCESSOR,
  ANY_INDEX,
  ANY_NAME,
  ANY_SYMBOL,
  FUNCTION_PROTOTYPE,
  isInternal,
  MISSING,
  OBJECT_PROTOTYPE,
  Property,
  Thing,
  thingsOf,
  type Code,
} from './things.ts';
import {
  ambient,
  ANYTHING,
  Arguments,
  BUILT,
  isIndex,
  isUndefined,
  join,
  joinAll,
  literal,
  LOST,
  mapOptions,
  mayBe,
  narrow,
  NOTHING,
  NUMBER,
  optionsOf,
  STRING,
  SYMBOL_MARK,
  UNDEFINED,
  widen,
  withoutNullish,
  type Key,
  type Single,
  type Value,
} from './values.ts';

export const MAX_PROTOTYPES = 24;
const CLASSES_OF_PRIMITIVES: Record<string, string> = {
  string: 'String',
  number: 'Number',
  boolean: 'Boolean',
  symbol: 'Symbol',
  bigint: 'BigInt',
};

/** What to make of a property. A field that is left out stays as it is. */
export interface Definition {
  /** MISSING deletes it, and ACCESSOR goes with a getter or a setter. */
  value: Value;
  getter?: Value;
  setter?: Value;
  isEnumerable?: boolean | 'unknown';
  mayBeReadOnly?: boolean;
}

/** A write under an unknown key is added to each property of an object that has no more than these. */
const MAX_OVERWRITTEN = 32;
const NONE: Property[] = [];

const isPresent = (option: Single): boolean => option !== MISSING;

/** The properties that stand for a key which is not known. */
function standInsFor(key: Key & object): string[] {
  if (isIndex(key)) return [ANY_INDEX];
  return key.type === undefined ? [ANY_NAME, ANY_SYMBOL] : [ANY_NAME];
}

/** The properties that a key may name, besides the one that it certainly does. */
function candidatesFor({ properties, code, hasUnknownKeys }: Thing, key: Key): Property[] {
  if (typeof key === 'string') {
    if (!hasUnknownKeys || isInternal(key) || (code && key === 'prototype')) return NONE;
    if (hasUnknownKeys === 'beside' && !mayBe(properties.get(key)?.value ?? MISSING, MISSING)) return NONE;
    const [any, index] = [properties.get(key.startsWith(SYMBOL_MARK) ? ANY_SYMBOL : ANY_NAME), properties.get(ANY_INDEX)];
    return [any, index && isIndex(key) ? index : undefined].filter((property) => property !== undefined);
  }
  const matches = (name: string): boolean => {
    if (name === ANY_NAME || name === ANY_INDEX) return true;
    if (key.unlistedIn?.properties === properties && key.unlistedIn.size === properties.size) return false;
    if (name === ANY_SYMBOL || name.startsWith(SYMBOL_MARK)) return key.type === undefined;
    return isIndex(key) ? !Number.isNaN(Number(name)) : !isInternal(name);
  };
  return [...properties].flatMap(([name, property]) => (matches(name) ? property : []));
}

export class Heap {
  readonly #run: Interpreter;
  readonly #id: string;
  readonly #escaped = new Set<Thing>();
  #count = 0;

  constructor(interpreter: Interpreter, id: string) {
    this.#run = interpreter;
    this.#id = id;
  }

  isForeign(thing: Thing): boolean {
    return thing.owner !== this.#id;
  }

  create(prototype: Value = OBJECT_PROTOTYPE, brand?: string): Thing {
    const { flow, site } = this.#run;
    const thing = new Thing(this.#id, String(this.#count++), flow.branch);
    thing.serial = ++flow.serial;
    thing.site = site.offset;
    thing.prototype = prototype;
    thing.brand = brand;
    return thing;
  }

  createFunction(code: Code): Thing {
    const fn = this.create(FUNCTION_PROTOTYPE);
    fn.code = code;
    return fn;
  }

  /** A plain object with these properties. */
  record(members: Record<string, Value>): Thing {
    const thing = this.create();
    for (const key of Object.keys(members)) this.define(thing, key, { value: members[key] });
    return thing;
  }

  view(thing: Thing): Thing {
    return this.isForeign(thing) ? this.#run.foreign.view(thing) : thing;
  }

  /** The object to make a change to. An undefined key is any. */
  edit(thing: Thing, key: string | undefined): Thing {
    return this.isForeign(thing) ? this.#run.foreign.edit(thing, key) : thing;
  }

  get(target: Value, key: Key, receiver?: Value): Value {
    return mapOptions(this.find(target, key, receiver), (option) => (option === MISSING ? UNDEFINED : option));
  }

  /** As `get`, with MISSING for a property that may not be there. Without `receiver`, a getter gets the object itself. */
  find(target: Value, key: Key, receiver?: Value): Value {
    if (target.kind === 'thing') return this.#findIn(target, key, receiver ?? target, 0);
    return this.#run.flow.each(withoutNullish(target), (option) => this.#findIn(option, key, receiver ?? option, 0));
  }

  #findIn(holder: Single, key: Key, receiver: Value, depth: number): Value {
    const { globals, proxies, modules, flow } = this.#run;
    if (holder.kind === 'ambient') return depth === 0 ? globals.get(holder.path, key) : globals.inherited(holder.path, key);
    if (holder.kind !== 'thing') return this.#findInPrimitive(holder, key);
    if (holder.proxy) return proxies.get(holder, key, receiver);
    if (holder.namespaceOf && typeof key === 'string') return modules.exportOf(holder.namespaceOf, key);
    if (key === '__proto__' && !holder.isOpaque && !this.view(holder).properties.has(key)) return this.prototypeOf(holder);
    if (depth > MAX_PROTOTYPES) return LOST;
    const own = this.own(holder, key, receiver);
    if (holder.isSummary && typeof key !== 'string') return own;
    if (!mayBe(own, MISSING) || (typeof key === 'string' && isInternal(key))) return own;
    const inherit = (): Value =>
      flow.each(this.view(holder).prototype, (parent) =>
        parent.kind === 'literal' ? MISSING : this.#findIn(parent, key, receiver, depth + 1),
      );
    return own === MISSING ? inherit() : join(narrow(own, isPresent), flow.maybe(inherit));
  }

  #findInPrimitive(value: Single & { kind: 'literal' | 'unknown' }, key: Key): Value {
    const { globals, ledger } = this.#run;
    if (value === LOST) ledger.unfollowed('reads from an object that cannot be traced');
    if (!isPrimitive(value)) return value === LOST || value === BUILT ? value : ANYTHING;
    const type = typeOfSingle(value);
    const text = value.kind === 'literal' && typeof value.value === 'string' ? value.value : undefined;
    const mayBeText = type === 'string' || type === undefined;
    if (text !== undefined && typeof key === 'string' && (key === 'length' || isIndex(key))) return literal(text[key as never]);
    if (type === 'string' && key === 'length') return NUMBER;
    if (mayBeText && key === 'length') return join(NUMBER, MISSING);
    if (typeof key !== 'string' || isIndex(key)) return mayBeText ? join(STRING, MISSING) : MISSING;
    const classes = type === undefined ? ['String', 'Number'] : [CLASSES_OF_PRIMITIVES[type]];
    return joinAll(
      classes.map((name) =>
        key === '__proto__' ? ambient(`${name}.prototype`) : globals.inherited(`${name}.prototype`, key, type !== undefined),
      ),
    );
  }

  /** An own property, or MISSING. Without `receiver` no getter is run, and ACCESSOR stands for its result. */
  own(thing: Thing, key: Key, receiver?: Value): Value {
    const { foreign, lists } = this.#run;
    const name = typeof key === 'string' ? key : undefined;
    if (thing.isOpaque || thing.namespaceOf) return foreign.read(thing, name, ANYTHING);
    const item = thing.brand === undefined ? undefined : lists.ownItem(thing, key);
    if (item && (name !== undefined || isIndex(key))) return item;
    if (thing.code && name !== undefined) this.#run.functions.provide(thing, name);
    const state = this.view(thing);
    const property = name === undefined ? undefined : state.properties.get(name);
    const others = candidatesFor(state, key);
    let held = join(property ? property.value : MISSING, item ?? NOTHING);
    for (const other of others) held = join(held, other.value);
    if (name === undefined) this.#run.step(others.length);
    // A built-in's getter reads its internal state.
    if (this.isForeign(thing) && thing.brand && BUILTINS.get(`${thing.brand}.prototype.${name}`)?.is)
      foreign.noteRead(thing, undefined);
    if (this.isForeign(thing)) held = foreign.read(thing, name, held);
    if (!receiver || !mayBe(held, ACCESSOR)) return held;
    const getters = joinAll([property, ...others].map((one) => (one && mayBe(one.value, ACCESSOR) ? one.getter : NOTHING)));
    const runGetters = (): Value => this.#callAccessor(getters === NOTHING ? UNDEFINED : getters, receiver, []);
    if (held === ACCESSOR) return runGetters();
    return join(
      narrow(held, (option) => option !== ACCESSOR),
      this.#run.flow.maybe(runGetters),
    );
  }

  #callAccessor(accessors: Value, receiver: Value, args: Value[]): Value {
    const { flow, calls } = this.#run;
    return flow.each(accessors, (fn) => (isUndefined(fn) ? UNDEFINED : calls.call(fn, receiver, new Arguments(args))));
  }

  /** The getter or the setter that an own property may have. */
  accessorOf(thing: Thing, key: Key, which: 'getter' | 'setter'): Value {
    return joinAll(this.propertiesFor(thing, key).map((one) => (mayBe(one.value, ACCESSOR) ? one[which] : NOTHING)));
  }

  /** Those that a key may name. Looking at them is no read. */
  propertiesFor(thing: Thing, key: Key): Property[] {
    const state = this.view(thing);
    const property = typeof key === 'string' ? state.properties.get(key) : undefined;
    return property ? [property, ...candidatesFor(state, key)] : candidatesFor(state, key);
  }

  prototypeOf(value: Single): Value {
    const { globals, foreign, ledger } = this.#run;
    if (value.kind === 'ambient') return globals.prototypeOf(value.path);
    if (value.kind !== 'thing') return this.get(value, '__proto__');
    if (value.proxy) return (ledger.unfollowed('asks a Proxy for its prototype'), LOST);
    return value.isOpaque ? foreign.read(value, '__proto__', ANYTHING) : this.view(value).prototype;
  }

  setPrototype(target: Value, prototype: Value): void {
    this.#write(target, '__proto__', prototype, (thing) => {
      const state = this.edit(thing, '__proto__');
      const earlier = state.prototype;
      state.prototype = this.#run.flow.isStillIn(state.branch) && !state.mayBeFrozen ? prototype : join(earlier, prototype);
      if (state.prototype !== earlier) this.noteStore(state, '__proto__', prototype);
    });
  }

  /** An assignment, which a setter or a Proxy may take. */
  set(target: Value, key: Key, value: Value): void {
    if (key === '__proto__') {
      const objects = narrow(value, (option) => !isPrimitive(option) || (option.kind === 'literal' && option.value === null));
      return objects === NOTHING ? undefined : this.setPrototype(target, objects);
    }
    this.#run.flow.each(withoutNullish(target), (option) => {
      if (option.kind === 'thing' && !option.isOpaque) this.#assign(option, option, key, value, 0);
      else this.define(option, key, { value });
      return NOTHING;
    });
  }

  /** Goes up from `holder` until a property says what an assignment to `thing` does. */
  #assign(thing: Thing, holder: Single, key: Key, value: Value, depth: number): void {
    const { flow, ledger, globals, proxies, conversions } = this.#run;
    const store = (): void => this.define(thing, key, { value });
    if (holder.kind === 'ambient') {
      if (typeof key === 'string' ? globals.has(holder.path, key) : !isIndex(key)) ledger.read(...splitKey(OVERRIDE_KEY));
      // A setter of Node's, or an item of a typed array.
      if (thing.brand !== undefined && !thing.list && conversions.isConvertedBy(thing, key)) conversions.toPrimitive(value);
      return store();
    }
    if (holder.kind === 'thing' && holder.proxy) return proxies.set(holder, key, value, thing);
    if (holder.kind !== 'thing' || holder.isOpaque || depth > MAX_PROTOTYPES) {
      if (holder === LOST || depth > MAX_PROTOTYPES) ledger.unfollowed('assigns to an object whose setters are not known');
      return store();
    }
    const state = this.view(holder);
    const property = typeof key === 'string' ? state.properties.get(key) : undefined;
    const held = property?.value ?? MISSING;
    const setters = held === MISSING && state.properties.size === 0 ? NOTHING : this.accessorOf(holder, key, 'setter');
    const mayFail = property?.mayBeReadOnly || (state.mayBeFrozen && (holder === thing || held !== MISSING));
    const isInternalKey = typeof key === 'string' && isInternal(key);
    const steps: (() => unknown)[] = [];
    if (setters !== NOTHING) steps.push(() => this.#callAccessor(setters, thing, [value]));
    if (optionsOf(held).some((option) => option !== MISSING && option !== ACCESSOR)) steps.push(store);
    if (mayBe(held, MISSING) && isInternalKey) steps.push(store);
    else if (mayBe(held, MISSING))
      steps.push(() => flow.each(state.prototype, (parent) => (this.#assign(thing, parent, key, value, depth + 1), NOTHING)));
    if (mayFail && !isInternalKey) ledger.doubt('assigns to a frozen object');
    if (steps.length === 1 && !(mayFail && !isInternalKey)) steps[0]();
    else if (setters === NOTHING && !mayFail && !mayBe(held, ACCESSOR) && !this.#mayIntercept(state.prototype, key)) store();
    else for (const step of steps) flow.maybe(step);
  }

  #mayIntercept(prototype: Value, key: Key, depth = 0): boolean {
    return thingsOf(prototype).some(
      (parent) =>
        depth > MAX_PROTOTYPES ||
        parent.proxy !== undefined ||
        this.propertiesFor(parent, key).some((one) => one.mayBeReadOnly || mayBe(one.value, ACCESSOR)) ||
        this.#mayIntercept(this.view(parent).prototype, key, depth + 1),
    );
  }

  delete(target: Value, key: Key): void {
    const isSure = (thing: Thing): boolean =>
      !this.view(thing).mayBeFrozen && !this.propertiesFor(thing, key).some(({ mayBeReadOnly }) => mayBeReadOnly);
    if (thingsOf(target).every(isSure)) this.define(target, key, { value: MISSING });
    else this.#run.flow.maybe(() => this.define(target, key, { value: MISSING }));
  }

  define(target: Value, key: Key, definition: Definition): void {
    this.#write(target, key, definition.value, (thing) => {
      if (thing.brand !== undefined && this.#run.lists.defineItem(thing, key, definition.value)) return;
      if (thing.isSummary && this.isForeign(thing) && !optionsOf(definition.value).every(isPrimitive))
        this.#run.ledger.unfollowed('puts an object into data that cannot be traced');
      if (thing.code && typeof key === 'string') this.#run.functions.provide(thing, key);
      const state = this.edit(thing, typeof key === 'string' ? key : undefined);
      if (typeof key === 'string' && !thing.isSummary) this.store(state, key, definition);
      else if (typeof key === 'string') this.#run.flow.maybe(() => this.store(state, key, definition));
      else this.storeAnywhere(state, key, definition);
    });
  }

  /** Writes under a key that is not known. */
  storeAnywhere(state: Thing, key: Key & object, definition: Definition): void {
    const { value, getter, setter } = definition;
    const isSmall = state.properties.size <= MAX_OVERWRITTEN && state.hasUnknownKeys !== 'over';
    const overwritten = isSmall ? candidatesFor(state, key) : [];
    state.hasUnknownKeys = isSmall ? 'beside' : 'over';
    for (const [name, property] of isSmall ? state.properties : [])
      if (!isInternal(name) && !(state.code && name === 'prototype') && overwritten.includes(property))
        this.store(state, name, { value, getter, setter }, true);
    for (const standIn of standInsFor(key)) this.store(state, standIn, definition, true);
  }

  #write(target: Value, key: Key, value: Value, change: (thing: Thing) => void): void {
    if (target.kind === 'thing' && !target.isOpaque && !target.proxy) return change(target);
    const { flow, ledger, globals } = this.#run;
    flow.each(withoutNullish(target), (option) => {
      if (option.kind === 'ambient') globals.set(option.path, key, value === ACCESSOR ? ANYTHING : value);
      else if (option.kind === 'thing' && !option.isOpaque && !option.proxy) change(option);
      else if (!isPrimitive(option)) {
        const known = option.kind === 'thing' && option.isOpaque ? option : undefined;
        if (known) ledger.writeState(known.owner, labelOf(known), typeof key === 'string' ? key : undefined);
        if (option.kind === 'thing' && option.proxy) flow.maybe(() => this.#write(option.proxy!.target, key, value, change));
        ledger.unfollowed('changes an object that cannot be traced');
      }
      return NOTHING;
    });
  }

  /** Writes to an object that `edit` has returned. With `isAdded`, what the property holds stays an option. */
  store(state: Thing, key: string, definition: Definition, isAdded = false): Property {
    const { flow } = this.#run;
    const { getter, setter, isEnumerable, mayBeReadOnly } = definition;
    const value = flow.isRepeating && flow.outlivesPass(state) ? widenCounter(definition.value) : definition.value;
    const known = state.properties.get(key);
    const isOutright = state.branch === flow.branch && !isAdded;
    let property = known;
    if (!property) {
      const absent = isAdded && isInternal(key) ? NOTHING : MISSING;
      state.properties.set(key, (property = new Property(isOutright ? value : absent, state.branch)));
    }
    const earlier = property.value;
    if (known && !isAdded && mayBe(earlier, MISSING) && value !== MISSING) state.isUnordered = true;
    if (known || !isOutright) property.write(isAdded ? join(earlier, value) : value, flow.branch, flow.catchDepth > 0);
    if (getter) property.getter = join(property.getter, getter);
    if (setter) property.setter = join(property.setter, setter);
    if (mayBeReadOnly) property.mayBeReadOnly = true;
    if (isEnumerable !== undefined && isEnumerable !== property.isEnumerable)
      property.isEnumerable = isEnumerable === 'unknown' || (known && !isOutright) ? undefined : isEnumerable;
    if (value === MISSING && flow.isStillIn(state.branch) && !isAdded) state.properties.delete(key);
    if (flow.isRepeating && (!known || join(earlier, value) !== earlier || getter || setter))
      this.noteStore(state, key, joinAll([value, getter ?? NOTHING, setter ?? NOTHING]));
    return property;
  }

  noteStore(state: Thing, key: string, value: Value): void {
    const { flow } = this.#run;
    // The keys of entries name objects, of which each pass may make new ones.
    const place = isInternal(key) ? key.slice(0, key.indexOf('\n')) : key;
    if (flow.isRepeating) flow.noteStore(state, `${flow.kindOf(state)} ${place}`, value);
  }

  /** Code that is not followed may read `value` and change it, to any depth. */
  escape(value: Value, depth = 0): void {
    const { foreign, lists, ledger } = this.#run;
    for (const option of optionsOf(value)) {
      if (option.kind === 'ambient' && typeOfSingle(option) !== 'function') ledger.read(option.path, undefined);
      if (option.kind !== 'thing' || option.code || this.#escaped.has(option) || depth > MAX_ROUTE) continue;
      this.#escaped.add(option);
      if (this.isForeign(option)) foreign.noteRead(option, undefined);
      if (this.isForeign(option) || option.isFrozen) continue;
      const held = [...option.properties.values()].map((property) => property.value);
      for (const inner of [...held, ...(option.list?.items ?? [])]) this.escape(inner, depth + 1);
      if (option.list) lists.add(option, [ANYTHING], false);
      else this.storeAnywhere(option, STRING, { value: ANYTHING });
    }
  }
}

/** A number that repeating code stores will be another in the next pass. Widening it at once saves that pass. */
export function widenCounter(value: Value): Value {
  return value.kind === 'literal' && typeof value.value === 'number' ? widen(value) : value;
}
