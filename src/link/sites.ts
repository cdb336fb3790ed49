// The deferred `require` calls of CommonJS modules.
import { RequireKind } from '../model/plan.ts';
import { Loader } from '../node/loader.ts';
import type { Builtins } from './builtins.ts';
import type { ChangedFiles } from './changed-files.ts';
import type { Evaluator } from './evaluate.ts';
import { withImportAndUse } from './failure.ts';
import type { ModuleRecord } from './records.ts';
import type { Registry } from './registry.ts';
import type { LoaderHooks, Session } from './session.ts';

export class Site {
  #bind: (() => unknown) | undefined;
  readonly #hooks: LoaderHooks;
  readonly #requirer: string;
  readonly #line: number;

  constructor(bind: () => unknown, hooks: LoaderHooks, requirer: string, line: number) {
    this.#bind = bind;
    this.#hooks = hooks;
    this.#requirer = requirer;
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
      throw withImportAndUse(error, this.#requirer, this.#line);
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

export class Sites {
  readonly #parts: SiteParts;
  /** The sites that wait for a module, by its id. Each binds the moment that the module has loaded, whoever loads it. */
  readonly #waiting = new Map<string, Site[]>();
  #isRevealed = false;

  constructor(parts: SiteParts) {
    this.#parts = parts;
    parts.builtins.whenLoaded((id) => this.bindWaiting(id));
  }

  /** Whether a `require` still finds what the plan found. A program that has looked at the loader's state may have changed it. */
  resolvesAsPlanned(requirer: ModuleRecord, specifier: string, target: ModuleRecord | string): boolean {
    if (!isRelative(specifier)) return !this.#isRevealed && !requirer.showsPaths;
    return !this.#isRevealed || (typeof target === 'object' && (!target.isSpent || Loader._cache[target.node.id] !== undefined));
  }

  /** The target of a `require` that the plan and the moment allow to wait: a node of the requirer's plan, or an id. */
  deferrableTarget({ node, plan, showsPaths }: ModuleRecord, specifier: string): number | string | undefined {
    const { session, hooks, builtins, changedFiles } = this.#parts;
    const entry = node.requires && Object.hasOwn(node.requires, specifier) ? node.requires[specifier] : undefined;
    if (entry?.[0] !== RequireKind.deferred || !session.defers || this.#isRevealed || !hooks.arePristine()) return undefined;
    if (showsPaths && !isRelative(specifier)) return undefined;
    const target = entry[1];
    if (typeof target === 'string') return Loader._cache[target] || builtins.isLoaded(target) ? undefined : target;
    return Loader._cache[plan.ids[target]] || changedFiles.within(plan, target, plan.endOf(target)) ? undefined : target;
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

  /** The program looks at what has been loaded, or may change it: everything that Node would have loaded is loaded now. */
  revealAll<T>(value: T): T {
    if (this.#isRevealed) return value;
    this.#isRevealed = true;
    const { registry, evaluator } = this.#parts;
    for (const id of registry.loadedIds()) {
      const record = registry.loaded(id);
      if (record?.state !== 'new' || !['commonjs', 'json', 'addon'].includes(record.node.format) || Loader._cache[id]) continue;
      // Through the `require` that names it, if there is one, so that it gets its parent.
      const site = this.#waiting.get(id)?.[0];
      if (site) site.fire();
      else evaluator.demand(record);
    }
    for (const id of [...this.#waiting.keys()]) this.bindWaiting(id);
    return value;
  }

  /** The same for `require.cache[key]`, which concerns us only if a plan holds the key. */
  revealOne<T>(key: T): T {
    if (this.#isRevealed || typeof key !== 'string') return key;
    const isPlanned = this.#waiting.has(key) || this.#parts.registry.plans.some((plan) => plan.ids.includes(key));
    return isPlanned ? this.revealAll(key) : key;
  }
}
