// From a module and a name to the value.
import { getOrAdd } from '../base/maps.ts';
import { findDefinition, type Nodes } from '../plan/exports.ts';
import { createNamespace } from './demand-module.ts';
import type { Evaluator } from './evaluate.ts';
import { lazyNamespace, PlannedExports, type BindingSource } from './namespace.ts';
import type { Natives } from './natives.ts';
import type { ModuleRecord, Plan } from './records.ts';
import type { Session } from './session.ts';

export interface Binding {
  record: ModuleRecord;
  /** Null for the namespace. */
  name: string | null;
  /** The plan in which it was found, which holds the names of a CommonJS module even if the module's own does not. */
  plan: Plan;
  index: number;
}

export class Bindings implements BindingSource<Binding> {
  readonly #session: Session;
  readonly #evaluator: Evaluator;
  readonly #natives: Natives;
  readonly #views = new WeakMap<Plan, Nodes>();
  readonly #deferredNamespaces = new WeakMap<ModuleRecord, object>();

  constructor(session: Session, evaluator: Evaluator, natives: Natives) {
    this.#session = session;
    this.#evaluator = evaluator;
    this.#natives = natives;
  }

  #viewOf(plan: Plan): Nodes {
    return (
      this.#views.get(plan) ??
      getOrAdd(this.#views, plan, () => ({
        node: (index) => plan.node(index),
        isNative: (index, name) =>
          typeof findDefinition(plan, index, name) !== 'string' && this.#natives.twinOf(plan.record(index)) !== undefined,
      }))
    );
  }

  find(plan: Plan, index: number, name: string | null): Binding | undefined {
    const definition = name === null ? ([index, null] as const) : findDefinition(this.#viewOf(plan), index, name);
    return typeof definition === 'string'
      ? undefined
      : { record: plan.record(definition[0]), name: definition[1], plan, index: definition[0] };
  }

  read({ record, name, plan, index }: Binding): unknown {
    if (name === null) return this.namespaceOf(plan, index);
    if (record.state !== 'done' || this.#evaluator.circles.hasDue) this.#evaluator.demand(record);
    if (record.readValue) return record.readValue(name);
    // In a cycle a module is seen before it has run: its functions are there, the rest is not yet.
    return record.node.format === 'module' ? this.#evaluator.instanceOf(record).access(name) : undefined;
  }

  /** Whether the value that was just read is the one that every later read gives. */
  isSettled({ record, name }: Binding): boolean {
    if (name === null) return true;
    if (record.state !== 'done') return false;
    return record.link
      ? !record.link.info.mutable?.includes(name)
      : !record.namespace || (record.node.format !== 'module' && record.node.format !== 'foreign');
  }

  namespaceOf(plan: Plan, index: number): object {
    const record = plan.record(index);
    if (!record.namespace && this.#session.nativeUrls.has(record.node.id)) this.#natives.adopt(record);
    return (record.namespace ??= createNamespace(new PlannedExports(this, plan, index)));
  }

  /** The namespace of `import defer`. */
  deferredNamespaceOf(plan: Plan, index: number): object {
    const record = plan.record(index);
    const open = (): object => {
      this.#evaluator.demand(record);
      if (record.state !== 'done')
        throw new TypeError(`The deferred module ${record.node.id} is used before it can finish running`);
      return this.namespaceOf(plan, index);
    };
    return getOrAdd(this.#deferredNamespaces, record, () => lazyNamespace(open, true));
  }
}
