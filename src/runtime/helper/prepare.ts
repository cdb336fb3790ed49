// The part 'prepare': replays a journal, and makes the plans and the code that the next start will ask for.
import fs from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Nodemap } from '../../../pure/nodemap.ts';
import { HELPER_LOCK, type HelperNote } from '../../cache/helper-state.ts';
import type { JournalData, Wanted } from '../../cache/journal.ts';
import { Store } from '../../cache/store.ts';
import { PlanMaker } from '../../link/cold/plan-maker.ts';
import { Planning } from '../../link/planning.ts';
import type { Plan } from '../../link/records.ts';
import { Registry } from '../../link/registry.ts';
import { Session, type LoaderHooks } from '../../link/session.ts';
import type { PlanRequest } from '../../model/plan.ts';
import { compilerFor } from '../../scan/part.ts';

/** A helper that is killed loses no more work than this. */
const WRITE_INTERVAL_MS = 2000;

type Progress = Pick<HelperNote, 'plans' | 'modules'>;

export async function prepare(directory: string, journal: JournalData, report: (progress: Progress) => void): Promise<void> {
  const session = new Session(journal.settings, new Store(directory, Nodemap), journal.ownPackage);
  const replay = new Replay(session);
  let written = Date.now();
  const write = (): void => {
    // The cache was emptied, or the project removed.
    if (!fs.existsSync(`${directory}/${HELPER_LOCK}`)) process.exit();
    if (!session.store.flush(false)) throw new Error(`the cache ${directory} is read-only, full or locked`);
    report(replay.progress);
    written = Date.now();
  };
  for (const wanted of journal.wanted) {
    if (!replay.serve(wanted)) continue;
    if (Date.now() - written > WRITE_INTERVAL_MS) write();
    // Syntax trees are held weakly, and can be collected only between turns.
    await nextTurn();
  }
  write();
}

class Replay {
  readonly progress: Progress = { plans: 0, modules: 0 };
  readonly #registry = new Registry();
  readonly #planning: Planning;
  readonly #maker: PlanMaker;

  constructor(session: Session) {
    const hooks: LoaderHooks = { arePristine: () => true, withPristine: (work) => work(), mountArchive: () => false };
    const registry = this.#registry;
    const maker = (this.#maker = new PlanMaker(session, registry, () => compilerFor(session)));
    this.#planning = new Planning({
      session,
      hooks,
      registry,
      cold: () => ({ planFor: (miss) => maker.whole(miss, () => false) }),
    });
  }

  /** Returns false if a warm start needs no plan for it. */
  serve({ requirer, ...request }: Wanted): boolean {
    const registry = this.#registry;
    if (requirer !== undefined && request.file !== undefined && registry.loaded(request.file)) return false;
    const entries = Object.values((requirer !== undefined && registry.loaded(requirer)?.node.requires) || {});
    const isCaught = request.isCaught && !entries.some(([, target, mayCatch]) => target === request.file && mayCatch === false);
    try {
      // An unread module's `import()` always counts as caught. Once the module is rewritten, it may not.
      if (request.kind === 'import' && isCaught) this.#planOf({ ...request, isCaught: false });
      const plan = this.#planOf({ ...request, isCaught });
      registry.plans.push(plan);
      plan.advance(plan.header.size);
    } catch (error) {
      // What cannot be loaded fails in the same way in the program, and may be meant to.
      if (request.kind === 'entry' && error instanceof RangeError) throw error;
    }
    return true;
  }

  #planOf(request: PlanRequest): Plan {
    const found = this.#planning.lookUp(request);
    if (!('name' in found)) return found;
    const plan = this.#maker.whole(found, (id) => this.#registry.isFinished(id), true);
    this.progress.plans++;
    this.progress.modules += plan.count - plan.header.leaves.length;
    return plan;
  }
}
