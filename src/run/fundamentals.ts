// A polyfill that the analysis has not seen may replace a method which the linker calls, and itself use a name that waits.
// The linker, loading that, would call the polyfill again without end.

const { defineProperty, getOwnPropertyDescriptor, ownKeys } = Reflect;

export class Fundamentals {
  /** The methods as they were at the start. */
  readonly #originals = [Array, String, Map, Set, WeakMap, RegExp].map(({ prototype }) => ({
    holder: prototype as object,
    descriptors: Object.getOwnPropertyDescriptors(prototype) as Record<PropertyKey, PropertyDescriptor>,
  }));

  /** Runs `work` with the originals in place. It calls none of the methods itself. */
  withOriginals(work: () => void): void {
    let undo = (): void => {};
    for (let at = 0; at < this.#originals.length; at++) {
      const { holder, descriptors } = this.#originals[at];
      const keys = ownKeys(descriptors);
      for (let next = 0; next < keys.length; next++) {
        const key = keys[next];
        const replacement = getOwnPropertyDescriptor(holder, key);
        if (!replacement || typeof replacement.value !== 'function' || replacement.value === descriptors[key].value) continue;
        const undoEarlier = undo;
        undo = () => (defineProperty(holder, key, replacement), undoEarlier());
        defineProperty(holder, key, descriptors[key]);
      }
    }
    try {
      work();
    } finally {
      undo();
    }
  }
}
