// The namespace of a module, which runs only what defines a value that is read.
import { exportedNames } from '../plan/exports.ts';
import { findBinding, isSettled, readBinding, type Binding } from './bindings.ts';
import { createNamespace, type Exports } from './demand-module.ts';
import { demand } from './evaluate.ts';
import { adopt } from './natives.ts';
import type { Plan } from './plan.ts';
import { session } from './session.ts';

const deferredNamespaces = new WeakMap<object, object>();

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
