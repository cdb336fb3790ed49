// `const { a } = require('x')` is a snapshot. Where `x` only hands on the exports that another module makes, it is taken as soon as
// that owner has loaded, by whatever way.
import { getOrAdd } from '../base/maps.ts';
import { Loader } from '../node/loader.ts';
import type { ModuleRecord, Plan } from './records.ts';
import type { Site } from './site.ts';

interface Snapshot {
  plan: Plan;
  target: number;
  site: Site;
}

export class Snapshots {
  /** The top levels that are under way, outermost first. */
  readonly #running: () => readonly ModuleRecord[];
  /** By the id of the module that each waits for. */
  readonly #waiting = new Map<string, Snapshot[]>();

  constructor(running: () => readonly ModuleRecord[]) {
    this.#running = running;
  }

  /**
   * It is too early for a snapshot at the owner's end if deferred modules change the object before the usual place, and too late
   * if the owner has loaded already.
   */
  mayWait(asker: Plan, target: number | string, takesMembers = true): boolean {
    if (typeof target === 'string' || Loader._cache[asker.ids[target]]) return true;
    const { leaves, exportsOwners } = asker.header;
    const owner = exportsOwners[target] ?? target;
    const { plan, index } = leaves.includes(owner) ? asker.record(owner) : { plan: asker, index: owner };
    return !(takesMembers && plan.isSubject(index)) && !Loader._cache[plan.ids[index]];
  }

  watch(plan: Plan, site: Site): void {
    const { target, id } = site.place;
    if (typeof target !== 'number' || Loader._cache[id]) return;
    const owner = plan.header.exportsOwners[target];
    if (owner !== undefined) this.#waitFor(plan.ids[owner], { plan, target, site });
  }

  #waitFor(id: string, snapshot: Snapshot): void {
    getOrAdd(this.#waiting, id, () => []).push(snapshot);
  }

  /** Call when a module has loaded. */
  takeAfter(id: string): void {
    const due = this.#waiting.get(id);
    if (!due) return;
    this.#waiting.delete(id);
    for (const snapshot of due) {
      // One whose own module is on its way here is taken when that is done.
      if (Loader._cache[snapshot.site.place.id]) continue;
      const unfinished = this.#running().find((record) => isAhead(record, snapshot));
      if (unfinished) this.#waitFor(unfinished.node.id, snapshot);
      else snapshot.site.fireQuietly();
    }
  }

  forget(ids: ReadonlySet<string>): void {
    for (const id of ids) this.#waiting.delete(id);
  }
}

/** Whether Node would have finished a module before the snapshot's target, which may require it and must find it whole. */
function isAhead(record: ModuleRecord, { plan, target }: Snapshot): boolean {
  const { id } = record.node;
  const index = record.plan === plan ? record.index : plan.ids.indexOf(id);
  return Loader._cache[id]?.loaded === false && index >= 0 && plan.orderOf(index) < plan.orderOf(target);
}
