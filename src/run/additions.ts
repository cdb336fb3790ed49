// Hides from a top level that runs late what has been added to `Object.prototype` and `Array.prototype` since its usual place.

const { defineProperty, deleteProperty, getOwnPropertyDescriptor, isExtensible, ownKeys } = Reflect;
const { setPrototypeOf } = Object;

/** The own keys of each prototype at one moment. It stays the same object for as long as they do not change. */
export type PrototypeKeys = readonly (readonly PropertyKey[])[];

type Undo = () => void;

/** It has no prototype, because the addition may be named `get` or `value`. */
function descriptorOf(holder: object, key: PropertyKey): PropertyDescriptor | undefined {
  const descriptor = getOwnPropertyDescriptor(holder, key);
  return descriptor && setPrototypeOf(descriptor, null);
}

function areSame(a: readonly PropertyKey[], b: readonly PropertyKey[]): boolean {
  if (a.length !== b.length) return false;
  for (let at = 0; at < a.length; at++) if (a[at] !== b[at]) return false;
  return true;
}

class Prototype {
  readonly holder: object;
  readonly #hidden = new Map<PropertyKey, PropertyDescriptor>();
  /** What late top levels have added. Under Node that came earlier than it was seen here, so it is never hidden. */
  readonly #kept = new Set<PropertyKey>();

  constructor(holder: object) {
    this.holder = holder;
  }

  keepAdded(before: readonly PropertyKey[], now: readonly PropertyKey[]): void {
    for (const key of now) if (!before.includes(key)) this.#kept.add(key);
  }

  /** An outer top level may have had hidden what this one is to see. */
  showOnly(wanted: readonly PropertyKey[], now: readonly PropertyKey[], undo: Undo[]): void {
    const shown = [...this.#hidden].filter(([key]) => wanted.includes(key) && !this.#kept.has(key));
    const added = now.filter((key) => !wanted.includes(key) && !this.#kept.has(key) && !this.#hidden.has(key));
    // Undone from the last, which puts them back in their order.
    for (const key of added.reverse()) {
      const descriptor = this.#hide(key);
      if (descriptor) undo.push(() => this.#show(key, descriptor));
    }
    for (const [key, descriptor] of shown.reverse()) {
      this.#show(key, descriptor);
      undo.push(() => this.#hide(key));
    }
  }

  /** One that could not be removed, or not be put back, can at best read as undefined. */
  #hide(key: PropertyKey): PropertyDescriptor | undefined {
    const { holder } = this;
    const descriptor = descriptorOf(holder, key);
    if (!descriptor) return undefined;
    const isRemoved = isExtensible(holder) && deleteProperty(holder, key);
    if (!isRemoved && !defineProperty(holder, key, setPrototypeOf({ value: undefined }, null))) return undefined;
    this.#hidden.set(key, descriptor);
    return descriptor;
  }

  /** It replaces what the top level has put under the same key, as it did under Node. */
  #show(key: PropertyKey, descriptor: PropertyDescriptor): void {
    this.#hidden.delete(key);
    defineProperty(this.holder, key, descriptor);
  }
}

export class Additions {
  readonly #prototypes = [new Prototype(Object.prototype), new Prototype(Array.prototype)];
  #latest: PrototypeKeys = [[], []];
  /** While a late top level runs: the keys of its usual place, and those that it was left with. */
  #visit: { wanted: PrototypeKeys; given: PrototypeKeys } | undefined;

  /** Takes some microseconds, so it is not for every module. */
  look(): PrototypeKeys {
    const now = this.#prototypes.map(({ holder }) => ownKeys(holder));
    if (!areSame(now[0], this.#latest[0]) || !areSame(now[1], this.#latest[1])) this.#latest = now;
    return this.#latest;
  }

  /** Hides what `wanted` lacks, and adds the steps that undo this, to be taken from the last. */
  showOnly(wanted: PrototypeKeys, undo: Undo[]): void {
    const outer = this.#visit;
    if (outer?.wanted === wanted) return;
    const now = this.#keepAdded();
    undo.push(() => (this.#visit = outer && { wanted: outer.wanted, given: this.look() }));
    if (now !== wanted) this.#prototypes.forEach((prototype, at) => prototype.showOnly(wanted[at], now[at], undo));
    this.#visit = { wanted, given: now === wanted ? now : this.look() };
    undo.push(() => this.#keepAdded());
  }

  #keepAdded(): PrototypeKeys {
    const now = this.look();
    const given = this.#visit?.given ?? now;
    if (given !== now) this.#prototypes.forEach((prototype, at) => prototype.keepAdded(given[at], now[at]));
    return now;
  }
}
