// Node's own functions.
import path from 'node:path';
import { ENVIRONMENT } from '../../../plan/keys.ts';
import { named } from '../ambient.ts';
import { withGuard } from '../guards.ts';
import type { Interpreter } from '../interpreter.ts';
import { isPrimitive } from '../operators.ts';
import { MISSING, type Thing } from '../things.ts';
import {
  ambient,
  FALSE,
  isNullishLiteral,
  isUndefined,
  join,
  literal,
  LOST,
  mapOptions,
  NUMBER,
  optionsOf,
  STRING,
  SYMBOL_MARK,
  symbolKey,
  textOf,
  UNDEFINED,
  type Value,
} from '../values.ts';
import { made } from './functions.ts';
import type { Invocation, Model } from './index.ts';

const CUSTOM_INSPECTION = `${SYMBOL_MARK}Symbol(nodejs.util.inspect.custom)`;

type PathFunction = (...texts: string[]) => string;

/** The instance: a new one, or in the old way of inheriting the receiver. Its listeners are kept out of sight. */
function emitterOf({ name, self, newTarget }: Invocation, { builtins, heap }: Interpreter): Value {
  const emitter = newTarget || self.kind !== 'thing' ? builtins.instanceOf(name, newTarget) : self;
  heap.define(emitter, '_events', { value: LOST });
  return emitter;
}

/** A text if an encoding is given. */
function textOrBytes(encoding: Value, { builtins, heap }: Interpreter): Value {
  const bytes = (): Thing => builtins.instanceOf('Buffer');
  const given = mapOptions(encoding, (option) => (isPrimitive(option) ? option : heap.get(option, 'encoding')));
  if (isNullishLiteral(given)) return bytes();
  return textOf(given) === undefined ? join(STRING, bytes()) : STRING;
}

/** Whether showing a value runs none of the program's code. Getters are shown as such, and not run. */
function canBeShown(run: Interpreter, value: Value, seen: Set<Thing>): boolean {
  const { heap, foreign, ledger } = run;
  return optionsOf(value).every((option) => {
    if (option.kind === 'ambient') ledger.read(option.path, undefined);
    if (option.kind !== 'thing' || seen.has(option)) return option !== LOST;
    seen.add(option);
    run.step();
    if (heap.isForeign(option)) foreign.noteRead(option, undefined);
    if (option.isOpaque) return true;
    if (option.proxy || option.namespaceOf) return false;
    heap.get(option, symbolKey('toStringTag'));
    if (heap.find(option, CUSTOM_INSPECTION) !== MISSING && option.prototype.kind !== 'ambient') return false;
    const { properties, list } = heap.view(option);
    const held = [...properties.values()].flatMap((one) => (one.isEnumerable === false ? [] : [one.value, one.entryKey]));
    return !properties.has(CUSTOM_INSPECTION) && [...held, ...(list?.items ?? [])].every((inner) => canBeShown(run, inner, seen));
  });
}

/** A placeholder such as `%s` converts its argument, and the options of `inspect` can ask for more. */
const format: Model = (call, run) => {
  const { name, args } = call;
  const isText = optionsOf(args.at(0)).some(isPrimitive) && textOf(args.at(0))?.includes('%') !== false;
  if (args.all.length > 1 && (isText || name.endsWith('.inspect'))) return run.builtins.byRow(call, { returns: 'string' });
  return args.all.every((value) => canBeShown(run, value, new Set())) ? STRING : undefined;
};

export const NODE: Record<string, Model> = {
  path: ({ name, args }, { ledger }) => {
    const texts = args.all.map(textOf);
    const method = name.slice('node:path.'.length);
    const isFree = method !== 'relative' && (method !== 'resolve' || path.isAbsolute(texts[0] ?? ''));
    if (args.all.some((value) => value.kind === 'ambient' || isNullishLiteral(value))) ledger.doubt(`calls path.${method}`);
    if (args.more || texts.includes(undefined) || texts.length === 0 || !isFree || !(method in path)) return STRING;
    return literal((Reflect.get(path, method) as PathFunction)(...(texts as string[])));
  },
  URL: (call, run) => {
    if (call.args.known.length < 2) run.ledger.mayFail('calls URL');
    return run.builtins.byRow(call, { takes: 'primitives', returns: 'URL' });
  },
  'fs.readFileSync': (call, run) => run.builtins.byRow(call, {}) && textOrBytes(call.args.at(1), run),
  'fs.statSync': (call, run) => {
    const stats = run.builtins.byRow(call, { returns: 'node:fs.Stats' });
    return stats && (call.args.all.length > 1 ? join(stats, UNDEFINED) : stats);
  },
  'Hash#digest': (call, run) => run.builtins.byRow(call, { changes: 'receiver' }) && textOrBytes(call.args.at(0), run),
  'module.createRequire': ({ args }, run) => {
    const { modules, site } = run;
    const { subject } = site.scope.module;
    const base = args.at(0);
    return [modules.urlOf(subject), subject.file].includes(textOf(base) ?? '')
      ? modules.requireOf(subject)
      : made(run, 'unknown require');
  },
  'unknown require': (_, { modules, site }) => modules.require(site.scope.module.subject, undefined),

  'process.chdir': (_, { ledger }) => (ledger.writeGlobal('process', 'cwd'), UNDEFINED),
  'process.loadEnvFile': (_, { ledger }) => (ledger.writeGlobal(ENVIRONMENT, undefined), UNDEFINED),
  'process.umask': ({ args }, { ledger }) => {
    if (!isUndefined(args.at(0))) ledger.outward('calls process.umask');
    return NUMBER;
  },
  'process.getBuiltinModule': ({ args }) => {
    const id = textOf(args.at(0));
    return id === undefined ? undefined : named(id.startsWith('node:') ? id : `node:${id}`);
  },
  // Of that binding, Node shows only tests for types.
  'process.binding': ({ args }) => ambient(textOf(args.at(0)) === 'util' ? 'node:util.types' : 'process.binding.*'),

  'util.debuglog': ({ args }, run) => {
    if (args.all.length > 1) return undefined;
    const log = made(run, 'debug log');
    run.heap.define(log, 'enabled', { value: withGuard({ keys: [`${ENVIRONMENT} NODE_DEBUG`], ifUnset: FALSE }, 'boolean') });
    return log;
  },
  'debug log': format,
  'util.format': format,
  'util.deprecate': ({ args }, run) => {
    const wrapper = made(run, 'deprecated', args.at(0));
    run.heap.setPrototype(wrapper, args.at(0));
    return wrapper;
  },
  deprecated: ({ self, args, target }, { calls }) => calls.call(target!, self, args),
  'util.inherits': ({ args }, { heap }) => {
    heap.define(args.at(0), 'super_', { value: args.at(1), isEnumerable: false });
    heap.setPrototype(heap.get(args.at(0), 'prototype'), heap.get(args.at(1), 'prototype'));
    return UNDEFINED;
  },
  'util.promisify': (_, run) => made(run, 'async call'),
  'async call': ({ self, args }, { ledger, calls }) => {
    ledger.outward('starts an async call');
    return calls.unfollowed('starts an async call', [self, ...args.all]);
  },

  EventEmitter: (call, run) =>
    call.args.all.every((value) => run.conversions.isPlainData(value)) ? emitterOf(call, run) : undefined,
  'EventEmitter#on': ({ self, args }, { heap, conversions }) => {
    // A listener for new listeners is called by the next one.
    const isKnown = conversions.toKeys(args.at(0)).every((event) => typeof event === 'string' && event !== 'newListener');
    heap.define(self, '_events', { value: LOST });
    return isKnown ? self : undefined;
  },
};
