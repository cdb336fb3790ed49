// The demand-module: a Proxy that behaves as a module namespace object, and runs a module only for a value that is read.
import { exportedNames } from '../plan/exports.ts';
import { findBinding, isSettled, readBinding, type Binding } from './bindings.ts';
import { demand } from './evaluate.ts';
import { adopt } from './natives.ts';
import type { Plan } from './plan.ts';
import { session } from './session.ts';

/** What a namespace shows. */
export interface Exports {
  names(): string[];
  has(name: string): boolean;
  get(name: string): unknown;
  readonly isLoaded: boolean;
}

const exportsByNamespace = new WeakMap<object, Exports>();
const deferredNamespaces = new WeakMap<object, object>();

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
    return typeof key === 'string' ? this.#exports.get(key) : key === Symbol.toStringTag ? this.#tag : undefined;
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

class PlannedExports implements Exports {
  readonly #plan: Plan;
  readonly #index: number;
  readonly #bindings = new Map<string, Binding | undefined>();
  readonly #settled = new Map<string, unknown>();
  #names: Set<string> | undefined;
  #wasRead = false;

  constructor(plan: Plan, index: number) {
    this.#plan = plan;
    this.#index = index;
  }

  /** A barrel never runs: it counts as loaded once a value has been read through it. */
  get isLoaded(): boolean {
    return this.#wasRead || this.#plan.record(this.#index).state === 'done';
  }

  names(): string[] {
    return [...this.#nameSet];
  }

  has(name: string): boolean {
    return this.#nameSet.has(name);
  }

  get #nameSet(): Set<string> {
    return (this.#names ??= new Set(exportedNames(this.#plan, this.#index)));
  }

  get(name: string): unknown {
    return this.#settled.get(name) ?? this.#read(name);
  }

  #read(name: string): unknown {
    let binding = this.#bindings.get(name);
    if (!binding && !this.#bindings.has(name)) this.#bindings.set(name, (binding = findBinding(this.#plan, this.#index, name)));
    if (!binding) return undefined;
    const value = readBinding(binding);
    this.#wasRead = true;
    if (isSettled(binding) && binding.record.node.format !== 'builtin') this.#settled.set(name, value);
    return value;
  }
}

export function namespaceOf(plan: Plan, index: number): object {
  const record = plan.record(index);
  if (!record.namespace && session.nativeUrls.has(record.node.id)) adopt(record);
  return (record.namespace ??= createNamespace(new PlannedExports(plan, index)));
}

/** A namespace whose module is loaded by `open` at the first look at it. */
export function lazyNamespace(open: () => object, isDeferredImport: boolean): object {
  let namespace: object | undefined;
  const opened = (): object => (namespace ??= open());
  // `then` must not load the module, or the namespace could not be the result of a promise.
  const isHidden = (name: string): boolean => name === 'then' && (isDeferredImport || !namespace);
  return createNamespace(
    {
      names: () => Reflect.ownKeys(opened()).filter((key): key is string => typeof key === 'string' && !isHidden(key)),
      has: (name) => !isHidden(name) && name in opened(),
      get: (name) => (isHidden(name) ? undefined : Reflect.get(opened(), name)),
      get isLoaded() {
        return namespace !== undefined;
      },
    },
    isDeferredImport ? 'Deferred Module' : 'Module',
  );
}

/** The namespace of `import defer`. */
export function deferredNamespaceOf(plan: Plan, index: number): object {
  const record = plan.record(index);
  const open = (): object => {
    demand(record);
    if (record.state !== 'done')
      throw new TypeError(`The deferred module ${record.node.id} is used before it can finish running`);
    return namespaceOf(plan, index);
  };
  if (!deferredNamespaces.has(record)) deferredNamespaces.set(record, lazyNamespace(open, true));
  return deferredNamespaces.get(record)!;
}
