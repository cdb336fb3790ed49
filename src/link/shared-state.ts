// A plan knows only its own graph. What it changes may be read in another, and the other way round.
import type { StateKey } from '../plan/types.ts';
import { demand } from './evaluate.ts';
import { loadedRecord, plans, type Plan } from './plan.ts';

/** All that the plans in use change. */
const writes = new Set<StateKey>();
/** The readers in the first `indexedPlans` plans. The table is made only once a later plan changes something new. */
const readers = new Map<StateKey, { plan: Plan; nodes: number[] }[]>();
let indexedPlans = 0;

/** Fits a new plan to those that are in use. */
export function reconcile(plan: Plan): void {
  const unplanned = plan.header.writesIfEmpty.flatMap((entry) => (process.env[entry[0]] === '' ? entry[1] : []));
  const newWrites = plan.header.writes.concat(unplanned).filter((key) => !writes.has(key));
  // The module that deletes the variable has read it, so it takes its turn among the readers.
  for (const key of unplanned) writes.add(key);
  if (plans.length > 0 || unplanned.length > 0) hurryNewReaders(plan);
  if (plans.length > 0 && newWrites.length > 0) runEarlierReaders(newWrites);
  for (const key of newWrites) writes.add(key);
}

function hurryNewReaders(plan: Plan): void {
  const read = writes.size > 0 ? plan.readers.filter((entry) => writes.has(entry[0])) : [];
  const tied = plan.header.regions.filter(({ subjects }) => subjects.some((subject) => loadedRecord(plan.ids[subject])));
  hurry(plan, [...read.flatMap((entry) => entry.slice(1)), ...tied.flatMap(({ members }) => members)]);
}

function runEarlierReaders(keys: StateKey[]): void {
  for (const plan of plans.slice(indexedPlans)) {
    for (const entry of plan.readers) {
      if (!readers.has(entry[0])) readers.set(entry[0], []);
      readers.get(entry[0])!.push({ plan, nodes: entry.slice(1) });
    }
  }
  indexedPlans = plans.length;
  for (const { plan, nodes } of keys.flatMap((key) => readers.get(key) ?? [])) {
    const unreached = nodes.filter((node) => node >= plan.clock);
    hurry(plan, unreached);
    for (const node of nodes) if (node < plan.clock) demand(plan.record(node));
  }
}

/** These run as soon as they count as loaded. */
function hurry(plan: Plan, nodes: number[]): void {
  if (nodes.length > 0) plan.urgent = [...new Set([...plan.urgent, ...nodes])].sort((a, b) => plan.orderOf(a) - plan.orderOf(b));
}
