// Keeps ES graphs with the linker under other tools' hooks, where those have been seen to leave them as they are planned.
import { fileURLToPath } from 'node:url';
import { getOrAdd } from '../../base/maps.ts';
import { urlOfWrapper } from '../../base/urls.ts';
import { resolvedOf } from '../../run/imports.ts';
import type { Linker } from '../../run/linker.ts';
import type { Plan, Root } from '../../run/records.ts';
import type { Composition } from '../../run/session.ts';
import type { PlanNode, RootRequest, Wrappers } from '../../plan/types.ts';
import { syncHooksSpareCommonJs } from '../../node/features.ts';
import { importWithNode } from '../../node/loader.ts';
import { edgeKey, Openness, TICKET, type Behind, type RootKind } from './gate.ts';
import type { Survey } from './survey.ts';

export class Composer implements Behind, Composition {
  /** An `Openness`. The hooks thread of Node 20 reads and changes it too. */
  readonly openness = new Int32Array(new SharedArrayBuffer(4));
  /** Tells the gate of an `import()`. */
  tell: (edge: string, kind: RootKind) => void = () => {};
  readonly loadsAtOnce = true;
  /** Another tool has called `module.register`. */
  hasThreadHooks = false;
  readonly #linker: Linker;
  readonly #facadeOfRoot: (url: string, root: Root) => string;
  /** By URL, the first plan that holds each ES module, as of the plans in `#indexed`. */
  readonly #places = new Map<string, [plan: Plan, index: number]>();
  #indexed: Plan[] = [];
  /** The roots that have been taken for an `import()` which has yet to run them. */
  readonly #taken = new Map<string, Root>();
  /** From the URL that a hook gave its wrapper to the one that the linker knows it by. */
  readonly #aliases = new Map<string, string>();
  readonly #leftToNode = new Set<string>();
  #wrappers: Wrappers | undefined;

  constructor(linker: Linker, facadeOfRoot: (url: string, root: Root) => string) {
    this.#linker = linker;
    this.#facadeOfRoot = facadeOfRoot;
  }

  open(): void {
    Atomics.store(this.openness, 0, Openness.open);
  }

  isOpen(): boolean {
    return Atomics.load(this.openness, 0) === Openness.open;
  }

  close(): void {
    Atomics.compareExchange(this.openness, 0, Openness.open, Openness.closed);
  }

  leaveToNode(url: string): void {
    this.#leftToNode.add(url);
  }

  passesCommonText(): boolean {
    return syncHooksSpareCommonJs && !this.hasThreadHooks;
  }

  async import(specifier: string, parentUrl: string, isCaught: boolean): Promise<Root | { namespace: object }> {
    if (Atomics.load(this.openness, 0) !== Openness.overtaken)
      this.tell(edgeKey(parentUrl, specifier), isCaught ? 'caught' : 'uncaught');
    const namespace = await importWithNode(specifier, parentUrl);
    if (!(TICKET in namespace)) return { namespace };
    const url = namespace[TICKET] as string;
    if (!this.holds(url)) return { namespace: await importWithNode(specifier, parentUrl) };
    const root = this.#taken.get(url) ?? this.#linker.roots.forImport(resolvedOf(this.#aliases.get(url) ?? url), isCaught);
    this.#taken.delete(url);
    return root;
  }

  /** Node loads a whole graph before it runs any of it, so the clocks do not matter here. */
  holds(url: string): boolean {
    return this.#aliases.has(url) || this.#index().has(url);
  }

  heldUrls(): string[] {
    return [...this.#index().keys()];
  }

  #index(): Map<string, [plan: Plan, index: number]> {
    const { plans } = this.#linker.registry;
    // The host has unloaded some.
    if (plans[this.#indexed.length - 1] !== this.#indexed.at(-1)) {
      this.#indexed = [];
      this.#places.clear();
    }
    for (const plan of plans.slice(this.#indexed.length)) {
      this.#indexed.push(plan);
      plan.ids.forEach(
        (id, index) => /^(file|data):/.test(id) && getOrAdd(this.#places, id, (): [Plan, number] => [plan, index]),
      );
    }
    return this.#places;
  }

  wrappersBelow(url: string): Wrappers | undefined {
    return this.#wrappers && this.holds(url) ? this.#wrappers : undefined;
  }

  facadeOf(url: string): string | undefined {
    const { registry, natives, roots } = this.#linker;
    const id = this.#aliases.get(url) ?? url;
    const place = this.#index().get(id);
    if (!place || !natives.isOwnModule(place[0].node(place[1])) || natives.requestedUrls.has(id)) return undefined;
    const known = registry.loaded(id);
    const root = known ? { plan: known.plan, index: known.index, isNew: false } : roots.forImport(resolvedOf(id), true);
    return this.#facadeOfRoot(url, root);
  }

  offer(url: string, kind: RootKind, survey: Survey): string | undefined {
    const { planning, roots } = this.#linker;
    if (!this.isOpen()) return undefined;
    const isCall = kind === 'caught' || kind === 'uncaught';
    if (this.holds(url)) return isCall ? '' : this.facadeOf(url);
    const aliases = new Map(this.#aliases);
    const wrappers = withWrappersOf(survey, aliases, this.#wrappers);
    const address = resolvedOf(aliases.get(url) ?? url);
    const request: RootRequest =
      kind === 'entry' && address.file !== undefined
        ? { kind, file: address.file, isCaught: false, wrappers }
        : { kind: 'import', ...address, isCaught: kind === 'caught', wrappers };
    let plan: Plan | undefined;
    try {
      plan = planning.find(request);
    } catch {
      // The hooks may mend what the linker finds broken. If they do not, Node reports it.
    }
    if (plan?.idOf(0) !== address.url || !this.#agrees(plan, survey, aliases)) return void this.close();
    this.#wrappers = wrappers;
    for (const [from, to] of aliases) this.#aliases.set(from, to);
    const root = roots.open(request, plan);
    if (isCall) this.#taken.set(url, root);
    return isCall ? '' : this.#facadeOfRoot(url, root);
  }

  /** Whether each import of the plan leads where the hooks lead it. */
  #agrees(plan: Plan, survey: Survey, aliases: Map<string, string>): boolean {
    // Node's resolver has given these already.
    if (plan.header.warnings?.some(({ uncertainRequest }) => !uncertainRequest)) return false;
    const indexes = new Map(plan.ids.map((id, index) => [id, index]));
    const isModuleAt = ({ id, format }: PlanNode, url: string): boolean =>
      (id === (aliases.get(url) ?? url) || (url.startsWith('file:') && id === fileURLToPath(url))) &&
      format === (survey.get(url)?.format ?? format);
    return [...survey].every(([url, { imports, wrapper }]) => {
      if (!imports || this.holds(url)) return true;
      const index = indexes.get(aliases.get(url) ?? url);
      if (index === undefined || this.#leftToNode.has(url)) return false;
      const { imports: planned = [], cycle } = plan.node(index);
      if (planned.length !== imports.length || (wrapper && cycle !== undefined)) return false;
      return planned.every((target, at) => isModuleAt(plan.node(target), imports[at][1]));
    });
  }
}

/** Also enters the new wrappers in `aliases`. */
function withWrappersOf(survey: Survey, aliases: Map<string, string>, earlier: Wrappers | undefined): Wrappers | undefined {
  const wrappers: Wrappers = structuredClone(earlier ?? {});
  for (const [url, { wrapper }] of survey) {
    if (!wrapper || aliases.has(url)) continue;
    const alias = urlOfWrapper(url, wrapper.text);
    aliases.set(url, alias);
    wrappers[alias] = { wraps: wrapper.wraps, imports: [] };
  }
  for (const [url, { imports = [] }] of survey) {
    for (const [specifier, target] of imports) {
      const alias = aliases.get(target);
      if (alias !== undefined) wrappers[alias].imports.push([aliases.get(url) ?? url, specifier]);
    }
  }
  return aliases.size > 0 ? wrappers : undefined;
}
