// `Object` and `Reflect`.
import { typeOfAmbient } from '../ambient.ts';
import type { Definition } from '../heap.ts';
import type { Interpreter } from '../interpreter.ts';
import { isNullish, isObject, isPrimitive, isTruthy, typeOfSingle } from '../operators.ts';
import { ALL_KEYS, ENUMERABLE, ENUMERABLE_NAMES, type KeyFilter } from '../reflection.ts';
import { ACCESSOR, MISSING, OBJECT_PROTOTYPE, type Thing } from '../things.ts';
import {
  ANYTHING,
  BOOLEAN,
  FALSE,
  fromAnswer,
  isNullishLiteral,
  join,
  joinAll,
  keyOf,
  literal,
  LOST,
  mapOptions,
  mayBe,
  narrow,
  NOTHING,
  optionsOf,
  PRIMITIVE,
  STRING,
  symbolKey,
  textOf,
  TRUE,
  UNDEFINED,
  withoutNullish,
  type Key,
  type Single,
  type Value,
} from '../values.ts';
import type { Model } from './index.ts';

const TO_STRING_TAG = symbolKey('toStringTag');
const TAGGED = ['Array', 'Error', 'Date', 'RegExp'];
const present = (value: Value): Value => narrow(value, (option) => option !== MISSING);

/** Calls `visit` with each own key that the filter lets through. */
function forOwnKeys(run: Interpreter, source: Value, filter: KeyFilter, visit: (key: Key, source: Single) => void): void {
  run.flow.each(withoutNullish(source), (option) => {
    const keys = run.reflection.ownKeys(option, filter);
    run.lists.forEach(
      () => keys,
      (key) => void run.conversions.forKeys(key, (name) => visit(name, option)),
    );
    return NOTHING;
  });
}

/** For a key that `forOwnKeys` has given, which is therefore not inherited. */
function ownValue({ heap }: Interpreter, source: Single, key: Key): Value {
  const isOrdinary = source.kind === 'thing' && !source.proxy && !source.namespaceOf;
  return isOrdinary ? present(heap.own(source, key, source)) : heap.get(source, key);
}

/** As a spread does it, or with `assigns` as `Object.assign` does. */
export function copyProperties(run: Interpreter, target: Value, source: Value, assigns = false, except: Key[] = []): void {
  const { heap, flow } = run;
  const copy = (): void =>
    forOwnKeys(run, source, ENUMERABLE, (key, from) => {
      if (typeof key === 'string' && except.includes(key)) return;
      const value = ownValue(run, from, key);
      if (assigns) heap.set(target, key, value);
      else heap.define(target, key, { value, isEnumerable: true });
    });
  if (isNullish(source) === false) copy();
  else flow.maybe(copy);
}

function defineProperty(run: Interpreter, target: Value, key: Key, descriptor: Value): void {
  const { heap, flow } = run;
  flow.each(withoutNullish(descriptor), (fields) => {
    const [value, getter, setter, enumerable, writable, configurable] = FIELDS.map((name) => heap.find(fields, name));
    const isNew = target.kind === 'thing' && !target.isOpaque && heap.propertiesFor(target, key).length === 0;
    const isEnumerable =
      enumerable === MISSING
        ? !isNew && undefined
        : ((mayBe(enumerable, MISSING) ? undefined : isTruthy(enumerable)) ?? 'unknown');
    const isAccessor = getter !== MISSING || setter !== MISSING;
    const isOpen = (flag: Value): boolean => !mayBe(flag, MISSING) && isTruthy(flag) === true;
    const definition: Definition = {
      value: join(present(value), isAccessor ? ACCESSOR : NOTHING),
      getter: present(getter),
      setter: present(setter),
      isEnumerable,
      mayBeReadOnly: !isOpen(isAccessor && value === MISSING ? configurable : writable),
    };
    // A descriptor with neither a value nor a getter only changes attributes.
    const mayKeep = [value, getter, setter].every((field) => mayBe(field, MISSING));
    if (mayKeep) definition.value = join(definition.value, isNew ? UNDEFINED : heldAt(run, target, key));
    heap.define(target, key, definition);
    return NOTHING;
  });
}

const FIELDS = ['value', 'get', 'set', 'enumerable', 'writable', 'configurable'];

function heldAt({ heap }: Interpreter, target: Value, key: Key): Value {
  const held = mapOptions(target, (option) => (option.kind === 'thing' ? heap.own(option, key) : ANYTHING));
  return mapOptions(held, (option) => (option === MISSING ? UNDEFINED : option));
}

function defineProperties(run: Interpreter, target: Value, descriptors: Value): Value {
  forOwnKeys(run, descriptors, ENUMERABLE, (key, from) => defineProperty(run, target, key, ownValue(run, from, key)));
  return target;
}

function describe(run: Interpreter, target: Single, key: Key): Value {
  const { heap, reflection } = run;
  if (!reflection.mayAsk(target)) return LOST;
  if (target.kind !== 'thing' || target.isOpaque || target.namespaceOf) return describeUnknown(run, target, key);
  const held = heap.own(target, key);
  const properties = heap.propertiesFor(target, key);
  const flags = {
    enumerable: properties.length > 0 ? joinAll(properties.map(({ isEnumerable }) => fromAnswer(isEnumerable))) : BOOLEAN,
    configurable: target.mayBeFrozen || properties.some(({ mayBeReadOnly }) => mayBeReadOnly) ? BOOLEAN : TRUE,
  };
  const accessor = (which: 'getter' | 'setter'): Value => {
    const fn = heap.accessorOf(target, key, which);
    return fn === NOTHING ? UNDEFINED : fn;
  };
  const data = narrow(held, (option) => option !== MISSING && option !== ACCESSOR);
  return joinAll([
    data === NOTHING ? NOTHING : heap.record({ value: data, writable: flags.configurable, ...flags }),
    mayBe(held, ACCESSOR) ? heap.record({ get: accessor('getter'), set: accessor('setter'), ...flags }) : NOTHING,
    mayBe(held, MISSING) ? UNDEFINED : NOTHING,
  ]);
}

/** Its getter, if it has one, stands for itself by reading the member. */
function describeUnknown({ heap, reflection }: Interpreter, target: Single, key: Key): Value {
  const isThere = reflection.hasOwn(target, key);
  if (isThere === FALSE) return UNDEFINED;
  const value = heap.get(target, key);
  const flags = { enumerable: BOOLEAN, configurable: BOOLEAN };
  const data = heap.record({ value, writable: BOOLEAN, ...flags });
  const isFunction = value.kind === 'ambient' && typeOfAmbient(value.path) === 'function' && isThere === TRUE;
  return isFunction ? data : joinAll([data, heap.record({ get: ANYTHING, set: ANYTHING, ...flags }), UNDEFINED]);
}

function listing(filter: KeyFilter, item: (run: Interpreter, source: Single, key: Value) => Value): Model {
  return ({ args }, run) =>
    run.flow.each(withoutNullish(args.at(0)), (source) => {
      const { items, isExact } = run.reflection.ownKeys(source, filter);
      const itemOf = (key: Value): Value => (isExact ? item(run, source, key) : run.flow.maybe(() => item(run, source, key)));
      return run.lists.create({ items: items.map(itemOf), isExact });
    });
}

const itself = (_: Interpreter, __: Single, key: Value): Value => key;
const valueAt = (run: Interpreter, source: Single, key: Value): Value =>
  run.conversions.forKeys(key, (name) => ownValue(run, source, name));

function freezing(isFull: boolean): Model {
  return ({ args }, { heap, flow }) => {
    const target = args.at(0);
    flow.each(target, (option) => {
      if (option.kind !== 'thing' || option.isOpaque || option.proxy) heap.define(option, ANYTHING, { value: PRIMITIVE });
      // Freezing a function, or what is frozen, changes nothing that a program is likely to depend on.
      else if (!heap.isForeign(option) || !(option.isFrozen || option.code)) {
        const state = heap.edit(option, '[[Extensible]]');
        state.mayBeFrozen = true;
        state.isFrozen ||= isFull && (flow.isCertain || state.branch === flow.branch);
      }
      return NOTHING;
    });
    return target;
  };
}

function tagOf(run: Interpreter, value: Single): Value {
  if (isNullishLiteral(value)) return literal(value.kind === 'literal' && value.value === null ? 'Null' : 'Undefined');
  const type = typeOfSingle(value);
  const tags = isPrimitive(value) && type === undefined ? STRING : run.heap.get(value, TO_STRING_TAG);
  const brand = value.kind === 'thing' ? value.brand : undefined;
  return mapOptions(tags, (tag) => {
    if (textOf(tag) !== undefined && brand !== 'Iterator') return tag;
    if (tag.kind !== 'literal' || type === undefined || (value.kind === 'thing' && (value.proxy || value.namespaceOf)))
      return STRING;
    if (type !== 'object') return literal(type[0].toUpperCase() + type.slice(1));
    if (value.kind !== 'thing') return STRING;
    if (brand?.endsWith('arguments')) return literal('Arguments');
    return brand === undefined || TAGGED.includes(brand) ? literal(brand ?? 'Object') : STRING;
  });
}

/** An object that holds a primitive. */
export function box({ builtins }: Interpreter, value: Single): Thing {
  const type = typeOfSingle(value) ?? 'string';
  return builtins.instanceOf(type === 'bigint' ? 'BigInt' : type[0].toUpperCase() + type.slice(1));
}

const keyed =
  (work: (run: Interpreter, target: Value, key: Key, rest: Value[]) => Value | void): Model =>
  ({ args }, run) =>
    run.conversions.forKeys(args.at(1), (key) => work(run, args.at(0), key, [args.at(2), args.known[3]]));

function definingAccessor(which: 'getter' | 'setter'): Model {
  return ({ self, args }, { conversions, heap }) => {
    conversions.forKeys(args.at(0), (key) => heap.define(self, key, { value: ACCESSOR, [which]: args.at(1) }));
    return UNDEFINED;
  };
}

export const OBJECTS: Record<string, Model> = {
  Object: ({ args, newTarget }, run) => {
    if (newTarget && newTarget.kind !== 'ambient') return run.heap.create(run.heap.get(newTarget, 'prototype'));
    return mapOptions(args.at(0), (option) => {
      if (isNullishLiteral(option)) return run.heap.create();
      if (isPrimitive(option)) return join(box(run, option), typeOfSingle(option) ? NOTHING : run.heap.create());
      return isObject(option) ? option : join(option, run.heap.create());
    });
  },
  'Object.assign': ({ args }, run) => {
    for (const source of args.known.slice(1)) copyProperties(run, args.at(0), source, true);
    if (args.more) run.repeat(() => copyProperties(run, args.at(0), args.more!, true));
    return args.at(0);
  },
  'Object.create': ({ args }, run) => defineProperties(run, run.heap.create(args.at(0)), args.at(1)),
  'Object.defineProperties': ({ args }, run) => defineProperties(run, args.at(0), args.at(1)),
  'Object.defineProperty': keyed((run, target, key, [descriptor]) => (defineProperty(run, target, key, descriptor), target)),
  'Object.entries': listing(ENUMERABLE_NAMES, (run, source, key) => run.lists.of(key, valueAt(run, source, key))),
  'Object.keys': listing(ENUMERABLE_NAMES, itself),
  'Object.values': listing(ENUMERABLE_NAMES, valueAt),
  'Object.getOwnPropertyNames': listing({ ...ALL_KEYS, symbols: false }, itself),
  'Object.getOwnPropertySymbols': listing({ ...ALL_KEYS, names: false }, itself),
  'Object.freeze': freezing(true),
  'Object.seal': freezing(false),
  'Object.isFrozen': ({ self, args }, { reflection, heap, foreign }) => {
    for (const option of [self, ...optionsOf(args.at(0))])
      if (reflection.mayAsk(option) && option.kind === 'thing' && heap.isForeign(option))
        foreign.noteRead(option, '[[Extensible]]');
    return BOOLEAN;
  },
  'Object.fromEntries': ({ args }, { heap, lists, iteration, conversions }) => {
    const result = heap.create();
    lists.forEach(iteration.open(args.at(0)), (entry) => {
      const [key, value] = [heap.get(entry, '0'), heap.get(entry, '1')];
      conversions.forKeys(key, (name) => heap.define(result, name, { value }));
    });
    return result;
  },
  'Object.getOwnPropertyDescriptor': keyed((run, target, key) =>
    mapOptions(withoutNullish(target), (option) => describe(run, option, key)),
  ),
  'Object.getOwnPropertyDescriptors': ({ args }, run) => {
    const result = run.heap.create();
    forOwnKeys(run, args.at(0), ALL_KEYS, (key, from) =>
      run.heap.define(result, key, { value: withoutNullish(describe(run, from, key)) }),
    );
    return result;
  },
  'Object.getPrototypeOf': ({ args }, { heap }) => mapOptions(withoutNullish(args.at(0)), (option) => heap.prototypeOf(option)),
  'Object.setPrototypeOf': ({ args }, { heap }) => (heap.setPrototype(args.at(0), args.at(1)), args.at(0)),
  'Object.hasOwn': keyed((run, target, key) => run.reflection.hasOwn(target, key)),

  'Object#hasOwnProperty': ({ self, args }, run) =>
    run.conversions.forKeys(args.at(0), (key) => run.reflection.hasOwn(self, key)),
  'Object#propertyIsEnumerable': ({ self, args }, run) =>
    run.conversions.forKeys(args.at(0), (key) => {
      const isThere = run.reflection.hasOwn(self, key);
      if (isThere !== TRUE || self.kind !== 'thing') return isThere === FALSE ? FALSE : BOOLEAN;
      const properties = run.heap.propertiesFor(self, key);
      return properties.length === 1 ? fromAnswer(properties[0].isEnumerable) : BOOLEAN;
    }),
  'Object#toString': ({ self }, run) =>
    mapOptions(tagOf(run, self), (tag) => (tag.kind === 'literal' ? literal(`[object ${keyOf(tag)}]`) : STRING)),
  'Object#valueOf': ({ self }, run) => (isPrimitive(self) ? box(run, self) : self),
  'Object#__defineGetter__': definingAccessor('getter'),
  'Object#__defineSetter__': definingAccessor('setter'),

  'Reflect.defineProperty': keyed((run, target, key, [descriptor]) => {
    run.flow.maybe(() => defineProperty(run, target, key, descriptor));
    return BOOLEAN;
  }),
  'Reflect.deleteProperty': keyed((run, target, key) => (run.heap.delete(target, key), BOOLEAN)),
  'Reflect.get': (call, run) =>
    keyed((_, target, key, [receiver]) => run.heap.get(target, key, call.args.all.length > 2 ? receiver : undefined))(call, run),
  'Reflect.has': keyed((run, target, key) => run.reflection.has(target, key)),
  'Reflect.ownKeys': listing(ALL_KEYS, itself),
  'Reflect.set': (call, run) => {
    const { known, more } = call.args;
    const isPlain = !more && (known.length < 4 || known[3] === known[0]);
    const set = keyed(
      (_, target, key, [value, receiver = NOTHING]) => (run.heap.set(join(target, receiver), key, value), BOOLEAN),
    );
    const result = set(call, run);
    return isPlain ? result : undefined;
  },
  'Reflect.setPrototypeOf': ({ args }, { heap }) => (heap.setPrototype(args.at(0), args.at(1)), BOOLEAN),
  Proxy: ({ args }, { heap }) =>
    Object.assign(heap.create(OBJECT_PROTOTYPE), { proxy: { target: args.at(0), handler: args.at(1) } }),
};
