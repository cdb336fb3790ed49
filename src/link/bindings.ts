// From a module and a name to the value.
import { findDefinition, type Nodes } from '../plan/exports.ts';
import { demand } from './evaluate.ts';
import { instantiate } from './module-link.ts';
import { namespaceOf } from './namespace.ts';
import { nativeTwinOf } from './natives.ts';
import type { Plan } from './plan.ts';
import type { ModuleRecord } from './record.ts';

export interface Binding {
  record: ModuleRecord;
  /** Null for the namespace. */
  name: string | null;
  /** The plan in which it was found, which holds the names of a CommonJS module even if the module's own does not. */
  plan: Plan;
  index: number;
}

const views = new WeakMap<Plan, Nodes>();

function viewOf(plan: Plan): Nodes {
  let view = views.get(plan);
  if (!view) {
    views.set(
      plan,
      (view = {
        node: (index) => plan.node(index),
        isNative: (index, name) =>
          typeof findDefinition(plan, index, name) !== 'string' && nativeTwinOf(plan.record(index)) !== undefined,
      }),
    );
  }
  return view;
}

export function findBinding(plan: Plan, index: number, name: string | null): Binding | undefined {
  const definition = name === null ? ([index, null] as const) : findDefinition(viewOf(plan), index, name);
  return typeof definition === 'string'
    ? undefined
    : { record: plan.record(definition[0]), name: definition[1], plan, index: definition[0] };
}

export function readBinding({ record, name, plan, index }: Binding): unknown {
  if (name === null) return namespaceOf(plan, index);
  if (record.state !== 'done') demand(record);
  if (record.readValue) return record.readValue(name);
  // In a cycle a module is seen before it has run: its functions are there, the rest is not yet.
  return record.node.format === 'module' ? (record.link ?? instantiate(record)).access(name) : undefined;
}

/** Whether the value that was just read is the one that every later read gives. */
export function isSettled({ record, name }: Binding): boolean {
  if (name === null) return true;
  if (record.state !== 'done') return false;
  return record.link
    ? !record.link.info.mutable?.includes(name)
    : !record.namespace || (record.node.format !== 'module' && record.node.format !== 'foreign');
}
