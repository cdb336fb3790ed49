import { fileOf, type PlanNode } from '../plan/types.ts';
import type { ModuleLink } from './module-link.ts';
import type { Plan } from './plan.ts';

export type State = 'new' | 'running' | 'done' | 'failed';

/** A module that is waiting for a top-level `await`, its own or that of an import. */
export interface Gate {
  /** Gates open in the order in which they were closed. */
  sequence: number;
  /** The imports that it still waits for. */
  remaining: number;
  runs: boolean;
  dependents: ModuleRecord[];
  done: Promise<void>;
  resolve(): void;
  reject(error: unknown): void;
}

/** The one instance of a module in this thread. */
export class ModuleRecord {
  state: State = 'new';
  error: unknown;
  /** The plan that says how to run it, and its place there. */
  plan: Plan;
  index: number;
  node: PlanNode;
  /** Set once an ES module is instantiated. */
  link: ModuleLink | undefined;
  /** Reads an export of any other kind of module, once it has run. */
  readValue: ((name: string) => unknown) | undefined;
  namespace: object | undefined;
  gate: Gate | undefined;
  /** Node's CommonJS loader has run it once. Should it ask again, the file may be another. */
  isSpent = false;
  /** It has looked at its `module.paths`, so its search for packages may differ from the plan's. */
  showsPaths = false;
  /** For a dual module, the choice between its twins. */
  twin: { native?: Record<string, unknown>; cause?: Error } | undefined;

  constructor(plan: Plan, index: number) {
    this.plan = plan;
    this.index = index;
    this.node = plan.node(index);
  }

  get file(): string | undefined {
    return fileOf(this.node);
  }

  moveTo(plan: Plan, index: number): void {
    this.plan = plan;
    this.index = index;
    this.node = plan.node(index);
  }

  fail(error: unknown): void {
    this.state = 'failed';
    this.error = error;
  }
}
