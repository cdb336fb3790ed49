// The deferred `require` calls of CommonJS modules.
import path from 'node:path';
import { RequireKind } from '../plan/types.ts';
import { Loader, nodeLoader } from '../node/loader.ts';
import type { Builtins } from './builtins.ts';
import type { ChangedFiles } from './changed-files.ts';
import type { Evaluator } from './evaluate.ts';
import type { ModuleRecord, Plan } from './records.ts';
import type { Registry } from './registry.ts';
import { Revealer } from './reveal.ts';
import type { LoaderHooks, Session } from './session.ts';
import { Takes } from '../plan/code.ts';
import { rawExportsOf, type Ask, type Barrels } from './barrels.ts';
import { Fundamentals } from './fundamentals.ts';
import { Hole } from './hole.ts';
import { Site } from './site.ts';
import { Snapshots } from './snapshots.ts';

export function isRelative(specifier: string): boolean {
  return specifier.startsWith('./') || specifier.startsWith('../');
}

export interface SiteParts {
  session: Session;
  hooks: LoaderHooks;
  registry: Registry;
  builtins: Builtins;
  barrels: Barrels;
  changedFiles: ChangedFiles;
  evaluator: Evaluator;
  /** Says which module Node's loader is about to be asked for. */
  request(record: ModuleRecord): void;
}

/** Decides on a site while another tool has patched the loader. */
export interface PatchedSites {
  mayWait(requirer: ModuleRecord, specifier: string, target: number | string): boolean;
  /** A look at the exports of such a module would run it. */
  isHollow(id: string): boolean;
}

export class Sites {
  readonly reveal: Revealer;
  readonly snapshots: Snapshots;
  patched: PatchedSites | undefined;
  readonly #parts: SiteParts;
  readonly #fundamentals = new Fundamentals();
  /** The sites that wait for a module, by its id. Each binds the moment that the module has loaded, whoever loads it. */
  readonly #waiting = new Map<string, Site[]>();

  constructor(parts: SiteParts) {
    this.#parts = parts;
    this.snapshots = new Snapshots(() => parts.evaluator.underWay);
    this.reveal = new Revealer({
      registry: parts.registry,
      load: (record) => this.#load(record),
      bind: (id) => this.bindWaiting(id, true),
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
  deferrableTarget(requirer: ModuleRecord, specifier: string, takes?: string): number | string | undefined {
    const { node, plan, showsPaths } = requirer;
    const { session, hooks, builtins, changedFiles } = this.#parts;
    const entry = node.requires?.get(specifier);
    if (entry?.[0] !== RequireKind.deferred || !session.defers || (showsPaths && !isRelative(specifier))) return undefined;
    if (plan.header.warnings?.some(({ uncertainRequest }) => uncertainRequest === specifier)) return undefined;
    const target = entry[1];
    const id = typeof target === 'string' ? target : plan.idOf(target);
    if (this.reveal.hasShownAll || this.reveal.isOutdated(plan) || this.reveal.wasRemoved(id)) return undefined;
    if (typeof target === 'number' && changedFiles.within(plan, target, plan.endOf(target))) return undefined;
    if (takes !== undefined && !this.snapshots.mayWait(plan, target, takes)) return undefined;
    if (!hooks.arePristine()) return this.patched?.mayWait(requirer, specifier, target) ? target : undefined;
    if (Loader._cache[id]) return this.#openExportsFor(id, takes) ? target : undefined;
    return id === target && builtins.isLoaded(id) ? undefined : target;
  }

  /** The exports of a loaded barrel, if taking these members would run a module. Nothing changes them while they are open. */
  #openExportsFor(id: string, takes: string | undefined): object | undefined {
    const module = isByName(takes) && !this.patched?.isHollow(id) ? Loader._cache[id] : undefined;
    const exports = module?.loaded ? rawExportsOf(module) : undefined;
    if (!this.#parts.barrels.isOpen(exports)) return undefined;
    const members = takes?.split(',').map((key) => Reflect.getOwnPropertyDescriptor(exports, key)) ?? [];
    const isWaiting = (value: unknown): boolean => Hole.is(value) || this.#parts.barrels.isOpen(value);
    return members.every((member) => !member?.get) && members.some((member) => isWaiting(member?.value)) ? exports : undefined;
  }

  /** Whether a barrel may go on without the value of a site. A module of its own cycle must be entered as Node enters it. */
  mayLeaveHole({ plan, node }: ModuleRecord, target: number | string, member: string | undefined): boolean {
    if (typeof target === 'string') return true;
    if (node.cycle !== undefined && plan.node(target).cycle === node.cycle) return false;
    return member === undefined || this.snapshots.mayWait(plan, target, member);
  }

  /** Lets the next `require` of this specifier have open exports, if no other tool would see them. */
  ask({ node, plan }: ModuleRecord, specifier: string, takes: string): Ask | undefined {
    const { hooks, barrels } = this.#parts;
    const target = takes === Takes.all ? undefined : node.requires?.get(specifier)?.[1];
    if (target === undefined || hooks.hasEarlierPatch || !hooks.arePristine()) return undefined;
    if (Loader._cache[node.id]?.require !== nodeLoader.require) return undefined;
    return barrels.ask(node.id, specifier, typeof target === 'number' ? plan.idOf(target) : target, takes);
  }

  /** `keep` gets the site before anything can run. */
  defer(
    requirer: ModuleRecord,
    target: number | string,
    line: number,
    start: () => () => unknown,
    takes: string | undefined,
    keep: (site: Site) => unknown,
  ): Site {
    const { node, plan } = requirer;
    const id = typeof target === 'number' ? plan.idOf(target) : target;
    const { hooks, evaluator } = this.#parts;
    const site = new Site({ requirer: node.id, line, target, id, takes }, start, hooks, evaluator.headroom, this.#fundamentals);
    keep(site);
    const others = this.#waiting.get(id);
    if (others) others.push(site);
    else this.#waiting.set(id, [site]);
    if (takes !== undefined && !this.#park(site)) this.snapshots.watch(plan, site, takes);
    // In a cycle the target may be a module that Node would still be running.
    if (typeof target === 'number' && plan.orderOf(target) < node.order) evaluator.passOver(requirer, target);
    return site;
  }

  /** Loads required CommonJS ahead of its use, with a parent that stands for the one that it has under Node. */
  loadInPassing(plan: Plan, index: number): void {
    const id = plan.idOf(index);
    const site = this.#waiting.get(id)?.[0];
    if (site) return site.fire();
    if (Loader._cache[id]) return;
    const filename = plan.idOf(plan.parentOf(index));
    const parent =
      Loader._cache[filename] ??
      Object.assign(new Loader(filename), { filename, paths: Loader._nodeModulePaths(path.dirname(filename)) });
    const { hooks, barrels, request } = this.#parts;
    hooks.withPristine(() => {
      if (!hooks.hasEarlierPatch) barrels.ask(filename, id, id, Takes.later);
      request(plan.record(index));
      Loader._load(id, parent);
    });
  }

  /** These modules have been unloaded. Their sites still bind at their own first use. */
  forget(ids: ReadonlySet<string>): void {
    this.snapshots.forget(ids);
    for (const [id, sites] of this.#waiting) {
      const others = sites.filter(({ place }) => !ids.has(place.requirer));
      if (others.length > 0) this.#waiting.set(id, others);
      else this.#waiting.delete(id);
    }
  }

  /** With `isForced`, also the sites that would run a member of a barrel. */
  bindWaiting(id: string, isForced = false): void {
    this.snapshots.takeAfter(id);
    const sites = this.#waiting.get(id);
    if (!sites) return;
    this.#waiting.delete(id);
    const parked = isForced ? [] : sites.filter((site) => !site.isBound && (site.isParked || this.#park(site)));
    if (parked.length > 0) this.#waiting.set(id, parked);
    for (const site of sites) if (isForced || !site.isParked) site.fireQuietly();
  }

  #park(site: Site): boolean {
    const exports = this.#openExportsFor(site.place.id, site.place.takes);
    if (exports) this.#parts.barrels.whenComplete(exports, () => site.fireQuietly());
    return (site.isParked = exports !== undefined);
  }

  #load(record: ModuleRecord): void {
    // Through the `require` that names it, if there is one, so that it gets its parent.
    const site = this.#waiting.get(record.node.id)?.[0];
    if (site) site.fire();
    else this.#parts.evaluator.demand(record);
  }
}

/** Whether a site reads members by name at its place. */
function isByName(takes: string | undefined): boolean {
  return takes !== undefined && takes !== Takes.laterOfCopy && takes !== Takes.all;
}
