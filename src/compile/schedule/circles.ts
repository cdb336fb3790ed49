// The modules that change or read one module's state form its circle. While that module has not run nobody can tell whether
// any of them has, so all may wait. A member wakes the circle only as anyone does, by using the module.
import { getOrAdd } from '../../base/maps.ts';
import type { Vertex } from '../../plan/graph.ts';
import type { Circle, Reason } from '../../plan/types.ts';
import { contains, isFollowed, type Place, type Tree } from './tree.ts';
import { perhapsRequired, reachedFrom } from './reach.ts';

/** `member` must have run, in its turn, before anyone uses `subject`, which may be a module that is only perhaps loaded. */
export interface LooseTie {
  member: Place;
  subject: Vertex;
  reason: Reason;
}

/** The ties of each subject. */
export function groupsOf(ties: LooseTie[]): LooseTie[][] {
  const bySubject = new Map<Vertex, LooseTie[]>();
  for (const tie of ties) getOrAdd(bySubject, tie.subject, () => []).push(tie);
  return [...bySubject.values()];
}

/** For the ties of one subject. Undefined if the members cannot wait for it. */
export function circleOf(ties: LooseTie[], tree: Tree): Circle | undefined {
  const [{ subject }] = ties;
  const place = tree.placeOf(subject);
  const members = [...new Set(ties.map(({ member }) => member))].sort((a, b) => a.order - b.order);
  // Node's own loader may run a required ES module unseen.
  if (place ? place === tree.root : subject.format !== 'commonjs') return undefined;
  // Behind an `import defer` or a top-level `await`, a module does not run in the order of the plan.
  if (members.some((member) => !contains(tree.root, member) || tree.waits(member))) return undefined;
  const indexes = members.map(({ index }) => index);
  // One member may hand on the exports of a subject that has no place, and another change them.
  const inItsStead = indexes.length > 1 ? indexes : [];
  return { waker: subject.id, members: indexes, subjects: place ? [place.index] : inItsStead };
}

/**
 * By index, the module to run so that a member runs: itself, or the outermost requirer that must have begun by then.
 *
 *     const jobs = require('./jobs');
 *     jobs.clear();
 *     const sync = require('./sync');   // adds a job, so it cannot run apart from this module
 */
export function runnersOf(members: Place[], subjectsOf: (member: Place) => Set<string>): Map<number, Place> {
  const own = members.map((member) => runnerOf(member, subjectsOf(member)));
  const requirers = new Set(own.filter((runner, at) => runner !== members[at] && runner.parent));
  // Any other member below such a requirer might load the one that depends on it.
  const outermost = (runner: Place): Place => {
    let found = runner;
    for (let step = runner.parent; step?.vertex.format === 'commonjs'; step = step.parent) if (requirers.has(step)) found = step;
    return found;
  };
  return new Map(members.map(({ index }, at) => [index, outermost(own[at])]));
}

function runnerOf(member: Place, subjects: Set<string>): Place {
  let runner = member;
  for (let step = member; step.parent?.vertex.format === 'commonjs'; step = step.parent) {
    const isInsideCycle = runner === step && step.cycle !== undefined && step.cycle !== step;
    if (isInsideCycle || mustBeginFirst(step.parent, step, member, subjects)) runner = step.parent;
  }
  return runner;
}

function mustBeginFirst(requirer: Place, step: Place, member: Place, subjects: Set<string>): boolean {
  const { requires, effects } = requirer.vertex;
  const edge = requires.find((other) => other.target === step.vertex && isFollowed(other));
  if (!edge || edge.isCaught) return true;
  // The root is never late, so a member does not count as loaded before the root has got to its `require`.
  if (!requirer.parent) return false;
  const lines = [
    ...[...subjects].flatMap((id) => (id in effects.ties ? (effects.ties[id].line ?? 0) : [])),
    ...member.vertex.effects.writes.flatMap((key) => effects.reads[key] ?? []),
  ];
  if (subjects.has(requirer.vertex.id) || lines.some((line) => line < edge.line)) return true;
  if (!lines.includes(edge.line)) return false;
  // What stands in the line of a `require` comes after it, if that is the only way to the subject so far.
  const others = requires.flatMap((other) => (other !== edge && other.line <= edge.line ? (other.target ?? []) : []));
  return [...reachedFrom(others)].some(({ id }) => subjects.has(id));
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
