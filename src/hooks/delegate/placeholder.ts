import type { ExportsType } from '../../base/exports-type.ts';

/** A Proxy that is to another tool's hook what `open` returns, and calls that at the first look at it. */
export function createPlaceholder(type: ExportsType, open: () => unknown): object {
  // A bound function has no property that cannot be configured.
  const target = type === 'function' ? function () {}.bind(undefined) : {};
  const real = (): never => Object(open()) as never;
  const unwrap = <T>(value: T): T => (value === placeholder ? real() : value);
  /** A Proxy may report a property as not configurable only if its target has it so. */
  const mirror = (key: string | symbol): PropertyDescriptor | undefined => {
    const descriptor = Reflect.getOwnPropertyDescriptor(real(), key);
    if (descriptor?.configurable === false) Reflect.defineProperty(target, key, descriptor);
    return descriptor;
  };
  const placeholder: object = new Proxy(target, {
    get: (_, key, receiver) => Reflect.get(real(), key, unwrap(receiver)),
    set: (_, key, value, receiver) => Reflect.set(real(), key, unwrap(value), unwrap(receiver)),
    has: (_, key) => Reflect.has(real(), key),
    ownKeys: () => Reflect.ownKeys(real()),
    deleteProperty: (_, key) => Reflect.deleteProperty(real(), key),
    getOwnPropertyDescriptor: (_, key) => mirror(key),
    defineProperty: (_, key, descriptor) => Reflect.defineProperty(real(), key, descriptor) && mirror(key) !== undefined,
    getPrototypeOf: () => Reflect.getPrototypeOf(real()),
    setPrototypeOf: (_, prototype) => Reflect.setPrototypeOf(real(), prototype),
    isExtensible: () => Reflect.isExtensible(real()) || !seal(),
    preventExtensions: () => Reflect.preventExtensions(real()) && seal(),
    apply: (_, self, args) => Reflect.apply(real(), unwrap(self), args),
    construct: (_, args, newTarget) => Reflect.construct(real(), args, unwrap(newTarget)),
  });
  /** One that cannot be extended must have the keys and the prototype of its target. */
  function seal(): boolean {
    for (const key of Reflect.ownKeys(target)) Reflect.deleteProperty(target, key);
    Object.defineProperties(target, Object.getOwnPropertyDescriptors(real()));
    return Reflect.setPrototypeOf(target, Reflect.getPrototypeOf(real())) && Reflect.preventExtensions(target);
  }
  return placeholder;
}
