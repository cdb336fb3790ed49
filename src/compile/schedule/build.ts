import { getOrAdd } from '../../base/maps.ts';
import { isAssumedMissing } from '../builtins/globals.ts';
import type { Graph, RequireEdge, Vertex } from '../../plan/graph.ts';
import { BARRIER_KEYS, DIRECTORY_KEY } from '../../plan/keys.ts';
import {
  fileOf,
  RequireKind,
  type ExportEntry,
  type PlanData,
  type PlanHeader,
  type PlanNode,
  type Readers,
  type RequireEntry,
  type StateKey,
} from '../../plan/types.ts';
import { isDeferrableBuiltin, SLOW_EXPORTS } from '../../node/builtins.ts';
import { findChangeable } from './changeable.ts';
import { compactTable } from '../../plan/export-table.ts';
import { hashOfKey } from '../../plan/hash.ts';
import { Schedule } from './schedule.ts';
import { isFollowed, Tree, type Place } from './tree.ts';
import { Verdicts, type PlanOptions } from './verdicts.ts';
import { findWatches, isWatched, loadedWith, needsValues } from './watches.ts';
import { Passing } from './passing.ts';
import { findAliases } from './aliases.ts';

export function buildPlan(graph: Graph, options: PlanOptions, archives: string[]): PlanData {
  const tree = new Tree(graph.root);
  const verdicts = new Verdicts(graph, tree, options);
  const vertices = graph.numbered.filter((vertex) => vertex !== undefined);
  const schedule = new Schedule(tree, verdicts, new Passing(tree, vertices));
  const waits = findWaits(tree);
  const unbroken = findPolyfills(tree);
  const starred = new Set(
    tree.places.flatMap(({ vertex }) => vertex.requires.flatMap((edge) => (edge.isStar ? edge.target : []))),
  );
  const spread = new Set(
    tree.places.flatMap(({ vertex }) => vertex.requires.flatMap((edge) => (edge.isSpread ? edge.target : []))),
  );
  // Another module may add to its keys.
  for (const { subject } of verdicts.ties) spread.delete(subject.vertex);
  for (const index of verdicts.circles.flatMap(({ subjects }) => subjects)) spread.delete(tree.places[index].vertex);
  const imported = new Set(tree.places.flatMap(({ vertex }) => vertex.imports.map((edge) => edge.target)));
  if (options.isImported) imported.add(graph.root);
  const indexOf = (vertex: Vertex): number => tree.at(vertex).index;

  function requireEntry(parent: Place, edge: RequireEdge, target: Vertex): RequireEntry {
    if (isFollowed(edge)) {
      const place = tree.at(target);
      const isEager = unbroken.has(parent.vertex) || (place.parent === parent && schedule.requiredEagerly.has(place));
      return [isEager ? RequireKind.eager : RequireKind.deferred, place.index];
    }
    const canWait =
      target.format === 'builtin'
        ? isDeferrableBuiltin(target.id)
        : edge.isCertain && !verdicts.loudEdges.has(edge) && !needsValues(edge, tree);
    const kind = canWait && !unbroken.has(parent.vertex) ? RequireKind.deferred : RequireKind.conditional;
    const isCaught = options.isCaught || parent.vertex.requires.some((other) => other.target === target && other.isCaught);
    return [kind, target.file ?? target.id, isCaught];
  }

  const nodes = tree.places.map((place): PlanNode => {
    const { vertex, end, order } = place;
    const { id, format, digest, dual } = vertex;
    const node: PlanNode = {
      id,
      format,
      digest,
      end,
      order,
      cycle: place.cycle?.index,
      dual,
      starKeys: starred.has(vertex) && vertex.effects.isCompiled ? vertex.effects.keys : undefined,
      spreadKeys: spread.has(vertex) ? vertex.effects.keys : undefined,
    };
    if (vertex.file !== fileOf(node)) node.file = vertex.file;
    if (vertex.imports.length > 0) node.imports = vertex.imports.map((edge) => indexOf(edge.target));
    if (format === 'module' || imported.has(vertex)) {
      const renumber = (index: number): number => indexOf(graph.numbered[index]!);
      const { exports, stars } = vertex.table();
      const entries =
        exports &&
        Object.entries(exports).map(([name, entry]): [string, ExportEntry] => [
          name,
          typeof entry === 'string' ? entry : [renumber(entry[0]), entry[1]],
        ]);
      Object.assign(node, entries && compactTable(entries), { stars: stars?.map(renumber) });
    }
    const before = place === tree.root && waits.has(place) ? [] : schedule.before(place);
    if (before.length > 0) node.before = before.map(({ index }) => index);
    node.region = schedule.regionOf(place);
    if (format === 'module' && unbroken.has(vertex)) node.bindsAtOnce = true;
    if (vertex.isLeaf) node.isLeaf = true;
    else if (vertex.isUnread) node.isUnread = true;
    if (vertex.requires.some((edge) => edge.target?.format !== 'builtin' && (edge.from !== undefined || !isFollowed(edge))))
      node.loadsUnlisted = true;
    if (vertex.awaits) node.awaits = true;
    const awaited = waits.get(place);
    if (awaited?.length) node.waitsFor = awaited.map(({ index }) => index);
    const own = format === 'commonjs' ? vertex.requires.filter((edge) => edge.target && edge.from === undefined) : [];
    const edges = decidingLast(own);
    if (edges.length > 0)
      node.requires = new Map(
        edges.flatMap((edge) => (edge.target ? [[edge.specifier, requireEntry(place, edge, edge.target)]] : [])),
      );
    return node;
  });

  const header: PlanHeader = {
    size: tree.root.end,
    regions: schedule.regions,
    circles: schedule.circles.length > 0 ? schedule.circles : undefined,
    builtins: findBuiltins(tree),
    writes: verdicts.writes.map(hashOfKey),
    changeable: findChangeable(graph, tree),
    archives,
    leaves: tree.places.flatMap(({ vertex, index }) => (vertex.isLeaf ? index : [])),
    aliases: findAliases(tree, vertices),
    unreadInPassing: schedule.unreadInPassing.length > 0 ? schedule.unreadInPassing : undefined,
    inPassing: [...schedule.inPassing]
      .map(([{ index }, head]): [number, number] => [index, head.index])
      .sort(([a], [b]) => a - b),
  };
  if (waits.has(tree.root)) {
    const running = new Set([...schedule.before(tree.root), tree.root]);
    const steps = tree.finished.filter((place) => running.has(place) || (waits.has(place) && place.index < header.size));
    header.steps = steps.map((place) => [place.index, running.has(place)]);
  }
  const reasons = Object.fromEntries([...schedule.reasons].map(([place, reason]) => [place.index, reason]));
  for (const { vertex, index } of tree.places.slice(1)) {
    const condition = Object.entries(verdicts.conditionsOf(vertex)).find(([key]) => !isAssumedMissing(key));
    if (condition) reasons[index] ??= condition[1];
  }
  const watches = findWatches(
    tree,
    verdicts,
    (place) => !verdicts.early.has(place.vertex) && !schedule.requiredEagerly.has(place),
  );
  return { header, nodes, readers: findReaders(tree, verdicts), reasons, watches };
}

/**
 * Of several requires of one specifier, one that is certain decides, unless another may load the module ahead of some that come
 * before it in the tree. It then needs a plan of its own.
 */
function decidingLast(edges: RequireEdge[]): RequireEdge[] {
  const isAhead = (edge: RequireEdge, at: number): boolean => {
    const certain = edges.findIndex((other) => other.isCertain && other.specifier === edge.specifier);
    return certain > at && edges.slice(at + 1, certain).some(isFollowed);
  };
  const [certain, ahead] = [
    edges.filter((edge) => edge.isCertain),
    edges.filter((edge, at) => !edge.isCertain && isAhead(edge, at)),
  ];
  return [...edges.filter((edge) => !edge.isCertain), ...certain, ...ahead];
}

function findBuiltins(tree: Tree): PlanHeader['builtins'] {
  const edges = tree.places.flatMap(({ vertex }) => vertex.imports.filter(({ target }) => target.format === 'builtin'));
  const isTaken = (builtin: Vertex, name: string): boolean =>
    builtin === tree.root.vertex || edges.some(({ target, names }) => target === builtin && (names?.includes(name) ?? true));
  const builtins = tree.places.map(({ vertex }) => vertex).filter(({ format }) => format === 'builtin');
  return Object.fromEntries(
    builtins.map((builtin) => [builtin.id, SLOW_EXPORTS[builtin.id]?.filter((name) => isTaken(builtin, name)) ?? []]),
  );
}

/**
 * The modules that replace built-in functions, and all that they load. The linker may call the replacement, which must
 * therefore never call the linker.
 */
function findPolyfills(tree: Tree): Set<Vertex> {
  const reached = new Set(tree.places.map(({ vertex }) => vertex).filter(({ effects }) => effects.replacesFundamentals));
  for (const vertex of reached) for (const child of tree.at(vertex).children) reached.add(child);
  return reached;
}

/** For each module that has or leads to a top-level `await`, the imports that it waits for. */
function findWaits(tree: Tree): Map<Place, Place[]> {
  const waits = new Map<Place, Place[]>();
  for (const place of tree.finished) {
    // A cycle that is complete counts as running until its first module has finished.
    const awaited = place.children
      .map((child) => tree.at(child))
      .map((child) => (child.cycle === place.cycle ? child : (child.cycle ?? child)));
    const pending = [...new Set(awaited.filter((child) => waits.has(child)))];
    if (pending.length > 0 || place.vertex.awaits) waits.set(place, pending);
  }
  return waits;
}

/** Another plan may bring a writer for what these read. */
function findReaders(tree: Tree, verdicts: Verdicts): Readers[] {
  const readers = new Map<StateKey, Readers>();
  for (const { vertex, index } of tree.places.slice(1, tree.root.end)) {
    if (verdicts.early.has(vertex) || !verdicts.isAnalysed(vertex)) continue;
    const keys = Object.keys(vertex.effects.reads).filter((key) => BARRIER_KEYS.includes(key) || !isWatched(key));
    if (loadedWith(vertex.requires, tree).some(({ effects }) => DIRECTORY_KEY in effects.reads)) keys.push(DIRECTORY_KEY);
    for (const key of new Set(keys.map(hashOfKey))) getOrAdd(readers, key, (): Readers => [key]).push(index);
  }
  return [...readers.values()];
}
