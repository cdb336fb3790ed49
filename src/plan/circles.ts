// Modules that change or read each other's state form a circle. While none of them is loaded nobody can tell whether any has
// run, so all may wait. The first load of one wakes the circle, whose members then run in Node's order.
import { getOrAdd } from '../base/maps.ts';
import type { Vertex } from '../model/graph.ts';
import type { Circle, Reason } from '../model/plan.ts';
import { contains, isFollowed, type Place, type Tree } from './tree.ts';
import { perhapsRequired, reachedFrom } from './reach.ts';

/** `member` must have run, in its turn, before anyone uses `subject`, which may be a module that is only perhaps loaded. */
export interface LooseTie {
  member: Place;
  subject: Vertex;
  reason: Reason;
}

/** Ties that share a module belong together. */
export function groupsOf(ties: LooseTie[]): LooseTie[][] {
  const byVertex = new Map<Vertex, LooseTie[]>();
  for (const tie of ties) for (const vertex of [tie.member.vertex, tie.subject]) getOrAdd(byVertex, vertex, () => []).push(tie);
  const seen = new Set<Vertex>();
  return ties.flatMap(({ subject }) => {
    if (seen.has(subject)) return [];
    const [vertices, group] = [new Set([subject]), new Set<LooseTie>()];
    for (const vertex of vertices) {
      seen.add(vertex);
      for (const tie of byVertex.get(vertex) ?? []) {
        vertices.add(tie.member.vertex).add(tie.subject);
        group.add(tie);
      }
    }
    return [ties.filter((tie) => group.has(tie))];
  });
}

/** Undefined unless all is CommonJS of this plan's own, and each member can run apart from the modules that require it. */
export function circleOf(ties: LooseTie[], tree: Tree): Circle | undefined {
  const members = [...new Set(ties.map(({ member }) => member))].sort((a, b) => a.order - b.order);
  const subjects = [...new Set(ties.map(({ subject }) => subject))];
  const all = new Set([...members.map(({ vertex }) => vertex), ...subjects]);
  if ([...all].some((vertex) => vertex.format !== 'commonjs' || vertex.isLeaf || vertex === tree.root.vertex)) return undefined;
  if (!members.every((member) => !member.cycle && contains(tree.root, member) && mayRunApart(member, ties))) return undefined;
  const placed = subjects.flatMap((subject) => tree.placeOf(subject) ?? []);
  // A member may hand on the exports of a subject that has no place.
  const changed = placed.length < subjects.length && members.length > 1 ? [...placed, ...members] : placed;
  const indexes = (places: Place[]): number[] => places.map(({ index }) => index);
  return { members: indexes(members), subjects: indexes(changed), wakers: [...all].map(({ id }) => id) };
}

/** It may run before the modules on Node's path to it have begun, so none of those may have met a subject first. */
function mayRunApart(member: Place, ties: LooseTie[]): boolean {
  for (let step = member; step.parent?.vertex.format === 'commonjs'; step = step.parent) {
    const { parent } = step;
    const { requires, effects } = parent.vertex;
    const edge = requires.find((other) => other.target === step.vertex && isFollowed(other));
    if (!edge || edge.isCaught) return false;
    const lines = [
      ...ties.flatMap((tie) => (tie.member === parent ? (tie.reason.line ?? 0) : [])),
      ...member.vertex.effects.writes.flatMap((key) => effects.reads[key] ?? []),
    ];
    if (lines.some((line) => line < edge.line)) return false;
    // What stands in the line of a `require` comes after it, if that is the only way to the subject so far.
    const others = requires.flatMap((other) => (other !== edge && other.line <= edge.line ? (other.target ?? []) : []));
    const met = lines.includes(edge.line) ? reachedFrom(others) : undefined;
    if (ties.some(({ subject }) => met?.has(subject))) return false;
  }
  return true;
}

/** The modules that a `require` which is not certain may load ahead of their places, and so in another order than the plan's. */
export function loadedAhead(tree: Tree): Set<Vertex> {
  const [ahead, seen] = [new Set<Vertex>(), new Set<Vertex>()];
  for (const { vertex, index } of tree.places) {
    for (const other of reachedFrom(perhapsRequired(vertex), (one) => seen.has(one))) {
      if (seen.size < seen.add(other).size && (tree.placeOf(other)?.index ?? -1) > index) ahead.add(other);
    }
  }
  return ahead;
}
