// Turns verdicts into an order.
//
// A module is pinned to a head: it runs, in Node's order among the others pinned there, before anything in the head's
// range is used. The root's range is used at once. A CommonJS module can run only inside the `require` that loads it
// under Node, so for it the requires on its path are made eager, and the first CommonJS module of the path is pinned.
// Where it is safe, an early one runs in passing instead, and the modules in between wait.
import { getOrAdd } from '../../base/maps.ts';
import type { Vertex } from '../../plan/graph.ts';
import type { Circle, Reason, Region } from '../../plan/types.ts';
import { runnersOf } from './circles.ts';
import { contains, importedFrom, type Place, type Tree } from './tree.ts';
import type { Verdicts } from './verdicts.ts';
import type { Passing } from './passing.ts';
import { FileChange } from '../../plan/effects.ts';

const byOrder = (a: Place, b: Place): number => a.order - b.order;

export class Schedule {
  readonly reasons = new Map<Place, Reason>();
  /** The modules whose first `require` is not deferred. */
  readonly requiredEagerly = new Set<Place>();
  /** Each with the head whose use makes it run. */
  readonly inPassing = new Map<Place, Place>();
  readonly unreadInPassing: number[] = [];
  readonly regions: Region[] = [];
  readonly circles: Circle[];
  /** The members of all circles. */
  readonly #tied: Place[];
  readonly #before = new Map<Place, Set<Place>>();
  /** The members, by head. */
  readonly #pins = new Map<Place, Set<Place>>();
  readonly #regionOf = new Map<Place, number>();
  /** What is to run in passing, where the modules on the way allow it. */
  readonly #light: [place: Place, head: Place][] = [];
  readonly #leadsTo = new Map<Place, Place>();
  readonly #tree: Tree;

  readonly #passing: Passing;

  constructor(tree: Tree, verdicts: Verdicts, passing: Passing) {
    this.#tree = tree;
    this.#passing = passing;
    for (const place of tree.places) {
      const reason = verdicts.early.get(place.vertex);
      const { vertex, parent } = place;
      if (reason && vertex.isUnread && parent?.vertex.format === 'commonjs') this.unreadInPassing.push(place.index);
      else if (reason) this.#pinLightly(place, this.#topOf(place), reason);
    }
    // The root runs in any case, and after everything that it imports.
    for (const { member, reason } of verdicts.ties)
      if (member !== tree.root) this.#pinLightly(member, this.#topOf(member), reason);
    this.#tied = [...verdicts.inCircles.keys()];
    this.circles = this.#withRunners(verdicts);
    for (const place of tree.places) {
      if (place.cycle) this.#keepCycleOrder(place, place.cycle);
      this.#runBareImports(place);
    }
    for (const [place, head] of this.#light) this.#runInPassing(place, head);
    this.#settleRegions();
    this.#prepareDeferredImports();
    for (const [place, { vertex }] of this.#leadsTo)
      this.#explain(place, { text: `requires its way to ${vertex.id}`, kind: 'dragged' });
  }

  /** What must have run before a module, in order. */
  before(place: Place): Place[] {
    return [...(this.#before.get(place) ?? [])].filter((other) => other !== place);
  }

  /** The innermost region that a module lies in. */
  regionOf(place: Place): number | undefined {
    return this.#regionOf.get(place);
  }

  #addBefore(place: Place, others: Place[]): void {
    if (others.length > 0) this.#before.set(place, new Set([...(this.#before.get(place) ?? []), ...others].sort(byOrder)));
  }

  #pinsOf(head: Place): Set<Place> {
    return getOrAdd(this.#pins, head, () => new Set());
  }

  #explain(place: Place, reason: Reason): void {
    if (!this.reasons.has(place)) this.reasons.set(place, reason);
  }

  #pinLightly(place: Place, head: Place, reason: Reason): void {
    if (!contains(this.#tree.root, place) || this.#passing.needsWholePath(place)) return this.#pin(place, head, reason);
    this.#explain(place, reason);
    this.#pinsOf(head);
    this.#light.push([place, head]);
  }

  /** Call once the heads are known: one that a module's loading would set off must be running by then. */
  #runInPassing(place: Place, head: Place): void {
    // Code that cannot be followed may use any module of its cycle, and must find it as far on as it is under Node.
    const keepsCycle = place.vertex.effects.fileChange !== FileChange.none;
    let [step, runner] = [place, place];
    for (; step !== head && step.parent?.vertex.format === 'commonjs'; step = step.parent) {
      const { parent } = step;
      const needsParent = runner === step && keepsCycle && step.cycle !== undefined && step.cycle !== step;
      if (runner === step) this.requiredEagerly.add(step);
      if (runner === step && contains(head, this.inPassing.get(step) ?? head)) this.inPassing.set(step, head);
      const isFirst = parent === head || parent.parent?.vertex.format !== 'commonjs';
      const isSetOff = (): boolean =>
        this.#pins.has(parent) &&
        (this.#passing.reachesInto(runner, parent) || this.#tied.some((member) => contains(parent, member)));
      if (needsParent || isFirst || isSetOff() || this.#passing.isNeededAbove(step, place))
        this.#noteLead((runner = parent), place);
    }
    this.#addMember(step, head);
  }

  #noteLead(requirer: Place, place: Place): void {
    if (!this.#leadsTo.has(requirer)) this.#leadsTo.set(requirer, place);
  }

  #pin(place: Place, head: Place, reason: Reason): void {
    this.#explain(place, reason);
    let member = place;
    for (; member !== head && member.parent?.vertex.format === 'commonjs'; member = member.parent) {
      this.requiredEagerly.add(member);
      this.#noteLead(member.parent, place);
    }
    this.#addMember(member, head);
  }

  #addMember(member: Place, head: Place): void {
    const members = this.#pinsOf(head);
    // A bare import runs when its importer does, and so must take its turn among the members.
    const pending = [member];
    for (const next of pending) {
      if (members.size < members.add(next).size) pending.push(...this.#bareImports(next).filter((bare) => contains(head, bare)));
    }
  }

  #bareImports({ vertex }: Place): Place[] {
    return vertex.imports.filter((edge) => edge.isBare).map((edge) => this.#tree.at(edge.target));
  }

  /** A member that can run only inside a requirer is pinned to that, which takes its place in the circles. */
  #withRunners({ circles, inCircles }: Verdicts): Circle[] {
    const subjects = new Map<number, Set<string>>();
    for (const { waker, members } of circles) for (const index of members) getOrAdd(subjects, index, () => new Set()).add(waker);
    const runners = runnersOf(this.#tied, ({ index }) => subjects.get(index)!);
    for (const [member, reason] of inCircles) {
      const runner = runners.get(member.index)!;
      if (runner === member) this.#explain(member, reason);
      else this.#pinLightly(member, runner, reason);
    }
    return circles.map((circle) => {
      const members = new Set(circle.members.map((index) => runners.get(index)!));
      members.delete(this.#tree.root);
      return { ...circle, members: [...members].sort(byOrder).map(({ index }) => index) };
    });
  }

  #keepCycleOrder(place: Place, head: Place): void {
    const { vertex } = place;
    const mates = vertex.effects.touches.map((id) => this.#tree.placeOfId(id)).filter((mate) => mate?.cycle === head) as Place[];
    if (vertex.format === 'module') {
      // It looks at a module that has not run yet, and must find it so.
      for (const mate of mates) if (mate.order > place.order) this.#addBefore(mate, [place]);
    } else if (place === head) {
      this.#pin(place, head, { text: 'is where Node enters a cycle', kind: 'dragged' });
    } else {
      const replacing = place.children
        .map((child) => this.#tree.at(child))
        .filter((child) => child.vertex.effects.replacesExports);
      const unfinished = [...mates, ...replacing].find((mate) => mate !== place && contains(mate, place));
      if (unfinished)
        this.#pin(place, head, { text: `uses ${unfinished.vertex.id} before that has finished, in a cycle`, kind: 'dragged' });
    }
  }

  #runBareImports(place: Place): void {
    const bare = this.#bareImports(place).filter((other) => other.order < place.order);
    this.#addBefore(place, bare);
    if (bare.length === 0) return;
    const reason = { text: `is imported for its effect by ${place.vertex.file ?? place.vertex.id}` };
    for (const other of bare) this.#explain(other, reason);
    // A barrel is seen through, so it may never run. Its bare imports still precede what it re-exports.
    const { exports = {}, stars } = place.vertex.table();
    if (place !== this.#tree.root && !stars && Object.values(exports).every((entry) => typeof entry === 'string')) return;
    for (const other of bare) if (contains(place, other)) this.#pin(other, place, reason);
  }

  /** A region in which an outer one has a member is merged into it: started halfway, it would run its members out of turn. */
  #settleRegions(): void {
    const kept: Place[] = [];
    let enclosing: Place[] = [];
    for (const head of [...this.#pins.keys()].sort((a, b) => a.index - b.index)) {
      enclosing = enclosing.filter((outer) => contains(outer, head));
      const host = head.vertex.format === 'module' ? enclosing.find((outer) => this.#hasMemberIn(outer, head)) : undefined;
      if (host) {
        for (const member of this.#pinsOf(head)) this.#pinsOf(host).add(member);
      } else {
        enclosing.push(head);
        kept.push(head);
      }
    }
    for (const head of kept) {
      const members = [...this.#pinsOf(head)].sort(byOrder);
      if (head === this.#tree.root) this.#addBefore(head, members);
      if (!head.parent) continue;
      this.#regionOf.set(head, this.regions.length);
      this.regions.push({ head: head.index, members: members.map(({ index }) => index) });
    }
    for (const place of this.#tree.places) {
      const above = this.inPassing.get(place) ?? place.parent;
      const [own, outer] = [this.#regionOf.get(place), above && this.#regionOf.get(above)];
      if (own !== undefined) this.regions[own].outer = outer;
      else if (outer !== undefined) this.#regionOf.set(place, outer);
    }
  }

  #hasMemberIn(outer: Place, inner: Place): boolean {
    const members = this.#pinsOf(outer);
    if (inner.end - inner.index < members.size)
      return this.#tree.places.slice(inner.index, inner.end).some((place) => members.has(place));
    return [...members].some((member) => contains(inner, member));
  }

  /** The first use of an `import defer` namespace runs what would have run at start. */
  #prepareDeferredImports(): void {
    // Each with the order of its first importer, after which the namespace may be used.
    const targets = new Map<Vertex, number>();
    for (const { vertex, order } of this.#tree.finished)
      for (const { target, isDeferred } of vertex.imports) if (isDeferred) getOrAdd(targets, target, () => order);
    if (targets.size === 0) return;
    const pinned = new Set([...this.#pins].flatMap(([head, members]) => (head.parent ? [] : [...members])));
    const tied = new Set(this.#tied);
    for (const [target, since] of targets) {
      const mustRun = (other: Place): boolean => pinned.has(other) || (tied.has(other) && other.order > since);
      const place = this.#tree.at(target);
      const below = importedFrom(target, false).map((vertex) => this.#tree.at(vertex));
      if (place !== this.#tree.root) this.#before.set(place, new Set([...below.filter(mustRun), ...this.before(place)]));
    }
  }

  /** The root, or the target of the `import defer` through which alone a module is reached. */
  #topOf(place: Place): Place {
    let top = contains(this.#tree.root, place) ? this.#tree.root : place;
    while (top.parent) top = top.parent;
    return top;
  }
}
