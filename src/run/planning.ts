import { MECHANISMS_OFF } from '../base/mechanisms.ts';
import Module from 'node:module';
import { urlOfFile } from '../base/urls.ts';
import { CheckedPaths } from '../cache/checked-paths.ts';
import { checkWatched, getWatched, type Outdated } from '../cache/watched.ts';
import { EncodedPlan } from '../plan/encoding.ts';
import type { PlanRequest, RootRequest } from '../plan/types.ts';
import { Plan } from './records.ts';
import type { Registry } from './registry.ts';
import type { LoaderHooks, Session } from './session.ts';
import type { ShippedCache } from './shipped/cache.ts';

/** What is known of a plan that the cache could not serve. */
export interface Miss {
  request: PlanRequest;
  /** The plan's name in the cache. */
  name: string;
  outdated?: Outdated;
  /** A plan that holds, but for a leaf that this program has not loaded. */
  unfit?: Plan;
}

/** What a linker does when a plan is missing. */
export interface MissHandler {
  planFor(miss: Miss): Plan;
}

export interface PlanningParts {
  session: Session;
  hooks: LoaderHooks;
  registry: Registry;
  cold(): MissHandler;
}

/** Gets the plan for a root from the cache. Nothing of it is used yet. */
export class Planning {
  readonly checkedPaths = new CheckedPaths();
  /** The cache that came with the program. It is asked first. */
  shipped: ShippedCache | undefined;
  /** Why there is none, although the program came with one. */
  shippedRefusal: string | undefined;
  readonly #parts: PlanningParts;

  constructor(parts: PlanningParts) {
    this.#parts = parts;
  }

  find(root: RootRequest): Plan {
    const found = this.lookUp(this.requestFor(root));
    return found instanceof Plan ? found : this.#parts.cold().planFor(found);
  }

  requestFor(root: RootRequest): PlanRequest {
    const { session } = this.#parts;
    const { mode } = session.settings;
    const wrappers = root.wrappers ?? session.composition?.wrappersBelow(root.url ?? urlOfFile(root.file));
    const supply = root.supply ?? session.supplies.supplyFor(root.file);
    return { ...root, wrappers, supply, mode: mode === 'off' || !session.defers ? 'eager' : mode };
  }

  nameOf({ kind, url, file, isCaught, mode, wrappers, supply }: PlanRequest): string {
    const { settings, transforms, ownPackage } = this.#parts.session;
    return JSON.stringify([
      [kind, url, file, isCaught, mode, ...(wrappers ? [wrappers] : []), ...(supply ? [supply] : [])],
      ownPackage,
      MECHANISMS_OFF,
      settings.eager,
      settings.lazy,
      settings.searchPath,
      settings.transforms.length > 0 && [settings.transforms, settings.base],
      transforms.map(({ identity }) => identity),
      process.env.NODE_PRESERVE_SYMLINKS === '1',
    ]);
  }

  lookUp(request: PlanRequest, isLoaded = (id: string): boolean => this.#parts.registry.isFinished(id)): Plan | Miss {
    const { session, hooks, registry } = this.#parts;
    const { store, policy } = session;
    const shipped = request.wrappers ? undefined : this.shipped?.planFor(request, session, registry, isLoaded);
    if (shipped) return shipped;
    const name = this.nameOf(request);
    const stored = checkWatched(store, name, policy, this.checkedPaths);
    if (!stored) return { request, name };
    if ('changed' in stored)
      return { request, name, outdated: fitsGlobalPaths(new EncodedPlan(stored.content)) ? stored : undefined };
    const plan = new Plan(stored, request, registry);
    if (!fitsGlobalPaths(plan)) return { request, name };
    const { archives, leaves } = plan.header;
    // An archive may be replaced between the check and its opening, so the check is made again once it is open.
    if (archives.filter((archive) => hooks.mountArchive(archive)).length > 0 && !getWatched(store, name, policy))
      return { request, name };
    return leaves.every((leaf) => isLoaded(plan.idOf(leaf))) ? plan : { request, name, unfit: plan };
  }
}

function fitsGlobalPaths({ header: { globalPaths } }: EncodedPlan): boolean {
  return !globalPaths || globalPaths.join('\0') === (Module as unknown as { globalPaths: string[] }).globalPaths.join('\0');
}
