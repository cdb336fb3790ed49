// `const { a } = require('x')` is a snapshot. Where `x` may hand on the exports of another module, or has a getter for a member
// of one, it is taken as soon as that owner has loaded, by whatever way.
import { isOn } from '../base/mechanisms.ts';
import { getOrAdd } from '../base/maps.ts';
import { Loader } from '../node/loader.ts';
import type { ModuleRecord, Plan } from './records.ts';
import type { Site } from './site.ts';
import { Takes } from '../plan/code.ts';
import type { Origins } from '../plan/types.ts';

interface Snapshot extends Home {
  site: Site;
  via: string[];
}

/** A module in the plan that knows it. */
interface Home {
  plan: Plan;
  index: number;
}

function homeOf(plan: Plan, index: number): Home {
  return plan.header.leaves.includes(index) ? plan.record(index) : { plan, index };
}

/** `takes` is as `Takes` has it. */
function originsOf({ plan, index }: Home, takes: string): Origins[] {
  const alias = plan.header.aliases[index];
  if (!alias?.members) return alias ? [alias] : [];
  const keys = takes.split(',');
  return [alias, ...alias.members.filter(([key]) => takes === Takes.all || keys.includes(key)).map(([, origins]) => origins)];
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
  mayWait(asker: Plan, target: number | string, takes: string): boolean {
    if (typeof target === 'string' || Loader._cache[asker.idOf(target)]) return true;
    const home = homeOf(asker, target);
    const { circles, aliases } = home.plan.header;
    if (!isOn('aliases') && aliases[home.index]) return false;
    const takesMembers = takes !== Takes.laterOfCopy;
    // The plan that holds a leaf knows the getters of only those members which its own modules take.
    if (takesMembers && home.plan !== asker) return false;
    const mayOwn = (owner: number | string): boolean => {
      if (typeof owner === 'string')
        return !Loader._cache[owner] && !(takesMembers && circles?.some(({ waker }) => waker === owner));
      const { plan, index } = homeOf(home.plan, owner);
      return !Loader._cache[plan.idOf(index)] && !(takesMembers && plan.isSubject(index));
    };
    return mayOwn(home.index) && (!aliases[home.index] || originsOf(home, takes).every(({ owners }) => owners.every(mayOwn)));
  }

  watch(asker: Plan, site: Site, takes: string): void {
    const { target, id } = site.place;
    if (typeof target !== 'number' || Loader._cache[id]) return;
    const { plan, index } = homeOf(asker, target);
    for (const { owners, via } of originsOf({ plan, index }, takes))
      for (const owner of owners) this.#waitFor(typeof owner === 'number' ? plan.idOf(owner) : owner, { plan, index, site, via });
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
function isAhead(record: ModuleRecord, { plan, index, via }: Snapshot): boolean {
  const { id } = record.node;
  if (Loader._cache[id]?.loaded !== false) return false;
  const at = record.plan === plan ? record.index : plan.indexOf(id);
  return (at >= 0 && plan.orderOf(at) < plan.orderOf(index)) || via.includes(id);
}
