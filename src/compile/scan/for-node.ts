// A provisional plan may end at the installed ES modules, and leave all below them to Node's own loader.
import type { Graph, Vertex } from '../../plan/graph.ts';
import type { LinkRequest } from '../../node/link-only.ts';
import type { Units } from './units.ts';

/** What the graph imports of those modules. Undefined if the plan would need to know more of them. */
export function requestsForNode(units: Units, { root, numbered }: Graph): LinkRequest[] | undefined {
  const isForNode = ({ id }: { id: string }): boolean => units.byId.get(id)?.isForNode === true;
  const vertices = numbered.filter((vertex) => vertex !== undefined);
  const needsMore = (vertex: Vertex): boolean => {
    const { requests = [], stars = [] } = units.byId.get(vertex.id)?.shape ?? {};
    // An own file waits only if what it does with a package is known to be harmless.
    if (vertex !== root && vertex.effects.touches.some((id) => isForNode({ id }))) return true;
    // Node would run a second instance of a module that is skimmed.
    if (vertex.isUnread && vertex.format === 'module' && vertex !== root && !vertex.isLeaf) return true;
    return vertex.imports.some(
      ({ target, isDeferred }, at) => isForNode(target) && (isDeferred || stars.includes(at) || requests[at]?.attributes),
    );
  };
  if (!vertices.some(isForNode)) return [];
  if (vertices.some(needsMore)) return undefined;

  return vertices.flatMap(({ imports }) =>
    imports.flatMap(({ target, names = [] }): LinkRequest[] => (isForNode(target) ? [[target.id, names]] : [])),
  );
}
