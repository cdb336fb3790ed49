// Goes through a journal as a warm start would. A plan may leave out what is loaded before it, and a wrong guess at that
// costs the next start a miss, so only what is sure to be loaded counts.
import type { HelperNote } from '../../cache/helper-state.ts';
import type { Wanted } from '../../cache/journal.ts';
import { PlanMaker, type IsLoaded } from '../../run/cold/plan-maker.ts';
import { Planning } from '../../run/planning.ts';
import type { Plan } from '../../run/records.ts';
import { Registry } from '../../run/registry.ts';
import type { LoaderHooks, Session } from '../../run/session.ts';
import type { PlanRequest } from '../../plan/types.ts';
import type { Evidence } from '../../seam/reader.ts';
import { compilerFor } from '../../compile/part.ts';

export type Progress = Pick<HelperNote, 'plans' | 'modules'>;

export class Replay {
  readonly progress: Progress = { plans: 0, modules: 0 };
  readonly #registry = new Registry();
  readonly #planning: Planning;
  readonly #maker: PlanMaker;
  readonly #evidence: Evidence | undefined;
  /** The files that ran without a plan, and that the replay has not reached. */
  readonly #ahead: Set<string | undefined>;
  readonly #requirers = new Map<string | undefined, string | undefined>();
  /** By module, the root that alone has loaded it, if a module that may be deferred asks for that root. */
  readonly #doubtful = new Map<string, string | undefined>();

  constructor(session: Session, wanted: Wanted[], evidence?: Evidence) {
    this.#evidence = evidence;
    const hooks: LoaderHooks = { arePristine: () => true, withPristine: (work) => work(), mountArchive: () => false };
    const registry = this.#registry;
    const maker = (this.#maker = new PlanMaker(session, registry, () => compilerFor(session)));
    this.#planning = new Planning({
      session,
      hooks,
      registry,
      cold: () => ({ planFor: (miss) => maker.whole(miss, () => false) }),
    });
    this.#ahead = new Set(wanted.filter(({ requirer }) => requirer !== undefined).map(({ file }) => file));
  }

  /** Returns false if a warm start needs no plan for it. */
  serve({ requirer, leaves, ...request }: Wanted): boolean {
    const registry = this.#registry;
    const { file } = request;
    const running = new Set<string | undefined>();
    for (let id = requirer; id !== undefined && !running.has(id); id = this.#requirers.get(id)) running.add(id);
    this.#ahead.delete(file);
    this.#requirers.set(file, requirer);
    if (requirer !== undefined && file !== undefined && registry.loaded(file)) return false;
    const entries = [...((requirer !== undefined && registry.loaded(requirer)?.node.requires?.values()) || [])];
    const atTopLevel = entries.find(([, target]) => target === file);
    const isCaught = request.isCaught && atTopLevel?.[2] !== false;
    const isSure = (id: string): boolean =>
      registry.isFinished(id) &&
      !this.#ahead.has(id) &&
      !running.has(id) &&
      (!this.#doubtful.has(id) || running.has(this.#doubtful.get(id)));
    const known = leaves && new Set(leaves);
    const isLoaded: IsLoaded = known ? (id) => known.has(id) : isSure;
    try {
      // An unread module's `import()` always counts as caught. Once the module is rewritten, it may not.
      if (request.kind === 'import' && isCaught) this.#planOf({ ...request, isCaught: false }, isLoaded);
      this.#use(this.#planOf({ ...request, isCaught }, isLoaded), atTopLevel !== undefined);
    } catch (error) {
      // What cannot be loaded fails in the same way in the program, and may be meant to.
      if (request.kind === 'entry' && error instanceof RangeError) throw error;
    }
    return true;
  }

  #use(plan: Plan, isDoubtful: boolean): void {
    const leaves = new Set(plan.header.leaves);
    for (const id of plan.ids.filter((_, index) => !leaves.has(index))) {
      if (!isDoubtful) this.#doubtful.delete(id);
      else if (!this.#registry.isFinished(id)) this.#doubtful.set(id, plan.request.file);
    }
    this.#registry.plans.push(plan);
    plan.advance(plan.header.size);
  }

  #planOf(request: PlanRequest, isLoaded: IsLoaded): Plan {
    const found = this.#planning.lookUp(request, isLoaded);
    if (!('name' in found)) return found;
    const plan = this.#maker.whole(found, isLoaded, true, this.#evidence);
    this.progress.plans++;
    this.progress.modules += plan.count - plan.header.leaves.length;
    return plan;
  }
}
