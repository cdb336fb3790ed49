import { isLastMatchSaved, keepingLastMatch } from '../base/last-match.ts';
import { guardAddons, nativeReader } from '../dual/linking.ts';
import { RequireKind } from '../plan/types.ts';
import { Loader } from '../node/loader.ts';
import { rethrown } from '../node/uncaught.ts';
import type { Builtins } from './builtins.ts';
import type { ChangedFiles } from './changed-files.ts';
import { Headroom } from './headroom.ts';
import { explainFailure, type Natives } from './natives.ts';
import type { Instance, ModuleRecord, Plan } from './records.ts';
import type { Registry } from './registry.ts';
import type { LoaderHooks, Session } from './session.ts';
import { Surroundings } from './surroundings.ts';
import { Circles } from './circles.ts';

/** A chain of first uses longer than this is finished from its far end, so that it cannot overflow the stack. */
const MAX_NESTING = 200;
/** The same for requires that are not deferred. Each takes more stack than under Node, so the limit would come sooner. */
const MAX_REQUIRE_NESTING = 400;

export interface EvaluatorParts {
  session: Session;
  hooks: LoaderHooks;
  registry: Registry;
  builtins: Builtins;
  natives: Natives;
  changedFiles: ChangedFiles;
  instantiate(record: ModuleRecord): Instance;
  /** Has Node's loader load a CommonJS or JSON module. */
  importCommon(record: ModuleRecord): void;
  /** Loads a module afresh if its file is no longer the one that was shipped. */
  checkShipped(record: ModuleRecord): void;
  /** Runs an unread module at its usual place. */
  runUnread(record: ModuleRecord): void;
  /** Loads required CommonJS at its usual place, though its requirer may wait. */
  loadInPassing(plan: Plan, index: number): void;
}

/** Runs a module, and before it whatever its plan says must come first. */
export class Evaluator {
  readonly circles: Circles;
  readonly headroom = new Headroom();
  readonly #parts: EvaluatorParts;
  readonly #surroundings: Surroundings;
  readonly #running: ModuleRecord[] = [];
  #nesting = 0;

  constructor(parts: EvaluatorParts) {
    this.#parts = parts;
    this.#surroundings = new Surroundings(parts.builtins, (record) => this.demand(record));
    this.circles = new Circles({
      running: this.#running,
      headroom: this.headroom,
      isLoaded: (id) => id in Loader._cache || parts.session.nativeUrls.has(id) || parts.registry.has(id),
      loaded: (id) => parts.registry.loaded(id),
      // While a graph waits for a top-level `await`, its clock stays at the last module that ran.
      isPassed: (plan, index) => plan.clock > 0 && this.#surroundings.isPassed(plan, plan.orderOf(index)),
      load: (plan, index) => this.#runMember(plan, index),
      hold: () => this.#surroundings.hold(),
      release: () => this.#surroundings.release(),
    });
  }

  /** The top levels that have begun and not ended, outermost first. */
  get underWay(): readonly ModuleRecord[] {
    return this.#running;
  }

  forget(ids: ReadonlySet<string>, plans: ReadonlySet<Plan>): void {
    this.#surroundings.forget(ids, plans);
    this.circles.forget(plans);
  }

  instanceOf(record: ModuleRecord): Instance {
    return record.link ?? keepingLastMatch(() => this.#parts.instantiate(record));
  }

  /** A use of the module: it runs now unless it has run, is running, or would not have run yet under Node. */
  demand(record: ModuleRecord): void {
    const isLate = record.state === 'new' && record.index < record.plan.clock;
    if (isLate && !isLastMatchSaved()) return keepingLastMatch(() => this.demand(record));
    if (record.state === 'new') this.#begin(record);
    else if (record.state !== 'failed') this.circles.runDue();
    if (record.state === 'failed') throw rethrown(record.error);
  }

  #begin(record: ModuleRecord): void {
    const isHeldBack = record.gate !== undefined || isLaterInCycle(record);
    // In a cycle a module's functions are within reach before it runs, and only the first look at them compiles it.
    const isFirstUse = !(isHeldBack && record.link) && this.isPassed(record.plan, record.index);
    if (isFirstUse) this.headroom.enter(record.node.id);
    try {
      if (record.plan.isUnchecked) this.#parts.checkShipped(record);
      this.circles.wake(record.node.id);
      if (!isHeldBack && record.state === 'new') this.enterRegions(record);
      if (!isHeldBack && record.state === 'new') this.evaluate(record);
      this.circles.runDue();
    } finally {
      if (isFirstUse) this.headroom.leave();
    }
  }

  #runMember(plan: Plan, index: number): void {
    const record = plan.record(index);
    if (record.isSpent || record.state !== 'new') return;
    if (record.node.format !== 'commonjs' || plan.node(plan.parentOf(index)).format !== 'commonjs') return this.demand(record);
    this.enterRegions(record);
    this.#parts.loadInPassing(plan, index);
  }

  /** Runs a module because its plan says so, and not for a use. */
  takeTurn(record: ModuleRecord): void {
    if (record.node.isUnread && record.state === 'new') this.#parts.runUnread(record);
    else if (record.gate) record.gate.runs = true;
    else this.demand(record);
  }

  /** Runs what is urgent among the nodes that Node would have finished before it begins this one. */
  catchUp(record: ModuleRecord): void {
    const { plan, index } = record;
    if (plan.urgent.length === 0) return;
    this.#aheadOf(record, () => {
      while (plan.urgent.length > 0 && plan.endOf(plan.urgent[0]) <= index)
        this.takeTurn(plan.record(plan.urgent.splice(0, 1)[0]));
    });
  }

  /** Runs what must precede a module. Members of circles that come after that module wait meanwhile. */
  #aheadOf(record: ModuleRecord, run: () => void): void {
    this.#running.push(record);
    try {
      run();
    } finally {
      this.#running.pop();
    }
  }

  enterRegions({ node, plan }: ModuleRecord): void {
    if (node.region === undefined || plan.enteredRegions.has(node.region)) return;
    if (this.#surroundings.isPassed(plan, node.order)) this.headroom.checkForCompiling();
    const { regions } = plan.header;
    const pending: number[] = [];
    for (let at: number | undefined = node.region; at !== undefined && !plan.enteredRegions.has(at); at = regions[at].outer)
      pending.push(at);
    this.#surroundings.hold();
    try {
      for (const at of pending.reverse()) if (!plan.enteredRegions.has(at)) this.#enterRegion(plan, at);
    } finally {
      this.#surroundings.release();
    }
  }

  #enterRegion(plan: Plan, at: number): void {
    plan.enteredRegions.add(at);
    try {
      this.#runInOrder(plan, plan.header.regions[at].members, (member) => this.demand(member));
    } catch (error) {
      if (this.headroom.excuses(error)) plan.enteredRegions.delete(at);
      throw error;
    }
  }

  #runInOrder(plan: Plan, nodes: number[], run: (record: ModuleRecord) => void): void {
    for (let at = 0; at < nodes.length; at++) {
      const record = plan.record(nodes[at]);
      if (at + 1 < nodes.length) this.#aheadOf(plan.record(nodes[at + 1]), () => run(record));
      else run(record);
    }
  }

  /** Returns a promise if the module has a top-level `await`. */
  evaluate(record: ModuleRecord): Promise<unknown> | undefined {
    const { node, plan } = record;
    const isModule = this.#parts.natives.isOwnModule(node);
    const cursor = node.cycle === undefined ? undefined : plan.cursors.get(node.cycle);
    const isLate = this.isPassed(plan, record.index);
    if (isModule) record.state = 'running';
    if (isModule && node.cycle !== undefined) plan.cursors.set(node.cycle, node.order);
    try {
      const promise = isModule ? this.#runModule(record) : this.#runOther(record);
      if (!promise) record.state = 'done';
      return promise;
    } catch (error) {
      // It is forgotten first, since there may be too little stack to find out why it has failed.
      const { link } = record;
      record.state = 'new';
      record.link = undefined;
      if (isLate && this.headroom.excuses(error)) throw error;
      record.link = link;
      record.fail(isModule ? explainFailure(record, error) : error);
      return undefined;
    } finally {
      if (isModule && node.cycle !== undefined) plan.cursors.set(node.cycle, cursor ?? Infinity);
    }
  }

  #runModule(record: ModuleRecord): Promise<unknown> | undefined {
    const { session, natives } = this.#parts;
    const { node } = record;
    const native = natives.twinOf(record);
    if (native) return void (record.readValue = this.running(record, () => nativeReader(native)));
    this.#aheadOf(record, () => this.#runPredecessors(record));
    guardAddons(record.file, session);
    const step = this.running(record, () => {
      const link = this.instanceOf(record);
      if (node.bindsAtOnce) link.bindAll();
      return link.body.next();
    });
    return node.awaits ? (step as Promise<unknown>) : undefined;
  }

  #runPredecessors({ node, plan }: ModuleRecord): void {
    if (node.before) this.#runInOrder(plan, node.before, (record) => this.takeTurn(record));
    // If an early module has patched `require`, the CommonJS that comes after it must load through that patch.
    if (node.end > plan.clock && !this.#parts.hooks.arePristine()) this.#runThroughPatches(plan, node.end);
    this.#runChangedUpTo(plan, node.end);
    this.reach(plan, node.end, node.order);
    this.circles.runDue();
  }

  #runOther(record: ModuleRecord): undefined {
    const parts = this.#parts;
    const { node, plan, index } = record;
    if (node.format === 'builtin') record.readValue = parts.builtins.readerOf(node.id);
    else if (node.format === 'module' || node.format === 'foreign') parts.natives.adopt(record);
    else if (index < plan.clock) parts.hooks.withPristine(() => parts.importCommon(record));
    else {
      if (!parts.hooks.arePristine()) this.#runThroughPatches(plan, index);
      this.#runChangedUpTo(plan, index);
      parts.importCommon(record);
    }
    return undefined;
  }

  /** Runs a module's top level. src/trace/position.ts finds this method in a stack by its name. */
  running<T>(record: ModuleRecord, body: () => T): T {
    const { observer } = this.#parts.session;
    if (this.#nesting === MAX_NESTING && record.node.end <= record.plan.clock) this.#runFromFarEnd(record);
    if (this.#nesting === MAX_REQUIRE_NESTING && hasNothingEarlyBelow(record)) this.#runFromFarEnd(record);
    const visit = this.#surroundings.enter(record);
    this.#nesting++;
    this.#running.push(record);
    observer?.started(record);
    try {
      return visit?.context ? visit.context.runInAsyncScope(body) : body();
    } finally {
      this.#nesting--;
      this.#running.pop();
      observer?.finished(record);
      this.#surroundings.leave(record, visit);
    }
  }

  /** Moves the clock to `end`, at a moment when Node would have finished every module before `order`. */
  reach(plan: Plan, end: number, order: number): void {
    this.#runUrgent(plan, order);
    plan.advance(end);
    this.#surroundings.pass(plan, order);
    // A module whose condition is set has run in that step, and may have woken a circle.
    this.#runUrgent(plan, order);
  }

  #runUrgent(plan: Plan, order: number): void {
    while (plan.urgent.length > 0 && plan.orderOf(plan.urgent[0]) < order) {
      const [index] = plan.urgent.splice(0, 1);
      // The modules after it must be given what it leaves behind.
      plan.advance(plan.endOf(index));
      this.#surroundings.pass(plan, plan.orderOf(index) + 1);
      this.takeTurn(plan.record(index));
    }
  }

  /** A `require` is deferred. The early modules below its target run, in Node's order, and the clock passes the rest. */
  passOver({ plan, index: requirer }: ModuleRecord, target: number): void {
    const { hooks, loadInPassing } = this.#parts;
    const end = plan.endOf(target);
    for (let index; (index = plan.takeInPassing(requirer, target, end)) !== undefined;) {
      const wasPristine = hooks.arePristine();
      this.reach(plan, index, plan.orderOf(index) - (plan.endOf(index) - index - 1));
      loadInPassing(plan, index);
      if (wasPristine && !hooks.arePristine()) this.#runCommonUpTo(plan, end, () => true);
    }
    this.reach(plan, end, plan.orderOf(target) + 1);
  }

  /** Node would by now have begun all that the root imports, though some of it may be waiting. */
  passImports(plan: Plan): void {
    this.reach(plan, plan.clock, plan.orderOf(0));
  }

  /** Whether Node would have finished a module by now. */
  isPassed(plan: Plan, index: number): boolean {
    return index < plan.clock && this.#surroundings.isPassed(plan, plan.orderOf(index));
  }

  /** Imported CommonJS that requires a file which an early module has rewritten must read that file now. */
  #runChangedUpTo(plan: Plan, end: number): void {
    const { changedFiles } = this.#parts;
    if (changedFiles.within(plan, plan.clock, end))
      this.#runCommonUpTo(plan, end, (index) => changedFiles.within(plan, index, plan.endOf(index)));
  }

  #runThroughPatches(plan: Plan, end: number): void {
    this.#runCommonUpTo(plan, end, (index) => (this.#parts.session.observer?.hooked(plan.idOf(index)), true));
  }

  /** Runs CommonJS that the clock is about to pass. */
  #runCommonUpTo(plan: Plan, end: number, isWanted: (index: number) => boolean): void {
    for (let index = plan.clock; index < Math.min(end, plan.header.size); index = Math.max(index + 1, plan.clock)) {
      if (plan.node(index).format === 'commonjs' && isWanted(index)) this.demand(plan.record(index));
    }
  }

  #runFromFarEnd(record: ModuleRecord): void {
    this.#nesting++;
    try {
      for (const index of waitingBelow(record)) this.demand(record.plan.record(index));
    } finally {
      this.#nesting--;
    }
  }
}

function isLaterInCycle({ node, plan }: ModuleRecord): boolean {
  return node.cycle !== undefined && node.order > (plan.cursors.get(node.cycle) ?? Infinity);
}

function hasNothingEarlyBelow({ plan, index, node }: ModuleRecord): boolean {
  return Object.keys(plan.reasons).every((other) => Number(other) <= index || Number(other) >= node.end);
}

/** The nodes that a module loads and that have not run, in Node's order. */
function waitingBelow({ plan, index, node }: ModuleRecord): number[] {
  const reached = new Set([index]);
  for (const at of reached) {
    const { imports = [], requires } = plan.node(at);
    const required = [...(requires?.values() ?? [])].flatMap(([kind, target]) =>
      kind !== RequireKind.conditional && typeof target === 'number' ? target : [],
    );
    for (const next of [...imports, ...required])
      if (plan.node(next).order < node.order && plan.record(next).state === 'new') reached.add(next);
  }
  reached.delete(index);
  // CommonJS in a cycle must be entered through its `require` calls.
  const safe = [...reached].filter((at) => plan.node(at).format === 'module' || plan.node(at).cycle === undefined);
  return safe.sort((a, b) => plan.node(a).order - plan.node(b).order);
}
