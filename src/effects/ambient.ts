// What the analysis knows about the globals and the built-in modules.
import { FileChange } from '../model/effects.ts';
import { DATA_GLOBALS, INTRINSICS } from '../model/globals.ts';
import { ABSENT, GLOBAL } from '../model/keys.ts';
import { ambient, ITERATOR_ORIGIN, literal, TO_STRING_TAG, type Ambient, type Literal, type Single } from './values.ts';

/** Calling anything under these names computes a value, or prints, unless `ACTING_CALL` has it. */
const INERT_ROOTS = new Set([
  ...INTRINSICS,
  ...DATA_GLOBALS,
  'console',
  'crypto',
  ...[
    'assert',
    'assert/strict',
    'buffer',
    'crypto',
    'path',
    'path/posix',
    'path/win32',
    'punycode',
    'querystring',
    'string_decoder',
  ]
    .concat(['url', 'util', 'util/types', 'zlib'])
    .map((name) => `node:${name}`),
]);
const INERT_CALL = new RegExp(
  [
    String.raw`^process\.(std(out|err)\.write|emitWarning|hrtime|cwd|version|platform|arch|env\.|argv\.|execArgv\.)`,
    String.raw`^node:(events|stream)(\.[A-Z]\w+)*$`,
    String.raw`^node:fs\.(access|exists|[lf]?stat|read|realpath|glob)\w*Sync`,
    String.raw`^(node:perf_hooks\.)?performance\.now|^node:module\._resolveFilename`,
  ].join('|'),
);

/** These answer a question, or make an object that does nothing until one of its methods is called. */
const QUERY_CALL = new RegExp(
  [
    String.raw`^(node:(os|constants|sea)|navigator)\.|^node:(module|tty\.(isatty|\S+\.(hasColors|getColorDepth))|console\.Console)$`,
    String.raw`^node:[\w/]+\.((is|get|has|validate)[A-Z]\w*|create(Secure)?(Server|Context|Hook|Histogram))$`,
    String.raw`^node:(net|tls|https?|http2|dns|async_hooks|perf_hooks|vm|stream/web|fs)\.[A-Z]\w+(?<!(Read|Write)Stream)$`,
    String.raw`^node:(stream\.\w+\.from|async_hooks\.\w+Id|diagnostics_channel\.(c|tracingC)hannel|perf_hooks\.monitorEventLoopDelay)$`,
    String.raw`^node:(v8\.(de)?serialize|vm\.(compileFunction|runIn(New)?Context)|module\.(_nodeModulePaths|_resolve\w+|find\w+))$`,
    String.raw`^process\.(uptime|\w+Usage|\w+Memory|get\w+|listener\w+|binding|std(out|err)\.(get|has)\w+|report\.getReport|allowed\w+\.has)$`,
    String.raw`^(PerformanceObserver)$`,
  ].join('|'),
);

/** These act on the world even when their result is used. */
const ACTING_CALL = new RegExp(
  [
    String.raw`^(set(Timeout|Interval|Immediate)|queueMicrotask|fetch|WebSocket|BroadcastChannel|performance\.mark|console\.(time|group|count).*)$`,
    String.raw`^(Promise\.(reject|all|allSettled|any|race|try)|Array\.fromAsync|AbortSignal\.timeout|Atomics\.(?!load|isLockFree).*)$`,
    String.raw`^WebAssembly\.(compile|instantiate)|\bsubtle\.|^node:util\.aborted$`,
    String.raw`^process\.(exit|reallyExit|abort|kill|nextTick|send|disconnect|dlopen|loadEnvFile|emit|set\w+|stdin\.\w+)$`,
    String.raw`^node:fs(/promises|\.promises)?\.(write|append|mk|rm|unlink|rename|cp|copy|ch[mo]|l?utimes|link|symlink|trunc|watch|open|createWrite)`,
    String.raw`^node:(child_process|cluster|dgram|repl|test|timers|timers/promises|trace_events)(\.|$)`,
    String.raw`^node:(net|tls|http2?|https)\.(connect|createConnection|request|get)$`,
    String.raw`^node:(readline(/promises)?\.(createInterface|emitKeypressEvents)|worker_threads\.(Worker|parentPort\.\w+)|inspector\.open)$`,
    String.raw`^node:(module\.(register|_|enableCompileCache|syncBuiltin)(?!nodeModulePaths|resolve)|vm\.runInThisContext|\w+\.(set[A-Z]|subscribe))`,
  ].join('|'),
);

/** The functions that old packages test for before they supply their own, and that every supported Node has. */
const NODE_FUNCTION = new RegExp(
  String.raw`^(set(Timeout|Immediate)|process\.nextTick|node:util\.(inherits|promisify|deprecate|debuglog|inspect|format)|` +
    String.raw`Buffer(\.(from|alloc(Unsafe(Slow)?)?|isBuffer|isEncoding|concat|prototype\.(indexOf|lastIndexOf|includes|equals)))?)$`,
);

const CLASSES_OF_PRIMITIVES: Record<string, string | undefined> = { string: 'String', number: 'Number', boolean: 'Boolean' };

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

/** The built-in class of a value that has no prototype of the program's, if that is known. */
export function classOf(value: Single): string | undefined {
  if (value.kind === 'literal') return CLASSES_OF_PRIMITIVES[typeof value.value];
  if (value.kind !== 'thing' || value.prototype || value.namespaceOf || value.proxy) return undefined;
  const { origin, behaviour, isOpen } = value;
  if (origin === ITERATOR_ORIGIN) return 'Iterator';
  if (origin !== undefined) return /^(Buffer|Promise)(?=\.)|^(.*\b[A-Z]\w*|node:events)$/.exec(origin)?.[0];
  if (behaviour)
    return behaviour.kind === 'function' && (behaviour.node.async || behaviour.node.generator) ? undefined : 'Function';
  return isOpen ? undefined : 'Object';
}

export function isList(path: string): boolean {
  return path === 'process.argv' || path === 'process.execArgv';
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
    !path.startsWith('Error.') &&
    !path.startsWith('node:') &&
    (key === undefined ? INTRINSICS.has(path.split('.')[0]) : typeOfAmbient(path) === 'function')
  );
}

/** `acts` always counts as an effect; `inert` never; `query` when its result is thrown away. */
export function classifyCall(path: string): 'acts' | 'inert' | 'query' {
  if (ACTING_CALL.test(path)) return 'acts';
  const [root] = path.split('.', 1);
  if (INERT_ROOTS.has(root) || INERT_CALL.test(path)) return 'inert';
  // A built-in that is not listed is unknown code, as is a global that the program has made.
  return QUERY_CALL.test(path) ? 'query' : 'acts';
}

/** For a call that counts as an effect. */
export function fileChangeOf(path: string): number {
  if (/^node:fs\S*\.(access|l?stat|read|realpath|watch|createRead)/.test(path)) return FileChange.none;
  if (/^node:(fs|child_process)\b/.test(path)) return FileChange.any;
  return /^(process\.|node:(?!worker_threads)|set[A-Z]|console\.|Promise\.|WebAssembly\.)/.test(path)
    ? FileChange.none
    : FileChange.project;
}

/** The result of `typeof`, where it is the same in every program. */
export function typeOfAmbient(path: string): string | undefined {
  if (ABSENT.has(path)) return 'undefined';
  if ([GLOBAL, 'process', 'console', 'process.env', 'process.versions'].includes(path)) return 'object';
  if (NODE_FUNCTION.test(path)) return 'function';
  const keys = path.split('.');
  if (!INTRINSICS.has(keys[0])) return undefined;
  let value: unknown = globalThis;
  for (const key of keys) value = value == null ? undefined : Object.getOwnPropertyDescriptor(value, key)?.value;
  if (typeof value === 'symbol') return 'symbol';
  if (typeof value === 'function')
    return Function.prototype.toString.call(value).endsWith('[native code] }') ? 'function' : undefined;
  return typeof value === 'object' && value !== null && (keys.length === 1 || keys.at(-1) === 'prototype') ? 'object' : undefined;
}
