import type { StateKey } from '../plan/types.ts';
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
    if (hasOthers && newWrites.length > 0) this.#runEarlierReaders(newWrites);
    for (const key of newWrites) writes.add(key);
    this.#evaluator.circles.add(plan);
  }

  #hurryNewReaders(plan: Plan): void {
    const read: number[] = [];
    if (this.#writes.size > 0) plan.readKeys.forEach((key, at) => this.#writes.has(key) && read.push(...plan.readersAt(at)));
    plan.hurry(read.filter((node) => !this.#registry.loaded(plan.idOf(node))));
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
    const found: { plan: Plan; nodes: number[] }[] = [];
    const plans = this.#registry.plans.filter(({ readKeys }) => readKeys.length > 0);
    for (const key of keys) {
      for (let index = 0; index < plans.length; index++) {
        const at = plans[index].readKeys.indexOf(key);
        if (at >= 0) found.push({ plan: plans[index], nodes: plans[index].readersAt(at) });
      }
    }
    return found;
  }

  #runEarlierReaders(keys: StateKey[]): void {
    for (const { plan, nodes } of this.#readersOf(keys)) {
      const unreached = nodes.filter((node) => node >= plan.clock);
      plan.hurry(unreached);
      for (const node of nodes) if (node < plan.clock) this.#evaluator.demand(plan.record(node));
    }
  }
}
