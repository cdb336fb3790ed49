// Maps, sets and iterators. Each entry is an internal property, named after its key.
import type { Interpreter } from '../interpreter.ts';
import type { Part } from '../iteration.ts';
import { isObject, isPrimitive } from '../operators.ts';
import { internalKey, MISSING, type List, type Property, type Thing } from '../things.ts';
import {
  ANYTHING,
  Arguments,
  BOOLEAN,
  FALSE,
  isNullishLiteral,
  join,
  joinAll,
  keyOf,
  mapOptions,
  mayBe,
  narrow,
  NOTHING,
  optionsOf,
  TRUE,
  UNDEFINED,
  withoutNullish,
  type Single,
  type Value,
} from '../values.ts';
import type { Invocation, Model } from './index.ts';

const ENTRY = internalKey('#entry');
/** Holds the entries whose keys are not known. */
const ANY_ENTRY = ENTRY;
const BRANDS = ['Map', 'Set', 'WeakMap', 'WeakSet'];

function nameOf(key: Single): string | undefined {
  if (key.kind === 'literal') return `${ENTRY}${typeof key.value} ${keyOf(key)}`;
  return key.kind === 'thing' && !key.isOpaque && !key.isSummary ? `${ENTRY}${key.owner} ${key.label}` : undefined;
}

function entryProperties({ heap, step }: Interpreter, map: Thing): [string, Property][] {
  const { properties } = heap.view(map);
  step(properties.size >> 2);
  return [...properties].filter(([name]) => name.startsWith(ENTRY));
}

/** What the owner's functions may have added. */
function addedLater({ heap, foreign }: Interpreter, map: Thing): Value {
  return heap.isForeign(map) ? foreign.read(map, undefined, NOTHING) : NOTHING;
}

export function entriesOf(run: Interpreter, map: Thing): { keys: List; values: List } {
  const entries = entryProperties(run, map).filter(([, { value }]) => value !== MISSING);
  const later = addedLater(run, map);
  const isKnown = ([name, { value }]: [string, Property]): boolean => name !== ANY_ENTRY && !mayBe(value, MISSING);
  const isExact = later === NOTHING && !run.heap.view(map).isUnordered && entries.every(isKnown);
  const listOf = (part: (entry: Property) => Value): List => ({
    items: [...entries.map(([, entry]) => part(entry)), ...(later === NOTHING ? [] : [later])],
    isExact,
  });
  return { keys: listOf(({ entryKey }) => entryKey), values: listOf(({ value }) => narrow(value, (one) => one !== MISSING)) };
}

/**
 * An entry of a WeakMap or a WeakSet can be reached only through its key, so it is kept there, and is the state of the key's
 * owner. Compilers make private fields so.
 */
function fieldOf(map: Thing, key: Single): string | undefined {
  const isWeak = map.brand!.startsWith('Weak') && key.kind === 'thing' && isObject(key) && !key.namespaceOf && !key.isSummary;
  return isWeak ? internalKey('#weak', `${map.owner} ${map.label}`) : undefined;
}

/** With MISSING among the options if there may be no such entry. */
function lookUp(run: Interpreter, map: Thing, key: Single): Value {
  const { heap } = run;
  const [field, name] = [fieldOf(map, key), nameOf(key)];
  const { properties } = heap.view(map);
  const unnamed = properties.get(ANY_ENTRY)?.value ?? NOTHING;
  const kept = field === undefined ? undefined : heap.view(key as Thing).properties.get(field)?.value;
  if (field !== undefined && !heap.isForeign(key as Thing)) return join(kept ?? MISSING, heap.isForeign(map) ? NOTHING : unnamed);
  // Its owner's functions may have changed it since.
  if (kept) return joinAll([kept, addedLater(run, map)]);
  if (name !== undefined) return joinAll([properties.get(name)?.value ?? MISSING, unnamed, addedLater(run, map)]);
  const mayBeOnKey = map.brand!.startsWith('Weak') && !isPrimitive(key) ? ANYTHING : NOTHING;
  return joinAll([MISSING, ...entryProperties(run, map).map(([, { value }]) => value), addedLater(run, map), mayBeOnKey]);
}

function put(run: Interpreter, map: Thing, keys: Value, value: Value): void {
  const { heap, flow } = run;
  flow.each(keys, (key) => {
    const [field, name] = [fieldOf(map, key), nameOf(key)];
    if (field !== undefined && !heap.isForeign(key as Thing)) return (heap.store(key as Thing, field, { value }), NOTHING);
    const state = heap.edit(map, undefined);
    const entry = heap.store(state, name ?? ANY_ENTRY, { value }, name === undefined || field !== undefined);
    if (field !== undefined) entry.write(join(entry.value, MISSING), flow.branch, false);
    if (join(entry.entryKey, key) !== entry.entryKey) heap.noteStore(state, '#key', key);
    entry.entryKey = join(entry.entryKey, key);
    return NOTHING;
  });
}

function method(work: (map: Thing, call: Invocation, run: Interpreter) => Value): Model {
  return (call, run) =>
    call.self.kind === 'thing' && BRANDS.includes(call.self.brand ?? '') ? work(call.self, call, run) : undefined;
}

function constructor(add: (run: Interpreter, map: Thing, item: Value) => void): Model {
  return ({ name, args, newTarget }, run) => {
    const map = run.builtins.instanceOf(name, newTarget);
    const source = args.at(0);
    const fill = (): unknown => run.lists.forEach(run.iteration.open(withoutNullish(source)), (item) => add(run, map, item));
    if (withoutNullish(source) === source) fill();
    else if (!isNullishLiteral(source)) run.flow.maybe(fill);
    return map;
  };
}

const iterator =
  (part: Part): Model =>
  ({ self }, { iteration }) =>
    iteration.createIterator(self, part);

export const COLLECTIONS: Record<string, Model> = {
  // A subclass may have its own `set` or `add`.
  Map: constructor(
    ({ calls, heap }, map, entry) =>
      void calls.callMethod(map, 'set', new Arguments([heap.get(entry, '0'), heap.get(entry, '1')])),
  ),
  Set: constructor(({ calls }, set, item) => void calls.callMethod(set, 'add', new Arguments([item]))),
  'Map#get': method((map, { args }, run) =>
    mapOptions(
      mapOptions(args.at(0), (key) => lookUp(run, map, key)),
      (option) => (option === MISSING ? UNDEFINED : option),
    ),
  ),
  'Map#has': method((map, { args }, run) =>
    mapOptions(args.at(0), (key) => {
      const held = lookUp(run, map, key);
      if (held === MISSING) return FALSE;
      return optionsOf(held).some((one) => one === MISSING || (one.kind === 'thing' && one.isOpaque)) ? BOOLEAN : TRUE;
    }),
  ),
  'Map#set': method((map, { args }, run) => (put(run, map, args.at(0), args.at(1)), map)),
  'Map#add': method((map, { args }, run) => (run.flow.each(args.at(0), (key) => (put(run, map, key, key), NOTHING)), map)),
  'Map#delete': method((map, { args }, run) => (put(run, map, args.at(0), MISSING), BOOLEAN)),
  'Map#clear': method((map, _, run) => {
    for (const [name] of entryProperties(run, map)) run.heap.store(run.heap.edit(map, undefined), name, { value: MISSING });
    run.heap.edit(map, undefined);
    return UNDEFINED;
  }),
  'Map#forEach': method((map, { args }, run) => {
    const { lists, iteration, calls, heap } = run;
    lists.forEach(iteration.open(iteration.createIterator(map, 'entries')), (entry) => {
      calls.call(args.at(0), args.at(1), new Arguments([heap.get(entry, '1'), heap.get(entry, '0'), map]));
    });
    return UNDEFINED;
  }),
  'iterator of keys': iterator('keys'),
  'iterator of values': iterator('values'),
  'iterator of entries': iterator('entries'),
  'Iterator#next': ({ self }, { iteration }) =>
    self.kind === 'thing' && self.brand === 'Iterator' ? iteration.step(self) : undefined,
};
