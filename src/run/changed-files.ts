import { FIELDS } from '../../pure/osutil.ts';
import { getOrAdd } from '../base/maps.ts';
import { firstIndex } from '../base/search.ts';
import { loadOsutil } from '../dual/own.ts';
import type { Planning } from './planning.ts';
import type { Plan } from './records.ts';
import type { Session } from './session.ts';

/** Checks, at the moment when Node would read it, a required file that the program may have rewritten since the start. */
export class ChangedFiles {
  readonly #session: Session;
  readonly #planning: Planning;
  /** By plan: the stamps of its probes, and where that of each module's path begins. */
  readonly #stamps = new WeakMap<Plan, { stamps: Float64Array; places: Map<string, number> }>();

  constructor(session: Session, planning: Planning) {
    this.#session = session;
    this.#planning = planning;
  }

  /** Whether a node from `start` up to `end`, which Node would load now, is no longer what the plan holds. */
  within(plan: Plan, start: number, end: number): boolean {
    const { changeable } = plan.header;
    if (changeable.length === 0 || start < plan.clock || end <= start) return false;
    const first = firstIndex(changeable.length, (at) => changeable[at] >= start);
    if (!(changeable[first] < end)) return false;
    const { stamps, places } = getOrAdd(this.#stamps, plan, () => {
      const { paths, stamps } = plan.probes(true);
      return { stamps, places: new Map(paths.map((path, probe) => [path, probe * FIELDS])) };
    });
    const { ids } = plan;
    const nodes: number[] = [];
    const before: number[] = [];
    let names = '';
    for (let at = first; changeable[at] < end; at++) {
      const place = places.get(ids[changeable[at]]);
      if (place === undefined) continue;
      nodes.push(changeable[at]);
      before.push(place);
      names += `${ids[changeable[at]]}\0`;
    }
    if (nodes.length === 0) return false;
    const current = loadOsutil(this.#session.policy, nodes.length).statBatch(Buffer.from(names), nodes.length);
    return nodes.some((index, at) => {
      let field = 0;
      while (field < FIELDS && current[at * FIELDS + field] === stamps[before[at] + field]) field++;
      return field < FIELDS && !this.#holdsSameText(plan, index);
    });
  }

  #holdsSameText(plan: Plan, index: number): boolean {
    try {
      const now = this.#planning.find({ kind: 'require', file: plan.idOf(index), isCaught: true });
      return now.node(0).digest === plan.node(index).digest;
    } catch {
      return false;
    }
  }
}
