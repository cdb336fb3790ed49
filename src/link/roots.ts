// Loads a root: the entry, or a module that is asked for while the program runs.
import { withCode } from '../errors.ts';
import type { Resolved } from '../resolve/import.ts';
import { startSteps } from './awaiting.ts';
import { demand } from './evaluate.ts';
import { loadedRecord, type Plan } from './plan.ts';
import { findPlan, usePlan } from './planning.ts';
import type { ModuleRecord } from './record.ts';
import { session } from './session.ts';

/** A module to load, with the plan that holds it. If Node would have loaded it by now, there is nothing to start. */
export interface Root {
  plan: Plan;
  index: number;
  isNew: boolean;
}

export function findImportRoot(target: Resolved, isCaught: boolean): Root {
  const known = session.defers ? loadedRecord(target.url) : undefined;
  if (known?.node.exports) return { plan: known.plan, index: known.index, isNew: false };
  return { plan: usePlan(findPlan({ kind: 'import', ...target, isCaught })), index: 0, isNew: true };
}

export function isAsync({ plan, index }: Root): boolean {
  const { awaits, waitsFor } = plan.node(index);
  return awaits === true || waitsFor !== undefined;
}

export function runRoot(root: Root): ModuleRecord {
  const { plan, index, isNew } = root;
  const record = plan.record(index);
  if (isAsync(root)) {
    const message = 'require() cannot be used on an ESM graph with top-level await. Use import() instead.';
    throw withCode(new Error(`${message}\n  Requiring ${record.file ?? record.node.id}`), 'ERR_REQUIRE_ASYNC_MODULE');
  }
  try {
    // The record may be placed in an earlier plan, but it is this one that says what the import must run.
    if (isNew && record.plan !== plan) for (const before of plan.node(0).before ?? []) demand(plan.record(before));
    demand(record);
    if (isNew) plan.advance(plan.header.size);
    return record;
  } catch (error) {
    if (isNew) plan.abandon();
    throw error;
  }
}

export async function runRootAsync(root: Root): Promise<void> {
  const { plan, index, isNew } = root;
  const record = plan.record(index);
  if (!isAsync(root)) return void runRoot(root);
  try {
    if (isNew) await startSteps(plan, plan.header.steps!);
    await record.gate?.done;
    demand(record);
  } catch (error) {
    if (isNew) plan.abandon();
    throw error;
  }
}
