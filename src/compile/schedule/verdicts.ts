// Decides which modules cannot simply wait for their first use, and why.
import { isOn } from '../../base/mechanisms.ts';
import { installedPackageOf } from '../../base/installed.ts';
import { getOrAdd } from '../../base/maps.ts';
import { isAssumedMissing } from '../builtins/globals.ts';
import type { Graph, RequireEdge, Vertex } from '../../plan/graph.ts';
import { describeKey, ENVIRONMENT, ownerOfKey, splitKey } from '../../plan/keys.ts';
import type { Circle, Reason } from '../../plan/types.ts';
import { contains, isFollowed, type Place, type Tree } from './tree.ts';
import { canBeCondition, canWatchReadsOf, isWatched, loadedWith } from './watches.ts';
import { circleOf, groupsOf, loadedAhead, type LooseTie } from './circles.ts';
import { UnvouchedUses } from './vouching.ts';
import { unfinishedBehind } from './reach.ts';

const MAY_BE_CAUGHT = ', and its importer may catch a failure';

export interface PlanOptions {
  mode: 'auto' | 'all' | 'eager';
  /** A failure to load the root may be caught. */
  isCaught: boolean;
  /** The root is loaded by an import, which needs its exported names. */
  isImported: boolean;
}

/** `member` must have run, in its turn, before anyone uses `subject`. */
export interface Tie {
  member: Place;
  subject: Place;
  reason: Reason;
}

export class Verdicts {
  /** The modules that run at their usual place. */
  readonly early = new Map<Vertex, Reason>();
  /** Those that no circle keeps. */
  readonly ties: Tie[] = [];
  readonly circles: Circle[] = [];
  /** Why each member of a circle is one. */
  readonly inCircles = new Map<Place, Reason>();
  /** Requires that are not followed and must not be deferred. */
  readonly loudEdges = new Set<RequireEdge>();
  /** Each key of shared state that something changes, with the last two modules to change it. */
  readonly #writers = new Map<string, { vertex: Vertex; time: number }[]>();
  /** The same, with all of them, each at the earliest time that it may do so. */
  readonly #allWriters = new Map<string, { vertex: Vertex; time: number; isLate: boolean }[]>();
  readonly #unvouchedUses: UnvouchedUses;
  readonly #writtenAtTopLevel = new Set<string>();
  readonly #vertices: Vertex[];
  readonly #looseTies: LooseTie[] = [];
  /** The subjects of modules that are only perhaps loaded. */
  readonly #tiedFromOutside = new Set<Vertex>();
  #byId: Map<string, Vertex> | undefined;
  /** After a top-level `await`, a module may run later than those that follow it. */
  readonly #isInOrder: boolean;
  /** The modules outside the tree whose requirer cannot take on their conditions. */
  readonly #loadedByUntested: Set<Vertex>;
  readonly #tree: Tree;
  readonly #options: PlanOptions;

  constructor(graph: Graph, tree: Tree, options: PlanOptions) {
    this.#vertices = graph.numbered.filter((vertex) => vertex !== undefined);
    this.#tree = tree;
    this.#options = options;
    this.#unvouchedUses = new UnvouchedUses(graph);

    this.#isInOrder = this.#vertices.every((vertex) => !vertex.awaits || vertex === graph.root);
    for (const vertex of this.#vertices) this.#collectWrites(vertex);
    const untested = tree.places.filter(({ vertex }) => vertex !== graph.root && !this.#canBeTested(vertex));
    this.#loadedByUntested = new Set(
      loadedWith(
        untested.flatMap(({ vertex }) => vertex.requires),
        tree,
      ),
    );
    for (const vertex of this.#vertices) this.#judge(vertex);
    const ahead = this.#looseTies.length > 0 ? loadedAhead(tree) : new Set<Vertex>();
    for (const group of groupsOf(this.#looseTies)) this.#keep(group, ahead);
    this.#judgeUnfollowedRequires();
  }

  get writes(): string[] {
    return [...this.#writers.keys()].filter((key) => !isWatched(key));
  }

  /** What must be unset for a module to stay deferred, by key. */
  conditionsOf(vertex: Vertex): Record<string, Reason> {
    if (!this.isAnalysed(vertex) || !this.#canBeTested(vertex)) return {};
    const loaded = loadedWith(vertex.requires, this.#tree).filter((other) => this.isAnalysed(other));
    return Object.assign({}, ...[...loaded, vertex].map((one) => this.#ownConditions(one)));
  }

  #ownConditions(vertex: Vertex): Record<string, Reason> {
    const { conditions, fails, unproven } = vertex.effects;
    const failure = fails ?? unproven;
    if (!failure || !vertex.succeedsUnless?.length) return conditions;
    const reasonFor = (key: string): Reason => ({ ...failure, text: `may fail if ${describeKey(key)} is set${MAY_BE_CAUGHT}` });
    return { ...Object.fromEntries(vertex.succeedsUnless.map((key) => [key, reasonFor(key)])), ...conditions };
  }

  /** Evidence comes from another run, which may have entered a cycle elsewhere, or changed what the module reads. */
  #isKnownToSucceed(vertex: Vertex): boolean {
    const { succeedsUnless, effects } = vertex;
    if (!succeedsUnless || !isOn('evidence') || this.#tree.placeOf(vertex)?.cycle) return false;
    const isChanged = (key: string): boolean => this.#writers.get(key)?.some((writer) => writer.vertex !== vertex) === true;
    return !Object.keys(effects.reads).some((key) => !key.startsWith(`${ENVIRONMENT} `) && isChanged(key));
  }

  #canBeTested(vertex: Vertex): boolean {
    const place = this.#tree.placeOf(vertex);
    if (!place) return vertex.format === 'commonjs' && !this.#loadedByUntested.has(vertex);
    return !place.cycle && (this.#isInOrder || vertex.format !== 'module') && contains(this.#tree.root, place);
  }

  isAnalysed(vertex: Vertex): boolean {
    return this.#options.mode === 'auto' && vertex.listed !== 'lazy';
  }

  #collectWrites(vertex: Vertex): void {
    const { writes, lateWrites } = vertex.effects;
    const order = this.#isInOrder ? this.#tree.placeOf(vertex)?.order : undefined;
    const note = (key: string, time: number | undefined): void => {
      const others = this.#writers.get(key)?.filter((writer) => writer.vertex !== vertex) ?? [];
      this.#writers.set(key, [...others, { vertex, time: time ?? Infinity }].sort((a, b) => b.time - a.time || 0).slice(0, 2));
    };
    for (const key of writes) getOrAdd(this.#allWriters, key, () => []).push({ vertex, time: order ?? -Infinity, isLate: false });
    for (const key of lateWrites) getOrAdd(this.#allWriters, key, () => []).push({ vertex, time: -Infinity, isLate: true });
    for (const key of writes) note(key, order);
    for (const key of writes) this.#writtenAtTopLevel.add(key);
    for (const key of lateWrites) note(key, undefined);
  }

  #judge(vertex: Vertex): void {
    const { effects } = vertex;
    if (vertex.listed === 'eager') this.#makeEarly(vertex, { text: 'is on the eager list' });
    if (vertex.format === 'foreign' && !vertex.isUnread) this.#makeEarly(vertex, { text: 'is run by Node itself' });
    if (vertex.awaits) this.#makeEarly(vertex, { text: 'has a top-level await' });
    if (this.#options.mode === 'eager') this.#makeEarly(vertex, { text: 'the mode is eager' });
    if (!this.isAnalysed(vertex)) return;
    if (effects.outward) this.#makeEarly(vertex, effects.outward);
    const failure = this.#options.isCaught && (effects.fails ?? effects.unproven);
    if (failure && !this.#isKnownToSucceed(vertex))
      this.#makeEarly(vertex, { ...failure, text: failure.text + MAY_BE_CAUGHT, kind: 'guess' });
    for (const [owner, tie] of Object.entries(effects.ties)) this.#tie(vertex, owner, tie);
    this.#checkReliances(vertex);
    // The linker tests a condition as it passes the module, which it does in Node's order only for some.
    const isTested = (key: string): boolean =>
      this.#canBeTested(vertex) && canBeCondition(key) && (isOn('conditions') || isAssumedMissing(key));
    const isUntested = (key: string): boolean => !isAssumedMissing(key) && !isTested(key);
    const condition = Object.entries(this.#ownConditions(vertex)).find(([key]) => isUntested(key));
    if (condition) this.#makeEarly(vertex, { ...condition[1], kind: 'guess' });
    const order = this.#tree.placeOf(vertex)?.order ?? -1;
    for (const [key, line] of Object.entries(effects.reads)) {
      const isMissing = key in effects.conditions && isAssumedMissing(key);
      const writer = this.#writers.get(key)?.find((entry) => entry.vertex !== vertex && (entry.time > order || isMissing));
      // Where the linker watches the value, no write makes the reader early.
      if (!writer || (isMissing ? isTested(key) : isWatched(key) || this.#watchInstead(vertex, key))) continue;
      const text = `reads ${describeKey(key)}, which ${writer.vertex.file ?? writer.vertex.id} changes`;
      const conflict: Reason = { text, line, kind: 'guess' };
      const owner = ownerOfKey(key);
      if (owner === undefined) this.#makeEarly(vertex, conflict);
      else this.#tie(vertex, owner, this.#writtenAtTopLevel.has(key) ? { text, line } : conflict);
    }
  }

  /** The analysis has seen other modules' objects as their owners left them. It has not followed what a third put there since. */
  #checkReliances(vertex: Vertex): void {
    const { allowedWriters, reads } = vertex.effects;
    const order = this.#tree.placeOf(vertex)?.order ?? Infinity;
    for (const key of vertex.isTrusted ? [] : Object.keys(reads)) {
      const seen = allowedWriters[key] ?? [];
      if (seen === 'any' || ownerOfKey(key) === undefined) continue;
      const writer = this.#allWriters
        .get(key)
        ?.find((entry) => entry.vertex !== vertex && entry.time <= order && (entry.isLate || !seen.includes(entry.vertex.id)));
      const text = writer && `uses ${describeKey(key)}, which ${writer.vertex.file ?? writer.vertex.id} may have changed`;
      if (text) return this.#makeEarly(vertex, { text, line: reads[key], kind: 'guess' });
    }
  }

  /** A function that may replace a built-in, as a shim does, is seldom called. Its readers are given the earlier value. */
  #watchInstead(vertex: Vertex, key: string): boolean {
    const [holder] = splitKey(key);
    if (this.#writtenAtTopLevel.has(key) || !canWatchReadsOf(holder, vertex)) return false;
    (vertex.contested ??= new Set()).add(holder);
    return true;
  }

  #makeEarly(vertex: Vertex, reason: Reason): void {
    if (!this.early.has(vertex)) this.early.set(vertex, reason);
  }

  #tie(vertex: Vertex, owner: string, reason: Reason): void {
    if (reason.kind === 'guess' && vertex.isTrusted && !this.#unvouchedUses.has(owner, vertex)) return;
    const [member, subject] = [this.#tree.placeOf(vertex), this.#tree.placeOfId(owner)];
    const other = (this.#byId ??= new Map(this.#vertices.map((one) => [one.id, one]))).get(owner);
    if (member && other && member !== this.#tree.root) return void this.#looseTies.push({ member, subject: other, reason });
    if (member && subject) return void this.ties.push({ member, subject, reason });
    if (subject) this.#tiedFromOutside.add(subject.vertex);
    // Within one package that is only perhaps loaded, the plan that loads it will keep the order.
    const folder = installedPackageOf(vertex.id)?.folder;
    if (member || subject || !folder || !owner.startsWith(folder)) this.#makeEarly(vertex, reason);
  }

  #keep(group: LooseTie[], ahead: Set<Vertex>): void {
    const hasOrder = group.every(({ member, subject }) => !ahead.has(member.vertex) && !ahead.has(subject));
    const isInPlace = hasOrder && group.every(({ subject }) => !this.#tiedFromOutside.has(subject));
    const circle = isInPlace && isOn('circles') ? circleOf(group, this.#tree) : undefined;
    if (circle) this.circles.push(circle);
    for (const { member, subject, reason } of group) {
      const place = this.#tree.placeOf(subject);
      if (circle) getOrAdd(this.inCircles, member, () => reason);
      else if (place && hasOrder) this.ties.push({ member, subject: place, reason });
      else this.#makeEarly(member.vertex, reason);
    }
  }

  /** A module that perhaps requires something early, or part of a cycle, must itself run early, to find out. */
  #judgeUnfollowedRequires(): void {
    const tree = this.#tree;
    const loaders = new Map<Vertex, Vertex[]>();
    for (const vertex of this.#vertices) {
      const place = tree.placeOf(vertex);
      const targets = place?.children ?? [...vertex.imports, ...vertex.requires].map((edge) => edge.target);
      for (const target of targets) if (target) getOrAdd(loaders, target, () => []).push(vertex);
    }
    // For each module, the last to start of the early modules that it can load. One outside the tree counts as last.
    const startOf = (vertex: Vertex): number => tree.placeOf(vertex)?.index ?? Number.MAX_SAFE_INTEGER;
    const lastEarly = new Map<Vertex, Vertex>();
    const inCycles = tree.places.filter((place) => place.cycle);
    const sources = new Set([
      ...this.early.keys(),
      ...[...this.ties.map(({ member }) => member), ...this.inCircles.keys(), ...inCycles].map(({ vertex }) => vertex),
    ]);
    for (const source of [...sources].sort((a, b) => startOf(b) - startOf(a))) {
      const reached = [source];
      for (const vertex of reached) {
        if (lastEarly.has(vertex)) continue;
        lastEarly.set(vertex, source);
        for (const loader of loaders.get(vertex) ?? []) reached.push(loader);
      }
    }
    for (const place of tree.places) {
      const { vertex, index } = place;
      for (const edge of vertex.requires) {
        if (!edge.target || isFollowed(edge)) continue;
        const early = lastEarly.get(edge.target);
        const source = early && startOf(early) > index ? early : unfinishedBehind([edge.target], place, tree);
        if (!source) continue;
        this.loudEdges.add(edge);
        const text = `requires "${edge.specifier}", which leads to ${source.file ?? source.id}`;
        if (vertex.listed !== 'lazy') this.#makeEarly(vertex, { text, line: edge.line, kind: 'dragged' });
      }
    }
  }
}
