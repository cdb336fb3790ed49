import { RequireKind, type PlanNode } from '../plan/types.ts';
import type { EncodedPlan } from '../plan/encoding.ts';
import type { PlannedModule } from './events.ts';

/** The modules of a plan, less the built-ins. */
export function describeModules(plan: EncodedPlan): PlannedModule[] {
  const nodes = plan.ids.map((_, index) => plan.node(index));
  const scheduled = scheduledNodes(plan, nodes);
  const ancestors: PlanNode[] = [];
  return nodes
    .map((node, index): PlannedModule => {
      while (ancestors.length > 0 && ancestors.at(-1)!.end <= index) ancestors.pop();
      const parent = ancestors.at(-1)?.id;
      ancestors.push(node);
      const targets = [...(node.imports ?? []), ...Array.from(node.requires?.values() ?? [], ([, target]) => target)];
      const imports = [...new Set(targets.map((target) => (typeof target === 'number' ? plan.ids[target] : target)))];
      const reason = plan.reasons[index];
      const isEarly = (index > 0 && reason !== undefined && scheduled.has(index)) || undefined;
      return { id: node.id, format: node.format, order: node.order, parent, imports, reason, isEarly };
    })
    .filter(({ format }) => format !== 'builtin');
}

/** The nodes that run on account of another. The head of a region is not among them: it waits for a use. */
function scheduledNodes({ header }: EncodedPlan, nodes: PlanNode[]): Set<number> {
  return new Set([
    ...(header.steps?.flatMap(([index, runs]) => (runs ? index : [])) ?? []),
    ...(header.circles?.flatMap(({ members }) => members) ?? []),
    ...header.regions.flatMap(({ head, members }) => members.filter((member) => member !== head)),
    ...nodes.flatMap(({ before = [], requires }) => [
      ...before,
      ...[...(requires?.values() ?? [])].flatMap(([kind, target]) => (kind === RequireKind.eager ? (target as number) : [])),
    ]),
  ]);
}
