// Reads and writes of properties. A module's own state is updated. Anyone else's is left as it is,
// and the access goes into the ledger, so that a verdict does not depend on the order in which modules are analysed.
import { ANY_OBJECT, stateHolder } from '../model/keys.ts';
import { classOf, constantOf, isList, memberOf, splitPath, typeOfAmbient } from './ambient.ts';
import { isData, isExposedRead, isTable, MAX_PROTOTYPES, MAX_SETTINGS } from './exposure.ts';
import type { Flow } from './flow.ts';
import type { Ledger } from './ledger.ts';
import { MAX_ROUTE } from './routes.ts';
import {
  ambient,
  DELETED,
  holdsFunction,
  ITERATOR_ORIGIN,
  join,
  joinAll,
  literal,
  mapOptions,
  optionsOf,
  PRIMITIVE,
  replaceUnknown,
  SYMBOL_MARK,
  Thing,
  UNDEFINED,
  UNKNOWN,
  withoutNullish,
  type Property,
  type Scope,
  type Single,
  type Subject,
  type Value,
  type Variable,
} from './values.ts';
import { Variables } from './variables.ts';

const COERCIONS = [`${SYMBOL_MARK}Symbol.toPrimitive`, 'toString', 'valueOf'];
/** An object with more getters hands on another module's exports. */
const MAX_GETTERS = 8;

export interface HeapServices {
  call(fn: Value, self: Value, args: Value[]): Value;
  exportOf(subject: Subject, name: string): Value;
  valueOfImport(scope: Scope, origin: NonNullable<Variable['origin']>): Value;
}

/** The label under which a change to another module's object is recorded. */
export function labelOf(thing: Thing): string {
  return thing.isVague && !thing.origin ? ANY_OBJECT : thing.label;
}

const keyValue = (key: string | undefined): Value => (key === undefined || key.startsWith(SYMBOL_MARK) ? UNKNOWN : literal(key));

function forgetLiteral(option: Single): Value {
  if (option.kind !== 'literal') return option;
  return option.value == null ? UNKNOWN : PRIMITIVE;
}

/** A function that takes a name or an object tells them apart by a private member, which nobody adds to all texts. */
function memberOfText(key: string | undefined): Value {
  return key !== undefined && /^_[a-z]/i.test(key) ? UNDEFINED : UNKNOWN;
}

/** Whether a read is of something that a program may set, as opposed to a function or a large table. */
function holdsData(thing: Thing, key: string | undefined): boolean {
  if (thing.behaviour && key === 'prototype') return false;
  if (key !== undefined) {
    const property = thing.properties.get(key);
    return property ? isData(property) && key !== '__esModule' : thing.isVague && !thing.origin;
  }
  return !isTable(thing) && (thing.properties.size === 0 || [...thing.properties.values()].some(isData));
}

export class Heap {
  readonly variables: Variables;
  readonly #id: string;
  readonly #ledger: Ledger;
  readonly #flow: Flow;
  readonly #services: HeapServices;
  #count = 0;

  constructor(ledger: Ledger, flow: Flow, services: HeapServices) {
    this.#id = ledger.module.subject.id;
    this.#ledger = ledger;
    this.#flow = flow;
    this.#services = services;
    this.variables = new Variables(this, ledger, flow, services);
  }

  isForeign(value: Single): boolean {
    return value.kind === 'thing' && value.owner !== this.#id;
  }

  create(): Thing {
    return new Thing(this.#id, String(this.#count++), this.#flow.branch);
  }

  /** An array; without `elements`, one whose items are not known. */
  array(elements?: Value[], rest?: Value): Thing {
    return Object.assign(this.create(), { elements, rest, isOpen: !elements, prototype: ambient('Array.prototype') });
  }

  /** Something of which only the owner is known. */
  opaque(owner = this.#id, label = String(this.#count++), route?: string[]): Thing {
    return Object.assign(new Thing(owner, label, this.#flow.branch), { isOpen: true, isVague: true, route });
  }

  /** An undefined key is computed. */
  get(target: Value, key: string | undefined): Value {
    return mapOptions(withoutNullish(target), (option) => {
      if (option.kind === 'thing') return this.#getFromThing(option, key);
      const kind = key === 'constructor' || key === '__proto__' ? classOf(option) : undefined;
      if (kind !== undefined) return ambient(key === 'constructor' ? kind : `${kind}.prototype`);
      if (option.kind === 'literal' && typeof option.value === 'string') {
        this.#noteAddition('String.prototype', key);
        return memberOfText(key);
      }
      if (option.kind !== 'ambient') return UNKNOWN;
      this.#ledger.read(option.path, key);
      return constantOf(option.path, key) ?? memberOf(option.path, key);
    });
  }

  #getFromThing(receiver: Thing, key: string | undefined): Value {
    if (receiver.proxy) {
      const { target } = receiver.proxy;
      return this.trap(receiver, 'get', [keyValue(key), receiver]) ?? this.get(target, key);
    }
    if (receiver.namespaceOf && key !== undefined) return this.#services.exportOf(receiver.namespaceOf, key);
    if (key === undefined) return joinAll([this.itemsOf(receiver), ...this.#runGetters(receiver)]);
    if (key === '__proto__') return this.prototypeOf(receiver);
    if (receiver.elements && /^(\d+|length)$/.test(key) && !this.isForeign(receiver)) {
      return key === 'length' ? literal(receiver.elements.length) : (receiver.elements[Number(key)] ?? UNDEFINED);
    }
    if (key === 'prototype') this.#providePrototype(receiver);
    let isCertainlyAbsent = !(key in Object.prototype) && !receiver.behaviour;
    let holder: Value | undefined = receiver;
    for (let depth = 0; holder?.kind === 'thing' && depth < MAX_PROTOTYPES; holder = holder.prototype, depth++) {
      this.#noteRead(holder, key);
      const property = holder.properties.get(key);
      if (property) return this.#valueOf(property, holder, receiver, key);
      isCertainlyAbsent &&= !holder.isOpen && !this.isForeign(holder);
    }
    if (holder?.kind === 'choice') return mapOptions(holder, (option) => (option === receiver ? UNKNOWN : this.get(option, key)));
    if (holder?.kind === 'ambient' && key === 'constructor') return ambient(splitPath(holder.path)[0]);
    const kind = key === 'constructor' ? classOf(receiver) : undefined;
    if (kind !== undefined) return ambient(kind);
    if (holder?.kind === 'ambient' && !holder.path.endsWith('.prototype') && !receiver.behaviour) return this.get(holder, key);
    if (holder?.kind === 'ambient' && !receiver.behaviour) this.#noteAddition(holder.path, key);
    if (isCertainlyAbsent && (holder === undefined || holder.kind === 'literal')) return UNDEFINED;
    const rest = receiver.prototype ? undefined : receiver.rest;
    const held = /^\d+$/.test(key) ? this.itemsOf(receiver) : rest;
    return this.#adopt(join(held, UNKNOWN), receiver, key);
  }

  /** `[].flatten` tests for a member that only a polyfill gives. */
  #noteAddition(prototype: string, key: string | undefined): void {
    const isOfLanguage = prototype === 'Array.prototype' || prototype === 'String.prototype';
    if (!isOfLanguage || key === undefined || key === 'length' || key in Object.prototype || !/^[a-z]/i.test(key)) return;
    if (typeOfAmbient(`${prototype}.${key}`) === undefined) this.#ledger.read(prototype, key);
  }

  /** For a read whose keys are not known. */
  #runGetters(thing: Thing): Value[] {
    if (thing.properties.size > MAX_SETTINGS || thing.properties.has('__esModule')) return [];
    const getters = [...thing.properties.values()].filter(({ isAccessor, isHidden }) => isAccessor && !isHidden);
    return getters.length > MAX_GETTERS
      ? []
      : getters.map(({ value }) => this.#flow.maybe(() => this.#services.call(value, thing, [])));
  }

  /** Whether its owner certainly gave an object no such property. */
  lacks(thing: Thing, key: string): boolean {
    const isPlain = !thing.isOpen && !thing.prototype && !thing.volatileKeys?.has(key) && !thing.volatileKeys?.has('*');
    return (
      isPlain && key !== '' && !thing.properties.has(key) && !(key in (thing.behaviour ? Function.prototype : Object.prototype))
    );
  }

  #providePrototype(fn: Thing): void {
    if (fn.behaviour?.kind !== 'function' || fn.properties.has('prototype')) return;
    const prototype = new Thing(fn.owner, `${fn.label}.prototype`, fn.branch);
    prototype.route = fn.route && [...fn.route, 'prototype'];
    prototype.properties.set('constructor', { value: fn, isHidden: true });
    fn.properties.set('prototype', { value: prototype, isHidden: true });
  }

  #valueOf(property: Property, holder: Thing, receiver: Thing, key: string): Value {
    const held = this.isForeign(holder) || holder.isOpen ? property.value : this.variables.current(property);
    const value = property.isAccessor ? this.#services.call(property.value, receiver, []) : this.#adopt(held, holder, key);
    // The functions that are not followed may have changed it.
    const isSettled = !holder.isOpen && !this.isForeign(holder);
    return isSettled || property.isAccessor ? value : mapOptions(value, forgetLiteral);
  }

  /** What is unknown inside another module's object still belongs to that module. */
  #adopt(value: Value, holder: Thing, key: string): Value {
    if (!this.isForeign(holder)) return holder.isBuilt ? replaceUnknown(value, () => holder) : value;
    const label = holder.label.length > 60 ? holder.label : `${holder.label}.${key}`;
    const route = holder.route && holder.route.length < MAX_ROUTE && key !== '*' ? [...holder.route, key] : undefined;
    return replaceUnknown(value, () => Object.assign(this.opaque(holder.owner, label, route), { isBuilt: holder.isBuilt }));
  }

  #noteRead(thing: Thing, key: string | undefined): void {
    if (!this.isForeign(thing)) return;
    this.#ledger.touch(thing.owner);
    this.#ledger.read(stateHolder(thing.owner, thing.label), key);
    this.#ledger.read(stateHolder(thing.owner, ANY_OBJECT), key);
    if (thing.route) this.#ledger.route(stateHolder(thing.owner, thing.label), thing.route, key, holdsData(thing, key));
    const isExposed = isExposedRead(thing, key);
    const { volatileKeys, methodKeys } = thing;
    const isVolatile = volatileKeys !== undefined && (key === undefined || volatileKeys.has(key) || volatileKeys.has('*'));
    if (isVolatile || (key !== undefined && methodKeys?.has(key)) || isExposed) {
      this.#ledger.tie(
        thing.owner,
        `reads ${key === undefined ? 'an object' : `"${key}"`} of ${thing.owner}, which that module changes later`,
        'guess',
      );
    }
  }

  prototypeOf(thing: Thing): Value {
    const kind = thing.origin === undefined ? undefined : classOf(thing);
    if (kind !== undefined) return ambient(`${kind}.prototype`);
    return thing.prototype ?? (thing.isVague ? this.#adopt(UNKNOWN, thing, '__proto__') : ambient('Object.prototype'));
  }

  /** Any of the values that `target` holds. */
  itemsOf(target: Value): Value {
    return mapOptions(target, (option) => {
      if (option.kind !== 'thing') return this.get(option, undefined);
      this.#noteRead(option, undefined);
      const values =
        option.elements ??
        [...option.properties.values()].filter((entry) => !entry.isAccessor && !entry.isHidden).map((entry) => entry.value);
      return this.#adopt(joinAll([...values.slice(0, 16), option.rest ?? UNKNOWN, UNKNOWN]), option, '*');
    });
  }

  /** The enumerable keys, or all keys, if they are certain. */
  keysOf(target: Value, withHidden = false): string[] | undefined {
    this.inspect(target);
    if (target.kind !== 'thing' || target.isOpen || target.elements) return undefined;
    return [...target.properties]
      .filter(([key, { isHidden }]) => withHidden || (!isHidden && !key.startsWith(`${SYMBOL_MARK}Symbol`)))
      .map(([key]) => key);
  }

  /** Code that is not followed may read all of `value`, and with `isDeep` what it holds. */
  inspect(value: Value, isDeep = false, depth = 0): void {
    for (const option of optionsOf(value)) {
      if (option.kind === 'ambient') this.#ledger.read(option.path, undefined);
      if (option.kind !== 'thing' || option.behaviour) continue;
      if (option.proxy && depth < MAX_ROUTE) {
        for (const name of ['ownKeys', 'has']) this.#flow.maybe(() => this.trap(option, name, [PRIMITIVE]));
        this.inspect(option.proxy.target, isDeep, depth + 1);
      }
      this.#noteRead(option, undefined);
      if (!isDeep || depth >= MAX_ROUTE || option.properties.size > MAX_SETTINGS) continue;
      this.#runGetters(option);
      for (const { value: held, isAccessor } of option.properties.values()) if (!isAccessor) this.inspect(held, true, depth + 1);
    }
  }

  /** Runs a trap of a Proxy. Undefined if it has none of that name. */
  trap({ proxy }: Thing, name: string, args: Value[]): Value | undefined {
    const fn = proxy && this.#methodOf(proxy.handler, name);
    return proxy && fn && this.#services.call(fn, proxy.handler, [proxy.target, ...args]);
  }

  /** A promise that is settled with such a value calls its `then` by itself. */
  settleWith(value: Value | undefined): void {
    if (value && optionsOf(value).some((option) => this.#methodOf(option, 'then')))
      this.#ledger.outward('starts a promise chain');
  }

  /** A method whose code is known. Looking for it is no read. */
  #methodOf(target: Value, key: string): Value | undefined {
    let holder: Value | undefined = target;
    for (let depth = 0; holder?.kind === 'thing' && depth < MAX_PROTOTYPES; holder = holder.prototype, depth++) {
      const property = holder.properties.get(key);
      if (property) return !property.isAccessor && holdsFunction(property.value) ? property.value : undefined;
    }
    return undefined;
  }

  /** Runs a method that the language calls by itself, if the object has one. */
  callImplicitly(value: Value, keys: string[]): Value | undefined {
    let result: Value | undefined;
    for (const option of optionsOf(value)) {
      const fn = option.kind === 'thing' && keys.map((key) => this.#methodOf(option, key)).find((found) => found);
      if (fn) result = join(result, this.#services.call(fn, option, []));
    }
    return result;
  }

  /** The value is used as a text or a number. */
  coerce(value: Value): void {
    if (value.kind === 'thing' || value.kind === 'choice') this.callImplicitly(value, COERCIONS);
    else if (value.kind === 'ambient' && isList(value.path)) this.inspect(value);
  }

  /** Iterating runs an object's own iterator, and uses up a generator. */
  advance(value: Value): void {
    const iterator = this.callImplicitly(value, [`${SYMBOL_MARK}Symbol.iterator`]);
    if (iterator) this.#flow.maybe(() => this.callImplicitly(iterator, ['next']));
    for (const option of optionsOf(value))
      if (option.kind === 'thing' && option.origin === ITERATOR_ORIGIN && this.isForeign(option))
        this.set(option, undefined, UNKNOWN);
  }

  /** An assignment, which a setter or a Proxy may take. */
  assign(target: Value, key: string | undefined, value: Value): void {
    for (const option of optionsOf(target)) {
      if (option.kind === 'thing' && option.proxy) {
        const name = value === DELETED ? 'deleteProperty' : 'set';
        if (!this.trap(option, name, [keyValue(key), value, option])) this.assign(option.proxy.target, key, value);
      }
      let holder: Value | undefined = option;
      for (let depth = 0; holder?.kind === 'thing' && depth < MAX_PROTOTYPES; holder = holder.prototype, depth++) {
        const setter = key === undefined ? undefined : holder.setters?.get(key);
        if (!setter) continue;
        this.#services.call(setter, option, [value]);
        if (option === target && !this.isForeign(option)) return;
        break;
      }
    }
    this.set(target, key, value);
  }

  defineSetter(target: Value, key: string | undefined, setter: Value): void {
    if (target.kind === 'thing' && key !== undefined && !this.isForeign(target)) (target.setters ??= new Map()).set(key, setter);
  }

  /** Code that is not followed may also change `value`. */
  escape(value: Value): void {
    this.inspect(value);
    for (const option of optionsOf(value)) if (option.kind === 'thing' && !this.isForeign(option)) this.#open(option);
  }

  set(target: Value, key: string | undefined, value: Value): void {
    this.define(target, key, { value });
  }

  define(target: Value, key: string | undefined, property: Property): void {
    for (const option of optionsOf(target)) {
      if (option.kind === 'ambient') this.#setAmbient(option.path, key, property.value);
      else if (option.kind !== 'thing') this.#ledger.noteUnseen();
      else if (this.isForeign(option)) this.#ledger.writeState(option.owner, labelOf(option), key);
      else this.#defineOwn(option, key, property, target === option);
    }
  }

  #setAmbient(path: string, key: string | undefined, value: Value): void {
    const isRestored = key !== undefined && value.kind === 'ambient' && value.path === memberOf(path, key).path;
    if (isRestored) this.#ledger.restoreGlobal(path, key);
    else if (this.#ledger.isBorrowing(key, value)) return;
    else if (value === DELETED && key !== undefined) this.#ledger.deleteGlobal(path, key);
    else this.#ledger.writeGlobal(path, key);
  }

  #defineOwn(thing: Thing, key: string | undefined, property: Property, isOnlyTarget: boolean): void {
    thing.writeCount++;
    // What a built-in has returned may be shared.
    if (thing.isVague) this.#ledger.noteUnseen();
    if (key === undefined || (thing.elements && /^(\d+|length)$/.test(key))) {
      this.#open(thing);
      if (!property.isAccessor) thing.rest = join(thing.rest, property.value);
    } else if (key === '__proto__') {
      thing.prototype = property.value;
    } else if (isOnlyTarget && thing.branch === this.#flow.branch) {
      thing.properties.set(key, property);
    } else {
      const earlier = thing.properties.get(key);
      if (!earlier) thing.isOpen = true;
      const isSameKind = earlier && !earlier.isAccessor === !property.isAccessor;
      const latest = isOnlyTarget ? { value: property.value, branch: this.#flow.branch } : undefined;
      thing.properties.set(key, isSameKind ? { ...property, value: join(earlier.value, property.value), latest } : property);
    }
  }

  #open(thing: Thing): void {
    if (thing.elements?.length) thing.rest = joinAll([thing.rest ?? UNKNOWN, ...thing.elements.slice(0, 16)]);
    thing.elements = undefined;
    thing.isOpen = true;
  }
}
