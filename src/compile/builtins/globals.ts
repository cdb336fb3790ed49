// The globals that the analysis knows by name.
import { GLOBAL, isOfOtherPlatform, splitKey } from '../../plan/keys.ts';

const words = (text: string): string[] => text.trim().split(/\s+/);

/** Those of the language. */
export const INTRINSICS = new Set(
  words(`
    AggregateError Array ArrayBuffer Atomics BigInt BigInt64Array BigUint64Array Boolean DataView Date Error EvalError
    FinalizationRegistry Float32Array Float64Array Function Infinity Int16Array Int32Array Int8Array Intl Iterator JSON Map Math
    NaN Number Object Promise Proxy RangeError ReferenceError Reflect RegExp Set SharedArrayBuffer String Symbol SyntaxError
    TypeError URIError Uint16Array Uint32Array Uint8Array Uint8ClampedArray WeakMap WeakRef WeakSet decodeURI decodeURIComponent
    encodeURI encodeURIComponent escape isFinite isNaN parseFloat parseInt unescape`),
);

/** Node's classes and functions that only hold or convert data. */
export const DATA_GLOBALS = new Set(
  words(`
    AbortController AbortSignal Blob Buffer CustomEvent DOMException Event EventTarget File FormData Headers ReadableStream Request
    Response TextDecoder TextEncoder TransformStream URL URLSearchParams WebAssembly WritableStream atob btoa structuredClone`),
);

/** Node's other globals, as far as every supported version has them. */
export const HOST_GLOBALS = new Set(
  words(`
    BroadcastChannel MessageChannel MessageEvent MessagePort PerformanceObserver clearImmediate clearInterval clearTimeout console
    crypto eval fetch global globalThis performance process queueMicrotask setImmediate setInterval setTimeout`),
);

export function isKnownGlobal(name: string): boolean {
  return INTRINSICS.has(name) || DATA_GLOBALS.has(name) || HOST_GLOBALS.has(name);
}

/** For the key of a condition: whether the analysis has taken it to be missing, where it follows both sides of other tests. */
export function isAssumedMissing(key: string): boolean {
  const [holder, property = ''] = splitKey(key);
  const [root] = (holder === GLOBAL ? property : holder).split('.', 1);
  return isOfOtherPlatform(key) || INTRINSICS.has(root) || root.startsWith('%');
}
