// The namespace of a module, which runs only what defines a value that is read.
import { keepingLastMatch } from '../base/last-match.ts';
import { exportedNames } from '../plan/exports.ts';
import { createNamespace, type Exports } from './demand-module.ts';
import type { ModuleRecord, Plan } from './records.ts';

export interface BindingSource<Binding> {
  find(plan: Plan, index: number, name: string | null): Binding | undefined;
  read(binding: Binding): unknown;
  isSettled(binding: Binding): boolean;
}

export class PlannedExports<Binding extends { record: ModuleRecord }> implements Exports {
  readonly #source: BindingSource<Binding>;
  readonly #plan: Plan;
  readonly #index: number;
  readonly #bindings = new Map<string, Binding | undefined>();
  readonly #settled = new Map<string, unknown>();
  #names: Set<string> | undefined;
  #wasRead = false;

  constructor(source: BindingSource<Binding>, plan: Plan, index: number) {
    this.#source = source;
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
    if (!binding && !this.#bindings.has(name))
      this.#bindings.set(name, (binding = this.#source.find(this.#plan, this.#index, name)));
    if (!binding) return undefined;
    const value = this.#source.read(binding);
    this.#wasRead = true;
    if (this.#source.isSettled(binding) && binding.record.node.format !== 'builtin') this.#settled.set(name, value);
    return value;
  }
}

/** A namespace whose module is loaded by `open` at the first look at it. */
export function lazyNamespace(open: () => object, isDeferredImport: boolean): object {
  let namespace: object | undefined;
  const opened = (): object => (namespace ??= keepingLastMatch(open));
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
