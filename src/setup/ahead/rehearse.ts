// Plans a program under other settings, to learn what they would change. Nothing of the program runs.
import { attempt } from '../../base/attempt.ts';
import { compilerFor } from '../../compile/part.ts';
import type { Settings } from '../../config/settings.ts';
import { EncodedPlan } from '../../plan/encoding.ts';
import { fileOf, type PlanRequest } from '../../plan/types.ts';
import type { Session } from '../../run/session.ts';
import { describeModules } from '../../trace/modules.ts';
import { rootOf } from './explore.ts';
import { sureUsesIn } from './sure-uses.ts';

export interface Rehearsal {
  roots: PlanRequest[];
  /** Each is tried by itself. */
  changes: Pick<Settings, 'lazy' | 'eager'>[];
  /** The files whose uses are asked for. */
  users: string[];
}

export interface Rehearsed {
  /** For each change, the files that are early now and would not be. */
  spared: string[][];
  /** For each user, the files that its top level is sure to use. */
  uses: Record<string, string[] | undefined>;
}

export function rehearse(session: Session, { roots, changes, users }: Rehearsal): Rehearsed {
  const { settings } = session;
  const compiler = compilerFor(session);
  const plansUnder = (change: Partial<Settings>): EncodedPlan[] => {
    session.configure({ ...settings, ...change });
    return roots.flatMap((root) => attempt(() => new EncodedPlan(compiler.makePlan(root, { isLeaf: () => false }).bytes)) ?? []);
  };
  const plans = plansUnder({});
  const nodes = new Map(plans.flatMap((plan) => plan.ids.map((id, index) => [id, plan.node(index)])));
  const earlyIn = (some: EncodedPlan[]): string[] =>
    some.flatMap(describeModules).flatMap(({ id, isEarly }) => (isEarly ? id : []));
  const early = earlyIn(plans).flatMap((id) => nodes.get(id) ?? []);
  const spared = changes.map((change) => {
    const remaining = new Set(earlyIn(plansUnder(change)));
    return early.flatMap((node) => (remaining.has(node.id) ? [] : (fileOf(node) ?? [])));
  });
  const uses: Rehearsed['uses'] = {};
  for (const node of nodes.values()) {
    const { format } = node;
    const file = fileOf(node);
    if (file === undefined || !users.includes(file) || (format !== 'module' && format !== 'commonjs')) continue;
    const program = attempt(() => compiler.contentOf(node).source(format)?.program);
    const loads = program ? sureUsesIn(program) : [];
    uses[file] = loads.flatMap((load) => attempt(() => rootOf(session, { ...load, isCaught: false }, node)?.file) ?? []);
  }
  return { spared, uses };
}
