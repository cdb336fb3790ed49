// Built-in functions through which objects are changed or handed on.
import path from 'node:path';
import { ENVIRONMENT, GLOBAL } from '../model/keys.ts';
import { builtinValue } from './ambient.ts';
import type { Calls, CallSite } from './calls.ts';
import { guardOf } from './guards.ts';
import type { Heap } from './heap.ts';
import { fromAnswer, isTruthy } from './operators.ts';
import {
  ambient,
  join,
  keyOf,
  literal,
  mapOptions,
  optionsOf,
  PRIMITIVE,
  textOf,
  UNDEFINED,
  UNKNOWN,
  type Subject,
  type Thing,
  type Value,
} from './values.ts';

/** Undefined where the arguments are not understood, and the call is to be treated like any other. */
type Native = (args: Value[], heap: Heap, calls: Calls, site: CallSite) => Value | undefined;

function defineProperty([target = UNKNOWN, key, descriptor = UNKNOWN]: Value[], heap: Heap): Value {
  const field = (name: string): Value | undefined =>
    descriptor.kind === 'thing' ? descriptor.properties.get(name)?.value : undefined;
  const [getter, setter] = [field('get'), field('set')];
  if (setter) heap.defineSetter(target, keyOf(key), setter);
  const isNew = target.kind !== 'thing' || !target.properties.has(keyOf(key) ?? '');
  const enumerable = field('enumerable');
  const isHidden = enumerable ? isTruthy(enumerable) === false : isNew;
  const isKnown = descriptor.kind === 'thing' && !descriptor.isOpen;
  // A descriptor with neither a value nor a getter only changes attributes.
  const value = getter ?? field('value') ?? (isKnown && !isNew ? heap.get(target, keyOf(key)) : UNKNOWN);
  heap.define(target, keyOf(key), { value, isAccessor: getter !== undefined, isHidden });
  return target;
}

function defineProperties([target = UNKNOWN, descriptors = UNKNOWN]: Value[], heap: Heap): Value {
  if (!heap.keysOf(descriptors)) heap.set(target, undefined, UNKNOWN);
  const known = descriptors.kind === 'thing' ? [...descriptors.properties].filter(([, { isHidden }]) => !isHidden) : [];
  for (const [key] of known) defineProperty([target, literal(key), heap.get(descriptors, key)], heap);
  return target;
}

export function assign([target = UNKNOWN, ...sources]: Value[], heap: Heap): Value {
  for (const source of sources.flatMap(optionsOf)) {
    if (source.kind === 'literal') continue;
    if (!heap.keysOf(source)) heap.set(target, undefined, source.kind === 'ambient' ? UNKNOWN : heap.itemsOf(source));
    if (source.kind !== 'thing') continue;
    for (const [key, { isHidden }] of [...source.properties]) if (!isHidden) heap.assign(target, key, heap.get(source, key));
  }
  return target;
}

function setPrototype([target = UNKNOWN, prototype = UNKNOWN]: Value[], heap: Heap): Value {
  heap.set(target, '__proto__', prototype);
  return target;
}

/** Freezing a function, or what is frozen, changes nothing that a program is likely to depend on. */
function freeze([target = UNKNOWN]: Value[], heap: Heap): Value {
  for (const option of optionsOf(target)) {
    if (option.kind === 'ambient') heap.set(option, undefined, UNKNOWN);
    else if (option.kind === 'thing' && !heap.isForeign(option)) option.isFrozen = true;
    else if (option.kind === 'thing' && !option.isFrozen && !option.isVague && !option.behaviour)
      heap.set(option, '[[Extensible]]', UNKNOWN);
  }
  return target;
}

function listing(item: (target: Value, key: string | undefined, heap: Heap) => Value, withHidden = false): Native {
  return ([target = UNKNOWN], heap) => {
    const keys = heap.keysOf(target, withHidden);
    return keys ? heap.array(keys.map((key) => item(target, key, heap))) : heap.array(undefined, item(target, undefined, heap));
  };
}

const keys = listing((_, key) => fromAnswer(key));
const allKeys = listing((_, key) => fromAnswer(key), true);

function getPrototype([target = UNKNOWN]: Value[], heap: Heap): Value {
  return mapOptions(target, (option) => (option.kind === 'thing' ? heap.prototypeOf(option) : heap.get(option, '__proto__')));
}

export function hasOwn([target, key]: Value[], heap: Heap): Value {
  const name = keyOf(key);
  if (target?.kind !== 'thing' || name === undefined || heap.isForeign(target)) {
    if (target?.kind === 'ambient' && target.path === GLOBAL) heap.get(target, name);
    else if (target) heap.inspect(target);
    return UNKNOWN;
  }
  return target.isOpen || target.elements || target.behaviour ? UNKNOWN : literal(target.properties.has(name));
}

function describe([target = UNKNOWN, key]: Value[], heap: Heap): Value {
  const descriptor = heap.opaque();
  const property = target.kind === 'thing' ? target.properties.get(keyOf(key) ?? '') : undefined;
  if (property?.isAccessor) heap.set(descriptor, 'get', property.value);
  else heap.set(descriptor, 'value', heap.get(target, keyOf(key)));
  return descriptor;
}

export function spread(list: Value | undefined, heap: Heap): Value[] {
  if (list === undefined) return [];
  heap.advance(list);
  return list.kind === 'thing' && list.elements ? list.elements : Array(4).fill(heap.itemsOf(list));
}

function onTexts(compute: (...texts: string[]) => string): Native {
  return (args) => {
    const texts = args.map(textOf);
    return texts.includes(undefined) || !path.isAbsolute(texts[0] ?? '') ? undefined : literal(compute(...(texts as string[])));
  };
}

function onText(compute: (text: string) => Value): Native {
  return ([value]) => {
    const text = textOf(value);
    return text === undefined ? undefined : compute(text);
  };
}

/** An unset variable gives NaN, so a test on the number is a test on the variable. */
const parsing: Native = ([value = UNKNOWN]) => {
  const guard = value.kind === 'ambient' && value.path.startsWith('process.env.') ? guardOf(value) : undefined;
  return guard && { kind: 'unknown', guard: { keys: guard.keys, ifUnset: literal(NaN) } };
};

const debuglog: Native = (_, heap) => {
  const log = Object.assign(heap.opaque(), { origin: 'node:util.debuglog' });
  heap.set(log, 'enabled', { kind: 'unknown', guard: { keys: [`${ENVIRONMENT} NODE_DEBUG`], ifUnset: literal(false) } });
  return log;
};

const isOwnObject = (value: Value, heap: Heap): boolean => value.kind === 'thing' && !value.isVague && !heap.isForeign(value);

/** A pattern that goes on from its last match has a `lastIndex` that counts. */
export function patternWith(flags: string, heap: Heap): Thing {
  const pattern = Object.assign(heap.opaque(), { origin: 'RegExp' });
  if (/[gy]/.test(flags)) pattern.properties.set('lastIndex', { value: PRIMITIVE, isHidden: true });
  return pattern;
}

/** Notes a change to the first argument, and leaves the rest of the call to be judged as usual. */
function changing(key: string | undefined): Native {
  return ([target], heap) => void (target?.kind === 'thing' && heap.isForeign(target) && heap.set(target, key, UNKNOWN));
}

const first: Native = ([value = UNKNOWN]) => value;
const madeAsync: Native = ([target = UNKNOWN], heap) => Object.assign(heap.create(), { behaviour: { kind: 'async', target } });
const proxy: Native = ([target = UNKNOWN, handler = UNKNOWN], heap) => {
  heap.escape(target);
  return Object.assign(heap.opaque(), { proxy: { target, handler } });
};
/** What settles a promise. */
const settler = (heap: Heap): Value =>
  Object.assign(heap.create(), { behaviour: { kind: 'forward', target: heap.create(), key: '' } });
const returnsGlobal = (code: Value | undefined): boolean => /^\s*(return\s+)?(this|globalThis)\s*;?\s*$/.test(textOf(code) ?? '');

/** `arguments` is modelled as an array too, so only the answer "no" is certain. */
const isArray: Native = ([value]) => {
  const isPlain = value?.kind === 'thing' && !value.isVague && !value.prototype && !value.namespaceOf;
  return isPlain || value?.kind === 'literal' ? literal(false) : undefined;
};

const NATIVES: Record<string, Native> = {
  'Array.isArray': isArray,
  'Error.captureStackTrace': changing('stack'),
  Object: ([value]) => (value?.kind === 'thing' || value?.kind === 'ambient' ? value : undefined),
  'Object.assign': assign,
  'Object.create': ([prototype, descriptors], heap) => {
    const thing = Object.assign(heap.create(), { prototype });
    return descriptors ? defineProperties([thing, descriptors], heap) : thing;
  },
  'Object.defineProperties': defineProperties,
  'Object.defineProperty': defineProperty,
  'Object.entries': listing((target, key, heap) => heap.array([fromAnswer(key), heap.get(target, key)])),
  'Object.freeze': freeze,
  'Object.getOwnPropertyDescriptor': describe,
  'Object.getOwnPropertyNames': allKeys,
  'Object.getPrototypeOf': getPrototype,
  'Object.hasOwn': hasOwn,
  'Object.keys': keys,
  'Object.preventExtensions': freeze,
  'Object.seal': freeze,
  'Object.setPrototypeOf': setPrototype,
  'Object.values': listing((target, key, heap) => heap.get(target, key)),
  'Reflect.apply': ([fn = UNKNOWN, self = UNKNOWN, list], heap, calls, site) => calls.call(fn, self, spread(list, heap), site),
  'Reflect.construct': ([fn = UNKNOWN, list], heap, calls, site) => calls.construct(fn, spread(list, heap), site),
  'Reflect.defineProperty': (args, heap) => defineProperty(args, heap) && UNKNOWN,
  'Reflect.deleteProperty': ([target = UNKNOWN, key], heap) => (heap.set(target, keyOf(key), UNKNOWN), UNKNOWN),
  'Reflect.get': ([target = UNKNOWN, key], heap) => heap.get(target, keyOf(key)),
  'Reflect.getPrototypeOf': getPrototype,
  'Reflect.ownKeys': allKeys,
  'Reflect.set': ([target = UNKNOWN, key, value = UNDEFINED, receiver = target], heap) => (
    heap.assign(join(target, receiver), keyOf(key), value),
    UNKNOWN
  ),
  'Reflect.setPrototypeOf': (args, heap) => setPrototype(args, heap) && UNKNOWN,
  Function: (args, heap) => {
    const box = heap.create();
    heap.set(box, 'global', ambient(GLOBAL));
    return returnsGlobal(args.at(-1))
      ? Object.assign(heap.create(), { behaviour: { kind: 'forward', target: box, key: 'global' } })
      : undefined;
  },
  eval: ([code]) => (returnsGlobal(code) ? ambient(GLOBAL) : undefined),
  Number: parsing,
  parseFloat: parsing,
  parseInt: parsing,
  Promise: ([executor = UNKNOWN], heap, calls, site) => (
    calls.call(executor, UNDEFINED, [settler(heap), settler(heap)], site),
    Object.assign(heap.opaque(), { origin: 'Promise' })
  ),
  'Promise.resolve': ([value], heap) => void heap.settleWith(value),
  Proxy: proxy,
  'Proxy.revocable': (args, heap, calls, site) => {
    const result = heap.opaque();
    heap.set(result, 'proxy', proxy(args, heap, calls, site) ?? UNKNOWN);
    return result;
  },
  Symbol: ([description]) => literal(Symbol(textOf(description))),
  'Symbol.for': onText((text) => literal(Symbol.for(text))),
  'process.getBuiltinModule': onText((id) => builtinValue(id.replace(/^(node:)?/, 'node:'))),
  'crypto.getRandomValues': changing(undefined),
  'node:async_hooks.AsyncResource.bind': first,
  'node:crypto.randomFillSync': changing(undefined),
  'node:module.createRequire': (_, heap, __, site) => requireOf(site.scope.module.subject, heap),
  'node:path.dirname': onTexts(path.dirname),
  'node:path.join': onTexts(path.join),
  'node:path.resolve': onTexts(path.resolve),
  'node:util._extend': assign,
  'node:util.callbackify': madeAsync,
  'node:util.debuglog': debuglog,
  'node:util.deprecate': first,
  'node:util.inherits': ([child = UNKNOWN, parent = UNKNOWN], heap) => {
    heap.set(child, 'super_', parent);
    return setPrototype([heap.get(child, 'prototype'), heap.get(parent, 'prototype')], heap) && UNDEFINED;
  },
  'node:util.promisify': madeAsync,
  'node:worker_threads.markAsUncloneable': ([target = UNKNOWN], heap) => (isOwnObject(target, heap) ? UNDEFINED : undefined),
};

export function requireOf(from: Subject, heap: Heap): Thing {
  const require = Object.assign(heap.create(), { behaviour: { kind: 'require', from } });
  heap.set(require, 'cache', ambient('node:module._cache'));
  heap.set(require, 'extensions', ambient('node:module._extensions'));
  heap.set(require, 'resolve', ambient('node:module._resolveFilename'));
  return require;
}

export function nativeFor(ambientPath: string): Native | undefined {
  return Object.hasOwn(NATIVES, ambientPath) ? NATIVES[ambientPath] : undefined;
}
