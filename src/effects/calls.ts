// Decides what a call does. A function whose code is known is run; for any other, the call is judged by what is called.
import path from 'node:path';
import { FileChange } from '../model/effects.ts';
import { ENVIRONMENT, GLOBAL, RIGHTS_KEY, splitKey } from '../model/keys.ts';
import { MUTATORS } from '../syntax/changes.ts';
import { ACTING_METHODS, classifyCall, fileChangeOf, splitPath } from './ambient.ts';
import type { Flow } from './flow.ts';
import type { Heap } from './heap.ts';
import type { Ledger } from './ledger.ts';
import { hasOwn, nativeFor, spread } from './natives.ts';
import {
  ambient,
  join,
  joinAll,
  literal,
  mapOptions,
  optionsOf,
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

/** Methods that call their first function argument before they return, or soon after. */
const CALLS_BACK = new Set([
  'forEach',
  'map',
  'flatMap',
  'filter',
  'find',
  'findIndex',
  'findLast',
  'some',
  'every',
  'reduce',
  'reduceRight',
  'replace',
  'replaceAll',
  'then',
  'catch',
  'finally',
  'from',
]);
const RETURNS_ITEM = new Set(['get', 'at', 'pop', 'shift', 'find', 'findLast', 'deref']);
const RETURNS_ITEMS = new Set(['slice', 'filter', 'concat', 'values', 'flat', 'sort', 'reverse', 'toSorted']);
const VARIABLES_READ = new Map([
  ['node:os.homedir', ['HOME', 'USERPROFILE']],
  ['node:os.tmpdir', ['TMPDIR', 'TMP', 'TEMP']],
]);
/** A loop over more known items than this is run as one over unknown items. */
const MAX_UNROLLED = 600;

export interface CallSite {
  scope: Scope;
  /** Nothing is done with the result, so the call is there for its effect. */
  isDiscarded: boolean;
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

  constructor(heap: Heap, ledger: Ledger, flow: Flow, services: CallServices) {
    this.#heap = heap;
    this.#ledger = ledger;
    this.#flow = flow;
    this.#services = services;
  }

  call(callee: Value, self: Value, args: Value[], site: CallSite): Value {
    return this.#each(callee, (fn) => this.#callOne(fn, self, args, site));
  }

  construct(callee: Value, args: Value[], site: CallSite): Value {
    return this.#each(callee, (fn) => {
      const kind = fn.kind === 'thing' && fn.behaviour?.kind;
      if (kind === 'function' || kind === 'class') return this.#services.instantiate(fn as Thing, args, site);
      return this.#callOne(fn, UNDEFINED, args, site);
    });
  }

  callMethod(receiver: Value, key: string | undefined, args: Value[], site: CallSite): Value {
    return this.#each(receiver, (self) => {
      const isCallable = self.kind === 'ambient' || (self.kind === 'thing' && (self.behaviour !== undefined || self.isVague));
      const isBorrowed = key === 'call' || key === 'apply' || (key === 'bind' && !(self.kind === 'thing' && self.origin));
      if (isCallable && isBorrowed && !(self.kind === 'thing' && self.properties.has(key)))
        return this.#borrow(self, key, args, site);
      return this.#each(this.#heap.get(self, key), (fn) => {
        const isKnown = fn.kind === 'ambient' || (fn.kind === 'thing' && fn.behaviour !== undefined);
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
    if (fn.kind === 'literal') return UNKNOWN;
    const behaviour = fn.kind === 'thing' ? fn.behaviour : undefined;
    switch (behaviour?.kind) {
      case 'bound':
        return this.call(behaviour.target, behaviour.self, [...behaviour.args, ...args], site);
      case 'require':
        return this.#services.require(behaviour.from, textOf(args[0]), site);
      case 'forward':
        return this.#heap.get(behaviour.target, behaviour.key);
      case undefined:
        // A plain object cannot be called, so this option is not the one that a run would take.
        return fn.kind === 'thing' && !fn.isVague && !fn.isOpen ? UNKNOWN : this.#unknownCall(fn, [self, ...args], site);
      default:
        return this.#follow(fn as Thing, self, args, site);
    }
  }

  /** A statement that calls another module and changes none of its arguments is meant to do something there, seen or not. */
  #follow(fn: Thing, self: Value, args: Value[], site: CallSite): Value {
    const isForEffect = site.isDiscarded && site.scope.module === this.#ledger.module && this.#heap.isForeign(fn);
    const writeCount = (): number => [self, ...args].reduce((sum, value) => sum + writesTo(value), 0);
    const before = isForEffect ? writeCount() : 0;
    const result = this.#services.runFunction(fn, self, args, site);
    if (isForEffect && writeCount() === before) this.#ledger.tie(fn.owner, `calls into ${fn.owner} for its effect`);
    return result;
  }

  #unknownCall(callee: Single, args: Value[], site: CallSite): Value {
    for (const argument of args) this.#heap.escape(argument);
    if (
      site.isDiscarded &&
      args.some((value) => optionsOf(value).some((option) => option.kind === 'ambient' && isHolder(option.path)))
    ) {
      this.#ledger.outward('hands a global object to code that cannot be followed');
    }
    if (callee.kind !== 'thing' || !this.#heap.isForeign(callee)) return UNKNOWN;
    if (site.isDiscarded) this.#ledger.outward(`calls into ${callee.owner} for its effect`, FileChange.project);
    return this.#heap.opaque(callee.owner, callee.label);
  }

  #unknownMethod(receiver: Value, key: string, args: Value[], site: CallSite): Value {
    return mapOptions(receiver, (self) => {
      const heap = this.#heap;
      if (key === 'hasOwnProperty') return hasOwn([self, ...args], heap);
      if (key === '__defineGetter__' || key === '__defineSetter__') return heap.set(self, textOf(args[0]), UNKNOWN) ?? UNDEFINED;
      if (self.kind === 'thing' && self.origin?.startsWith('node:') && ACTING_METHODS.has(key)) {
        this.#ledger.outward(`calls ${key}() on the result of ${self.origin}`);
      }
      const produced = CALLS_BACK.has(key) ? this.#callBack(self, key, args, site) : undefined;
      const items = RETURNS_ITEM.has(key) || RETURNS_ITEMS.has(key) ? heap.itemsOf(self) : undefined;
      if (MUTATORS.has(key)) heap.set(self, MUTATORS.get(key), args.at(-1) ?? UNKNOWN);
      if (items) return RETURNS_ITEM.has(key) ? items : heap.array(undefined, items);
      if (produced || MUTATORS.has(key)) return produced ?? join(self, UNKNOWN);
      if (self.kind === 'thing' && heap.isForeign(self) && heap.lacks(self, key)) {
        // Only a method that some other module attaches can be meant.
        this.#ledger.callAttached(self.owner, self.label, key);
        return UNKNOWN;
      }
      heap.inspect(self);
      const result = this.#unknownCall(self, args, site);
      // A chain such as `createServer().on(…).listen()` still acts on what the built-in returned.
      return self.kind === 'thing' && self.origin && !heap.isForeign(self) ? join(self, result) : result;
    });
  }

  #callBack(list: Value, key: string, args: Value[], site: CallSite): Value | undefined {
    const callback = args.find((value) => optionsOf(value).some((option) => option.kind === 'thing' && option.behaviour));
    const fn = callback ?? (key.startsWith('replace') ? undefined : args[0]);
    if (!fn) return undefined;
    const isReduce = key.startsWith('reduce');
    let result: Value = isReduce ? (args[1] ?? UNKNOWN) : UNKNOWN;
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
    const modelled = nativeFor(name)?.(args, this.#heap, this, site);
    if (modelled) return modelled;
    if (holder === 'Function.prototype' && ['call', 'apply', 'bind'].includes(method))
      return this.callMethod(self, method, args, site);
    if (holder.endsWith('.prototype') && (self.kind !== 'ambient' || self.path !== holder))
      return this.#unknownMethod(self, method, args, site);
    if (name === 'Array.from')
      return (
        this.#callBack(args[0] ?? UNKNOWN, 'map', args.slice(1), site) ??
        this.#heap.array(undefined, this.#heap.itemsOf(args[0] ?? UNKNOWN))
      );
    this.#judgeAmbient(name, args, site);
    for (const argument of args) this.#heap.inspect(argument);
    const result = Object.assign(this.#heap.opaque(), { origin: name });
    if (/^(Weak)?(Map|Set)$/.test(name))
      Object.assign(result, {
        isVague: false,
        rest: args[0] && this.#heap.itemsOf(args[0]),
        prototype: ambient(`${name}.prototype`),
      });
    return result;
  }

  #judgeAmbient(name: string, args: Value[], site: CallSite): void {
    const ledger = this.#ledger;
    const [holder, method] = splitPath(name);
    if (holder.includes('.')) ledger.read(holder, undefined);
    if (name === 'process.chdir') return ledger.writeGlobal('process', 'cwd');
    if (name === 'process.loadEnvFile') return ledger.writeGlobal(ENVIRONMENT, undefined);
    if (name === 'process.umask' && args.length === 0) return undefined;
    if (MUTATORS.has(method) && holder !== GLOBAL) {
      return MUTATORS.get(method) === undefined ? ledger.writeGlobal(holder, undefined) : ledger.outward(`calls ${name}`);
    }
    const isAbsolute = (args[0]?.kind === 'thing' && args[0].origin === 'URL') || path.isAbsolute(textOf(args[0]) ?? '');
    if (/^node:(fs|path\.(resolve|relative)|url\.pathToFileURL)/.test(name) && !isAbsolute) ledger.read('process', 'cwd');
    if (/^(node:(fs|os\.userInfo)|process\.get(e?[ug]id|groups))/.test(name)) ledger.read(...splitKey(RIGHTS_KEY));
    for (const variable of VARIABLES_READ.get(name) ?? []) ledger.read(ENVIRONMENT, variable);
    if (/^node:(assert|fs)/.test(name) && method !== 'existsSync' && this.#flow.catchDepth === 0) ledger.mayFail(`calls ${name}`);
    const kind = classifyCall(name);
    if (kind === 'acts' || (kind === 'query' && site.isDiscarded))
      ledger.outward(`calls ${name.replace(/^node:/, '')}`, fileChangeOf(name));
  }
}

/** A constructor is changed through its prototype too. */
function writesTo(value: Value | undefined): number {
  if (value?.kind !== 'thing') return 0;
  const prototype = value.behaviour && value.properties.get('prototype')?.value;
  return value.writeCount + (prototype?.kind === 'thing' ? prototype.writeCount : 0);
}

/** An object that code is handed in order to install something on it. */
function isHolder(ambientPath: string): boolean {
  return /^(globalThis|process|process\.env|console|node:[^.]+|.*\.prototype)$/.test(ambientPath);
}
