/** What makes a function the kind that it is. A wrapper has its own. */
const OWN_KEYS: PropertyKey[] = ['prototype', 'arguments', 'caller'];

/** Gives a wrapper the name, the length and the other properties of the function whose place it takes. */
export function inPlaceOf<Wrapper extends object>(original: object, wrapper: Wrapper): Wrapper {
  for (const key of Reflect.ownKeys(original)) {
    const descriptor = OWN_KEYS.includes(key) ? undefined : Reflect.getOwnPropertyDescriptor(original, key);
    // What the program adds to `Object.prototype` must not become part of the descriptor.
    if (descriptor) Reflect.defineProperty(wrapper, key, Object.setPrototypeOf(descriptor, null));
  }
  return wrapper;
}
