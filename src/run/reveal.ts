// A program that looks at what has been loaded must find there what Node would have loaded by now.
import Module from 'node:module';
import type { CacheUse } from '../plan/cache-use.ts';
import { Loader } from '../node/loader.ts';
import type { ModuleRecord, Plan } from './records.ts';
import type { Registry } from './registry.ts';

export interface RevealParts {
  registry: Registry;
  /** Has Node's loader load a module that it lacks. */
  load(record: ModuleRecord): void;
  /** Carries out the deferred requires of a module. */
  bind(id: string): void;
  /** The modules that deferred requires name. */
  awaited: ReadonlyMap<string, unknown>;
}

function requiredBy({ plan, node }: ModuleRecord): string[] {
  return Array.from(node.requires?.values() ?? [], ([, target]) => (typeof target === 'number' ? plan.idOf(target) : target));
}

export class Revealer {
  /** The program has seen all, and may have changed anything. Nothing waits from then on. */
  hasShownAll = false;
  readonly #parts: RevealParts;
  /** The modules that the program has taken out of `require.cache`. A `require` of one of them runs it again. */
  readonly #removed = new Set<string>();
  readonly #checked = new WeakMap<Plan, { removals: number; isOutdated: boolean }>();

  constructor(parts: RevealParts) {
    this.#parts = parts;
  }

  wasRemoved(id: string): boolean {
    return this.#removed.has(id);
  }

  /** Whether a plan takes a module for loaded that the program has removed. */
  isOutdated(plan: Plan): boolean {
    const removals = this.#removed.size;
    if (removals === 0) return false;
    const known = this.#checked.get(plan);
    if (known?.removals === removals) return known.isOutdated;
    const isOutdated = plan.ids.some((id, index) => index > 0 && this.#removed.has(id));
    this.#checked.set(plan, { removals, isOutdated });
    return isOutdated;
  }

  all(): void {
    if (this.hasShownAll) return;
    this.hasShownAll = true;
    for (const id of this.#parts.registry.loadedIds()) this.#load(id);
    for (const id of [...this.#parts.awaited.keys()]) this.#parts.bind(id);
  }

  /** An object with the keys that `require.cache` has under Node. Only modules that may load unknown others are run for that. */
  keys(): object {
    const { registry, bind } = this.#parts;
    for (let count = 0, ids = registry.loadedIds(); count < ids.length; count = ids.length, ids = registry.loadedIds()) {
      for (const id of ids.slice(count)) if (this.#waiting(id)?.node.loadsUnlisted) this.#load(id);
      for (const id of [...this.#parts.awaited.keys()]) if (!Module.isBuiltin(id) && !registry.loaded(id)) bind(id);
    }
    const planned = registry.loadedIds().filter((id) => Loader._cache[id] || this.#waiting(id));
    const present = Object.keys(Loader._cache);
    // What was there before the first plan comes first.
    const first = present.slice(0, Math.max(0, present.indexOf(planned[0])));
    return Object.fromEntries([...first, ...planned, ...present].map((id) => [id, true]));
  }

  /** `require.main.paths` concerns the entry's requires of packages alone. Those that wait are carried out first. */
  mainPaths(): void {
    const main = process.mainModule && this.#parts.registry.loaded(process.mainModule.filename);
    if (!main || main.showsPaths) return;
    main.showsPaths = true;
    const ids = requiredBy(main);
    [...(main.node.requires?.keys() ?? [])].forEach((specifier, at) => specifier.startsWith('.') || this.#parts.bind(ids[at]));
  }

  /** For `require.cache[id]`. */
  one(id: string, uses: CacheUse[]): void {
    const { registry, bind, awaited } = this.#parts;
    if (this.hasShownAll) return;
    if (uses.includes('writes')) {
      if (awaited.has(id) || registry.plans.some((plan) => plan.ids.includes(id))) this.all();
      return;
    }
    // A required ES module has no place in the plan of its requirer.
    if (!Loader._cache[id] && awaited.has(id)) bind(id);
    this.#load(id);
    if (!Loader._cache[id]) return;
    if (uses.includes('walks')) this.#loadBelow(id);
    if (uses.includes('removes')) this.#keepForEarlierRequirers(id);
  }

  #load(id: string): void {
    const record = this.#waiting(id);
    if (record) this.#parts.load(record);
  }

  /** A module that Node's `require.cache` would hold by now, and that has not run. */
  #waiting(id: string): ModuleRecord | undefined {
    const record = Loader._cache[id] ? undefined : this.#parts.registry.loaded(id);
    const isNew = record?.state === 'new' && !record.isSpent;
    return isNew && ['commonjs', 'json', 'addon'].includes(record.node.format) ? record : undefined;
  }

  #loadBelow(start: string): void {
    const reached = new Set([start]);
    for (const id of reached) {
      const record = this.#parts.registry.loaded(id);
      for (const child of record ? requiredBy(record) : []) {
        this.#parts.bind(child);
        this.#load(child);
        reached.add(child);
      }
    }
  }

  /** Those that Node would have run by now hold the instance that is about to be removed. */
  #keepForEarlierRequirers(id: string): void {
    const { registry, bind } = this.#parts;
    for (const plan of registry.plans) {
      const index = plan.indexOf(id);
      if (index >= 0 && index < plan.clock) plan.record(index);
    }
    for (const other of registry.loadedIds()) {
      const record = Loader._cache[other] ? undefined : registry.loaded(other);
      if (record && requiredBy(record).includes(id)) this.#load(other);
    }
    bind(id);
    this.#removed.add(id);
  }
}
