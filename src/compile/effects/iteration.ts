// The iteration protocol. Only the language's own iterators are followed.
import { checkUse } from './failures.ts';
import type { Interpreter } from './interpreter.ts';
import { bagOf, itemAt, unite } from './lists.ts';
import { entriesOf } from './models/collections.ts';
import { isOpaque, isPrimitive } from './operators.ts';
import { ARRAY_PROTOTYPE, internalKey, type List, type Thing } from './things.ts';
import {
  ambient,
  ANYTHING,
  Arguments,
  BOOLEAN,
  fromAnswer,
  literal,
  LOST,
  NOTHING,
  NUMBER,
  numberOf,
  optionsOf,
  STRING,
  symbolKey,
  textOf,
  UNDEFINED,
  withoutNullish,
  type Single,
  type Value,
} from './values.ts';

const [SOURCE, PART, POSITION] = [internalKey('#source'), internalKey('#part'), internalKey('#position')];
const ITERATOR = symbolKey('iterator');
const NEXT = '%ArrayIterator%.prototype.next';

export type Part = 'keys' | 'values' | 'entries';

export class Iteration {
  readonly #run: Interpreter;

  constructor(interpreter: Interpreter) {
    this.#run = interpreter;
  }

  /** The iterators of maps, sets and texts are taken for those of arrays, from which they differ only in their tags. */
  createIterator(source: Value, part: Part): Thing {
    const { heap } = this.#run;
    const iterator = heap.create(ambient('%ArrayIterator%.prototype'), 'Iterator');
    for (const [key, value] of [
      [SOURCE, source],
      [PART, literal(part)],
      [POSITION, literal(0)],
    ] as const)
      heap.define(iterator, key, { value });
    return iterator;
  }

  /** Begins to iterate. The function that it returns gives the items as they are at that moment. */
  open(value: Value): () => List {
    const { flow, ledger } = this.#run;
    checkUse(ledger, flow, value, 'iterates over');
    const options = optionsOf(withoutNullish(value));
    if (options.length === 1) return this.#openOne(options[0]);
    const readers = options.map((option) => flow.maybe(() => this.#openOne(option)));
    return () => unite(readers.map((read) => read()));
  }

  itemsOf(value: Value): List {
    return this.open(value)();
  }

  #openOne(value: Single): () => List {
    const { heap, calls, ledger, lists } = this.#run;
    const state = value.kind === 'thing' ? heap.view(value) : undefined;
    if (state?.list && state.prototype === ARRAY_PROTOTYPE && state.properties.size === 0) return () => lists.read(value);
    if (value.kind === 'thing' && value.brand === 'Generator') return this.#unfollowed('runs a generator', value);
    if (isOpaque(value)) return this.#unfollowed('iterates over what cannot be traced', value);
    const method = withoutNullish(heap.get(value, ITERATOR));
    if (method === NOTHING || (isPrimitive(value) && value !== STRING && textOf(value) === undefined))
      ledger.doubt('iterates over what is no list');
    const iterators = optionsOf(calls.call(method, value, new Arguments([])));
    const readers = iterators.map((iterator) => {
      const next = iterator.kind === 'thing' && iterator.brand === 'Iterator' ? heap.get(iterator, 'next') : undefined;
      if (next?.kind === 'ambient' && next.path === NEXT) return this.#useUp(iterator as Thing);
      return this.#unfollowed('runs an iterator of its own', iterator);
    });
    return () => unite(readers.map((read) => read()));
  }

  #unfollowed(text: string, iterator: Single): () => List {
    const { ledger, heap } = this.#run;
    ledger.unfollowed(text);
    if (iterator.kind === 'thing' && iterator.brand === 'Generator') heap.edit(iterator, undefined);
    return () => bagOf(iterator === LOST ? LOST : ANYTHING);
  }

  #useUp(iterator: Thing): () => List {
    const { heap } = this.#run;
    const isUnused = numberOf(heap.get(iterator, POSITION)) === 0;
    heap.define(iterator, POSITION, { value: NUMBER });
    const read = this.#readerOf(iterator);
    return isUnused ? read : () => bagOf(...read().items);
  }

  #readerOf(iterator: Thing): () => List {
    const { heap, lists } = this.#run;
    const source = heap.get(iterator, SOURCE);
    const part = heap.view(iterator).properties.get(PART)!.value;
    const pairs = new Map<Value, Map<Value, Value>>();
    const pairOf = (key: Value, value: Value): Value => {
      const byValue = pairs.get(key) ?? new Map<Value, Value>();
      pairs.set(key, byValue.set(value, byValue.get(value) ?? lists.of(key, value)));
      return byValue.get(value)!;
    };
    const indexes: Value[] = [];
    return () => {
      const isKeyed = source.kind === 'thing' && (source.brand === 'Map' || source.brand === 'Set');
      const entries = isKeyed ? entriesOf(this.#run, source) : undefined;
      const text = textOf(source);
      const { items, isExact } =
        entries?.values ?? (text ? { items: [...text].map(literal), isExact: true } : lists.read(source));
      if (textOf(part) === 'values') return { items, isExact };
      const keys = entries?.keys.items ?? items.map((_, index) => (isExact ? (indexes[index] ??= literal(index)) : NUMBER));
      return { items: textOf(part) === 'keys' ? keys : items.map((item, index) => pairOf(keys[index], item)), isExact };
    };
  }

  /** What `next()` gives. */
  step(iterator: Thing): Value {
    const { heap } = this.#run;
    const position = numberOf(heap.get(iterator, POSITION));
    const list = this.#readerOf(iterator)();
    const isKnown = position !== undefined && list.isExact && position < list.items.length;
    const isDone = position !== undefined && list.isExact && !isKnown;
    heap.define(iterator, POSITION, { value: isKnown || isDone ? literal(position + 1) : NUMBER });
    return heap.record({ value: itemAt(list, position, UNDEFINED), done: isKnown || isDone ? fromAnswer(isDone) : BOOLEAN });
  }
}
