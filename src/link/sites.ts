// The deferred `require` calls of CommonJS modules.
import { RequireKind } from '../model/plan.ts';
import { Loader } from '../node/loader.ts';
import type { Builtins } from './builtins.ts';
import type { ChangedFiles } from './changed-files.ts';
import type { Evaluator } from './evaluate.ts';
import { withImportAndUse } from './failure.ts';
import type { ModuleRecord } from './records.ts';
import type { Registry } from './registry.ts';
import { Revealer } from './reveal.ts';
import type { LoaderHooks, Session } from './session.ts';

export class Site {
  #bind: (() => unknown) | undefined;
  readonly #hooks: LoaderHooks;
  readonly requirer: string;
  readonly #line: number;

  constructor(bind: () => unknown, hooks: LoaderHooks, requirer: string, line: number) {
    this.#bind = bind;
    this.#hooks = hooks;
    this.requirer = requirer;
    this.#line = line;
  }

  /**
   * Does what the `require` would have done at its place, where no later patch of the loader was in the way.
   * src/trace/position.ts finds this method in a stack by its name.
   */
  fire(): void {
    const bind = this.#bind;
    if (!bind) return;
    this.#bind = undefined;
    try {
      this.#hooks.withPristine(bind);
    } catch (error) {
      this.#bind = bind;
      throw withImportAndUse(error, this.requirer, this.#line);
    }
  }
}

export function isRelative(specifier: string): boolean {
  return specifier.startsWith('./') || specifier.startsWith('../');
}

export interface SiteParts {
  session: Session;
  hooks: LoaderHooks;
  registry: Registry;
  builtins: Builtins;
  changedFiles: ChangedFiles;
  evaluator: Evaluator;
}

/** Decides on a site while another tool has patched the loader. */
export interface PatchedSites {
  mayWait(requirer: ModuleRecord, specifier: string, target: number | string): boolean;
}

export class Sites {
  readonly reveal: Revealer;
  patched: PatchedSites | undefined;
  readonly #parts: SiteParts;
  /** The sites that wait for a module, by its id. Each binds the moment that the module has loaded, whoever loads it. */
  readonly #waiting = new Map<string, Site[]>();

  constructor(parts: SiteParts) {
    this.#parts = parts;
    this.reveal = new Revealer({
      registry: parts.registry,
      load: (record) => this.#load(record),
      bind: (id) => this.bindWaiting(id),
      awaited: this.#waiting,
    });
    parts.builtins.whenLoaded((id) => this.bindWaiting(id));
  }

  /** Whether a `require` still finds what the plan found. A program that has looked at the loader's state may have changed it. */
  resolvesAsPlanned(requirer: ModuleRecord, specifier: string, target: ModuleRecord | string): boolean {
    const isDoubtful = this.reveal.hasShownAll || this.reveal.wasRemoved(typeof target === 'object' ? target.node.id : target);
    if (!isRelative(specifier)) return !isDoubtful && !requirer.showsPaths;
    return !isDoubtful || (typeof target === 'object' && (!target.isSpent || Loader._cache[target.node.id] !== undefined));
  }

  /**
   * The target of a `require` that the plan and the moment allow to wait: a node of the requirer's plan, or an id.
   * Ask once for each site, which must then bind or be deferred: another tool's patch may have been shown the call.
   */
  deferrableTarget(requirer: ModuleRecord, specifier: string): number | string | undefined {
    const { node, plan, showsPaths } = requirer;
    const { session, hooks, builtins, changedFiles } = this.#parts;
    const entry = node.requires && Object.hasOwn(node.requires, specifier) ? node.requires[specifier] : undefined;
    if (entry?.[0] !== RequireKind.deferred || !session.defers || (showsPaths && !isRelative(specifier))) return undefined;
    const target = entry[1];
    const id = typeof target === 'string' ? target : plan.ids[target];
    if (this.reveal.hasShownAll || this.reveal.isOutdated(plan) || this.reveal.wasRemoved(id)) return undefined;
    if (typeof target === 'number' && changedFiles.within(plan, target, plan.endOf(target))) return undefined;
    if (!hooks.arePristine()) return this.patched?.mayWait(requirer, specifier, target) ? target : undefined;
    return Loader._cache[id] || (id === target && builtins.isLoaded(id)) ? undefined : target;
  }

  defer({ node, plan }: ModuleRecord, target: number | string, line: number, bind: () => unknown): Site {
    const id = typeof target === 'number' ? plan.ids[target] : target;
    const site = new Site(bind, this.#parts.hooks, node.id, line);
    const others = this.#waiting.get(id);
    if (others) others.push(site);
    else this.#waiting.set(id, [site]);
    // In a cycle the target may be a module that Node would still be running.
    if (typeof target === 'number' && plan.orderOf(target) < node.order)
      this.#parts.evaluator.reach(plan, plan.endOf(target), plan.orderOf(target) + 1);
    return site;
  }

  /** Loads required CommonJS ahead of its use, with the parent that it has under Node. Returns false for any other module. */
  loadThroughRequire({ plan, index, node }: ModuleRecord): boolean {
    if (!plan.header.inPassing?.includes(index)) return false;
    const site = this.#waiting.get(node.id)?.[0];
    if (site) return (site.fire(), true);
    let at = index - 1;
    while (plan.endOf(at) <= index) at--;
    const filename = plan.ids[at];
    const parent = Loader._cache[filename] ?? Object.assign(new Loader(filename), { filename, paths: [] });
    this.#parts.hooks.withPristine(() => Loader._load(node.id, parent));
    return true;
  }

  /** These modules have been unloaded. Their sites still bind at their own first use. */
  forget(ids: ReadonlySet<string>): void {
    for (const [id, sites] of this.#waiting) {
      const others = sites.filter(({ requirer }) => !ids.has(requirer));
      if (others.length > 0) this.#waiting.set(id, others);
      else this.#waiting.delete(id);
    }
  }

  bindWaiting(id: string): void {
    const sites = this.#waiting.get(id);
    if (!sites) return;
    this.#waiting.delete(id);
    for (const site of sites) {
      try {
        site.fire();
      } catch {
        // It stays unbound, and throws again at its own first use.
      }
    }
  }

  #load(record: ModuleRecord): void {
    // Through the `require` that names it, if there is one, so that it gets its parent.
    const site = this.#waiting.get(record.node.id)?.[0];
    if (site) site.fire();
    else this.#parts.evaluator.demand(record);
  }
}
