import type { Evaluator } from './evaluate.ts';
import type { Natives } from './natives.ts';
import type { Gate, ModuleRecord, Plan } from './records.ts';

/** Starts a graph that has top-level `await`, in the order that the language defines. */
export class Awaiting {
  readonly #evaluator: Evaluator;
  readonly #natives: Natives;
  #sequence = 0;

  constructor(evaluator: Evaluator, natives: Natives) {
    this.#evaluator = evaluator;
    this.#natives = natives;
  }

  /** Resolves once every step has run or is waiting. */
  async start(plan: Plan): Promise<void> {
    const { steps = [] } = plan.header;
    // An async generator needs a turn to get from its first step to the start of its body.
    const instances = steps
      .map(([index]) => plan.record(index))
      .filter(({ node, state }) => node.awaits && this.#natives.isOwnModule(node) && state === 'new')
      .map((record) => this.#evaluator.instanceOf(record));
    for (const { instantiated } of instances) await instantiated;
    for (const [index, runs] of steps) this.#schedule(plan.record(index), runs);
    this.#evaluator.passImports(plan);
  }

  #schedule(record: ModuleRecord, runs: boolean): void {
    if (record.state === 'failed') throw record.error;
    if (record.gate) record.gate.runs ||= runs;
    if (record.gate || record.state !== 'new') return;
    const { node, plan } = record;
    const awaited = node.waitsFor?.map((index) => plan.record(index)) ?? [];
    const failed = awaited.find((other) => other.state === 'failed');
    if (failed) throw failed.error;
    const pending = awaited.flatMap((other) => other.gate ?? []);
    if (pending.length === 0 && !node.awaits) return runs ? this.#evaluator.takeTurn(record) : undefined;
    const gate = { sequence: this.#sequence++, remaining: pending.length, runs, dependents: [] } as Partial<Gate> as Gate;
    gate.done = new Promise((resolve, reject) => Object.assign(gate, { resolve, reject }));
    // Only the root's promise is awaited.
    gate.done.catch(() => {});
    record.gate = gate;
    for (const other of pending) other.dependents.push(record);
    if (pending.length === 0) this.#startAwaiting(record);
  }

  #startAwaiting(record: ModuleRecord): void {
    const promise = this.#natives.isOwnModule(record.node) ? this.#evaluate(record) : this.#natives.import(record);
    if (!promise) return record.state === 'failed' ? reject(record, record.error) : this.#open(record);
    promise.then(
      () => {
        record.state = 'done';
        this.#open(record);
      },
      (error) => reject(record, error),
    );
  }

  #evaluate(record: ModuleRecord): Promise<unknown> | undefined {
    try {
      const evaluator = this.#evaluator;
      evaluator.circles.wake(record.node.id);
      evaluator.enterRegions(record);
      const promise = evaluator.evaluate(record);
      evaluator.circles.runDue();
      return promise;
    } catch (error) {
      return void record.fail(error);
    }
  }

  /** `first` has finished. Everything that waited for it alone runs now, oldest first. */
  #open(first: ModuleRecord): void {
    const ready: [ModuleRecord, Gate][] = [];
    for (let next: ModuleRecord | undefined = first, pending: ModuleRecord[] = []; next; next = pending.pop()) {
      for (const dependent of next.gate?.dependents ?? []) {
        if (!dependent.gate || --dependent.gate.remaining > 0) continue;
        ready.push([dependent, dependent.gate]);
        if (!dependent.node.awaits) pending.push(dependent);
      }
    }
    release(first);
    for (const [record] of ready.sort((a, b) => a[1].sequence - b[1].sequence)) {
      if (!record.gate) continue;
      if (record.node.awaits) {
        this.#startAwaiting(record);
        continue;
      }
      if (record.gate.runs) this.#evaluate(record);
      if (record.state === 'failed') reject(record, record.error);
      else release(record);
    }
  }
}

function release(record: ModuleRecord): void {
  record.gate?.resolve();
  record.gate = undefined;
}

function reject(first: ModuleRecord, error: unknown): void {
  for (let record: ModuleRecord | undefined = first, pending: ModuleRecord[] = []; record; record = pending.pop()) {
    const gate: Gate | undefined = record.gate;
    if (!gate) continue;
    record.fail(error);
    record.gate = undefined;
    gate.reject(error);
    pending.push(...gate.dependents.toReversed());
  }
}
