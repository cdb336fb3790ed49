// What an object held at one moment, and how to put that back for a while.
import { SLOW_EXPORTS } from '../node/builtins.ts';
import { Hole } from './hole.ts';

const { defineProperty, deleteProperty, getOwnPropertyDescriptor, ownKeys } = Reflect;
const { is } = Object;
const { isMap, isSet } = process.getBuiltinModule('node:util').types;
/** An object with more keys than this is a table of constants. */
const MAX_KEYS = 1000;

/** Settings that Node keeps behind a getter and a setter. */
const SETTINGS = ['defaultMaxListeners', 'captureRejections', 'exitCode', 'globalAgent'];

type Collection = Map<unknown, unknown> | Set<unknown>;

function isSame(a: PropertyDescriptor | undefined, b: PropertyDescriptor | undefined): boolean {
  return a && b ? is(Hole.peek(a.value), Hole.peek(b.value)) && a.get === b.get : a === b;
}

function put(holder: object, key: PropertyKey, descriptor: PropertyDescriptor | undefined): void {
  if (descriptor)
    defineProperty(holder, key, Hole.is(descriptor.value) ? { ...descriptor, value: Hole.peek(descriptor.value) } : descriptor);
  else deleteProperty(holder, key);
}

/** Returns the way back. What the module itself has assigned by then stays. */
function swap(holder: object, key: PropertyKey, earlier: PropertyDescriptor | undefined): () => void {
  const later = getOwnPropertyDescriptor(holder, key);
  put(holder, key, earlier);
  // Many of Node's getters replace themselves with their value.
  return () => void ((earlier?.get || isSame(getOwnPropertyDescriptor(holder, key), earlier)) && put(holder, key, later));
}

export interface Note {
  readonly holder: object;
  /** Null for the whole object. */
  readonly key: string | null;
  holds(): boolean;
  /** Puts back what was noted, and adds the steps that undo this, to be taken from the last. */
  reinstate(undo: (() => void)[]): void;
}

/** With a null key, of all own properties but the slow ones of a built-in. `owner` is the id that the holder is reached from. */
export function takeNote(holder: object, key: string | null, owner: string): Note {
  const isOfNode = owner === '' || owner.startsWith('node:');
  if (isOfNode && key !== null && SETTINGS.includes(key) && getOwnPropertyDescriptor(holder, key)?.set)
    return new SettingNote(holder, key);
  // Putting back an array's length alone would lose its items.
  return key === null || Array.isArray(holder) ? new ObjectNote(holder, SLOW_EXPORTS[owner]) : new PropertyNote(holder, key);
}

class PropertyNote implements Note {
  readonly holder: object;
  readonly key: string;
  readonly #descriptor: PropertyDescriptor | undefined;

  constructor(holder: object, key: string) {
    this.holder = holder;
    this.key = key;
    this.#descriptor = getOwnPropertyDescriptor(holder, key);
  }

  holds(): boolean {
    return isSame(this.#descriptor, getOwnPropertyDescriptor(this.holder, this.key));
  }

  reinstate(undo: (() => void)[]): void {
    undo.push(swap(this.holder, this.key, this.#descriptor));
  }
}

class SettingNote implements Note {
  readonly holder: object;
  readonly key: string;
  readonly #value: unknown;

  constructor(holder: object, key: string) {
    this.holder = holder;
    this.key = key;
    this.#value = Reflect.get(holder, key);
  }

  holds(): boolean {
    return is(this.#value, Reflect.get(this.holder, this.key));
  }

  reinstate(undo: (() => void)[]): void {
    const later: unknown = Reflect.get(this.holder, this.key);
    Reflect.set(this.holder, this.key, this.#value);
    undo.push(() => void (this.holds() && Reflect.set(this.holder, this.key, later)));
  }
}

/** It also holds the entries of a Map or a Set. */
class ObjectNote implements Note {
  readonly holder: object;
  readonly key = null;
  readonly #skipped: string[];
  readonly #descriptors = new Map<PropertyKey, PropertyDescriptor | undefined>();
  readonly #entries: unknown[][] | undefined;

  constructor(holder: object, skipped: string[] = []) {
    this.holder = holder;
    this.#skipped = skipped;
    for (const key of this.#keys()) this.#descriptors.set(key, getOwnPropertyDescriptor(holder, key));
    this.#entries = entriesOf(holder);
  }

  #keys(): PropertyKey[] {
    const keys = ownKeys(this.holder);
    return keys.length > MAX_KEYS ? [] : keys.filter((key) => !this.#skipped.includes(key as string));
  }

  #changedKeys(): PropertyKey[] {
    const keys = [...new Set([...this.#keys(), ...this.#descriptors.keys()])];
    return keys.filter((key) => !isSame(this.#descriptors.get(key), getOwnPropertyDescriptor(this.holder, key)));
  }

  #holdsEntries(): boolean {
    const [then, now] = [this.#entries, entriesOf(this.holder)];
    return (
      then?.length === now?.length && (then ?? []).every(([key, value], at) => is(key, now?.[at][0]) && is(value, now?.[at][1]))
    );
  }

  holds(): boolean {
    return this.#changedKeys().length === 0 && this.#holdsEntries();
  }

  reinstate(undo: (() => void)[]): void {
    const { holder } = this;
    const changed = this.#changedKeys();
    // All are saved before any is put, because an array's length and its items change each other.
    const later = changed.map((key) => getOwnPropertyDescriptor(holder, key));
    for (const key of changed) put(holder, key, this.#descriptors.get(key));
    undo.push(() => changed.forEach((key, at) => put(holder, key, later[at])));
    const entries = entriesOf(holder);
    if (!entries || !this.#entries || this.#holdsEntries()) return;
    refill(holder as Collection, this.#entries);
    undo.push(() => refill(holder as Collection, entries));
  }
}

function entriesOf(holder: object): unknown[][] | undefined {
  if (isMap(holder)) return [...Map.prototype.entries.call(holder)];
  return isSet(holder) ? [...Set.prototype.entries.call(holder)] : undefined;
}

function refill(collection: Collection, entries: unknown[][]): void {
  (isMap(collection) ? Map : Set).prototype.clear.call(collection);
  for (const [key, value] of entries) {
    if (isMap(collection)) Map.prototype.set.call(collection, key, value);
    else Set.prototype.add.call(collection, key);
  }
}
