// A plan in use, and the one instance of each module. A plan's clock says how far Node would have got by now: a node
// below the clock counts as loaded, whether or not it has run.
import type { Watched } from '../cache/watched.ts';
import type { CodeInfo } from '../plan/code.ts';
import { fileOf, type PlanNode, type PlanRequest } from '../plan/types.ts';
import { EncodedPlan } from '../plan/encoding.ts';
import { firstIndex } from '../base/search.ts';

export type State = 'new' | 'running' | 'done' | 'failed';

/** Decides whose a module is when several plans hold it. */
export interface Claims {
  recordFor(plan: Plan, index: number): ModuleRecord;
  /** The plan's clock is about to move. */
  claim(plan: Plan, to: number): void;
  /** The plan's clock is about to go back to the start. */
  release(plan: Plan): void;
}

export class Plan extends EncodedPlan {
  /** The paths that it depends on, as they were when it was made or found to hold. */
  readonly probes: Watched['probes'];
  readonly request: PlanRequest;
  clock = 0;
  /** It is shipped, and each module's file has yet to be compared with it, as the module comes to run. */
  isUnchecked = false;
  /** By cycle: the order of the innermost of its modules that is running. */
  readonly cursors = new Map<number, number>();
  readonly enteredRegions = new Set<number>();
  /** Nodes that must run as soon as they count as loaded, because of what another plan holds. */
  urgent: number[] = this.header.unreadInPassing?.slice() ?? [];
  /** Those of the header's `inPassing` that have not had their turn. */
  readonly #inPassing = this.header.inPassing.slice();
  readonly #records: (ModuleRecord | undefined)[] = new Array(this.count);
  readonly #claims: Claims;
  #subjects: Set<number> | undefined;

  constructor({ content, probes }: Watched, request: PlanRequest, claims: Claims, expand?: (text: string) => string) {
    super(content, expand);
    this.request = request;
    this.probes = probes;
    this.#claims = claims;
  }

  get isEntry(): boolean {
    return this.request.kind === 'entry';
  }

  get root(): ModuleRecord {
    return this.record(0);
  }

  record(index: number): ModuleRecord {
    return (this.#records[index] ??= this.#claims.recordFor(this, index));
  }

  /** The next node of a range that is to run in passing, now that `requirer` defers that range. */
  takeInPassing(requirer: number, start: number, end: number): number | undefined {
    const waiting = this.#inPassing;
    if (waiting.length === 0) return undefined;
    for (let at = firstIndex(waiting.length, (other) => waiting[other][0] >= start); waiting[at]?.[0] < end; at++) {
      const head = waiting[at][1];
      if (head <= requirer && requirer < this.endOf(head)) return waiting.splice(at, 1)[0][0];
    }
    return undefined;
  }

  /** These run as soon as they count as loaded. */
  hurry(nodes: number[]): void {
    if (nodes.length > 0)
      this.urgent = [...new Set([...this.urgent, ...nodes])].sort((a, b) => this.orderOf(a) - this.orderOf(b));
  }

  /** Whether deferred modules change or read the state of this one. */
  isSubject(index: number): boolean {
    return (this.#subjects ??= new Set(this.header.circles?.flatMap(({ subjects }) => subjects))).has(index);
  }

  advance(to: number): void {
    if (to <= this.clock || to > this.header.size) return;
    this.#claims.claim(this, to);
    this.clock = to;
  }

  /** After a failure, what has not run must not count as loaded: a later import has to meet the failure too. */
  abandon(): void {
    this.#claims.release(this);
    this.clock = 0;
  }
}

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

/** An ES module whose functions are hoisted, and whose body may or may not have run. */
export interface Instance {
  readonly info: CodeInfo;
  readonly body: Iterator<void> | AsyncIterator<void>;
  /** For a module with top-level `await`, a promise for when its body can be started. */
  readonly instantiated: unknown;
  /** Reads the export of this name. */
  access(name: string): unknown;
  bindAll(): void;
  /** Called after an assignment to an export. */
  onChange: (() => void)[] | undefined;
}

/** The one instance of a module in a linker. */
export class ModuleRecord {
  state: State = 'new';
  error: unknown;
  /** The plan that says how to run it, and its place there. */
  plan: Plan;
  index: number;
  node: PlanNode;
  /** Set once an ES module is instantiated. */
  link: Instance | undefined;
  /** Reads an export of any other kind of module, once it has run. */
  readValue: ((name: string) => unknown) | undefined;
  namespace: object | undefined;
  gate: Gate | undefined;
  /** Node's CommonJS loader has run it once, or it is a leaf. Should it ask again, the file may be another. */
  isSpent: boolean;
  /** It has looked at its `module.paths`, so its search for packages may differ from the plan's. */
  showsPaths = false;
  /** For a dual module, the choice between its twins. */
  twin: { native?: Record<string, unknown>; cause?: Error } | undefined;

  constructor(plan: Plan, index: number) {
    this.plan = plan;
    this.index = index;
    this.node = plan.node(index);
    this.isSpent = this.node.isLeaf === true;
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

/** A module to load, with the plan that holds it. If Node would have loaded it by now, there is nothing to start. */
export interface Root {
  plan: Plan;
  index: number;
  isNew: boolean;
}
