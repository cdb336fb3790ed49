// What the analysis knows about the globals and the built-in modules.
import { FileChange } from '../model/effects.ts';
import { ABSENT, GLOBAL } from '../model/keys.ts';
import { ambient, literal, TO_STRING_TAG, type Ambient, type Literal } from './values.ts';

const LANGUAGE = [
  'AggregateError',
  'Array',
  'ArrayBuffer',
  'Atomics',
  'BigInt',
  'BigInt64Array',
  'BigUint64Array',
  'Boolean',
  'DataView',
  'Date',
  'Error',
  'EvalError',
  'FinalizationRegistry',
  'Float32Array',
  'Float64Array',
  'Function',
  'Infinity',
  'Int16Array',
  'Int32Array',
  'Int8Array',
  'Intl',
  'Iterator',
  'JSON',
  'Map',
  'Math',
  'NaN',
  'Number',
  'Object',
  'Promise',
  'Proxy',
  'RangeError',
  'ReferenceError',
  'Reflect',
  'RegExp',
  'Set',
  'SharedArrayBuffer',
  'String',
  'Symbol',
  'SyntaxError',
  'TypeError',
  'URIError',
  'Uint16Array',
  'Uint32Array',
  'Uint8Array',
  'Uint8ClampedArray',
  'WeakMap',
  'WeakRef',
  'WeakSet',
  'decodeURI',
  'decodeURIComponent',
  'encodeURI',
  'encodeURIComponent',
  'escape',
  'isFinite',
  'isNaN',
  'parseFloat',
  'parseInt',
  'unescape',
];
const INTRINSICS = new Set(LANGUAGE);

/** Calling anything under these names computes a value, or prints. */
const INERT_ROOTS = new Set([
  ...LANGUAGE,
  'AbortController',
  'AbortSignal',
  'Blob',
  'Buffer',
  'DOMException',
  'Event',
  'EventTarget',
  'File',
  'FormData',
  'Headers',
  'ReadableStream',
  'Request',
  'Response',
  'TextDecoder',
  'TextEncoder',
  'TransformStream',
  'URL',
  'URLSearchParams',
  'WebAssembly',
  'WritableStream',
  'atob',
  'btoa',
  'console',
  'crypto',
  'structuredClone',
  'node:assert',
  'node:assert/strict',
  'node:buffer',
  'node:crypto',
  'node:path',
  'node:path/posix',
  'node:path/win32',
  'node:querystring',
  'node:string_decoder',
  'node:url',
  'node:util',
  'node:util/types',
  'node:zlib',
]);
const INERT_CALL = new RegExp(
  [
    String.raw`^process\.(std(out|err)\.write|emitWarning|hrtime|cwd|version|platform|arch|env\.|argv\.|execArgv\.)`,
    String.raw`^node:(events|stream)(\.[A-Z]\w+)?$`,
    String.raw`^node:fs(/promises|\.promises)?\.(access|exists|l?stat|read|realpath)`,
    String.raw`^performance\.now`,
  ].join('|'),
);

/** These act on the world even when their result is used. */
const ACTING_CALL = new RegExp(
  [
    String.raw`^(set(Timeout|Interval|Immediate)|queueMicrotask|fetch|WebSocket|BroadcastChannel|performance\.mark|console\.(time|group|count).*)$`,
    String.raw`^process\.(exit|reallyExit|abort|kill|nextTick|send|disconnect|dlopen|loadEnvFile|emit|set\w+|stdin\.\w+)$`,
    String.raw`^node:fs(/promises|\.promises)?\.(write|append|mk|rm|unlink|rename|cp|copy|ch[mo]|l?utimes|link|symlink|trunc|watch|open|createWrite)`,
    String.raw`^node:(child_process|cluster|dgram|repl|test|timers|timers/promises|trace_events)(\.|$)`,
    String.raw`^node:(net|tls|http2?|https)\.(connect|createConnection|request|get)$`,
    String.raw`^node:(readline(/promises)?\.(createInterface|emitKeypressEvents)|worker_threads\.(Worker|parentPort\.\w+)|inspector\.open)$`,
    String.raw`^node:(module\.(register|_|enableCompileCache|syncBuiltin)(?!nodeModulePaths|resolve)|vm\.runInThisContext|\w+\.(set[A-Z]|subscribe))`,
  ].join('|'),
);

/** Methods that put to work an object that a built-in returned. */
export const ACTING_METHODS = new Set([
  'listen',
  'connect',
  'bind',
  'subscribe',
  'enable',
  'observe',
  'enterWith',
  'runInThisContext',
]);

const PLATFORM = process.platform;

/** Built-ins that are also globals. */
const ALIASES: Record<string, string> = { 'node:process': 'process', 'node:console': 'console', 'node:buffer.Buffer': 'Buffer' };

export function builtinValue(id: string): Ambient {
  return ambient(ALIASES[id] ?? id);
}

export function memberOf(path: string, key: string | undefined): Ambient {
  if (path === GLOBAL && (key === 'hasOwnProperty' || key === 'toString')) return ambient(`Object.prototype.${key}`);
  if (path === GLOBAL) return ambient(key === 'global' ? GLOBAL : (key ?? `${GLOBAL}.*`));
  if (key === 'default' && /^(node:[^.]+|process)$/.test(path)) return ambient(path);
  // `Module.Module` and `EventEmitter.EventEmitter` are the modules themselves.
  if ((path === 'node:module' && key === 'Module') || (path === 'node:events' && key === 'EventEmitter')) return ambient(path);
  return builtinValue(`${path}.${key ?? '*'}`);
}

/** What tells one platform from another. The cache is kept apart for each. */
export function constantOf(path: string, key: string | undefined): Literal | undefined {
  if (path !== 'process') return undefined;
  if (key === 'platform') return literal(PLATFORM);
  return ['browser', 'type', '__nwjs'].includes(key ?? '') && !process.versions.electron && !process.versions.nw
    ? literal(undefined)
    : undefined;
}

/** Whether a built-in function has a well-known symbol, as type tests in the manner of lodash ask before they borrow it. */
export function hasSymbol(path: string, key: string | undefined): boolean | undefined {
  return key === TO_STRING_TAG && typeOfAmbient(path) === 'function' ? false : undefined;
}

export function splitPath(path: string): [holder: string, key: string] {
  const dot = path.lastIndexOf('.');
  return dot < 0 ? [GLOBAL, path] : [path.slice(0, dot), path.slice(dot + 1)];
}

/** Whether a write replaces something that the linker itself may call. An undefined key is computed. */
export function replacesFundamental(holder: string, key: string | undefined): boolean {
  const path = holder === GLOBAL ? (key ?? '') : `${holder}.${key ?? 'prototype'}`;
  if (/^(Buffer|URL|node:(path|url|vm))\b/.test(path)) return true;
  return (
    !path.startsWith('Error.') && (key === undefined ? INTRINSICS.has(path.split('.')[0]) : typeOfAmbient(path) === 'function')
  );
}

/** `acts` always counts as an effect; `inert` never; `query` when its result is thrown away. */
export function classifyCall(path: string): 'acts' | 'inert' | 'query' {
  if (ACTING_CALL.test(path)) return 'acts';
  const [root] = path.split('.', 1);
  if (INERT_ROOTS.has(root) || INERT_CALL.test(path)) return 'inert';
  // A global that Node does not define was put there by the program, and its code cannot be found.
  return root.startsWith('node:') || ['process', 'performance', 'navigator'].includes(root) ? 'query' : 'acts';
}

/** For a call that counts as an effect. */
export function fileChangeOf(path: string): number {
  if (/^node:(fs|child_process)\b/.test(path)) return FileChange.any;
  return /^(process\.|node:(?!worker_threads)|set[A-Z]|console\.)/.test(path) ? FileChange.none : FileChange.project;
}

/** The result of `typeof`, where it is the same in every program. */
export function typeOfAmbient(path: string): string | undefined {
  if (ABSENT.has(path)) return 'undefined';
  if ([GLOBAL, 'process', 'console', 'process.env', 'process.versions'].includes(path)) return 'object';
  if (['Buffer', 'setTimeout', 'setImmediate', 'process.nextTick'].includes(path)) return 'function';
  const keys = path.split('.');
  if (!INTRINSICS.has(keys[0])) return undefined;
  let value: unknown = globalThis;
  for (const key of keys) value = value == null ? undefined : Object.getOwnPropertyDescriptor(value, key)?.value;
  if (typeof value === 'symbol') return 'symbol';
  if (typeof value === 'function')
    return Function.prototype.toString.call(value).endsWith('[native code] }') ? 'function' : undefined;
  return typeof value === 'object' && value !== null && (keys.length === 1 || keys.at(-1) === 'prototype') ? 'object' : undefined;
}
