// The named exports of a built-in are the values that it had when it was first imported, until
// `syncBuiltinESMExports` renews them. A built-in that is deferred is copied the moment that anyone loads it.
import { keepingLastMatch } from '../base/last-match.ts';
import { mayLoadLate, SLOW_EXPORTS } from '../node/builtins.ts';

type Descriptors = Record<string, PropertyDescriptor | undefined>;

const { getBuiltinModule } = process;

export class Builtins {
  /** Undefined for one that is imported, and not loaded yet. */
  readonly #copies = new Map<string, Descriptors | undefined>();
  readonly #loaded = new Set<string>();
  readonly #onLoad: ((id: string) => void)[] = [];
  #onSync: [importer: string | undefined, listener: () => void][] = [];

  /** For each built-in, a plan gives those of its slow exports that the plan may read. */
  bind(builtins: Record<string, string[]>): void {
    for (const id of Object.keys(builtins)) {
      if (!this.#copies.has(id)) {
        this.#copies.set(id, undefined);
        if (this.#loaded.has(id) || !mayLoadLate(id)) this.#copy(id);
      }
      for (const name of builtins[id]) this.#descriptorOf(id, name);
    }
  }

  #copy(id: string): Descriptors {
    const exports = getBuiltinModule(id) as object;
    const slow = SLOW_EXPORTS[id]?.filter((name) => !this.#copies.get(id)?.[name]);
    const descriptors: Descriptors = slow ? {} : Object.getOwnPropertyDescriptors(exports);
    if (slow)
      for (const name of Object.keys(exports))
        if (!slow.includes(name)) descriptors[name] = Object.getOwnPropertyDescriptor(exports, name);
    this.#copies.set(id, descriptors);
    return descriptors;
  }

  #descriptorOf(id: string, name: string): PropertyDescriptor | undefined {
    return ((this.#copies.get(id) ?? this.#copy(id))[name] ??= Object.getOwnPropertyDescriptor(getBuiltinModule(id), name));
  }

  isLoaded(id: string): boolean {
    return this.#loaded.has(id);
  }

  noteLoaded(id: string): void {
    if (this.#loaded.size === this.#loaded.add(id).size) return;
    // A listener may patch it, and the importers must get the patch.
    for (const listener of this.#onLoad) listener(id);
    if (this.#copies.has(id) && !this.#copies.get(id)) this.#copy(id);
  }

  whenLoaded(listener: (id: string) => void): void {
    this.#onLoad.push(listener);
  }

  readerOf(id: string): (name: string) => unknown {
    const exports = getBuiltinModule(id);
    this.noteLoaded(id);
    if (!this.#copies.get(id)) this.#copy(id);
    return (name) => (name === 'default' ? exports : valueOf(this.#descriptorOf(id, name), exports));
  }

  whenSynced(listener: () => void, importer?: string): void {
    this.#onSync.push([importer, listener]);
  }

  /** These modules have been unloaded. */
  forget(ids: ReadonlySet<string | undefined>): void {
    this.#onSync = this.#onSync.filter(([importer]) => !ids.has(importer));
  }

  sync(): void {
    for (const [id, descriptors] of this.#copies) if (descriptors) this.#copy(id);
    for (const [, listener] of [...this.#onSync]) listener();
  }
}

/** A getter is called at the first use, because calling it may load another module. */
export function valueOf(descriptor: PropertyDescriptor | undefined, holder: unknown): unknown {
  if (descriptor?.get) {
    const { get } = descriptor;
    descriptor.value = keepingLastMatch(() => get.call(holder));
    descriptor.get = undefined;
  }
  return descriptor?.value;
}
