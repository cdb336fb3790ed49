// What may wait while another tool has patched the CommonJS loader.
import { isOn } from '../base/mechanisms.ts';
import { installedPackageOf } from '../base/installed.ts';
import type { Linker } from '../run/linker.ts';
import type { ModuleRecord, Plan } from '../run/records.ts';
import type { PatchedSites } from '../run/sites.ts';
import type { LoaderPatches } from '../node/foreign.ts';
import { isCompilePatched, Loader, type CommonModule } from '../node/loader.ts';
import { delegatePart } from './delegate/part.ts';
import type { Previews } from './delegate/previews.ts';

export class PatchedRequire implements PatchedSites {
  readonly #linker: Linker;
  readonly #patches: LoaderPatches;
  /** By plan, where its clock stood when it first met a patch. */
  readonly #patchedFrom = new WeakMap<Plan, number>();
  #previews: Previews | undefined;

  constructor(linker: Linker, patches: LoaderPatches) {
    this.#linker = linker;
    this.#patches = patches;
  }

  #firstPatched(plan: Plan): number {
    const index = this.#patchedFrom.get(plan) ?? plan.clock;
    this.#patchedFrom.set(plan, index);
    return index;
  }

  /** Whether Node would have loaded a module before the patches that are in place now. */
  cameBefore({ plan, index }: ModuleRecord): boolean {
    return index < (this.#patches.isDelegating ? plan.clock : this.#firstPatched(plan));
  }

  mayWait(requirer: ModuleRecord, specifier: string, target: number | string): boolean {
    const waits = this.#mayWait(requirer, specifier, target);
    if (!waits && typeof target === 'number') this.#linker.session.observer?.hooked(requirer.plan.idOf(target));
    return waits;
  }

  #mayWait(requirer: ModuleRecord, specifier: string, target: number | string): boolean {
    const { common } = this.#linker;
    const { plan, node } = requirer;
    const module = Loader._cache[node.id];
    if (!module || common.recordOfModule.get(module) !== requirer) return false;
    const id = typeof target === 'number' ? plan.idOf(target) : target;
    if (!this.#previews?.hasShown(module, specifier)) {
      if (this.#patches.isDelegating) return false;
      const isOlder = typeof target === 'number' && this.cameBefore(plan.record(target));
      if (this.#escapesHandlers(plan, target)) return !Loader._cache[id];
      if (!isOn('hollow') || typeof target === 'string' || isOlder || (Loader._cache[id] && !this.isHollow(id))) return false;
    }
    this.#previews ??= new (delegatePart().Previews)(this.#linker, this.#patches);
    return this.#previews.showSite(module, specifier, id);
  }

  /** Whether the only patches are handlers for new extensions, which this `require` cannot reach. */
  #escapesHandlers(plan: Plan, target: number | string): boolean {
    const extensions = this.#patches.onlyNewExtensions();
    if (!extensions) return false;
    if (typeof target === 'string') return target.startsWith('node:') && !this.#linker.builtins.isLoaded(target);
    // The program's own files may name one without its extension, and the plan then does not know of it.
    const mayBeReached = (id: string): boolean =>
      extensions.some((extension) => id.endsWith(extension)) || !installedPackageOf(id);
    return !plan.ids.slice(target, plan.endOf(target)).some(mayBeReached);
  }

  isHollow(filename: string): boolean {
    return this.#previews?.isHollow(filename) === true;
  }

  /** Returns whether the module has been dealt with as part of a preview. */
  supply(record: ModuleRecord, module: CommonModule): boolean {
    if (isCompilePatched(module)) this.noteChanged(record.node.id);
    return !isCompilePatched(module) && this.#previews?.supply(record, module) === true;
  }

  noteChanged(id: string): void {
    this.#previews?.noteChanged(id);
  }
}
