// Arrays, and the loops over anything that has items.
import { TYPED_ARRAYS } from '../builtins/language.ts';
import { rowOf } from '../builtins/table.ts';
import type { Interpreter } from './interpreter.ts';
import { isPrimitive } from './operators.ts';
import { ACCESSOR, ARRAY_PROTOTYPE, MISSING, type List, type Thing } from './things.ts';
import {
  Arguments,
  isIndex,
  join,
  joinAll,
  literal,
  LOST,
  mapOptions,
  NOTHING,
  NUMBER,
  numberOf,
  optionsOf,
  PRIMITIVE,
  STRING,
  UNDEFINED,
  widen,
  withoutNullish,
  type Key,
  type Single,
  type Value,
} from './values.ts';

const BYTES = new Set([...TYPED_ARRAYS.split(/\s+/), 'Buffer']);
/** A longer list is visited as one of unknown length. */
const MAX_UNROLLED = 4096;
/** More constants than this, in no certain order, are visited as their types. */
const MAX_VISITED_CONSTANTS = 512;

export const bagOf = (...items: Value[]): List => ({ items, isExact: false });

/** `visit` returns false if no run goes on to the next item. */
export type Visit = (item: Value, index: Value) => boolean | void;

export class Lists {
  readonly #run: Interpreter;

  constructor(interpreter: Interpreter) {
    this.#run = interpreter;
  }

  create({ items, isExact }: List, prototype: Value = ARRAY_PROTOTYPE, brand = 'Array'): Thing {
    const { heap, flow } = this.#run;
    const array = heap.create(prototype, brand);
    array.list = { items: isExact ? [...items] : [...new Set(items)], isExact };
    this.#run.step(items.length >> 3);
    if (flow.isRepeating) items.forEach((item, index) => heap.noteStore(array, isExact ? String(index) : '', item));
    return array;
  }

  of(...items: Value[]): Thing {
    return this.create({ items, isExact: true });
  }

  ofArguments(args: Arguments): Thing {
    return this.create({ items: args.all, isExact: !args.more });
  }

  toArguments({ items, isExact }: List): Arguments {
    return isExact ? new Arguments([...items]) : new Arguments([], joinAll(items));
  }

  holdsBytes(brand: string | undefined): boolean {
    return BYTES.has(brand ?? '');
  }

  /** The items of an array, or of anything that has a length. */
  read(value: Value): List {
    const lists = optionsOf(withoutNullish(value)).map((option) => this.#readOne(option));
    return unite(lists);
  }

  #readOne(value: Single): List {
    const { heap, foreign, ledger, conversions } = this.#run;
    if (value.kind === 'thing' && value.list) {
      const list = heap.view(value).list!;
      if (!heap.isForeign(value) || !foreign.noteRead(value, undefined)) return list;
      return bagOf(...list.items, foreign.read(value, undefined, NOTHING));
    }
    if (value.kind === 'ambient' && rowOf(value.path)?.is === 'strings')
      return (ledger.read(value.path, undefined), bagOf(STRING));
    if (value.kind === 'literal' && typeof value.value === 'string')
      return { items: value.value.split('').map(literal), isExact: true };
    if (isPrimitive(value)) return bagOf(STRING);
    const length = numberOf(conversions.toPrimitive(heap.get(value, 'length')));
    if (length === undefined || length > 64) return bagOf(heap.get(value, NUMBER));
    // An index that is missing is a hole, which some loops skip.
    const items = Array.from({ length }, (_, index) => heap.get(value, String(index)));
    return { items, isExact: !items.includes(UNDEFINED) };
  }

  at(value: Value, key: Key): Value {
    return itemAt(this.read(value), typeof key === 'string' ? Number(key) : undefined, UNDEFINED);
  }

  /** An item or the length, or MISSING. Undefined if the object keeps no such thing under this key. */
  ownItem(thing: Thing, key: Key): Value | undefined {
    if (typeof key === 'string' && key !== 'length' && !isIndex(key)) return undefined;
    if (thing.brand === 'String') return key === 'length' ? NUMBER : join(STRING, MISSING);
    if (!thing.list) {
      if (!this.holdsBytes(thing.brand) || key === 'length') return undefined;
      if (this.#run.heap.isForeign(thing)) this.#run.foreign.noteRead(thing, undefined);
      return thing.brand?.startsWith('Big') ? PRIMITIVE : join(NUMBER, MISSING);
    }
    const list = this.#readOne(thing);
    if (key === 'length') return list.isExact ? literal(list.items.length) : NUMBER;
    if (typeof key !== 'string' || !list.isExact) this.#run.step(list.items.length >> 2);
    return itemAt(list, typeof key === 'string' ? Number(key) : undefined, MISSING);
  }

  /** Returns whether the write is done with, because the key is that of an item or of the length. */
  defineItem(thing: Thing, key: Key, value: Value): boolean {
    const { heap, flow, ledger, conversions } = this.#run;
    if (typeof key === 'string' && key !== 'length' && !isIndex(key)) return false;
    const isOnlyItem = typeof key === 'string' || isIndex(key) || key === PRIMITIVE;
    if (!thing.list) return this.holdsBytes(thing.brand) && (heap.edit(thing, undefined), isOnlyItem);
    if (value === ACCESSOR) ledger.unfollowed('gives an array a getter for an item');
    const [list, isOutright] = this.edit(thing);
    const index = typeof key === 'string' ? Number(key) : NaN;
    if (key === 'length') {
      const length = numberOf(conversions.toPrimitive(value)) ?? Infinity;
      if (isOutright && length <= list.items.length) list.items.length = length;
      else this.add(thing, length === 0 ? [] : [UNDEFINED], false);
    } else if (value === MISSING || value === ACCESSOR) {
      this.add(thing, [value === MISSING ? UNDEFINED : LOST], false);
    } else if (list.isExact && index < list.items.length + Number(isOutright)) {
      const earlier = list.items[index];
      list.items[index] = isOutright ? value : join(earlier, value);
      if (flow.isRepeating && list.items[index] !== earlier) heap.noteStore(heap.view(thing), String(index), value);
    } else {
      this.add(thing, [value, UNDEFINED], false);
    }
    return isOnlyItem;
  }

  /** The list to change, and whether that can be done outright. If not, its items must stay options. */
  edit(thing: Thing): [list: List, isOutright: boolean] {
    const { heap, flow, ledger } = this.#run;
    if (thing.brand === 'sloppy arguments') ledger.unfollowed('changes its arguments, and so its parameters');
    const state = heap.edit(thing, undefined);
    const list = state.list!;
    return [list, list.isExact && flow.isStillIn(state.branch) && !state.mayBeFrozen];
  }

  /** Appends items. Without `isExact`, or if that may not happen, the order and number of all its items are forgotten. */
  add(thing: Thing, items: Value[], isExact: boolean): void {
    const [list, isOutright] = this.edit(thing);
    const { heap } = this.#run;
    const state = heap.view(thing);
    const staysExact = isExact && isOutright;
    if (list.isExact && !staysExact) heap.noteStore(state, 'length', NUMBER);
    list.isExact = staysExact;
    for (const item of items) {
      const wider = item.kind === 'literal' ? widen(item) : item;
      if (!staysExact && (list.items.lastIndexOf(item) >= 0 || list.items.lastIndexOf(wider) >= 0)) continue;
      list.items.push(item);
      heap.noteStore(state, '', item);
    }
  }

  /** Runs a loop over a list, which the loop may change. Returns whether any run gets to its end. */
  forEach(read: () => List, visit: Visit): boolean {
    const { flow } = this.#run;
    let list = read();
    flow.loopDepth++;
    let index = 0;
    for (; list.isExact && index < list.items.length && index < MAX_UNROLLED && !this.#run.isExhausted(); index++) {
      if (visit(list.items[index], literal(index)) === false) return (flow.loopDepth--, false);
      list = read();
    }
    flow.loopDepth--;
    if (list.isExact && index >= list.items.length) return true;
    this.#run.repeat(() => {
      const items = fewer(read().items);
      for (const item of this.#run.isExhausted() ? [joinAll(items)] : items) flow.maybe(() => visit(item, NUMBER));
    });
    return true;
  }
}

function fewer(items: Value[]): Value[] {
  const isLong = items.length > MAX_VISITED_CONSTANTS;
  return [...new Set(isLong ? items.map((item) => mapOptions(item, widen)) : items)].filter((item) => item !== NOTHING);
}

/** An undefined index is any. */
export function itemAt({ items, isExact }: List, index: number | undefined, otherwise: Value): Value {
  if (isExact && index !== undefined) return items[index] ?? otherwise;
  return join(joinAll(items), otherwise);
}

/** A list that may be any of these. */
export function unite(lists: List[]): List {
  if (lists.length === 1) return lists[0];
  const [first] = lists;
  if (first && lists.every(({ items, isExact }) => isExact && items.length === first.items.length))
    return { items: first.items.map((_, index) => joinAll(lists.map(({ items }) => items[index]))), isExact: true };
  return { items: lists.flatMap(({ items }) => items), isExact: false };
}
