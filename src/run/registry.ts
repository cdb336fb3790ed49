import { Loader } from '../node/loader.ts';
import { ModuleRecord, type Claims, type Plan } from './records.ts';

/** Searching a large plan for one id costs about as much as entering this many. */
const ENTRIES_PER_SEARCH = 10;

/** The plans in use and their records. A module that several plans hold belongs to the first whose clock reaches it. */
export class Registry implements Claims {
  readonly plans: Plan[] = [];
  readonly #records = new Map<string, ModuleRecord>();
  readonly #owners = new Map<string, [plan: Plan, index: number]>();
  /** Advances of clocks that are not yet entered in `#owners`. Most programs never need that table. */
  readonly #claims: { plan: Plan; from: number; to: number }[] = [];
  /** What searching those has cost, in entries. */
  #searched = 0;

  recordFor(asker: Plan, index: number): ModuleRecord {
    const { id } = asker.node(index);
    const known = this.#records.get(id);
    if (known && (known.state !== 'new' || known.link || known.gate)) return known;
    const [plan, at] = (this.plans.length > 1 && this.#ownerOf(id)) || [asker, index];
    const record = known ?? new ModuleRecord(plan, at);
    if (known) known.moveTo(plan, at);
    else this.#records.set(id, record);
    return record;
  }

  claim(plan: Plan, to: number): void {
    const last = this.#claims[this.#claims.length - 1];
    if (last?.plan === plan) last.to = to;
    else this.#claims.push({ plan, from: plan.clock, to });
  }

  release(plan: Plan): void {
    this.#enterClaims();
    for (const id of plan.ids.slice(0, plan.clock)) if (this.#owners.get(id)?.[0] === plan) this.#owners.delete(id);
  }

  /** The module of this id, if Node would have loaded it by now. */
  loaded(id: string): ModuleRecord | undefined {
    const owner = this.#ownerOf(id);
    return owner?.[0].record(owner[1]);
  }

  /** Whether a module has begun to run, or Node would have loaded it by now. */
  has(id: string): boolean {
    return (this.#records.get(id)?.state ?? 'new') !== 'new' || this.#ownerOf(id) !== undefined;
  }

  /** Whether Node would have finished loading a module by now, so that a later plan may hold it as a leaf. */
  isFinished(id: string): boolean {
    const common = Loader._cache[id];
    if (common) return common.loaded;
    const owner = this.#ownerOf(id);
    if (!owner || owner[0].endOf(owner[1]) > owner[0].clock) return false;
    const { state = 'new', isSpent } = this.#records.get(id) ?? {};
    const { awaits, waitsFor } = owner[0].node(owner[1]);
    return !isSpent && (state === 'done' || state === 'new') && !awaits && !waitsFor;
  }

  loadedIds(): string[] {
    this.#enterClaims();
    return [...this.#owners.keys()];
  }

  /** Makes way for a new instance of a module. */
  forget(id: string): void {
    if (this.#ownerOf(id)) this.#enterClaims();
    this.#owners.delete(id);
    this.#records.delete(id);
  }

  #enterClaims(): void {
    const owners = this.#owners;
    this.#searched = 0;
    for (const { plan, from, to } of this.#claims) {
      for (let index = from; index < to; index++) {
        const id = plan.idOf(index);
        if (!owners.has(id)) owners.set(id, [plan, index]);
      }
    }
    // Not before, since the stack may end in the middle.
    this.#claims.length = 0;
  }

  #ownerOf(id: string): [Plan, number] | undefined {
    if (this.#claims.length === 0) return this.#owners.get(id);
    let size = 0;
    for (const { plan, from, to } of this.#claims) if (plan.isLarge) size += to - from;
    this.#searched += ENTRIES_PER_SEARCH + this.#claims.length;
    if (this.#searched > size) this.#enterClaims();
    return this.#owners.get(id) ?? this.#search(id);
  }

  #search(id: string): [Plan, number] | undefined {
    for (const { plan, from, to } of this.#claims) {
      const index = plan.indexOf(id);
      if (index >= from && index < to) return [plan, index];
    }
    return undefined;
  }
}
