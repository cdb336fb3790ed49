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
  /** By plan, the number of each path among its probes. */
  readonly #probeIndexes = new WeakMap<Plan, Map<string, number>>();

  constructor(session: Session, planning: Planning) {
    this.#session = session;
    this.#planning = planning;
  }

  /** Whether a node from `start` up to `end`, which Node would load now, is no longer what the plan holds. */
  within(plan: Plan, start: number, end: number): boolean {
    const { changeable } = plan.header;
    if (changeable.length === 0 || start < plan.clock || end <= start) return false;
    const countBelow = (limit: number): number => firstIndex(changeable.length, (at) => changeable[at] >= limit);
    const range = changeable.slice(countBelow(start), countBelow(end));
    if (range.length === 0) return false;
    const { paths, stamps } = plan.probes();
    const probes = getOrAdd(this.#probeIndexes, plan, () => new Map(paths.map((path, probe) => [path, probe])));
    const nodes = range.flatMap((index) => {
      const probe = probes.get(plan.ids[index]);
      return probe === undefined ? [] : { index, before: probe * FIELDS };
    });
    if (nodes.length === 0) return false;
    const names = Buffer.from(nodes.map(({ index }) => `${plan.ids[index]}\0`).join(''));
    const current = loadOsutil(this.#session.policy, nodes.length).statBatch(names, nodes.length);
    return nodes.some(({ index, before }, at) => {
      const stamp = current.subarray(at * FIELDS, (at + 1) * FIELDS);
      return stamp.some((value, field) => value !== stamps[before + field]) && !this.#holdsSameText(plan, index);
    });
  }

  #holdsSameText(plan: Plan, index: number): boolean {
    try {
      const now = this.#planning.find({ kind: 'require', file: plan.ids[index], isCaught: true });
      return now.node(0).digest === plan.node(index).digest;
    } catch {
      return false;
    }
  }
}
