// Node reads a file when it is required, and by then the program may have rewritten it.
import { installedPackageOf } from '../../base/installed.ts';
import { FileChange } from '../../plan/effects.ts';
import type { Graph } from '../../plan/graph.ts';
import { isFollowed, type Place, type Tree } from './tree.ts';

/** The required modules that come after something that may change their files, in order. */
export function findChangeable(graph: Graph, tree: Tree): number[] {
  const unplaced = graph.numbered.filter((vertex) => vertex !== undefined).filter((vertex) => !tree.placeOf(vertex));
  const byUnplaced = unplaced.reduce<number>((most, vertex) => Math.max(most, vertex.effects.fileChange), FileChange.none);
  /** By index: the most that the modules which finish just before it may have changed. */
  const byFinished = new Map<number, number>();
  const changeable: number[] = [];
  let change: number = FileChange.none;
  for (const place of tree.places) {
    const { index, end, vertex, parent } = place;
    change = Math.max(change, byFinished.get(index) ?? FileChange.none, changeByRequirer(place, byUnplaced));
    const own = Math.max(vertex.effects.fileChange, vertex.requires.every(isFollowed) ? FileChange.none : byUnplaced);
    byFinished.set(end, Math.max(byFinished.get(end) ?? FileChange.none, own));
    if (change === FileChange.none || parent?.vertex.format !== 'commonjs' || vertex.digest === undefined) continue;
    // Generators put their output into folders such as node_modules/.prisma.
    const isProjects = installedPackageOf(vertex.id)?.name.startsWith('.') ?? true;
    if (change === FileChange.any || isProjects) changeable.push(index);
  }
  return changeable;
}

/** What the module that first requires this one may have changed by then. */
function changeByRequirer({ vertex, parent }: Place, byUnplaced: number): number {
  let change: number = FileChange.none;
  for (const edge of parent?.vertex.requires ?? []) {
    if (!isFollowed(edge)) change = byUnplaced;
    else if (edge.target === vertex) return Math.max(change, edge.fileChange ?? FileChange.none);
  }
  return change;
}
