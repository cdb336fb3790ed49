// A hand-written barrel runs with holes in its objects, which are then *open*. Rewritten code says which members it takes, and
// only those are filled. Before anyone else can see or change an open object it is completed, and holds plain values for good.
import { Takes } from '../plan/code.ts';
import type { CommonModule } from '../node/loader.ts';
import { Hole } from './hole.ts';

const { defineProperty, getOwnPropertyDescriptor, ownKeys } = Reflect;
const { toString } = Function.prototype;
/** What the text of a function has if it may look at the object that it is called on. */
const RECEIVER_WORDS = ['this', 'super', 'eval', 'callee', '[native code]'];
const RAW = Symbol('exports');

/** A `require` by code that can do with open exports. */
export interface Ask {
  requirer: string | undefined;
  specifier: string;
  /** The file that it is expected to give. */
  id: string;
  takes: string;
  isBound: boolean;
  exports?: unknown;
}

/** `module.exports`, without completing it. */
export function rawExportsOf(module: { exports: unknown }): unknown {
  const get: { (): unknown; [RAW]?: () => unknown } | undefined = getOwnPropertyDescriptor(module, 'exports')?.get;
  return get?.[RAW] ? get[RAW]() : module.exports;
}

function mayUseReceiver(fn: unknown, words = RECEIVER_WORDS): boolean {
  const text = typeof fn === 'function' ? toString.call(fn) : '';
  return words.some((word) => text.includes(word));
}

export class Barrels {
  /** The `require` that Node's loader is carrying out, if it has asked. */
  current: Ask | undefined;
  /** Each with what is to happen once it is complete. */
  readonly #open = new WeakMap<object, (() => void)[]>();
  /** For an object that an interop helper has made, the exports that it shows. */
  readonly #sources = new WeakMap<object, object>();
  readonly #asks: Ask[] = [];

  isOpen(value: unknown): value is object {
    return this.#open.has(value as object);
  }

  /** For an object that no other code has seen. */
  open<T extends object>(object: T): T {
    if (!this.#open.has(object)) this.#open.set(object, []);
    return object;
  }

  /** `view` holds open exports, or has copies of their members, or getters for them. */
  openView(view: object, source: object): void {
    if (this.isOpen(view)) return;
    this.#sources.set(this.open(view), source);
    this.whenComplete(source, () => this.complete(view));
  }

  whenComplete(object: object, listener: () => void): void {
    this.#open.get(object)?.push(listener);
  }

  /** Call just before the `require`. */
  ask(requirer: string | undefined, specifier: string, id: string, takes: string): Ask {
    const ask: Ask = { requirer, specifier, id, takes, isBound: false, exports: undefined };
    this.#asks.push(ask);
    return ask;
  }

  /** The ask of a `require` that has reached Node's loader, if it has one. */
  takeAsk(requirer: string | undefined, specifier: string): Ask | undefined {
    const last = this.#asks[this.#asks.length - 1];
    return last && last.specifier === specifier && last.requirer === requirer ? this.#asks.pop() : undefined;
  }

  answer(ask: Ask, exports: unknown): void {
    ask.isBound = true;
    if (!this.isOpen(exports)) return;
    ask.exports = exports;
    if (ask.takes !== Takes.later && ask.takes !== Takes.laterOfCopy) this.need(exports, ask.takes);
  }

  /** Every way to a module's exports but an ask leads through `module.exports`, so that is where they are completed. */
  guardExports(module: CommonModule): void {
    let { exports } = module;
    // As it finishes the module, Node notes the exports for its importers. Given none, it asks when they come.
    let isNoteDue = true;
    const get = (): unknown => {
      if (module.loaded && this.current?.id === module.filename) return isNoteDue ? void (isNoteDue = false) : exports;
      this.complete(exports);
      if (module.loaded) defineProperty(module, 'exports', { value: exports, writable: true });
      return exports;
    };
    defineProperty(module, 'exports', { get: Object.assign(get, { [RAW]: () => exports }), set: (value) => (exports = value) });
  }

  /** Makes ready what is about to be read from a value. `paths` are written as `Takes` says. */
  need(value: unknown, paths: string | undefined): void {
    if (!this.isOpen(value)) return;
    if (paths === undefined) return this.complete(value);
    for (const path of paths.split(',')) {
      const isCalled = path.endsWith('(');
      this.needMember(value, path === '(' ? [] : (isCalled ? path.slice(0, -1) : path).split('.'), isCalled);
    }
  }

  needMember(start: unknown, keys: string[], isCalled: boolean): void {
    let receiver: unknown;
    let value = start;
    for (const key of keys) {
      if (!this.isOpen(value)) return;
      receiver = value;
      value = this.#fillMember(value, key);
    }
    if (!isCalled) this.complete(value);
    else if (this.isOpen(receiver) && mayUseReceiver(value)) this.complete(receiver);
    else if (this.isOpen(value) && mayUseReceiver(value, ['callee'])) this.complete(value);
  }

  /** The value that a key will give. For a getter that is a function which stands for any. */
  #fillMember(object: object, key: string): unknown {
    const descriptor = getOwnPropertyDescriptor(object, key);
    if (descriptor && 'value' in descriptor && key !== 'prototype') return this.#fill(object, key, descriptor.value);
    const source = this.#sources.get(object);
    if (source && descriptor?.get && !mayUseReceiver(descriptor.get)) return this.#fillMember(source, key);
    // An inherited member, a getter, or a prototype with its `constructor`, may lead back to the object.
    if (descriptor?.get ? mayUseReceiver(descriptor.get) : key in object) this.complete(object);
    return toString;
  }

  #fill(object: object, key: PropertyKey, held: unknown): unknown {
    if (!Hole.is(held)) return held;
    const value = Hole.fill(held);
    if (getOwnPropertyDescriptor(object, key)?.value === held) defineProperty(object, key, { value });
    return value;
  }

  /** `value[key]` for a barrel to hold: both may be holes or open. */
  memberOf(held: unknown, key: string): unknown {
    const value = Hole.peek(held);
    if (Hole.is(value)) return value.map((loaded) => this.memberOf(loaded, key));
    const descriptor = this.isOpen(value) && key !== 'prototype' ? getOwnPropertyDescriptor(value, key) : undefined;
    if (descriptor && 'value' in descriptor) return descriptor.value;
    this.needMember(value, [key], false);
    return (value as Record<string, unknown>)[key];
  }

  /** A value as the program may see it. */
  settle(held: unknown): unknown {
    const value = Hole.fill(held);
    this.complete(value);
    return value;
  }

  /** Also completes the open objects that it holds. After an error they all stay open. */
  complete(start: unknown): void {
    if (!this.isOpen(start)) return;
    const reached = new Set([start]);
    for (const object of reached) {
      const source = this.#sources.get(object);
      if (this.isOpen(source)) reached.add(source);
      const members = ownKeys(object).map((key) => ({ key, held: getOwnPropertyDescriptor(object, key)?.value as unknown }));
      const rankOf = (held: unknown): number => (Hole.is(held) ? held.rank : -1);
      for (const { key, held } of members.sort((a, b) => rankOf(a.held) - rankOf(b.held))) {
        const value = this.#fill(object, key, held);
        if (this.isOpen(value)) reached.add(value);
      }
    }
    const listeners = [...reached].flatMap((object) => this.#open.get(object) ?? []);
    for (const object of reached) this.#open.delete(object);
    for (const listener of listeners) listener();
  }
}
