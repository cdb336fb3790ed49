// Checks, at the moment when Node would read it, a required file that the program may have rewritten since the start.
import { FIELDS } from '../../pure/osutil.ts';
import { loadOsutil } from '../dual/own.ts';
import type { Plan } from './plan.ts';
import { findPlan } from './planning.ts';
import { session } from './session.ts';

/** By plan, the number of each path among its probes. */
const probeIndexes = new WeakMap<Plan, Map<string, number>>();

/** Whether a node from `start` up to `end`, which Node would load now, is no longer what the plan holds. */
export function hasChanged(plan: Plan, start: number, end: number): boolean {
  const { changeable } = plan.header;
  if (changeable.length === 0 || start < plan.clock || end <= start) return false;
  const range = changeable.slice(countBelow(changeable, start), countBelow(changeable, end));
  if (range.length === 0) return false;
  const { paths, stamps } = plan.probes();
  if (!probeIndexes.has(plan)) probeIndexes.set(plan, new Map(paths.map((path, probe) => [path, probe])));
  const probes = probeIndexes.get(plan)!;
  const nodes = range.filter((index) => probes.has(plan.ids[index]));
  if (nodes.length === 0) return false;
  const names = Buffer.from(nodes.map((index) => `${plan.ids[index]}\0`).join(''));
  const current = loadOsutil(session.policy, nodes.length).statBatch(names, nodes.length);
  return nodes.some((index, at) => {
    const before = probes.get(plan.ids[index])! * FIELDS;
    const stamp = current.subarray(at * FIELDS, (at + 1) * FIELDS);
    return stamp.some((value, field) => value !== stamps[before + field]) && !holdsSameText(plan, index);
  });
}

function holdsSameText(plan: Plan, index: number): boolean {
  try {
    return findPlan({ kind: 'require', file: plan.ids[index], isCaught: true }).node(0).digest === plan.node(index).digest;
  } catch {
    return false;
  }
}

function countBelow(sorted: number[], limit: number): number {
  let low = 0;
  for (let high = sorted.length; low < high;) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}
