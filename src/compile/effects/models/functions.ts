// Functions, errors and promises.
import { GLOBAL } from '../../../plan/keys.ts';
import type { Interpreter } from '../interpreter.ts';
import { bagOf } from '../lists.ts';
import { isCallable, isPrimitive } from '../operators.ts';
import { MISSING, type Thing } from '../things.ts';
import {
  agreed,
  ambient,
  Arguments,
  fromAnswer,
  isNullishLiteral,
  join,
  narrow,
  NOTHING,
  optionsOf,
  STRING,
  textOf,
  UNDEFINED,
  withoutNullish,
  type Value,
} from '../values.ts';
import type { Model } from './index.ts';

/** All that is followed of code that is made at run time is the old way to the global object. */
const returnsGlobal = (code: Value): boolean => /^\s*(return\s+)?(this|globalThis)\s*;?\s*$/.test(textOf(code) ?? '');

export function made({ heap }: Interpreter, model: string, target: Value = NOTHING): Thing {
  return heap.createFunction({ kind: 'builtin', model, target });
}

function argumentsIn({ lists }: Interpreter, list: Value): Arguments {
  if (isNullishLiteral(list)) return new Arguments([]);
  const { items, isExact } = lists.read(list);
  return lists.toArguments({ items, isExact: isExact && withoutNullish(list) === list });
}

/** A promise that is resolved with something that has a `then` calls that by itself. */
export function resolveWith({ heap, ledger }: Interpreter, value: Value): void {
  const then = heap.get(
    narrow(value, (option) => !isPrimitive(option)),
    'then',
  );
  if (optionsOf(then).some((option) => isCallable(option) !== false)) ledger.outward('starts a promise chain');
}

/** V8 hands the frames to `Error.prepareStackTrace`, which the top level may have borrowed. */
function captureStack(run: Interpreter, error: Value): void {
  const { heap, ledger, globals, calls, lists, builtins, flow } = run;
  ledger.readSetting('Error stackTraceLimit');
  const hook = narrow(globals.writtenAt('Error.prepareStackTrace'), (option) => option.kind === 'thing');
  const format = (): Value =>
    calls.call(hook, UNDEFINED, new Arguments([error, lists.create(bagOf(builtins.instanceOf('%CallSite%')))]));
  heap.define(error, 'stack', { value: hook === NOTHING ? STRING : join(STRING, flow.maybe(format)), isEnumerable: false });
}

export const FUNCTIONS: Record<string, Model> = {
  'Function#call': ({ self, args }, { calls }) => calls.call(self, args.at(0), args.from(1)),
  'Function#apply': ({ self, args }, run) => run.calls.call(self, args.at(0), argumentsIn(run, args.at(1))),
  'Function#bind': ({ self, args }, { heap }) => {
    for (const key of ['length', 'name'])
      if (self.kind === 'thing' && (self.proxy || heap.accessorOf(self, key, 'getter') !== NOTHING)) heap.get(self, key);
    return heap.createFunction({ kind: 'bound', target: self, self: args.at(0), args: args.from(1) });
  },
  'Function#hasInstance': ({ self, args }, { heap, reflection }) => {
    const isBound = self.kind === 'thing' && self.code?.kind === 'bound';
    if (isBound) return undefined;
    return fromAnswer(agreed(heap.get(self, 'prototype'), (prototype) => reflection.inheritsFrom(args.at(0), prototype)));
  },
  'Reflect.apply': ({ args }, run) => run.calls.call(args.at(0), args.at(1), argumentsIn(run, args.at(2))),
  'Reflect.construct': ({ args }, run) =>
    args.more ? undefined : run.calls.construct(args.at(0), argumentsIn(run, args.at(1)), args.known[2]),
  Function: ({ args }, run) => {
    for (const text of args.all) run.conversions.toPrimitive(text, 'string');
    return made(run, args.all.length === 1 && returnsGlobal(args.at(0)) ? 'returns this' : 'made at run time');
  },
  'returns this': ({ self }) => (isNullishLiteral(self) ? ambient(GLOBAL) : join(self, ambient(GLOBAL))),
  'made at run time': ({ self, args }, { calls }) => calls.unfollowed('runs code that is made at run time', [self, ...args.all]),
  eval: ({ args }) => (returnsGlobal(args.at(0)) ? ambient(GLOBAL) : undefined),

  Error: ({ name, args, newTarget }, run) => {
    const { heap, builtins, conversions } = run;
    const error = Object.assign(builtins.instanceOf(name, newTarget), { brand: 'Error' });
    conversions.toPrimitive(args.at(0), 'string');
    const message = isNullishLiteral(args.at(0)) ? MISSING : STRING;
    const cause = isNullishLiteral(args.at(1)) ? MISSING : join(heap.find(args.at(1), 'cause'), MISSING);
    for (const [key, value] of Object.entries({ message, cause }))
      if (value !== MISSING) heap.define(error, key, { value, isEnumerable: false });
    captureStack(run, error);
    return error;
  },
  'Error.captureStackTrace': ({ args }, run) => (captureStack(run, args.at(0)), UNDEFINED),
  'Error#toString': ({ self }, { heap, conversions }) => {
    for (const key of ['name', 'message']) conversions.toPrimitive(heap.get(self, key), 'string');
    return STRING;
  },

  Promise: ({ args, newTarget }, run) => {
    run.functions.rejectingOnThrow(() =>
      run.calls.call(args.at(0), UNDEFINED, new Arguments([made(run, 'resolve'), made(run, 'reject')])),
    );
    return run.builtins.instanceOf('Promise', newTarget);
  },
  resolve: ({ args }, run) => (resolveWith(run, args.at(0)), UNDEFINED),
  reject: (_, { ledger }) => (ledger.outward('rejects a promise'), UNDEFINED),
  'Promise.resolve': ({ self, args }, run) => {
    if (self.kind !== 'ambient') return undefined;
    resolveWith(run, args.at(0));
    return run.builtins.instanceOf('Promise');
  },
};
