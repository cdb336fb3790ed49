// Lets a `require` wait though another tool has patched the loader. The call goes through the patch at its usual place, as do
// those below it, but the module that comes out is hollow: Node's own object for it, with a placeholder for its exports. A hook
// that looks at those has the module run there and then. Any other has seen all that it would have, and is not asked again.
import { getOrAdd } from '../../base/maps.ts';
import { keyOfName, RecordKind } from '../../cache/store.ts';
import type { Linker } from '../../run/linker.ts';
import type { ModuleRecord } from '../../run/records.ts';
import { RequireKind, type PlanNode } from '../../plan/types.ts';
import type { LoaderPatches } from '../../node/foreign.ts';
import { Loader, nodeLoader, type CommonModule } from '../../node/loader.ts';
import { typeOfExports, type ExportsType } from '../../base/exports-type.ts';
import { createPlaceholder } from './placeholder.ts';

/** How a `require` through the patches ended. */
type Answer = { exports: unknown } | { error: unknown };

interface Hollow {
  record: ModuleRecord;
  module: CommonModule;
  placeholder: object;
  /** What its own requires gave. */
  answers: Map<string, Answer>;
  /** Runs its top level with the loader patched as it was at its usual place. */
  inItsPlace(work: () => void): void;
  /** The properties of `module` that hold the placeholder. */
  keys: (string | symbol)[];
  /** What the placeholder stands for, once the module has run. */
  exports?: unknown;
}

export class Previews {
  readonly #linker: Linker;
  readonly #patches: LoaderPatches;
  /** Those that have not run. */
  readonly #hollows = new Map<CommonModule | undefined, Hollow>();
  readonly #byPlaceholder = new WeakMap<object, Hollow>();
  /** The modules whose placeholder a hook has looked at, and so may have patched. */
  readonly #touched = new Set<string>();
  /** By requirer and specifier: the answers for sites that have not been bound. */
  readonly #pending = new WeakMap<CommonModule, Map<string, Answer[]>>();
  /** The answers of the modules that were hollow and are running now. */
  readonly #replays = new Map<CommonModule, Hollow['answers']>();
  /** The file that the patches are being shown. */
  #shown: string | undefined;

  constructor(linker: Linker, patches: LoaderPatches) {
    this.#linker = linker;
    this.#patches = patches;
    nodeLoader.answer = (module, request) => this.#answer(module, request);
  }

  isHollow(filename: string): boolean {
    return this.#hollows.has(Loader._cache[filename]);
  }

  /** A hook has changed the text of this module. */
  noteChanged(id: string): void {
    this.#touched.add(id);
  }

  hasShown(module: CommonModule, specifier: string): boolean {
    return this.#replays.get(module)?.has(specifier) === true;
  }

  /** Carries out the `require` of a site, which gets the answer when it binds. Returns whether it may wait with that. */
  showSite(module: CommonModule, specifier: string, filename: string): boolean {
    const answer = this.#replays.get(module)?.get(specifier) ?? this.#show(module, specifier, filename);
    const pending = getOrAdd(this.#pending, module, () => new Map<string, Answer[]>());
    getOrAdd(pending, specifier, () => []).push(answer);
    const hollow = this.#hollows.get(Loader._cache[filename]);
    return hollow !== undefined && 'exports' in answer && answer.exports === hollow.placeholder;
  }

  #show(module: CommonModule, specifier: string, filename: string | undefined): Answer {
    const outer = this.#shown;
    this.#shown = filename;
    try {
      return { exports: module.require(specifier) };
    } catch (error) {
      return { error };
    } finally {
      this.#shown = outer;
      const hollow = filename === undefined ? undefined : this.#hollows.get(Loader._cache[filename]);
      if (hollow) this.#guardCopies(hollow);
    }
  }

  /** The `require` of every module that the linker runs. */
  #answer(module: CommonModule, request: string): unknown {
    const answer = this.#pending.get(module)?.get(request)?.shift() ?? this.#replays.get(module)?.get(request);
    if (answer && 'error' in answer) throw answer.error;
    const exports = answer ? answer.exports : module.require(request);
    const hollow = this.#byPlaceholder.get(exports as object);
    return hollow ? this.#exportsOf(hollow) : exports;
  }

  /** Node's loader asks for a module to be run. Returns false if that is not for a preview, or the module cannot be hollow. */
  supply(record: ModuleRecord, module: CommonModule): boolean {
    const { plan, node, index } = record;
    const type = this.#shown === node.id && index >= plan.clock && canBeHollow(node) ? this.#typeOf(node) : undefined;
    const noteHooked = (): void => this.#linker.session.observer?.hooked(node.id);
    if (!type && this.#shown === node.id) noteHooked();
    if (!type) return false;
    const open = (): unknown => (this.#touched.add(node.id), noteHooked(), this.#exportsOf(hollow));
    const placeholder = createPlaceholder(type, open);
    const hollow: Hollow = { record, module, placeholder, answers: new Map(), inItsPlace: this.#patches.capture(), keys: [] };
    this.#shown = undefined;
    try {
      if (this.#showRequires(hollow)) {
        this.#hollows.set(module, hollow);
        this.#byPlaceholder.set(placeholder, hollow);
        this.#guard(hollow, 'exports');
        this.#linker.evaluator.reach(plan, node.end, node.order + 1);
      } else {
        noteHooked();
        this.#run(hollow);
      }
    } finally {
      this.#shown = node.id;
    }
    return true;
  }

  /** Stops at one that the patches have changed, and returns false: what the plan knows of the module no longer holds. */
  #showRequires({ record, module, answers }: Hollow): boolean {
    const { plan, node, index } = record;
    this.#linker.common.recordOfModule.set(module, record);
    plan.advance(index + 1);
    return [...(node.requires ?? [])].every(([specifier, [kind, target]]) => {
      const id = typeof target === 'number' ? plan.idOf(target) : target;
      const answer = this.#show(module, specifier, kind === RequireKind.deferred ? id : undefined);
      answers.set(specifier, answer);
      if ('error' in answer || this.#touched.has(id)) return false;
      const loaded = Loader._cache[id];
      if (!loaded) return id.startsWith('node:') && answer.exports === nodeLoader.getBuiltinModule(id);
      return answer.exports === (this.#hollows.get(loaded)?.placeholder ?? loaded.exports);
    });
  }

  /** A hook may note the exports on the module, to hand them out again later. */
  #guardCopies(hollow: Hollow): void {
    for (const key of Reflect.ownKeys(hollow.module))
      if (Reflect.getOwnPropertyDescriptor(hollow.module, key)?.value === hollow.placeholder) this.#guard(hollow, key);
  }

  #guard(hollow: Hollow, key: string | symbol): void {
    const { module, placeholder, record } = hollow;
    hollow.keys.push(key);
    // As it finishes the module, Node notes the exports for its importers. Given none, it asks when they come.
    let isNoteDue = !module.loaded;
    const get = (): unknown => {
      if (isNoteDue && module.loaded) return void (isNoteDue = false);
      return this.#shown === record.node.id ? placeholder : this.#exportsOf(hollow);
    };
    Object.defineProperty(module, key, {
      configurable: true,
      get,
      set: (value) => {
        if (value === placeholder) return;
        this.#touched.add(record.node.id);
        this.#exportsOf(hollow);
        Reflect.set(module, key, value);
      },
    });
  }

  #exportsOf(hollow: Hollow): unknown {
    const { record, module } = hollow;
    if (this.#hollows.has(module)) this.#fill(hollow);
    else if (record.state === 'failed') throw record.error;
    return 'exports' in hollow ? hollow.exports : module.exports;
  }

  #fill(hollow: Hollow): void {
    const { record, module, keys } = hollow;
    const { id } = record.node;
    const { loaded } = module;
    const shown = this.#shown;
    const setAll = (value: unknown): void => keys.forEach((key) => Object.defineProperty(module, key, { value, writable: true }));
    this.#guardCopies(hollow);
    this.#hollows.delete(module);
    setAll({});
    module.loaded = false;
    this.#shown = undefined;
    try {
      hollow.inItsPlace(() => this.#run(hollow));
    } catch (error) {
      if (Loader._cache[id] === module) delete Loader._cache[id];
      throw error;
    } finally {
      this.#shown = shown;
    }
    setAll((hollow.exports = module.exports));
    module.loaded = loaded;
    this.#linker.sites.bindWaiting(id);
  }

  #run({ record, module, answers }: Hollow): void {
    this.#replays.set(module, answers);
    try {
      this.#linker.common.run(record, module, false);
    } finally {
      this.#replays.delete(module);
    }
  }

  /** `typeof` cannot be trapped, so a placeholder must have the right one from the start. */
  #typeOf(node: PlanNode): ExportsType | undefined {
    const shipped = this.#linker.planning.shipped?.peek(RecordKind.exportsType, node);
    if (shipped) return JSON.parse(shipped.toString()) ?? undefined;
    const { store } = this.#linker.session;
    const name = `typeof ${node.digest}`;
    const stored = store.getJson<[name: string, type: ExportsType | null]>(keyOfName(name));
    if (stored?.[0] === name) return stored[1] ?? undefined;
    const type = typeOfExports(this.#linker.code.textOf(node));
    store.putJson(keyOfName(name), [name, type ?? null]);
    return type;
  }
}

/** All of its requires must be known beforehand, and nothing may depend on when it runs among its neighbours. */
function canBeHollow({ loadsUnlisted, cycle, region, dual, isLeaf }: PlanNode): boolean {
  return !loadsUnlisted && cycle === undefined && region === undefined && !dual && !isLeaf;
}
