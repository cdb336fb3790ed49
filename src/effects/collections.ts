// The uses of a Map, a Set or their weak kinds that leave no mark on what their owner shares.
import type { Heap } from './heap.ts';
import { ITERATOR_ORIGIN, join, PRIMITIVE, UNKNOWN, type Single, type Thing, type Value } from './values.ts';

export function isCollection({ origin, isVague }: Thing): boolean {
  return !isVague && (origin === 'Map' || origin === 'Set');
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
