// Arrays, typed arrays and buffers.
import { rowOf } from '../../builtins/table.ts';
import type { Interpreter } from '../interpreter.ts';
import { bagOf, itemAt, unite } from '../lists.ts';
import { equals, isCallable, isOpaque, isPrimitive, isTruthy, typeOfSingle } from '../operators.ts';
import { MISSING, type List, type Thing } from '../things.ts';
import {
  agreed,
  Arguments,
  BOOLEAN,
  FALSE,
  fromAnswer,
  isNullishLiteral,
  isUndefined,
  join,
  joinAll,
  literal,
  LOST,
  mapOptions,
  NOTHING,
  NUMBER,
  numberOf,
  optionsOf,
  STRING,
  symbolKey,
  textOf,
  UNDEFINED,
  type Single,
  type Value,
} from '../values.ts';
import type { Invocation, Model } from './index.ts';

function isArray(value: Single): boolean | undefined {
  if (value.kind === 'thing' && value.proxy) return agreed(value.proxy.target, isArray);
  if (value.kind === 'ambient' && !isPrimitive(value)) {
    if (rowOf(value.path)?.is === 'strings' || value.path === 'Array.prototype') return true;
    return typeOfSingle(value) === undefined ? undefined : false;
  }
  return isOpaque(value) ? undefined : value.kind === 'thing' && value.brand === 'Array';
}

/** `Array.of` and `Array.from` construct their receiver, if that is a class. */
function makesArray(receiver: Single): boolean {
  return isCallable(receiver) === false || (receiver.kind === 'ambient' && receiver.path === 'Array');
}

/** For a method whose result is made by the receiver's own class. */
function ofPlainClass(model: Model): Model {
  return (call, run) => {
    const state = call.self.kind === 'thing' && call.self.brand !== undefined ? run.heap.view(call.self) : undefined;
    const isSubclass = state && (state.prototype.kind !== 'ambient' || state.properties.has('constructor'));
    return isSubclass ? undefined : model(call, run);
  };
}

/** The arguments from `start` on, as whole numbers; undefined if one is not known. Each is converted. */
function positions({ args }: Invocation, { conversions }: Interpreter, start = 0, end = 2): (number | undefined)[] | undefined {
  const values = Array.from({ length: end - start }, (_, at) => conversions.toPrimitive(args.at(start + at)));
  return values.every((value) => isUndefined(value) || Number.isInteger(numberOf(value))) ? values.map(numberOf) : undefined;
}

/** Runs the callback on each item, and hands `take` the item and the result. Returns whether each item was visited once. */
function visit(
  { self, args }: Invocation,
  run: Interpreter,
  take: (item: Value, result: Value, index: Value) => boolean | void,
): boolean {
  let isExact = true;
  run.lists.forEach(
    () => run.lists.read(self),
    (item, index) => {
      isExact &&= index.kind === 'literal';
      return take(item, run.calls.call(args.at(0), args.at(1), new Arguments([item, index, self])), index);
    },
  );
  return isExact && run.lists.read(self).isExact;
}

/** For a method that stops at the first item for which the callback gives `wanted`. */
function searching(wanted: boolean, found: (item: Value, index: Value) => Value, otherwise: Value): Model {
  return (call, run) => {
    let result: Value = NOTHING;
    let isSure = false;
    run.flow.region(() =>
      visit(call, run, (item, answer, index) => {
        const truth = isTruthy(answer);
        if (truth !== !wanted) result = join(result, found(item, index));
        if (truth === undefined) run.flow.doubt();
        isSure = truth === wanted && index.kind === 'literal';
        return !isSure;
      }),
    );
    return isSure ? result : join(result, otherwise);
  };
}

function reducing(isBackwards: boolean): Model {
  return ({ self, args }, { lists, calls, heap }) => {
    const hasStart = args.known.length > 1;
    const { items, isExact } = lists.read(self);
    const ordered = isBackwards ? items.toReversed() : items;
    // An object holds the sum, so that each pass of a loop of unknown length sees what the earlier ones left.
    const start = hasStart ? args.at(1) : join(itemAt({ items: ordered, isExact }, 0, NOTHING), args.more ?? NOTHING);
    const sum = heap.record({ value: start });
    const rest = (): List => {
      const now = lists.read(self);
      if (!isExact || !now.isExact || args.more) return bagOf(...now.items);
      return { items: (isBackwards ? now.items.toReversed() : now.items).slice(hasStart ? 0 : 1), isExact };
    };
    lists.forEach(rest, (item, index) => {
      const position = hasStart && !isBackwards ? index : NUMBER;
      const value = calls.call(args.at(0), UNDEFINED, new Arguments([heap.get(sum, 'value'), item, position, self]));
      heap.define(sum, 'value', { value });
    });
    return heap.get(sum, 'value');
  };
}

/** What a value adds to the result of `concat` or `flat`. */
function spreadInto(run: Interpreter, value: Value, depth: number): List {
  if (depth === 0) return { items: [value], isExact: true };
  return unite(
    optionsOf(value).map((option): List => {
      const answer = isArray(option);
      if (answer === false) return { items: [option], isExact: true };
      const inner = flatten(run, run.lists.read(option), depth - 1);
      return answer ? inner : bagOf(option, ...inner.items);
    }),
  );
}

function flatten(run: Interpreter, { items, isExact }: List, depth: number): List {
  const parts = items.map((item) => spreadInto(run, item, depth));
  return { items: parts.flatMap((part) => part.items), isExact: isExact && parts.every((part) => part.isExact) };
}

function compareAll(run: Interpreter, items: Value[], compare: Value): void {
  const item = joinAll(items);
  if (isUndefined(compare)) run.flow.maybe(() => run.conversions.toPrimitive(item, 'string'));
  else run.repeat(() => run.conversions.toPrimitive(run.calls.call(compare, UNDEFINED, new Arguments([item, item]))));
}

/**
 * For a method that changes its receiver. `exactly` is for a list that is known and can be changed outright, and returns
 * undefined if the arguments are not known well enough. Otherwise `added` joins the items, and all of them stay options.
 */
function changing(
  exactly: (items: Value[], call: Invocation, run: Interpreter) => Value | undefined,
  roughly: (items: Value[], call: Invocation, run: Interpreter) => [added: Value[], result: Value],
): Model {
  return (call, run) => {
    const { self } = call;
    const { lists, heap } = run;
    if (isPrimitive(self)) return NOTHING;
    const array = self.kind === 'thing' && self.list ? self : undefined;
    const { items } = lists.read(self);
    const [list, isOutright] = array ? lists.edit(array) : [];
    const exact = list && isOutright && !call.args.more ? exactly(list.items, call, run) : undefined;
    if (exact && run.flow.isRepeating) for (const item of call.args.known) heap.noteStore(array!, '', item);
    if (exact) return exact;
    const [added, result] = roughly([...items], call, run);
    if (array) lists.add(array, added, false);
    else
      for (const [key, value] of [
        [NUMBER, joinAll([...items, ...added])],
        ['length', NUMBER],
      ] as const)
        heap.set(self, key, value);
    return result;
  };
}

const removing = (method: 'pop' | 'shift'): Model =>
  changing(
    (items) => items[method]() ?? UNDEFINED,
    (items) => [[], join(joinAll(items), UNDEFINED)],
  );

function adding(method: 'push' | 'unshift'): Model {
  const add = changing(
    (items, { args }) => literal(items[method](...args.known)),
    (_, { args }) => [args.all, NUMBER],
  );
  return (call, run) => {
    const { self, args } = call;
    if (self.kind !== 'thing' || !self.list || !run.heap.isForeign(self)) return add(call, run);
    // What others have put into another module's list makes no difference to this.
    run.ledger.whileCounting('up', () => run.lists.add(self, args.all, method === 'push' && !args.more));
    return NUMBER;
  };
}

function indexOf({ self, args }: Invocation, run: Interpreter): number | undefined {
  const { items, isExact } = run.lists.read(self);
  run.conversions.toPrimitive(args.at(1));
  const sought = args.at(0);
  const answers = items.map((item) => agreed(item, (a) => agreed(sought, (b) => equals(a, b, true))));
  const first = answers.findIndex((answer) => answer !== false);
  if (Number.isNaN(numberOf(sought))) return undefined;
  return first < 0 || (isExact && answers[first] && args.all.length < 2) ? first : undefined;
}

function joinItems(run: Interpreter, self: Value, separator: Value): Value {
  const { items, isExact } = run.lists.read(self);
  const convert = (item: Value): Value => run.conversions.toPrimitive(item, 'string');
  const between = isUndefined(separator) ? ',' : textOf(convert(separator));
  if (!isExact) run.repeat(() => void convert(joinAll(items)));
  const texts = isExact ? items.map((item) => textOf(convert(item))) : [undefined];
  return between === undefined || texts.includes(undefined) || texts.length > 64 ? STRING : literal(texts.join(between));
}

function from({ args }: Invocation, run: Interpreter): List {
  const { heap, iteration, lists, calls, flow } = run;
  const readers = optionsOf(args.at(0)).map((source) => {
    const isIterable = isOpaque(source) || !isNullishLiteral(heap.get(source, symbolKey('iterator')));
    const open = (): (() => List) => (isIterable ? iteration.open(source) : () => lists.read(source));
    return source === args.at(0) ? open() : flow.maybe(open);
  });
  const read = (): List => unite(readers.map((reader) => reader()));
  if (isUndefined(args.at(1))) return read();
  const results: List = { items: [], isExact: true };
  lists.forEach(read, (item, index) => {
    results.isExact &&= index.kind === 'literal';
    const map = (fn: Single): Value => (isUndefined(fn) ? item : calls.call(fn, args.at(2), new Arguments([item, index])));
    results.items.push(flow.each(args.at(1), map));
  });
  return { items: results.items, isExact: results.isExact && read().isExact };
}

function mapped(call: Invocation, run: Interpreter): List {
  const items: Value[] = [];
  const isExact = visit(call, run, (_, result) => void items.push(result));
  return { items, isExact };
}

/** A view of another module's memory would let a write go unseen. */
function mayShareMemory({ heap }: Interpreter, source: Value): boolean {
  return optionsOf(source).some((one) => one.kind === 'thing' && heap.isForeign(one) && one.brand?.endsWith('ArrayBuffer'));
}

function bytesLike({ builtins }: Interpreter, self: Single): Thing | undefined {
  return self.kind === 'thing' && self.brand !== undefined ? builtins.instanceOf(self.brand) : undefined;
}

function newBytes(brand: string, { args, newTarget }: Invocation, run: Interpreter): Value | undefined {
  if (mayShareMemory(run, args.at(0)) || !args.all.every((value) => run.conversions.isPlainData(value))) return undefined;
  if (
    optionsOf(args.at(0)).some(
      (size) => isPrimitive(size) && size !== STRING && !(size.kind === 'literal' && !(Number(size.value) < 0)),
    )
  )
    run.ledger.doubt(`makes a ${brand} of a size that is not known`);
  return run.builtins.instanceOf(brand, newTarget);
}

export const ARRAYS: Record<string, Model> = {
  Array: ({ args, newTarget }, { lists, heap, ledger }) => {
    const prototype = newTarget && newTarget.kind !== 'ambient' ? heap.get(newTarget, 'prototype') : undefined;
    const mayBeLength =
      (args.known.length === 1 || args.more) &&
      agreed(args.at(0), (one) => (typeOfSingle(one) ?? 'number') !== 'number') !== true;
    if (!mayBeLength) return lists.create({ items: args.all, isExact: !args.more }, prototype);
    if (!(numberOf(args.at(0))! >= 0)) ledger.doubt('makes an Array of a size that is not known');
    const items = args.all.map((value) => mapOptions(value, (one) => (typeOfSingle(one) === 'number' ? UNDEFINED : one)));
    return lists.create(numberOf(args.at(0)) === 0 ? { items: [], isExact: true } : bagOf(UNDEFINED, ...items), prototype);
  },
  'Array.isArray': ({ args }) => fromAnswer(agreed(args.at(0), isArray)),
  'Array.of': ({ self, args }, { lists }) => (makesArray(self) ? lists.ofArguments(args) : undefined),
  'Array.from': (call, run) => (makesArray(call.self) ? run.lists.create(from(call, run)) : undefined),

  'Array#at': (call, run) => {
    const [index] = positions(call, run, 0, 1) ?? [];
    const list = run.lists.read(call.self);
    return itemAt(list, index !== undefined && index < 0 ? list.items.length + index : index, UNDEFINED);
  },
  'Array#concat': ofPlainClass(({ self, args }, run) => {
    const isMarked = (one: Single): boolean =>
      one === LOST || (one.kind === 'thing' && !one.isOpaque && run.heap.find(one, symbolKey('isConcatSpreadable')) !== MISSING);
    if ([self, ...args.all].flatMap(optionsOf).some(isMarked)) return undefined;
    return run.lists.create(flatten(run, { items: [self, ...args.all], isExact: !args.more }, 1));
  }),
  'Array#flat': ofPlainClass((call, run) => {
    const [depth = 1] = positions(call, run, 0, 1) ?? [Infinity];
    return depth > 4 ? undefined : run.lists.create(flatten(run, run.lists.read(call.self), Math.max(depth, 0)));
  }),
  'Array#flatMap': ofPlainClass((call, run) => run.lists.create(flatten(run, mapped(call, run), 1))),
  'Array#map': ofPlainClass((call, run) => run.lists.create(mapped(call, run))),
  'Array#forEach': (call, run) => (visit(call, run, () => undefined), UNDEFINED),
  'Array#filter': ofPlainClass((call, run) => {
    const items: Value[] = [];
    let isDecided = true;
    const isExact = visit(call, run, (item, answer) => {
      isDecided &&= isTruthy(answer) !== undefined;
      if (isTruthy(answer) !== false) items.push(item);
    });
    return run.lists.create({ items, isExact: isExact && isDecided });
  }),
  'Array#every': searching(false, () => FALSE, fromAnswer(true)),
  'Array#some': searching(true, () => fromAnswer(true), FALSE),
  'Array#find': searching(true, (item) => item, UNDEFINED),
  'Array#findIndex': searching(true, (_, index) => index, literal(-1)),
  'Array#reduce': reducing(false),
  'Array#reduceRight': reducing(true),
  'Array#includes': (call, run) => {
    const index = indexOf(call, run);
    return index === undefined ? BOOLEAN : fromAnswer(index >= 0);
  },
  'Array#indexOf': (call, run) => {
    const index = indexOf(call, run);
    return index === undefined ? NUMBER : literal(index);
  },
  'Array#lastIndexOf': (call, run) => (indexOf(call, run) === -1 ? literal(-1) : NUMBER),
  'Array#join': ({ self, args }, run) => joinItems(run, self, args.at(0)),
  'Array#toString': ({ self }, { calls }) => calls.callMethod(self, 'join', new Arguments([])),
  'Array#slice': ofPlainClass((call, run) => {
    const range = positions(call, run);
    const { items, isExact } = run.lists.read(call.self);
    return run.lists.create(range && isExact ? { items: items.slice(...range), isExact } : bagOf(...items));
  }),
  'Array#toReversed': ({ self }, { lists }) => {
    const { items, isExact } = lists.read(self);
    return lists.create({ items: items.toReversed(), isExact });
  },
  'Array#toSorted': ({ self, args }, run) => {
    const { items } = run.lists.read(self);
    compareAll(run, items, args.at(0));
    return run.lists.create(bagOf(...items));
  },

  'Array#push': adding('push'),
  'Array#unshift': adding('unshift'),
  'Array#pop': removing('pop'),
  'Array#shift': removing('shift'),
  'Array#reverse': changing(
    (items, { self }) => (items.reverse(), self),
    (_, { self }) => [[], self],
  ),
  'Array#sort': changing(
    (items, { self, args }) => {
      if (!isUndefined(args.at(0)) || items.some((item) => textOf(item) === undefined)) return undefined;
      items.splice(0, Infinity, ...items.map(textOf).sort().map(literal));
      return self;
    },
    (items, { self, args }, run) => (compareAll(run, items, args.at(0)), [[], self]),
  ),
  'Array#fill': changing(
    (items, { self, args }) => (args.known.length === 1 ? (items.fill(args.at(0)), self) : undefined),
    (_, call, run) => (positions(call, run, 1, 3), [[call.args.at(0)], call.self]),
  ),
  'Array#splice': ofPlainClass(
    changing(
      (items, { args }, { lists }) => {
        const [start, count] = [numberOf(args.at(0)), args.known.length > 1 ? numberOf(args.at(1)) : Infinity];
        return start === undefined || count === undefined
          ? undefined
          : lists.of(...items.splice(start, count, ...args.known.slice(2)));
      },
      (items, call, run) => (positions(call, run), [call.args.from(2).all, run.lists.create(bagOf(...items))]),
    ),
  ),

  bytes: (call, run) => newBytes(call.name, call, run),
  'Buffer.from': (call, run) => newBytes('Buffer', call, run),
  'TypedArray.from': (call, run) => {
    if (call.self.kind !== 'ambient') return undefined;
    run.conversions.toPrimitive(joinAll(call.name.endsWith('.of') ? call.args.all : from(call, run).items));
    return run.builtins.instanceOf(call.self.path);
  },
  'TypedArray#map': ofPlainClass(
    (call, run) => (run.conversions.toPrimitive(joinAll(mapped(call, run).items)), bytesLike(run, call.self)),
  ),
  'TypedArray#slice': ofPlainClass((call, run) => (positions(call, run), run.lists.read(call.self), bytesLike(run, call.self))),
  // A write to the part is one to the whole.
  'TypedArray#subarray': ofPlainClass((call, run) => {
    const part = bytesLike(run, call.self);
    positions(call, run);
    return part && join(part, call.self);
  }),
};
