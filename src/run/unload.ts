// Makes way for new instances of modules, and lets go of the old ones.
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { installedPackageOf } from '../base/installed.ts';
import { Loader } from '../node/loader.ts';
import type { Linker } from './linker.ts';
import type { Plan } from './records.ts';

/** A body of code, such as an extension. Both functions take a real path. */
export interface Territory {
  holds(file: string): boolean;
  hasChanged(file: string): boolean;
}

/**
 * Whoever loads a module of the territory next gets what is on disk then. Code that is still running keeps its ES modules,
 * also those that it has yet to use. Returns the digests of the texts that were in use.
 */
export function unload(linker: Linker, territory: Territory): Set<string> {
  const { registry } = linker;
  const isInside = (id: string): boolean => territory.holds(fileOfId(id));
  const own = registry.plans.filter((plan) => !plan.isEntry && isInside(plan.idOf(0)));
  const known = [...registry.plans.flatMap((plan) => plan.ids), ...Object.keys(Loader._cache), ...linker.session.nativeUrls];
  const outside = exclusiveTo(linker, own).filter((id) => !isInside(id));
  // One that is as it was may have been taken up by others since, unseen, and must not become two.
  const ids = new Set([...known.filter(isInside), ...(outside.some((id) => territory.hasChanged(fileOfId(id))) ? outside : [])]);

  const digests = retire(registry.plans, ids);
  for (const id of ids) {
    registry.forget(id);
    linker.session.nativeUrls.delete(id);
  }
  const dropped = new Set(own.filter((plan) => !plan.ids.some((id) => registry.loaded(id)?.plan === plan)));
  for (const plan of dropped) registry.plans.splice(registry.plans.indexOf(plan), 1);
  linker.evaluator.forget(ids, dropped);
  linker.builtins.forget(ids);
  linker.sites.forget(ids);
  linker.imports.forget(new Set([...ids].map((id) => (path.isAbsolute(id) ? pathToFileURL(id).href : id))));
  linker.code.forget(ids);
  linker.planning.checkedPaths.forget();
  linker.session.quickSearch.forget();
  linker.cold?.forgetDisk();
  forgetInNode(ids);
  return digests;
}

/** Empty for a module that is not a file. */
function fileOfId(id: string): string {
  if (id.startsWith('file:')) return fileURLToPath(id);
  return path.isAbsolute(id) ? id : '';
}

/** The files that only these plans hold, installed packages aside. */
function exclusiveTo({ registry, session, common }: Linker, plans: Plan[]): string[] {
  const others = new Set(registry.plans.flatMap((plan) => (plans.includes(plan) ? [] : plan.ids)));
  const cameEarlier = (id: string): boolean => {
    const module = Loader._cache[id];
    return module ? !common.recordOfModule.has(module) : session.nativeUrls.has(id);
  };
  return plans
    .flatMap((plan) => plan.ids)
    .filter((id) => fileOfId(id) !== '' && !others.has(id) && !installedPackageOf(id) && !cameEarlier(id));
}

/** Ties each plan to the instances that it has now. CommonJS has one cache for all, which old text must not enter again. */
function retire(plans: Plan[], ids: Set<string>): Set<string> {
  const digests = new Set<string>();
  for (const plan of plans) {
    plan.ids.forEach((id, index) => {
      if (!ids.has(id)) return;
      const record = plan.record(index);
      const { format, digest } = record.node;
      if (format !== 'module') record.isSpent = true;
      if (digest !== undefined) digests.add(digest);
    });
  }
  return digests;
}

function forgetInNode(ids: Set<string>): void {
  const { _cache: modules, _pathCache: found } = Loader as typeof Loader & { _pathCache: Record<string, string> };
  for (const id of ids) delete modules[id];
  for (const [request, file] of Object.entries(found)) if (ids.has(file)) delete found[request];
  for (const module of Object.values(modules) as { children?: { id: string }[] }[]) {
    if (module?.children?.some(({ id }) => ids.has(id))) module.children = module.children.filter(({ id }) => !ids.has(id));
  }
}
