// Walks of the graph that follow every import and `require`, certain or not.
import { getOrAdd } from '../../base/maps.ts';
import type { Vertex } from '../../plan/graph.ts';
import { contains, isFollowed, type Place, type Tree } from './tree.ts';

function targetsOf({ imports, requires }: Vertex): Vertex[] {
  return [...imports, ...requires].flatMap(({ target }) => target ?? []);
}

/** `starts` and all that they may load. The walk includes a module at which it `stops`, and goes no further. */
export function reachedFrom(starts: Vertex[], stops?: (vertex: Vertex) => boolean): Set<Vertex> {
  const reached = new Set(starts);
  for (const vertex of reached) if (!stops?.(vertex)) for (const target of targetsOf(vertex)) reached.add(target);
  return reached;
}

/** Those of `vertices` that are wanted, or may load one that is. */
export function leadingTo(vertices: Iterable<Vertex>, isWanted: (vertex: Vertex) => boolean): Set<Vertex> {
  const loaders = new Map<Vertex, Vertex[]>();
  const leading = new Set<Vertex>();
  for (const vertex of vertices) {
    if (isWanted(vertex)) leading.add(vertex);
    for (const target of targetsOf(vertex)) getOrAdd(loaders, target, () => []).push(vertex);
  }
  for (const vertex of leading) for (const loader of loaders.get(vertex) ?? []) leading.add(loader);
  return leading;
}

/** The targets of the requires that the tree does not follow. */
export function perhapsRequired({ requires }: Pick<Vertex, 'requires'>): Vertex[] {
  return requires.flatMap((edge) => (isFollowed(edge) ? [] : (edge.target ?? [])));
}

/** A module that Node would still be running when `requirer` loads `targets`, and that they come back to. */
export function unfinishedBehind(targets: Vertex[], requirer: Place, tree: Tree): Vertex | undefined {
  // Beyond a module of the tree that has begun, all has been loaded or has its own place.
  const hasBegun = (vertex: Vertex): boolean => (tree.placeOf(vertex)?.index ?? Infinity) < requirer.index;
  return [...reachedFrom(targets, hasBegun)].find((vertex) => hasBegun(vertex) && contains(tree.at(vertex), requirer));
}
