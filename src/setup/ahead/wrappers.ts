// A wrapper is an ES module whose first import turns demandload on, as a command's `bin` file does. Node has loaded its
// whole graph by then, and has run none of it.
import { isOwnPreload } from '../../hooks/children.ts';
import type { EncodedPlan } from '../../plan/encoding.ts';

/** For each wrapper in these plans, the URLs of the ES modules in its graph, its own first. */
export function wrappersIn(plans: EncodedPlan[]): string[][] {
  const found = new Map<string, string[]>();
  for (const plan of plans) {
    plan.ids.forEach((id, index) => {
      const first = plan.node(index).imports?.[0];
      if (first === undefined || found.has(id) || !isOwnPreload(plan.ids[first])) return;
      const graph = new Set([index]);
      for (const at of graph) for (const next of plan.node(at).imports ?? []) graph.add(next);
      const modules = [...graph].map((at) => plan.node(at)).filter(({ format }) => format === 'module');
      // A leaf does not list its imports.
      const isWhole = modules.every((node) => node.id.startsWith('file:') && (!node.isLeaf || isOwnPreload(node.id)));
      if (isWhole)
        found.set(
          id,
          modules.map((node) => node.id),
        );
    });
  }
  return [...found.values()];
}
