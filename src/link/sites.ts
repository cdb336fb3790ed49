// The deferred `require` calls of CommonJS modules.
import { commonHooksArePristine, withPristineHooks } from '../node/foreign.ts';
import { Loader } from '../node/loader.ts';
import { RequireKind } from '../plan/types.ts';
import { isBuiltinLoaded, whenBuiltinLoads } from './builtins.ts';
import { hasChanged } from './changed-files.ts';
import { demand, reach } from './evaluate.ts';
import { withImportAndUse } from './failure.ts';
import { loadedIds, loadedRecord, plans } from './plan.ts';
import type { ModuleRecord } from './record.ts';
import { session } from './session.ts';

/** The sites that wait for a module, by its id. Each binds the moment that the module has loaded, whoever loads it. */
const waiting = new Map<string, Site[]>();
let isRevealed = false;

whenBuiltinLoads(bindWaiting);

export class Site {
  #bind: (() => unknown) | undefined;
  readonly #requirer: string;
  readonly #line: number;

  constructor(bind: () => unknown, requirer: string, line: number) {
    this.#bind = bind;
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
      withPristineHooks(bind);
    } catch (error) {
      this.#bind = bind;
      throw withImportAndUse(error, this.#requirer, this.#line);
    }
  }
}

export function isRelative(specifier: string): boolean {
  return specifier.startsWith('./') || specifier.startsWith('../');
}

/** Whether a `require` still finds what the plan found. A program that has looked at the loader's state may have changed it. */
export function resolvesAsPlanned(requirer: ModuleRecord, specifier: string, target: ModuleRecord | string): boolean {
  if (!isRelative(specifier)) return !isRevealed && !requirer.showsPaths;
  return !isRevealed || (typeof target === 'object' && (!target.isSpent || Loader._cache[target.node.id] !== undefined));
}

/** The target of a `require` that the plan and the moment allow to wait: a node of the requirer's plan, or an id. */
export function deferrableTarget({ node, plan, showsPaths }: ModuleRecord, specifier: string): number | string | undefined {
  const entry = node.requires && Object.hasOwn(node.requires, specifier) ? node.requires[specifier] : undefined;
  if (entry?.[0] !== RequireKind.deferred || !session.defers || isRevealed || !commonHooksArePristine()) return undefined;
  if (showsPaths && !isRelative(specifier)) return undefined;
  const target = entry[1];
  if (typeof target === 'string') return Loader._cache[target] || isBuiltinLoaded(target) ? undefined : target;
  return Loader._cache[plan.ids[target]] || hasChanged(plan, target, plan.endOf(target)) ? undefined : target;
}

export function deferRequire({ node, plan }: ModuleRecord, target: number | string, line: number, bind: () => unknown): Site {
  const id = typeof target === 'number' ? plan.ids[target] : target;
  const site = new Site(bind, node.id, line);
  const others = waiting.get(id);
  if (others) others.push(site);
  else waiting.set(id, [site]);
  // In a cycle the target may be a module that Node would still be running.
  if (typeof target === 'number' && plan.orderOf(target) < node.order) reach(plan, plan.endOf(target), plan.orderOf(target) + 1);
  return site;
}

export function bindWaiting(id: string): void {
  const sites = waiting.get(id);
  if (!sites) return;
  waiting.delete(id);
  for (const site of sites) {
    try {
      site.fire();
    } catch {
      // It stays unbound, and throws again at its own first use.
    }
  }
}

/** The program looks at what has been loaded, or may change it: everything that Node would have loaded is loaded now. */
export function revealAll<T>(value: T): T {
  if (isRevealed) return value;
  isRevealed = true;
  for (const id of loadedIds()) {
    const record = loadedRecord(id);
    if (record?.state === 'new' && ['commonjs', 'json', 'addon'].includes(record.node.format) && !Loader._cache[id])
      revealFor(record);
  }
  for (const id of [...waiting.keys()]) bindWaiting(id);
  return value;
}

/** Through the `require` that names it, if there is one, so that it gets its parent. */
function revealFor(record: ModuleRecord): void {
  const site = waiting.get(record.node.id)?.[0];
  if (site) site.fire();
  else demand(record);
}

/** The same for `require.cache[key]`, which concerns us only if a plan holds the key. */
export function revealOne<T>(key: T): T {
  const isPlanned = !isRevealed && typeof key === 'string' && (waiting.has(key) || plans.some((plan) => plan.ids.includes(key)));
  return isPlanned ? revealAll(key) : key;
}
