// Which objects of the language the running Node has, and how they hang together. They are looked up in a context of their
// own, which no polyfill has touched.
import vm from 'node:vm';
import { INTRINSICS } from '../builtins/globals.ts';
import { splitPath } from '../builtins/table.ts';
import { symbolKey, type Primitive } from './values.ts';

/** The objects that no global names. */
const UNNAMED = `({
  globalThis,
  '%TypedArray%': Object.getPrototypeOf(Int8Array),
  '%AsyncFunction%': (async () => {}).constructor,
  '%GeneratorFunction%': function* () {}.constructor,
  '%AsyncGeneratorFunction%': async function* () {}.constructor,
  '%Generator%': { prototype: Object.getPrototypeOf(function* () {}.prototype) },
  '%ArrayIterator%': { prototype: Object.getPrototypeOf([].keys()) },
  '%Iterator%': { prototype: Object.getPrototypeOf(Object.getPrototypeOf([].keys())) },
})`;
const WELL_KNOWN = symbolKey('');

export interface Member {
  /** The name that it has in the table of built-ins. */
  path: string;
  descriptor: PropertyDescriptor;
}

const isObject = (value: unknown): value is Record<PropertyKey, unknown> => Object(value) === value;

/** How a key is written in a path. */
export function stepOf(key: string): string {
  return key.startsWith(WELL_KNOWN) ? `[${key.slice(WELL_KNOWN.length)}]` : key.replaceAll('.', '_');
}

class Realm {
  readonly #objects = new Map<string, object>();
  readonly #paths = new Map<unknown, string>();

  constructor() {
    const { globalThis: global, ...unnamed } = vm.runInNewContext(UNNAMED);
    const intl = Object.getOwnPropertyNames(global.Intl ?? {}).map((name) => [`Intl.${name}`, global.Intl[name]]);
    for (const [path, value] of [...Object.entries(unnamed), ...[...INTRINSICS].map((name) => [name, global[name]]), ...intl]) {
      this.#name(path, value);
      if (isObject(value)) this.#name(`${path}.prototype`, value.prototype);
    }
  }

  #name(path: string, value: unknown): void {
    if (!isObject(value)) return;
    this.#objects.set(path, value);
    if (!this.#paths.has(value)) this.#paths.set(value, path);
  }

  objectAt(path: string): object | undefined {
    return this.#objects.get(path);
  }

  /** Undefined for null. */
  prototypeOf(object: object): string | undefined {
    const prototype = Object.getPrototypeOf(object);
    return prototype === null ? undefined : (this.#paths.get(prototype) ?? `${this.#paths.get(object)}.__proto__`);
  }

  /** An own property of the object at `path`. */
  memberOf(path: string, object: object, key: string): Member | undefined {
    const real = key.startsWith(WELL_KNOWN) ? Reflect.get(Symbol, key.slice(WELL_KNOWN.length)) : key;
    const descriptor = real === undefined ? undefined : Object.getOwnPropertyDescriptor(object, real);
    if (!descriptor) return undefined;
    const own = this.#paths.get(descriptor.value) ?? `${path}.${stepOf(key)}`;
    if (isObject(descriptor.value)) this.#objects.set(own, descriptor.value);
    return { path: own, descriptor };
  }

  /** Undefined if it is not valid. */
  patternOf(source: string, flags: string): RegExp | undefined {
    return this.call('RegExp', undefined, [source, flags])?.result as RegExp | undefined;
  }

  /** Calls a function on constants. Undefined if it throws. */
  call(path: string, self: Primitive, args: Primitive[]): { result: unknown } | undefined {
    const [holder, key] = splitPath(path);
    const fn = this.objectAt(path) ?? Reflect.get(this.objectAt(holder ?? '') ?? {}, key);
    try {
      return { result: Reflect.apply(fn, self, args) };
    } catch {
      return undefined;
    }
  }
}

let shared: Realm | undefined;

/** It never changes, and takes a millisecond to make. */
export function realm(): Realm {
  return (shared ??= new Realm());
}
