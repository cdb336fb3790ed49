// The traps of a Proxy that are followed. Any other use of one is not.
import type { Interpreter } from './interpreter.ts';
import type { Thing } from './things.ts';
import { Arguments, isNullishLiteral, NOTHING, valueOfKey, type Key, type Value } from './values.ts';

export class Proxies {
  readonly #run: Interpreter;

  constructor(interpreter: Interpreter) {
    this.#run = interpreter;
  }

  #trap({ proxy }: Thing, name: string, args: () => Value[], otherwise: (target: Value) => Value): Value {
    const { heap, flow, calls } = this.#run;
    const { target, handler } = proxy!;
    return flow.each(heap.get(handler, name), (trap) =>
      isNullishLiteral(trap) ? otherwise(target) : calls.call(trap, handler, new Arguments([target, ...args()])),
    );
  }

  get(proxy: Thing, key: Key, receiver: Value): Value {
    const args = (): Value[] => [valueOfKey(key), receiver];
    return this.#trap(proxy, 'get', args, (target) => this.#run.heap.find(target, key, receiver));
  }

  set(proxy: Thing, key: Key, value: Value, receiver: Thing): void {
    const args = (): Value[] => [valueOfKey(key), value, receiver];
    this.#trap(proxy, 'set', args, (target) => {
      // It would go on to define the property on its receiver, through other traps.
      this.#run.ledger.unfollowed('assigns through a Proxy');
      this.#run.heap.set(target, key, value);
      return NOTHING;
    });
  }

  call(proxy: Thing, self: Value, args: Arguments): Value {
    const { lists, calls } = this.#run;
    const given = (): Value[] => [self, lists.ofArguments(args)];
    return this.#trap(proxy, 'apply', given, (target) => calls.call(target, self, args));
  }

  construct(proxy: Thing, args: Arguments, newTarget: Value): Value {
    const { lists, calls } = this.#run;
    const given = (): Value[] => [lists.ofArguments(args), newTarget];
    return this.#trap(proxy, 'construct', given, (target) => calls.construct(target, args, newTarget));
  }
}
