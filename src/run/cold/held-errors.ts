// A cold start runs installed modules that a warm one defers. If one of them throws, a program that works when warm must
// not fail for it, so the whole analysis is asked whether the error can wait for the module's first use.
import { rethrown } from '../../node/uncaught.ts';
import { RequireKind, type PlanNode, type PlanRequest } from '../../plan/types.ts';
import type { SourceReader } from '../../seam/reader.ts';
import type { ModuleRecord, Plan } from '../records.ts';

export class HeldErrors {
  readonly #wholePlan: (request: PlanRequest) => Plan;
  readonly #reader: () => SourceReader;
  /** The files that the last error has passed through, innermost first. */
  #failed: string[] = [];
  readonly #held = new Map<string, unknown>();

  constructor(wholePlan: (request: PlanRequest) => Plan, reader: () => SourceReader) {
    this.#wholePlan = wholePlan;
    this.#reader = reader;
  }

  /** Runs the top level of a CommonJS file, unless that has already failed ahead of this, its first use. */
  watch(file: string, run: () => void): void {
    this.throwIfHeld(file);
    this.#failed = [];
    let isDone = false;
    // An error that is caught and thrown again would be shown by Node at the wrong line.
    try {
      run();
      isDone = true;
    } finally {
      if (isDone) this.#failed = [];
      else this.#failed.push(file);
    }
  }

  /** The next load of a CommonJS file is its first use, and meets this error. */
  keep(file: string, error: unknown): void {
    this.#held.set(file, error);
  }

  throwIfHeld(file: string): void {
    if (!this.#held.has(file)) return;
    const error = this.#held.get(file);
    this.#held.delete(file);
    this.#failed = [file];
    throw rethrown(error);
  }

  /** Whether a warm start would have run neither this module nor the one that threw. If so, its error is kept. */
  hold({ plan, node }: ModuleRecord, error: unknown, culprit: string): boolean {
    const whole = this.attempt(plan.request);
    const indexes = [node.id, culprit].map((id) => whole?.indexOf(id) ?? -1);
    if (!whole || indexes.some((index) => index < 0 || runAtStart(whole).has(index))) return false;
    if (node.format === 'commonjs') this.#held.set(node.id, error);
    this.#failed = [];
    return true;
  }

  /**
   * Whether the error that `file` has just passed on came from a `require` below it that a warm start defers. The file can
   * then be run again by its whole plan: it and the modules on the way have no effects, or they would not be deferred.
   */
  holdBelow(file: string, mode: PlanRequest['mode'], error: unknown): boolean {
    const files = this.#failed;
    if (files.length < 2 || files.at(-1) !== file) return false;
    const whole = this.attempt({ kind: 'require', file, isCaught: false, mode });
    const chain = files.map((id) => whole?.indexOf(id) ?? -1);
    if (!whole || chain.some((index) => index < 0 || whole.reasons[index])) return false;
    if (!chain.slice(1).some((requirer, at) => this.#canWait(whole.node(requirer), chain[at]))) return false;
    this.#held.set(files[0], error);
    this.#failed = [];
    return true;
  }

  #canWait(requirer: PlanNode, target: number): boolean {
    const sites = this.#reader().rewrite(requirer)?.info.requires ?? [];
    return sites.some(([specifier]) => String(requirer.requires?.get(specifier)) === String([RequireKind.deferred, target]));
  }

  /** The whole plan, if it can be made. */
  attempt(request: PlanRequest): Plan | undefined {
    try {
      return this.#wholePlan(request);
    } catch {
      // The first error is the one to report.
      return undefined;
    }
  }
}

/** The nodes that a plan runs without a use. */
function runAtStart(plan: Plan): Set<number> {
  const running = new Set([
    0,
    ...plan.header.inPassing.flatMap(([index, head]) => (head === 0 ? index : [])),
    ...(plan.header.steps?.flatMap(([index, runs]) => (runs ? index : [])) ?? []),
  ]);
  for (const index of running) {
    const { before = [], requires } = plan.node(index);
    for (const other of before) running.add(other);
    for (const [kind, target] of requires?.values() ?? []) if (kind === RequireKind.eager) running.add(target as number);
  }
  return running;
}
