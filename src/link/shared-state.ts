import { getOrAdd } from '../base/maps.ts';
import type { StateKey } from '../model/plan.ts';
import { hashOfKey } from '../plan/hash.ts';
import type { Evaluator } from './evaluate.ts';
import type { Plan } from './records.ts';
import type { Registry } from './registry.ts';

/** A plan knows only its own graph. What it changes may be read in another, and the other way round. */
export class SharedState {
  readonly #registry: Registry;
  readonly #evaluator: Evaluator;
  /** All that the plans in use change. */
  readonly #writes = new Set<StateKey>();
  /** The readers in the first `#indexedPlans` plans. The table is made only once a later plan changes something new. */
  readonly #readers = new Map<StateKey, { plan: Plan; nodes: number[] }[]>();
  #indexedPlans = 0;

  constructor(registry: Registry, evaluator: Evaluator) {
    this.#registry = registry;
    this.#evaluator = evaluator;
  }

  /** Fits a new plan to those that are in use. */
  reconcile(plan: Plan): void {
    const writes = this.#writes;
    const hasOthers = this.#registry.plans.length > 0;
    const newWrites = plan.header.writes.filter((key) => !writes.has(key));
    if (hasOthers) this.#hurryNewReaders(plan);
    for (const earlier of this.#registry.plans) if (earlier.clock < earlier.header.size) hurryOvertaken(earlier, plan);
    if (hasOthers && newWrites.length > 0) this.#runEarlierReaders(newWrites);
    for (const key of newWrites) writes.add(key);
    this.#evaluator.circles.add(plan);
  }

  /** Plans have left the registry. */
  forgetReaders(): void {
    this.#readers.clear();
    this.#indexedPlans = 0;
  }

  #hurryNewReaders(plan: Plan): void {
    const read = this.#writes.size > 0 ? plan.readers.filter((entry) => this.#writes.has(entry[0])) : [];
    const tied = plan.header.regions.filter(({ subjects }) =>
      subjects.some((subject) => this.#registry.loaded(plan.ids[subject])),
    );
    plan.hurry([...read.flatMap((entry) => entry.slice(1)), ...tied.flatMap(({ members }) => members)]);
  }

  /** Runs the modules that count as loaded and read this. One that fails does so again at its first use. */
  runReadersOf(key: string): void {
    for (const { plan, nodes } of this.#readersOf([hashOfKey(key)])) {
      for (const node of nodes.toSorted((a, b) => plan.orderOf(a) - plan.orderOf(b))) {
        const record = this.#evaluator.isPassed(plan, node) && plan.record(node);
        try {
          if (record && !record.isSpent) this.#evaluator.demand(record);
        } catch {
          continue;
        }
      }
    }
  }

  #readersOf(keys: StateKey[]): { plan: Plan; nodes: number[] }[] {
    const { plans } = this.#registry;
    for (const plan of plans.slice(this.#indexedPlans))
      for (const entry of plan.readers) getOrAdd(this.#readers, entry[0], () => []).push({ plan, nodes: entry.slice(1) });
    this.#indexedPlans = plans.length;
    return keys.flatMap((key) => this.#readers.get(key) ?? []);
  }

  #runEarlierReaders(keys: StateKey[]): void {
    for (const { plan, nodes } of this.#readersOf(keys)) {
      const unreached = nodes.filter((node) => node >= plan.clock);
      plan.hurry(unreached);
      for (const node of nodes) if (node < plan.clock) this.#evaluator.demand(plan.record(node));
    }
  }
}

/** A plan that comes in between takes over the modules that it reaches first, and knows nothing of their regions. */
function hurryOvertaken(earlier: Plan, plan: Plan): void {
  let ids: Set<string> | undefined;
  const isOvertaken = (subject: number): boolean =>
    subject >= earlier.clock && (ids ??= new Set(plan.ids)).has(earlier.ids[subject]);
  earlier.hurry(earlier.header.regions.flatMap(({ subjects, members }) => (subjects.some(isOvertaken) ? members : [])));
}
