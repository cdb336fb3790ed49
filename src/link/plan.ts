// A plan in use. Its clock says how far Node would have got by now: a node below the clock counts as loaded,
// whether or not it has run. A module that several plans hold belongs to the first whose clock reaches it.
import type { Watched } from '../cache/watched.ts';
import { EncodedPlan } from '../plan/encoding.ts';
import { ModuleRecord } from './record.ts';

export const plans: Plan[] = [];
const records = new Map<string, ModuleRecord>();
const owners = new Map<string, [plan: Plan, index: number]>();
/** Advances of clocks that are not yet entered in `owners`. Most programs never need that table. */
const claims: { plan: Plan; from: number; to: number }[] = [];

export class Plan extends EncodedPlan {
  /** The paths that it depends on, as they were when it was made or found to hold. */
  readonly probes: Watched['probes'];
  clock = 0;
  isEntry = false;
  /** By cycle: the order of the innermost of its modules that is running. */
  readonly cursors = new Map<number, number>();
  readonly enteredRegions = new Set<number>();
  /** Nodes that must run as soon as they count as loaded, because of what another plan holds. */
  urgent: number[] = [];
  readonly #records: (ModuleRecord | undefined)[] = new Array(this.count);

  constructor({ content, probes }: Watched) {
    super(content);
    this.probes = probes;
  }

  get root(): ModuleRecord {
    return this.record(0);
  }

  record(index: number): ModuleRecord {
    return (this.#records[index] ??= this.#findRecord(index));
  }

  #findRecord(index: number): ModuleRecord {
    const { id } = this.node(index);
    const known = records.get(id);
    if (known && (known.state !== 'new' || known.link || known.gate)) return known;
    const [plan, at] = (plans.length > 1 && ownerOf(id)) || [this, index];
    if (known) known.moveTo(plan, at);
    else records.set(id, new ModuleRecord(plan, at));
    return records.get(id)!;
  }

  advance(to: number): void {
    if (to <= this.clock || to > this.header.size) return;
    const last = claims[claims.length - 1];
    if (last?.plan === this) last.to = to;
    else claims.push({ plan: this, from: this.clock, to });
    this.clock = to;
  }

  /** After a failure, what has not run must not count as loaded: a later import has to meet the failure too. */
  abandon(): void {
    enterClaims();
    for (const id of this.ids.slice(0, this.clock)) if (owners.get(id)?.[0] === this) owners.delete(id);
    this.clock = 0;
  }
}

function enterClaims(): void {
  for (const { plan, from, to } of claims.splice(0)) {
    const { ids } = plan;
    for (let index = from; index < to; index++) if (!owners.has(ids[index])) owners.set(ids[index], [plan, index]);
  }
}

function ownerOf(id: string): [Plan, number] | undefined {
  if (claims.length > 0) enterClaims();
  return owners.get(id);
}

/** The module of this id, if Node would have loaded it by now. */
export function loadedRecord(id: string): ModuleRecord | undefined {
  const owner = ownerOf(id);
  return owner?.[0].record(owner[1]);
}

export function loadedIds(): string[] {
  enterClaims();
  return [...owners.keys()];
}

/** Makes way for a new instance of a CommonJS module. */
export function forget(id: string): void {
  enterClaims();
  owners.delete(id);
  records.delete(id);
}
