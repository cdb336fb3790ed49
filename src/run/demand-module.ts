// The demand-module: a Proxy that behaves as a module namespace object, and asks for a value only when that is read.

/** What a namespace shows. */
export interface Exports {
  names(): string[];
  has(name: string): boolean;
  get(name: string): unknown;
  readonly isLoaded: boolean;
}

const exportsByNamespace = new WeakMap<object, Exports>();

/** `util.inspect` looks at a Proxy's target and not through its traps. Until it is sealed, the target shows the values so. */
const UNSEALED = {
  [Symbol.for('nodejs.util.inspect.custom')](this: object): object {
    const shown = Object.setPrototypeOf(new (class Module {})(), null);
    for (const name of Reflect.ownKeys(this))
      if (typeof name === 'string') Object.defineProperty(shown, name, { value: valueOrNothing(this, name), enumerable: true });
    return shown;
  },
};

function valueOrNothing(namespace: object, name: string): unknown {
  try {
    return Reflect.get(namespace, name);
  } catch {
    return undefined;
  }
}

class NamespaceHandler implements ProxyHandler<object> {
  readonly #exports: Exports;
  readonly #tag: string;

  constructor(exports: Exports, tag: string) {
    this.#exports = exports;
    this.#tag = tag;
  }

  get(target: object, key: string | symbol): unknown {
    if (typeof key === 'string') return this.#exports.get(key);
    return key === Symbol.toStringTag ? this.#tag : undefined;
  }

  has(target: object, key: string | symbol): boolean {
    return typeof key === 'string' ? this.#exports.has(key) : key === Symbol.toStringTag;
  }

  ownKeys(): (string | symbol)[] {
    return [...this.#exports.names(), Symbol.toStringTag];
  }

  /** A Proxy may report a property as not configurable only if its target has it so. */
  getOwnPropertyDescriptor(target: object, key: string | symbol): PropertyDescriptor | undefined {
    if (!this.has(target, key)) return undefined;
    const isExport = typeof key === 'string';
    Object.defineProperty(target, key, {
      value: this.get(target, key),
      writable: isExport,
      enumerable: isExport,
      configurable: false,
    });
    return Reflect.getOwnPropertyDescriptor(target, key);
  }

  defineProperty(target: object, key: string | symbol, wanted: PropertyDescriptor): boolean {
    const current = this.getOwnPropertyDescriptor(target, key);
    return (
      current !== undefined &&
      Object.entries(wanted).every(([field, value]) => field in current && Object.is(value, Reflect.get(current, field)))
    );
  }

  set(): boolean {
    return false;
  }

  deleteProperty(target: object, key: string | symbol): boolean {
    return !this.has(target, key);
  }

  getPrototypeOf(): null {
    return null;
  }

  setPrototypeOf(target: object, prototype: object | null): boolean {
    return prototype === null;
  }

  isExtensible(target: object): boolean {
    return !this.preventExtensions(target);
  }

  preventExtensions(target: object): boolean {
    if (!Object.isExtensible(target)) return true;
    for (const name of this.#exports.names()) {
      const value = valueOrNothing(new Proxy(target, this), name);
      Object.defineProperty(target, name, { value, writable: true, enumerable: true, configurable: false });
    }
    this.getOwnPropertyDescriptor(target, Symbol.toStringTag);
    return Reflect.setPrototypeOf(target, null) && Reflect.preventExtensions(target);
  }
}

export function createNamespace(exports: Exports, tag = 'Module'): object {
  const namespace = new Proxy(Object.create(UNSEALED), new NamespaceHandler(exports, tag));
  exportsByNamespace.set(namespace, exports);
  return namespace;
}

export function isDemandModule(value: unknown): boolean {
  return exportsByNamespace.has(value as object);
}

/** Anything that is not a demand-module has been loaded. */
export function isLoaded(namespace: object): boolean {
  return exportsByNamespace.get(namespace)?.isLoaded ?? true;
}
