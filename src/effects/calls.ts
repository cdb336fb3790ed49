// Decides what a call does. A function whose code is known is run; for any other, the call is judged by what is called.
import { MUTATORS } from '../syntax/changes.ts';
import { splitPath } from './ambient.ts';
import { callsItsArgument, isPrinting, judgeBuiltinCall, startsStream } from './builtin-calls.ts';
import { fillContainer, givesIterator, itemsFrom, iteratorOver, noteSideChanges, stepOf, useWeakEntry } from './collections.ts';
import type { Flow } from './flow.ts';
import type { Heap } from './heap.ts';
import type { Ledger } from './ledger.ts';
import { callsBack, callsListeners, continuesPromise, isReadingMethod, returnsItem, returnsPrimitive } from './methods.ts';
import { hasOwn, nativeFor, spread } from './natives.ts';
import { isVouchedFor, Unfollowed } from './unfollowed.ts';
import {
  holdsFunction,
  ITERATOR_ORIGIN,
  join,
  joinAll,
  keyOf,
  literal,
  mapOptions,
  PRIMITIVE,
  textOf,
  UNDEFINED,
  UNKNOWN,
  withoutNullish,
  type Scope,
  type Single,
  type Subject,
  type Thing,
  type Value,
} from './values.ts';

/** The built-ins that read all the way into their argument, and call its `toJSON` or `toString`. */
const SERIALISES = /^(JSON\.stringify|structuredClone|String)$/;
const COERCES = /^(Number|BigInt|Date|parse(Int|Float)|is(NaN|Finite)|encodeURI\w*|Math\.\w+)$/;
const INSPECTS = /^(console\.|node:util\.(inspect|format))/;
const CUSTOM_INSPECTION = keyOf(literal(Symbol.for('nodejs.util.inspect.custom')))!;
/** A loop over more known items than this is run as one over unknown items. */
const MAX_UNROLLED = 600;

export interface CallSite {
  scope: Scope;
  /** Nothing is done with the result, so the call is there for its effect. */
  isDiscarded: boolean;
  /** Where the call begins in the text of `scope`, if it is written there. */
  offset?: number;
}

export interface CallServices {
  runFunction(fn: Thing, self: Value, args: Value[], site: CallSite): Value;
  instantiate(fn: Thing, args: Value[], site: CallSite): Value;
  require(from: Subject, specifier: string | undefined, site: CallSite): Value;
}

export class Calls {
  readonly #heap: Heap;
  readonly #ledger: Ledger;
  readonly #flow: Flow;
  readonly #services: CallServices;
  readonly #unfollowed: Unfollowed;

  constructor(heap: Heap, ledger: Ledger, flow: Flow, services: CallServices) {
    this.#heap = heap;
    this.#ledger = ledger;
    this.#flow = flow;
    this.#services = services;
    this.#unfollowed = new Unfollowed(heap, ledger);
  }

  call(callee: Value, self: Value, args: Value[], site: CallSite): Value {
    return this.#each(callee, (fn) => this.#callOne(fn, self, args, site));
  }

  construct(callee: Value, args: Value[], site: CallSite): Value {
    return this.#each(callee, (fn) => {
      if (fn.kind === 'thing' && fn.proxy)
        return this.#heap.trap(fn, 'construct', [this.#heap.array(args), fn]) ?? this.construct(fn.proxy.target, args, site);
      const kind = fn.kind === 'thing' && fn.behaviour?.kind;
      if (fn.kind === 'thing' && fn.behaviour?.kind === 'function' && fn.behaviour.node.type === 'ArrowFunctionExpression')
        this.#ledger.doubt('constructs an arrow function', site.scope);
      if (kind === 'function' || kind === 'class') return this.#services.instantiate(fn as Thing, args, site);
      return this.#callOne(fn, UNDEFINED, args, site);
    });
  }

  callSuper(parent: Value, self: Value, args: Value[], site: CallSite): void {
    this.#each(parent, (fn) => {
      // What an instance of a built-in class is later asked to do is judged as for the class itself.
      if (fn.kind === 'ambient' && self.kind === 'thing' && !this.#heap.isForeign(self)) self.origin ??= fn.path;
      return this.#callOne(fn, self, args, site);
    });
  }

  callMethod(receiver: Value, key: string | undefined, args: Value[], site: CallSite): Value {
    return this.#each(receiver, (self) => {
      const isCallable = self.kind === 'ambient' || (self.kind === 'thing' && (self.behaviour !== undefined || self.isVague));
      const isModelled = self.kind === 'ambient' && nativeFor(`${self.path}.${key}`) !== undefined;
      const isBorrowed = key === 'call' || key === 'apply' || (key === 'bind' && !(self.kind === 'thing' && self.origin));
      if (isCallable && isBorrowed && !isModelled && !(self.kind === 'thing' && self.properties.has(key)))
        return this.#borrow(self, key, args, site);
      const entry = useWeakEntry(self, key, args, this.#heap);
      if (entry) return entry;
      const method = this.#heap.get(self, key);
      return this.#each(method, (fn) => {
        // A run that goes on has not taken an option that cannot be called.
        if (isPlainObject(fn) && (fn !== method || self !== receiver)) {
          this.#ledger.doubt(`calls ${key}(), which may be no function`, site.scope);
          return UNKNOWN;
        }
        const isKnown = fn.kind === 'ambient' || (fn.kind === 'thing' && (fn.behaviour ?? fn.proxy) !== undefined);
        if (fn === UNDEFINED && self.kind === 'thing') this.#ledger.doubt(`calls ${key}(), which is missing`, site.scope);
        return isKnown ? this.#callOne(fn, self, args, site) : this.#unknownMethod(self, key ?? '', args, site);
      });
    });
  }

  /** Runs `visit` on each item of a list: once for each if they are known, else twice, to let loop variables settle. */
  iterate(list: Value, visit: (item: Value, index: Value) => void): void {
    const elements = list.kind === 'thing' && !this.#heap.isForeign(list) ? list.elements : undefined;
    this.#flow.looping(() => {
      if (elements && elements.length <= MAX_UNROLLED) {
        [...elements].forEach((item, index) => this.#flow.breakable(() => visit(item, literal(index))));
      } else {
        for (let pass = 0; pass < 2; pass++) this.#flow.maybe(() => visit(this.#heap.itemsOf(list), UNKNOWN));
      }
    });
  }

  #each(target: Value, work: (option: Single) => Value): Value {
    const value = withoutNullish(target);
    return value.kind === 'choice' ? joinAll(value.options.map((option) => this.#flow.maybe(() => work(option)))) : work(value);
  }

  #borrow(fn: Single, how: string, [self = UNDEFINED, ...rest]: Value[], site: CallSite): Value {
    if (how !== 'bind') return this.#callOne(fn, self, how === 'call' ? rest : spread(rest[0], this.#heap), site);
    return Object.assign(this.#heap.create(), { behaviour: { kind: 'bound', target: fn, self, args: rest } });
  }

  #callOne(fn: Single, self: Value, args: Value[], site: CallSite): Value {
    if (fn.kind === 'ambient') return this.#callAmbient(fn.path, self, args, site);
    const isNoFunction = fn.kind === 'thing' ? !fn.behaviour && !fn.isVague && !fn.isOpen : fn.kind === 'literal';
    if (isNoFunction && this.#flow.isCertain) this.#ledger.mayFail('calls what is no function', site.scope);
    if (fn.kind === 'literal') return UNKNOWN;
    if (fn.kind === 'thing' && fn.behaviour?.kind === 'class' && self === UNDEFINED)
      this.#ledger.doubt('calls a class', site.scope);
    if (fn.kind === 'thing' && fn.proxy)
      return this.#heap.trap(fn, 'apply', [self, this.#heap.array(args)]) ?? this.call(fn.proxy.target, self, args, site);
    const behaviour = fn.kind === 'thing' ? fn.behaviour : undefined;
    switch (behaviour?.kind) {
      case 'async':
        this.#ledger.outward('starts an async call');
        return join(this.call(behaviour.target, self, args, site), UNKNOWN);
      case 'bound':
        return this.call(behaviour.target, behaviour.self, [...behaviour.args, ...args], site);
      case 'require':
        return this.#services.require(behaviour.from, textOf(args[0]), site);
      case 'forward':
        // What settles a promise is one of these.
        this.#heap.settleWith(args[0]);
        return this.#heap.get(behaviour.target, behaviour.key);
      case undefined:
        // A plain object cannot be called, so this option is not the one that a run would take.
        if (fn === PRIMITIVE || (fn.kind === 'thing' && !fn.isVague && !fn.isOpen)) return UNKNOWN;
        return this.#unfollowed.call(fn, undefined, [self, ...args], site);
      default:
        return this.#follow(fn as Thing, self, args, site);
    }
  }

  /** A statement that calls another module and changes none of its arguments may be there for a step that is not seen. */
  #follow(fn: Thing, self: Value, args: Value[], site: CallSite): Value {
    if (!site.isDiscarded && isVouchedFor(fn)) return this.#unfollowed.build(args, site);
    const isForEffect = site.isDiscarded && site.scope.module === this.#ledger.module && this.#heap.isForeign(fn);
    const writeCount = (): number => [self, ...args].reduce((sum, value) => sum + writesTo(value), 0);
    const before = isForEffect ? writeCount() : 0;
    const { unseenCount } = this.#ledger;
    const result = this.#services.runFunction(fn, self, args, site);
    if (isForEffect && writeCount() === before && this.#ledger.unseenCount > unseenCount)
      this.#ledger.tie(fn.owner, `calls into ${fn.owner} for its effect`, 'guess');
    return result;
  }

  #unknownMethod(receiver: Value, key: string, args: Value[], site: CallSite): Value {
    return mapOptions(receiver, (self) => {
      const heap = this.#heap;
      const thing = self.kind === 'thing' ? self : undefined;
      if (key === 'hasOwnProperty') return hasOwn([self, ...args], heap);
      if (key === '__defineGetter__')
        return heap.define(self, textOf(args[0]), { value: args[1] ?? UNKNOWN, isAccessor: true }) ?? UNDEFINED;
      if (key === '__defineSetter__') return heap.set(self, textOf(args[0]), UNKNOWN) ?? UNDEFINED;
      noteSideChanges(self, key, args, heap);
      if (startsStream(thing?.origin, key, args)) this.#ledger.outward('starts a stream');
      if (thing?.isBuilt && !continuesPromise(key)) return this.#unfollowed.call(self, key, args, site);
      if (continuesPromise(key)) {
        this.#ledger.outward('starts a promise chain');
        return this.#callBack(self, key, args, site) ?? UNKNOWN;
      }
      if (thing?.origin === ITERATOR_ORIGIN && key === 'next' && !heap.isForeign(thing)) return stepOf(thing, heap);
      if (thing && givesIterator(thing, key)) return iteratorOver(thing, key, heap);
      const isData = thing ? thing.origin !== undefined || thing.prototype?.kind === 'ambient' : !args.some(holdsFunction);
      const produced = callsBack(key) ? this.#callBack(self, key, args, site) : undefined;
      const items = itemsFrom(self, key, args, heap);
      const listeners = thing?.properties.get('_events')?.value;
      const added = args.at(-1) ?? UNKNOWN;
      if (MUTATORS.has(key)) heap.set(self, MUTATORS.get(key), MUTATORS.get(key) === undefined ? added : join(listeners, added));
      else if (thing && heap.isForeign(thing) && heap.lacks(thing, key)) {
        // Only a method that some other module attaches can be meant.
        this.#ledger.callAttached(thing.owner, thing.label, key);
        this.#ledger.doubt(`calls ${key}(), which may be missing`, site.scope);
        this.#ledger.outwardIfOwn(`calls ${key}(), whose code cannot be found`, 'guess');
        return UNKNOWN;
      }
      if (MUTATORS.has(key) && (isData || key !== 'delete')) return items ?? produced ?? join(self, UNKNOWN);
      if (thing?.origin !== undefined && !callsBack(key)) this.#runCallbacks(args, site);
      if (listeners && callsListeners(key)) this.#runCallbacks([listeners], site);
      heap.inspect(self);
      const isSettled = (items ?? produced) !== undefined && isData && isReadingMethod(key);
      const result = isSettled ? UNKNOWN : this.#unfollowed.call(self, key, args, site);
      if (returnsPrimitive(key)) return PRIMITIVE;
      if (key === 'split') return heap.array(undefined, PRIMITIVE);
      if (items && self === PRIMITIVE) return PRIMITIVE;
      if (items) return returnsItem(key) ? items : heap.array(undefined, items);
      // A chain such as `createServer().on(…).listen()` still acts on what the built-in returned.
      return produced ?? (thing?.origin && !heap.isForeign(thing) ? self : result);
    });
  }

  /** A method of one of Node's objects may call what it is given, or the listeners that the object holds. */
  #runCallbacks(values: Value[], site: CallSite): void {
    for (const fn of values.filter(holdsFunction))
      this.#flow.maybe(() => this.call(fn, UNKNOWN, [UNKNOWN, UNKNOWN], { scope: site.scope, isDiscarded: false }));
  }

  #callBack(list: Value, key: string, args: Value[], site: CallSite): Value | undefined {
    const callback = args.find(holdsFunction);
    const fn = callback ?? (key.startsWith('replace') ? undefined : args[0]);
    if (!fn) return undefined;
    const isReduce = key.startsWith('reduce');
    let result: Value = isReduce ? (args[1] ?? this.#heap.itemsOf(list)) : UNKNOWN;
    const inner = { scope: site.scope, isDiscarded: site.isDiscarded || key === 'forEach' };
    const run = (): void =>
      this.iterate(list, (item, index) => {
        const value = this.call(
          fn,
          isReduce ? UNDEFINED : (args[1] ?? UNDEFINED),
          isReduce ? [result, item, index] : [item, index, list],
          inner,
        );
        result = join(result, value);
      });
    if (key === 'forEach' || key === 'map') run();
    else this.#flow.maybe(run);
    return isReduce || key === 'then' ? result : this.#heap.array(undefined, result);
  }

  #callAmbient(name: string, self: Value, args: Value[], site: CallSite): Value {
    const [holder, method] = splitPath(name);
    if (site.isDiscarded && !isPrinting(name)) this.#ledger.noteUnseen();
    const modelled = nativeFor(name)?.(args, this.#heap, this, site);
    if (modelled) return modelled;
    if (name === 'Object.prototype.toString' && self.kind === 'literal')
      return literal(Object.prototype.toString.call(self.value));
    if (holder === 'Function.prototype' && ['call', 'apply', 'bind'].includes(method))
      return this.callMethod(self, method, args, site);
    if (/^__define[GS]etter__$/.test(method)) return this.#unknownMethod(self, method, args, site);
    if (holder.endsWith('.prototype') && (self.kind !== 'ambient' || self.path !== holder))
      return this.#unknownMethod(self, method, args, site);
    if (name === 'Array.from') this.#heap.advance(args[0] ?? UNKNOWN);
    if (name === 'Array.from')
      return (
        this.#callBack(args[0] ?? UNKNOWN, 'map', args.slice(1), site) ??
        this.#heap.array(undefined, this.#heap.itemsOf(args[0] ?? UNKNOWN))
      );
    judgeBuiltinCall(this.#ledger, name, args, site);
    for (const argument of args) this.#heap.inspect(argument, SERIALISES.test(name));
    if (SERIALISES.test(name)) this.#heap.callImplicitly(args[0] ?? UNKNOWN, ['toJSON', 'toString']);
    if (COERCES.test(name)) for (const argument of args) this.#heap.coerce(argument);
    if (INSPECTS.test(name)) for (const argument of args) this.#heap.callImplicitly(argument, [CUSTOM_INSPECTION]);
    if (/(Readable|Writable|Transform)Stream$/.test(name)) this.#heap.callImplicitly(args[0] ?? UNKNOWN, ['start']);
    // One of Node's constructors is called on an object, in the old way of inheriting.
    if (/^node:(events|stream(\.[A-Z]\w+)?)$/.test(name) && self.kind === 'thing' && this.#heap.isForeign(self))
      this.#heap.set(self, '_events', UNKNOWN);
    if (args.some(holdsFunction) && callsItsArgument(name)) this.#callBack(args[0], 'some', args, site);
    const result = Object.assign(this.#heap.opaque(), { origin: name });
    fillContainer(result, name, args[0], this.#heap);
    return result;
  }
}

function isPlainObject(value: Single): boolean {
  return value.kind === 'thing' && !value.behaviour && !value.isVague && !value.isOpen;
}

/** A constructor is changed through its prototype too. */
function writesTo(value: Value | undefined): number {
  if (value?.kind !== 'thing') return 0;
  const prototype = value.behaviour && value.properties.get('prototype')?.value;
  return value.writeCount + (prototype?.kind === 'thing' ? prototype.writeCount : 0);
}
