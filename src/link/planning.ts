// Gets the plan for a root, from the cache or from the compiler, and puts it to use.
import Module from 'node:module';
import { getWatched, putWatched } from '../cache/watched.ts';
import { commonHooksArePristine, noteOwnPatches } from '../node/foreign.ts';
import { loadPart } from '../parts.ts';
import { fileOf, type PlanRequest } from '../plan/types.ts';
import { bindBuiltins } from './builtins.ts';
import { Plan, plans } from './plan.ts';
import { session } from './session.ts';
import { reconcile } from './shared-state.ts';

type Root = Omit<PlanRequest, 'mode'>;

const mounted = new Set<string>();

/** Reads or makes a plan. Nothing of it is used yet. */
export function findPlan(root: Root): Plan {
  const { settings, store, transforms } = session;
  // Another loader must see each `require` when it happens.
  const mode = settings.mode === 'off' || !session.defers || !commonHooksArePristine() ? 'eager' : settings.mode;
  const request: PlanRequest = { kind: root.kind, url: root.url, file: root.file, isCaught: root.isCaught, mode };
  const name = JSON.stringify([
    request,
    settings.eager,
    settings.lazy,
    settings.searchPath,
    settings.transforms.length > 0 && [settings.transforms, settings.base],
    transforms.map(({ identity }) => identity),
    (Module as unknown as { globalPaths: string[] }).globalPaths,
    process.env.NODE_PRESERVE_SYMLINKS,
  ]);
  let plan = storedPlan(name);
  if (!plan) {
    const { bytes, probes } = loadPart('compiler').makePlan(request, session);
    putWatched(store, name, probes, bytes);
    store.noteMiss();
    plan = new Plan({ content: bytes, probes: () => probes });
  }
  plan.isEntry = root.kind === 'entry';
  return plan;
}

function storedPlan(name: string): Plan | undefined {
  const stored = getWatched(session.store, name, session.policy);
  const plan = stored && new Plan(stored);
  if (!plan || plan.header.archives.every((archive) => mounted.has(archive))) return plan;
  // An archive may be replaced between the check and its opening, so the check is made again once it is open.
  for (const archive of plan.header.archives) mountArchive(archive);
  return getWatched(session.store, name, session.policy) && plan;
}

export function usePlan(plan: Plan): Plan {
  const { archives, builtins } = plan.header;
  for (const archive of archives) mountArchive(archive);
  bindBuiltins(builtins);
  if (process.env.WATCH_REPORT_DEPENDENCIES) reportToWatcher(plan);
  reconcile(plan);
  plans.push(plan);
  session.observer?.planned(plan);
  return plan;
}

export function mountArchive(archive: string): void {
  if (mounted.has(archive)) return;
  const mount = loadPart('mount');
  mount.pinArchive(archive);
  if (mounted.add(archive).size > 1) return;
  noteOwnPatches(mount.mountArchives);
  Module.syncBuiltinESMExports();
}

/** `node --watch` restarts for the files that the program reports, and a deferred one may never be loaded. */
function reportToWatcher(plan: Plan): void {
  const files = plan.ids.flatMap((_, index) => fileOf(plan.node(index)) ?? []);
  process.send?.({ 'watch:require': [...files, ...plan.header.archives] });
}
