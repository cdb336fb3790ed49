// Decides what a call does. A function whose code is known is run, a built-in is looked up, and any other is an effect.
import { rootOf } from './ambient.ts';
import type { Interpreter } from './interpreter.ts';
import { isCallable } from './operators.ts';
import type { Scope, Thing } from './things.ts';
import {
  ANYTHING,
  Arguments,
  BUILT,
  joinAll,
  narrow,
  NOTHING,
  optionsOf,
  textOf,
  UNDEFINED,
  withoutNullish,
  type Key,
  type Single,
  type Value,
} from './values.ts';
import { isMadeByBuilder } from './vouching.ts';

/** The expression that is being evaluated. */
export interface Site {
  scope: Scope;
  /** Where it begins in the text of `scope`. */
  offset: number;
  /** Nothing is done with its result, so a call is there for its effect. */
  isDiscarded: boolean;
}

const mayBeCallable = (option: Single): boolean => isCallable(option) !== false;

export class Calls {
  readonly #run: Interpreter;

  constructor(interpreter: Interpreter) {
    this.#run = interpreter;
  }

  /** `name` is for reasons. */
  call(callee: Value, self: Value, args: Arguments, name?: string): Value {
    return this.#run.flow.each(this.#callable(callee, name), (fn) => this.#callOne(fn, self, args, name));
  }

  callMethod(receiver: Value, key: Key, args: Arguments): Value {
    return this.callFound(this.findMethods(receiver, key), args, typeof key === 'string' ? key : undefined);
  }

  /** Each object that a receiver may be, with what it has under this key. */
  findMethods(receiver: Value, key: Key): [self: Single, method: Value][] {
    const { flow, heap } = this.#run;
    const options = optionsOf(withoutNullish(receiver));
    return options.map((self) => [self, options.length === 1 ? heap.get(self, key) : flow.maybe(() => heap.get(self, key))]);
  }

  callFound(found: [self: Value, method: Value][], args: Arguments, name: string | undefined): Value {
    if (found.length === 1) return this.call(found[0][1], found[0][0], args, name);
    return this.#run.flow.either(
      found.map(
        ([self, method]) =>
          () =>
            this.call(method, self, args, name),
      ),
    );
  }

  /** A run that goes on has not taken an option that cannot be called. */
  #callable(callee: Value, name = 'a function'): Value {
    const { ledger, flow } = this.#run;
    const callable = narrow(callee, mayBeCallable);
    if (callable === callee) return callee;
    if (callable === NOTHING ? !flow.isCertain : flow.isCertain) ledger.doubt(`calls ${name}, which may be missing`);
    else if (callable === NOTHING) {
      ledger.mayFail(`calls ${name}, which is no function`);
      // A module that is in use does not fail whenever it runs, so something has supplied the function unseen.
      ledger.unfollowed(`calls ${name}, whose code cannot be found`);
    }
    return callable;
  }

  #callOne(fn: Single, self: Value, args: Arguments, name: string | undefined): Value {
    const { builtins, functions, proxies, modules, heap, ledger } = this.#run;
    if (fn.kind === 'ambient') return builtins.call(fn.path, self, args);
    if (fn.kind === 'thing' && fn.proxy) return proxies.call(fn, self, args);
    if (fn === BUILT && !this.#run.site.isDiscarded && !args.all.flatMap(optionsOf).some((one) => this.#isShared(one)))
      return this.#build(args);
    const code = fn.kind === 'thing' ? fn.code : undefined;
    switch (code?.kind) {
      case 'function':
        return functions.run(fn as Thing, { self, newTarget: UNDEFINED }, args);
      case 'class':
        ledger.doubt('calls a class');
        return NOTHING;
      case 'bound':
        return this.call(code.target, code.self, concatenate(code.args, args));
      case 'require':
        return this.#run.flow.each(args.at(0), (specifier) => modules.require(code.from, textOf(specifier)));
      case 'forward':
        return heap.get(code.target, code.key);
      case 'builtin':
        return builtins.callMade(code.model, code.target, self, args);
      default:
        return this.unfollowed(`calls ${name === undefined ? 'a function' : `${name}(),`} whose code cannot be found`, [
          self,
          ...args.all,
        ]);
    }
  }

  /** Whether a call could change it for others. */
  #isShared(value: Single): boolean {
    if (value.kind === 'ambient') return rootOf(value.path) !== 'process' || value.path === 'process';
    return value.kind === 'thing' && this.#run.heap.isForeign(value) && !value.code && !value.list;
  }

  /** A builder's word covers the methods of what it builds, as in `string().min(1)`. */
  #build(args: Arguments): Value {
    const { ledger } = this.#run;
    ledger.vouchDepth++;
    this.unfollowed('calls code that may throw', args.all);
    ledger.vouchDepth--;
    return BUILT;
  }

  construct(callee: Value, args: Arguments, newTarget?: Value): Value {
    const { flow, builtins, classes, proxies } = this.#run;
    return flow.each(this.#callable(callee, 'a constructor'), (fn) => {
      if (fn.kind === 'ambient') return builtins.call(fn.path, UNDEFINED, args, newTarget ?? fn);
      if (fn.kind === 'thing' && fn.proxy) return proxies.construct(fn, args, newTarget ?? fn);
      const code = fn.kind === 'thing' ? fn.code : undefined;
      if (fn === BUILT || (fn.kind === 'thing' && isMadeByBuilder(fn))) return this.#build(args);
      if (code?.kind === 'function' || code?.kind === 'class') return classes.instantiate(fn as Thing, args, newTarget ?? fn);
      if (code?.kind === 'bound')
        return this.construct(code.target, concatenate(code.args, args), newTarget === fn ? undefined : newTarget);
      return this.unfollowed('calls a constructor whose code cannot be found', args.all);
    });
  }

  /** Code that is not followed gets these values. */
  unfollowed(text: string, given: Value[]): Value {
    this.#run.ledger.unfollowed(text);
    return this.escape(given);
  }

  /** Returns the result of such code. Where it runs only on a condition, the verdict holds only while it does not. */
  escape(given: Value[]): Value {
    const { flow, ledger, heap, statements } = this.#run;
    if (flow.guard) return ANYTHING;
    statements.mayThrow(ANYTHING);
    ledger.hasUnfollowed = true;
    for (const value of given) heap.escape(value);
    return ANYTHING;
  }
}

export function concatenate(first: Arguments, second: Arguments): Arguments {
  if (!first.more) return new Arguments([...first.known, ...second.known], second.more);
  return new Arguments(first.known, joinAll([first.more, ...second.all]));
}
