// Gives a top level that runs late what it would have seen at its usual place: values, prototypes, async context and the disk.
import type { AsyncResource } from 'node:async_hooks';
import { getOrAdd } from '../base/maps.ts';
import { currentContext, emptied, hasLoadedStorage } from '../node/async-context.ts';
import { internalBinding } from '../node/binding.ts';
import { countLoaded, hasLoaded } from '../node/loaded-builtins.ts';
import { Loader } from '../node/loader.ts';
import { Additions } from './additions.ts';
import type { Builtins } from './builtins.ts';
import { History, type Origin, type Owners } from './history.ts';
import type { ModuleRecord, Plan } from './records.ts';

const { getBuiltinModule } = process;

/** A top level that is running after its usual place. */
export interface Visit {
  /** The async context to run it in, if that is not the current one. */
  context: AsyncResource | undefined;
  undo: (() => void)[];
}

export class Surroundings implements Owners {
  readonly #builtins: Builtins;
  readonly #demand: (record: ModuleRecord) => void;
  readonly #additions = new Additions();
  readonly #histories = new WeakMap<Plan, History>();
  /** The ES modules that have begun, by id. */
  readonly #modules = new Map<string, ModuleRecord>();
  readonly #listeners = new Map<string, { asker: Plan; listener(origin: Origin): void }[]>();
  /** Counts the visits and regions under way. All that happens within them happened earlier under Node. */
  #depth = 0;
  /** The awaited modules that have loaded within them. */
  readonly #loaded: [id: string, origin: Origin][] = [];
  /** A module that was preloaded may have made one unseen. */
  #mayHaveStorage = Object.keys(Loader._cache ?? {}).length > 0;
  #loadCount = 0;
  /** Tools such as mock-fs replace the functions of the binding, below all that `realFs` can keep. */
  readonly #binding = internalBinding<Record<string, unknown>>('fs');
  readonly #realBinding = { ...this.#binding };

  constructor(builtins: Builtins, demand: (record: ModuleRecord) => void) {
    this.#builtins = builtins;
    this.#demand = demand;
    builtins.whenLoaded((id) => this.#announce(id, { exports: getBuiltinModule(id) }));
  }

  originOf(id: string): Origin | undefined {
    if (id === '') return { exports: globalThis };
    if (id.startsWith('node:')) {
      // `fs.promises` is the same object.
      const isLoaded = this.#builtins.isLoaded(id) || hasLoaded(id === 'node:fs/promises' ? 'fs' : id.slice('node:'.length));
      return isLoaded ? { exports: getBuiltinModule(id) } : undefined;
    }
    const record = this.#modules.get(id);
    if (record) return record.state === 'done' ? originOfModule(record) : undefined;
    return Loader._cache[id]?.loaded ? Loader._cache[id] : undefined;
  }

  whenLoaded(id: string, asker: Plan, listener: (origin: Origin) => void): void {
    getOrAdd(this.#listeners, id, () => []).push({ asker, listener });
  }

  /** These modules and plans have been unloaded. */
  forget(ids: ReadonlySet<string>, plans: ReadonlySet<Plan>): void {
    for (const id of ids) this.#modules.delete(id);
    for (const [id, listeners] of this.#listeners) {
      const others = listeners.filter(({ asker }) => !plans.has(asker));
      if (others.length > 0) this.#listeners.set(id, others);
      else this.#listeners.delete(id);
    }
  }

  #announce(id: string, origin: Origin): void {
    if (this.#depth > 0) return void this.#loaded.push([id, origin]);
    const listeners = this.#listeners.get(id);
    this.#listeners.delete(id);
    if (listeners) for (const { listener } of listeners) listener(origin);
  }

  #historyOf(plan: Plan): History {
    return this.#histories.get(plan) ?? getOrAdd(this.#histories, plan, () => new History(plan, this, this.#additions));
  }

  /** Node would by now have finished every module of the plan before `order`. */
  pass(plan: Plan, order: number): void {
    if (order === 0 || order > plan.header.size) return;
    const history = this.#historyOf(plan);
    if (order <= history.passed) return;
    history.noteContext(this.#currentContext());
    while (order > history.passed) {
      const due = history.pass(order);
      if (due === undefined) return;
      this.#demand(plan.record(due));
      history.passed = Math.max(history.passed, plan.orderOf(due) + 1);
    }
  }

  isPassed(plan: Plan, order: number): boolean {
    return order < this.#historyOf(plan).passed;
  }

  /** A top level is about to run. Returns undefined if this is its usual place. */
  enter(record: ModuleRecord): Visit | undefined {
    const { plan, index, node } = record;
    if (plan.count === 1) return undefined;
    const history = this.#historyOf(plan);
    history.noteReleased();
    if (node.order >= history.passed) {
      history.notePunctual(node.order);
      // CommonJS begins before the modules that it loads.
      this.pass(plan, node.format === 'module' ? node.order : node.order - (node.end - index - 1));
      return undefined;
    }
    this.#depth++;
    const [then, now] = [history.contextAt(node.order), this.#currentContext()];
    const visit: Visit = { context: then ?? (now && emptied(now)), undo: [] };
    if (this.#binding && this.#binding.open !== this.#realBinding.open) this.#showRealDisk(this.#binding, visit);
    const notes = history.notesFor(index, node.order);
    if (notes) for (const note of notes) if (!note.holds()) note.reinstate(visit.undo);
    const keys = history.prototypeKeysFor(index, node.order);
    if (keys) this.#additions.showOnly(keys, visit.undo);
    return visit;
  }

  /** A program that has no AsyncLocalStorage pays nothing for it. */
  #currentContext(): AsyncResource | undefined {
    if (!this.#mayHaveStorage && this.#loadCount !== countLoaded()) this.#mayHaveStorage = hasLoadedStorage();
    this.#loadCount = countLoaded();
    return this.#mayHaveStorage || this.#builtins.isLoaded('node:async_hooks') ? currentContext() : undefined;
  }

  #showRealDisk(binding: Record<string, unknown>, visit: Visit): void {
    const mocked = { ...binding };
    const keys = Object.keys(this.#realBinding).filter((key) => binding[key] !== this.#realBinding[key]);
    for (const key of keys) binding[key] = this.#realBinding[key];
    visit.undo.push(() => keys.forEach((key) => (binding[key] = mocked[key])));
  }

  leave(record: ModuleRecord, visit: Visit | undefined): void {
    const { id, format, awaits } = record.node;
    if (format === 'module') this.#modules.set(id, record);
    const origin = this.#listeners.has(id) && !awaits && (format === 'module' ? originOfModule(record) : Loader._cache[id]);
    if (origin) this.#announce(id, origin);
    if (!visit) return;
    for (let undo = visit.undo.pop(); undo; undo = visit.undo.pop()) undo();
    this.release();
  }

  /** Until `release`, what runs is top levels that belong together. */
  hold(): void {
    this.#depth++;
  }

  release(): void {
    if (--this.#depth === 0 && this.#loaded.length > 0)
      for (const [id, origin] of this.#loaded.splice(0)) this.#announce(id, origin);
  }
}

function originOfModule({ link }: ModuleRecord): Origin {
  return {
    read(name) {
      try {
        return link?.access(name);
      } catch {
        // The module has failed before it got to this export.
        return undefined;
      }
    },
  };
}
