// A circle sleeps until one of its modules is loaded. Its members are then due, and each runs as soon as no top level is under
// way that Node would have finished before it.
import { getOrAdd } from '../base/maps.ts';
import { Loader } from '../node/loader.ts';
import type { ModuleRecord, Plan } from './records.ts';

export interface CircleParts {
  /** The top levels that are under way. */
  running: readonly ModuleRecord[];
  isPassed(plan: Plan, index: number): boolean;
  load(plan: Plan, index: number): void;
  /** Between these two, nobody is told what a module's objects hold. */
  hold(): void;
  release(): void;
}

interface Sleeper {
  plan: Plan;
  /** Empty once it is awake. */
  members: number[];
}

export class Circles {
  readonly #parts: CircleParts;
  /** By the path of each waker. */
  readonly #sleepers = new Map<string, Sleeper[]>();
  /** For each plan, in Node's order. */
  readonly #due = new Map<Plan, number[]>();

  constructor(parts: CircleParts) {
    this.#parts = parts;
  }

  add(plan: Plan): void {
    for (const { members, wakers } of plan.header.circles ?? []) {
      const sleeper = { plan, members: members.slice() };
      if (wakers.some((id) => Loader._cache[id])) plan.hurry(members);
      else for (const id of wakers) getOrAdd(this.#sleepers, id, () => []).push(sleeper);
    }
  }

  forget(plans: ReadonlySet<Plan>): void {
    for (const [id, sleepers] of this.#sleepers)
      this.#sleepers.set(
        id,
        sleepers.filter(({ plan }) => !plans.has(plan)),
      );
  }

  /** Node's CommonJS loader is about to load this file, for whichever plan or for none. */
  beforeLoad(file: string): void {
    for (const { plan, members } of this.#sleepers.get(file) ?? []) this.#wake(plan, members.splice(0));
    this.runDue(file);
  }

  #wake(plan: Plan, members: number[]): void {
    const passed = members.filter((index) => this.#parts.isPassed(plan, index));
    plan.hurry(members.filter((index) => !passed.includes(index)));
    if (passed.length === 0) return;
    if (!this.#due.has(plan)) this.#parts.hold();
    this.#due.set(
      plan,
      [...(this.#due.get(plan) ?? []), ...passed].sort((a, b) => plan.orderOf(a) - plan.orderOf(b)),
    );
  }

  /** Call when a module has finished, and before `next` begins. */
  runDue(next?: string): void {
    if (this.#due.size > 0) for (const plan of this.#due.keys()) this.#runDueOf(plan, next);
  }

  #runDueOf(plan: Plan, next: string | undefined): void {
    const indexes = this.#parts.running.map((record) => (record.plan === plan ? record.index : plan.indexOf(record.node.id)));
    if (next !== undefined) indexes.push(plan.indexOf(next));
    const limit = Math.min(...indexes.map((index) => (index < 0 ? Infinity : plan.orderOf(index))));
    this.#parts.hold();
    try {
      for (let due; (due = this.#due.get(plan)) && plan.orderOf(due[0]) < limit;) {
        const [index] = due.splice(0, 1);
        if (due.length === 0 && this.#due.delete(plan)) this.#parts.release();
        if (!plan.record(index).isSpent) this.#parts.load(plan, index);
      }
    } finally {
      this.#parts.release();
    }
  }
}
