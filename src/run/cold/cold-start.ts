import { isOn } from '../../base/mechanisms.ts';
import { fileURLToPath } from 'node:url';
import { demandloadError } from '../../base/errors.ts';
import { installedPackageOf } from '../../base/installed.ts';
import { Journal, type Wanted } from '../../cache/journal.ts';
import { guardAddons } from '../../dual/linking.ts';
import type { PlanRequest } from '../../plan/types.ts';
import type { CommonModule } from '../../node/loader.ts';
import { resolverPart } from '../../resolve/part.ts';
import type { SourceReader } from '../../seam/reader.ts';
import type { Evaluator } from '../evaluate.ts';
import type { Miss, MissHandler, Planning } from '../planning.ts';
import type { ModuleRecord, Plan } from '../records.ts';
import type { Registry } from '../registry.ts';
import type { LoaderHooks, Session } from '../session.ts';
import type { Sites } from '../sites.ts';
import { Budget } from './budget.ts';
import { HeldErrors } from './held-errors.ts';
import { needsRewriting, plainScriptOf } from './plain.ts';
import { PlanMaker, type IsLoaded } from './plan-maker.ts';
import { describeMiss } from './reasons.ts';
import { NodeGraphs } from './node-graphs.ts';
import type { Natives } from '../natives.ts';
import { withStatCache } from '../../node/plain-script.ts';
import { rethrown } from '../../node/uncaught.ts';
import { NodeRoots } from './node-roots.ts';

export interface ColdParts {
  session: Session;
  hooks: LoaderHooks;
  registry: Registry;
  planning: Planning;
  natives: Natives;
  sites: Sites;
  evaluator: Evaluator;
  /** Runs a record's module by a new plan of its own. */
  replan(record: ModuleRecord): void;
  reader(): SourceReader;
}

/**
 * Where a plan is missing, a start analyses as far as its budget goes. Beyond that, installed modules run unread at their
 * usual place, and the helper is asked to plan them for the next start.
 */
export class ColdStart implements MissHandler {
  readonly #parts: ColdParts;
  readonly #maker: PlanMaker;
  readonly #budget: Budget;
  readonly #errors: HeldErrors;
  readonly #graphs: NodeGraphs;
  readonly #roots: NodeRoots;
  readonly #isLoaded: IsLoaded;
  readonly #provisional = new WeakSet<Plan>();
  #journal: Journal | undefined;
  /** The file that is being run again, by its whole plan, after a failure below it. */
  #retried: string | undefined;

  constructor(parts: ColdParts) {
    const { session, registry, planning, reader } = parts;
    this.#parts = parts;
    this.#isLoaded = (id) => registry.isFinished(id);
    this.#maker = new PlanMaker(session, registry, reader);
    this.#graphs = new NodeGraphs(session, parts.natives);
    this.#budget = new Budget(
      { disk: new (resolverPart().Disk)(), searchPath: session.settings.searchPath },
      session.ownPackage !== undefined,
    );
    this.#roots = new NodeRoots(session, registry, this.#graphs, this.#budget);
    this.#errors = new HeldErrors((request) => {
      const found = planning.lookUp(request, () => false);
      return 'name' in found ? this.#maker.whole(found, () => false) : found;
    }, reader);
  }

  planFor(miss: Miss): Plan {
    const { session } = this.#parts;
    const reason = (): string => describeMiss(miss, session, this.#parts.planning, this.#isLoaded);
    if (session.settings.cold === 'fail')
      throw demandloadError('ERR_DEMANDLOAD_COLD', `This start is cold, and "cold" is set to fail: ${reason()}`);
    const revised = miss.outdated && this.#maker.revised(miss, this.#isLoaded);
    const isWhole = revised !== undefined || this.#mustWait(miss.request) || this.#budget.admits(miss, this.#isLoaded);
    session.observer?.missed(reason(), isWhole);
    if (!isWhole) {
      this.#leaveToHelper(this.#withLeaves(miss.request, miss.unfit));
      const provisional = this.#provisionalFor(miss);
      this.#provisional.add(provisional);
      return provisional;
    }
    const plan = revised ?? this.#maker.whole(miss, this.#isLoaded);
    session.store.notePlanned(revised !== undefined);
    return plan;
  }

  #provisionalFor(miss: Miss): Plan {
    const { kind, mode } = miss.request;
    const mayUseNode = (): boolean => mode === 'auto' && isOn('node-graphs') && this.#graphs.isPossible;
    const isUnseen = kind === 'require' && !this.#parts.hooks.arePristine();
    const taken = isOn('node-roots') && mayUseNode() && !isUnseen && this.#roots.take(miss.request);
    if (taken) return taken;
    if (kind !== 'require' && mayUseNode()) {
      const [plan, requests] = this.#maker.provisional(miss, this.#isLoaded, this.#isForNode(miss.request));
      if (requests && (requests.length === 0 || this.#graphs.take(plan.idOf(0), requests))) return plan;
    }
    return this.#maker.provisional(miss, this.#isLoaded)[0];
  }

  #isForNode({ url }: PlanRequest): (other: string) => boolean {
    const { session, registry } = this.#parts;
    return (other) => session.nativeUrls.has(other) || (other !== url && !registry.loaded(other));
  }

  /** The text of a root that Node's loader has asked for, and is to run by itself. */
  takeText(url: string): string | undefined {
    return this.#roots.takeText(url);
  }

  /** For an entry that Node's loader has taken: a plan to run it by, if this error of its imports may yet be held. */
  takeBackEntry({ request, ids }: Plan, error: unknown): Plan | undefined {
    if (!this.#roots.hasStoppedEntry(error)) return undefined;
    const { session, registry, planning } = this.#parts;
    session.nativeUrls.delete(ids[0]);
    registry.forget(ids[0]);
    this.#graphs.hasStrays = true;
    const [plan] = this.#maker.provisional({ request, name: planning.nameOf(request) }, this.#isLoaded, this.#isForNode(request));
    this.#provisional.add(plan);
    return plan;
  }

  /** Files have been replaced on purpose, and may be of another kind now. */
  forgetDisk(): void {
    this.#budget.lookAt(new (resolverPart().Disk)());
  }

  /** Laziness that was asked for needs the analysis, and a transform that the program registers cannot go to the helper. */
  #mustWait({ mode, file }: PlanRequest): boolean {
    const { settings, transforms } = this.#parts.session;
    const isAsked = mode === 'all' || settings.lazy.length > 0;
    return settings.cold === 'wait' || isAsked || transforms.length > 0 || (file !== undefined && file === this.#retried);
  }

  #withLeaves(request: PlanRequest, plan: Plan | undefined): Wanted {
    return { ...request, leaves: plan?.header.leaves.map((leaf) => plan.idOf(leaf)).filter(this.#isLoaded) };
  }

  #leaveToHelper(wanted: Wanted): void {
    const { session, registry } = this.#parts;
    const { settings, store, ownPackage } = session;
    if (settings.cold !== 'background' || store.directory === undefined) return;
    this.#journal ??= new Journal(store.directory, { settings, ownPackage }, (from) =>
      registry.plans.slice(from).map((plan) => (this.#provisional.has(plan) ? undefined : this.#withLeaves(plan.request, plan))),
    );
    this.#journal.add(wanted);
    if (this.#journal.isFirst) store.leaveToHelper();
  }

  /** Runs a required file without any plan, if the budget is spent and the cache has none. Returns whether it did. */
  runUnplanned(module: CommonModule, file: string, requirer: string): boolean {
    const { session, planning } = this.#parts;
    const request = planning.requestFor({ kind: 'require', file, isCaught: true });
    if (!this.#budget.isSpent || this.#mustWait(request) || session.settings.transforms.length > 0) return false;
    if (!installedPackageOf(file) || !isOn('unplanned')) return false;
    const found = session.store.isEmpty && !planning.shipped ? undefined : planning.lookUp(request);
    if (found && !('name' in found)) return false;
    const script = plainScriptOf(session, file, this.#graphs.hidesImports);
    if (!script) return false;
    this.#leaveToHelper({ ...this.#withLeaves(request, found?.unfit), requirer });
    guardAddons(file, session);
    this.#errors.watch(file, () => script(module));
    this.#journal?.noteLoaded(file);
    return true;
  }

  /** The top level of a provisional plan's CommonJS module; undefined if it is to be rewritten like any other. */
  scriptOf({ node }: ModuleRecord, module: CommonModule): (() => void) | undefined {
    this.#errors.throwIfHeld(node.id);
    const reader = node.isUnread && this.#parts.reader();
    const script = reader && !needsRewriting(reader.textOf(node), this.#graphs.hidesImports) && reader.plainScriptOf(node);
    if (!script) return undefined;
    return () => {
      this.#errors.watch(node.id, () => script(module));
      this.#journal?.noteLoaded(node.id);
    };
  }

  /** Runs the top level of a CommonJS entry. Beyond the budget, most requires below it go to Node's resolver. */
  runEntry(script: () => unknown): void {
    if (this.#budget.isSpent && isOn('stat-cache')) withStatCache(script);
    else script();
  }

  /** Runs an unread CommonJS module that a plan holds. `again` runs it by its whole plan, should an error below it wait. */
  runUnread({ plan, node }: ModuleRecord, run: () => void, again: () => void): void {
    if (plan.request.isCaught) return run();
    try {
      run();
    } catch (error) {
      if (!this.#errors.holdBelow(node.id, plan.request.mode, error)) throw rethrown(error);
      this.#retried = node.id;
      again();
    }
  }

  /** Runs an unread module at its usual place. */
  takeTurn(record: ModuleRecord): void {
    try {
      const { plan, index } = record;
      if (plan.header.unreadInPassing?.includes(index)) this.#parts.sites.loadInPassing(plan, index);
      else this.#parts.evaluator.demand(record);
      if (record.node.format === 'module' && record.state === 'done') this.#journal?.noteLoaded(record.node.id);
      for (const url of this.#graphs.noteRun(record.node.id)) this.#journal?.noteLoaded(url);
    } catch (error) {
      this.#recover(record, error);
    }
  }

  #recover(record: ModuleRecord, error: unknown): void {
    const { plan, node } = record;
    if (plan.request.isCaught) throw rethrown(error);
    const culprit = node.format === 'foreign' ? this.#takeBack(record, error) : node.id;
    try {
      if (culprit === undefined || culprit === node.id) throw error;
      this.#parts.replan(record);
    } catch (remaining) {
      if (culprit === undefined || !this.#errors.hold(record, remaining, culprit)) throw rethrown(remaining);
    }
  }

  /** A graph that Node ran has failed. Returns the module that threw, which a whole plan may not need. */
  #takeBack(record: ModuleRecord, error: unknown): string | undefined {
    const { id } = record.node;
    const file = fileURLToPath(id);
    const whole = this.#errors.attempt({ kind: 'import', url: id, file, isCaught: false, mode: record.plan.request.mode });
    const culprit = whole && this.#graphs.takeBack(whole);
    if (culprit === undefined || culprit === id) return culprit;
    if (!culprit.startsWith('file:')) this.#errors.keep(culprit, error);
    this.#graphs.hasStrays = true;
    this.#retried = file;
    return culprit;
  }
}
