// What goes into and comes out of the language's containers: arrays, maps, sets and iterators.
import { isList } from './ambient.ts';
import type { Heap } from './heap.ts';
import { returnsItem, returnsItems } from './methods.ts';
import {
  ambient,
  ITERATOR_ORIGIN,
  join,
  joinAll,
  optionsOf,
  PRIMITIVE,
  SYMBOL_MARK,
  UNKNOWN,
  type Single,
  type Thing,
  type Value,
} from './values.ts';

/** The methods that write into an argument, with its position. */
const FILLED_ARGUMENT = new Map(Object.entries({ copy: 0, encodeInto: 1 }));

export function givesIterator({ origin, isVague, prototype }: Thing, method: string): boolean {
  const isCollection = !isVague && (origin === 'Map' || origin === 'Set');
  if (method !== `${SYMBOL_MARK}Symbol.iterator`) return isCollection && /^(keys|values|entries)$/.test(method);
  return (isCollection && origin === 'Set') || (prototype?.kind === 'ambient' && prototype.path === 'Array.prototype');
}

/** `result` is what the built-in of this name has returned. */
export function fillContainer(result: Thing, name: string, source: Value | undefined, heap: Heap): void {
  if (name === 'WeakRef') result.rest = source;
  const isKeyed = /^((Weak)?Map|Object\.fromEntries)$/.test(name);
  if (!isKeyed && !/^(Weak)?Set$/.test(name)) return;
  if (name !== 'Object.fromEntries') Object.assign(result, { isVague: false, prototype: ambient(`${name}.prototype`) });
  if (!source) return;
  heap.advance(source);
  const items = heap.itemsOf(source);
  // The items of a map stand for its entries and for its values alike.
  const pairs = isKeyed ? optionsOf(items).filter((item) => item.kind === 'thing' && item.prototype?.kind === 'ambient') : [];
  result.rest = joinAll([items, ...pairs.map((pair) => heap.get(pair, '1'))]);
}

/** What a method that picks from a container may give, or put into its result. */
export function itemsFrom(container: Single, method: string, args: Value[], heap: Heap): Value | undefined {
  if (!returnsItem(method) && !returnsItems(method)) return undefined;
  for (const argument of args) if (argument.kind === 'ambient' && isList(argument.path)) heap.inspect(argument);
  const items = heap.itemsOf(container);
  if (method !== 'concat' && method !== 'flat') return items;
  const added = (method === 'flat' ? [items] : args)
    .flatMap(optionsOf)
    .filter(({ kind }) => kind === 'thing' || kind === 'ambient');
  return joinAll([
    items,
    ...added.map((one) => (one.kind === 'thing' && one.prototype?.kind === 'ambient' ? heap.itemsOf(one) : one)),
  ]);
}

/** Methods of Node's own objects that run code or change something, though their names do not say so. */
export function noteSideChanges(receiver: Single, method: string, args: Value[], heap: Heap): void {
  if (receiver.kind !== 'thing') return;
  if (method === 'join') for (const item of receiver.elements ?? []) heap.coerce(item);
  const isMatching = (method === 'test' || method === 'exec') && receiver.origin === 'RegExp';
  if (isMatching && receiver.properties.has('lastIndex') && heap.isForeign(receiver)) heap.set(receiver, 'lastIndex', PRIMITIVE);
  const filled = receiver.origin === undefined ? undefined : args[FILLED_ARGUMENT.get(method) ?? -1];
  if (filled?.kind === 'thing' && heap.isForeign(filled)) heap.set(filled, undefined, PRIMITIVE);
}

/** What `next()` gives. */
export function stepOf(iterator: Thing, heap: Heap): Thing {
  const step = heap.create();
  heap.set(step, 'value', heap.itemsOf(iterator));
  heap.set(step, 'done', PRIMITIVE);
  return step;
}

/** An iterator belongs to whoever asks for it. */
export function iteratorOver(collection: Thing, method: string, heap: Heap): Thing {
  const items = heap.itemsOf(collection);
  const rest = method === 'entries' ? heap.array(undefined, items) : items;
  return Object.assign(heap.opaque(), { origin: ITERATOR_ORIGIN, rest });
}

/**
 * An entry of another module's WeakMap or WeakSet can be reached only through its key, so under a key of this module's it is
 * this module's state. Compilers make private fields so. Undefined for any other call.
 */
export function useWeakEntry(map: Single, method: string | undefined, [key, value]: Value[], heap: Heap): Value | undefined {
  if (map.kind !== 'thing' || (map.origin !== 'WeakMap' && map.origin !== 'WeakSet') || !heap.isForeign(map)) return undefined;
  if (key?.kind !== 'thing' || key.isVague || heap.isForeign(key) || map.properties.size > 0) return undefined;
  if (map.prototype?.kind !== 'ambient') return undefined;
  const held = key.weakEntries?.get(map);
  if (method === 'has') return PRIMITIVE;
  if (method === 'get') return held && join(held, UNKNOWN);
  if (method !== 'set' && method !== 'add') return undefined;
  (key.weakEntries ??= new Map()).set(map, join(held, value ?? UNKNOWN));
  return map;
}
