// A circle sleeps until the module whose state it shares is about to run. Its members are then due, and each runs as soon as
// no top level is under way that Node would have finished before it.
import type { Headroom } from './headroom.ts';
import type { ModuleRecord, Plan } from './records.ts';

export interface CircleParts {
  /** The top levels that are under way. */
  running: readonly ModuleRecord[];
  headroom: Headroom;
  /** Whether a module has run, or counts as loaded in a plan that is in use. */
  isLoaded(id: string): boolean;
  /** The module of this id, if Node would have loaded it by now. */
  loaded(id: string): ModuleRecord | undefined;
  isPassed(plan: Plan, index: number): boolean;
  load(plan: Plan, index: number): void;
  /** Between these two, nobody is told what a module's objects hold. */
  hold(): void;
  release(): void;
}

interface Sleeper {
  plan: Plan;
  members: number[];
}

export class Circles {
  readonly #parts: CircleParts;
  /** By the id of the waker. */
  readonly #sleepers = new Map<string, Sleeper>();
  /** For each plan, in Node's order. */
  readonly #due = new Map<Plan, number[]>();

  constructor(parts: CircleParts) {
    this.#parts = parts;
  }

  get hasDue(): boolean {
    return this.#due.size > 0;
  }

  /** Order is kept within one plan. Members that come second to another plan's modules therefore run at their usual places. */
  add(plan: Plan): void {
    const { isLoaded, loaded } = this.#parts;
    for (const { waker, members } of plan.header.circles ?? []) {
      const isNew = (index: number): boolean => !isInCircleOf(waker, loaded(plan.idOf(index)));
      if (isLoaded(waker) || this.#sleepers.has(waker)) plan.hurry(members.filter(isNew));
      else this.#sleepers.set(waker, { plan, members });
    }
  }

  forget(plans: ReadonlySet<Plan>): void {
    for (const [id, { plan }] of this.#sleepers) if (plans.has(plan)) this.#sleepers.delete(id);
  }

  /** Node's CommonJS loader is about to load this file, for whichever plan or for none. */
  beforeLoad(file: string): void {
    this.wake(file);
    this.runDue(file);
  }

  /** This module is about to run. */
  wake(id: string): void {
    const sleeper = this.#sleepers.get(id);
    if (!sleeper) return;
    const { plan, members } = sleeper;
    const isPassed = (index: number): boolean => this.#parts.isPassed(plan, index);
    plan.hurry(members.filter((index) => !isPassed(index)));
    this.#makeDue(plan, members.filter(isPassed));
    this.#sleepers.delete(id);
  }

  #makeDue(plan: Plan, members: number[]): void {
    if (members.length === 0) return;
    const due = [...new Set([...(this.#due.get(plan) ?? []), ...members])].sort((a, b) => plan.orderOf(a) - plan.orderOf(b));
    if (!this.#due.has(plan)) this.#parts.hold();
    this.#due.set(plan, due);
  }

  /** Call when a module has finished, and before `next` begins. */
  runDue(next?: string): void {
    if (this.#due.size > 0) for (const plan of this.#due.keys()) this.#runDueOf(plan, next);
  }

  #runDueOf(plan: Plan, next: string | undefined): void {
    const indexes = this.#parts.running.map((record) => (record.plan === plan ? record.index : plan.indexOf(record.node.id)));
    if (next !== undefined) indexes.push(plan.indexOf(next));
    const limit = Math.min(...indexes.map((index) => (index < 0 ? Infinity : plan.orderOf(index))));
    const [first] = this.#due.get(plan)!;
    if (plan.orderOf(first) >= limit) return;
    this.#parts.headroom.checkForCompiling();
    this.#parts.headroom.enter(plan.idOf(first));
    this.#parts.hold();
    try {
      for (let due; (due = this.#due.get(plan)) && plan.orderOf(due[0]) < limit;) {
        const [index] = due.splice(0, 1);
        if (due.length === 0 && this.#due.delete(plan)) this.#parts.release();
        this.#run(plan, index);
      }
    } finally {
      this.#parts.headroom.leave();
      this.#parts.release();
    }
  }

  #run(plan: Plan, index: number): void {
    try {
      this.#parts.load(plan, index);
    } catch (error) {
      if (this.#parts.headroom.excuses(error)) this.#makeDue(plan, [index]);
      throw error;
    }
  }
}

function isInCircleOf(id: string, record: ModuleRecord | undefined): boolean {
  return record?.plan.header.circles?.some(({ waker, members }) => waker === id && members.includes(record.index)) === true;
}
