// An early CommonJS module can run as the clock passes it, while the modules on Node's path to it wait. This says when not.
import { isOn } from '../../base/mechanisms.ts';
import { getOrAdd } from '../../base/maps.ts';
import { FileChange } from '../../plan/effects.ts';
import type { Vertex } from '../../plan/graph.ts';
import { GLOBAL, isOfOtherPlatform } from '../../plan/keys.ts';
import { contains, isFollowed, type Place, type Tree } from './tree.ts';
import { isWatched, loadedWith } from './watches.ts';
import { leadingTo, perhapsRequired, unfinishedBehind } from './reach.ts';

const LOADER_KEY = /^node:(module\b|fs (readFileSync|\*))/;

export class Passing {
  readonly #tree: Tree;
  readonly #outside = new Map<Place, Place[]>();
  /** The modules that load one which may patch `require`. */
  readonly #nearLoader: Set<Vertex>;

  constructor(tree: Tree, vertices: Vertex[]) {
    this.#tree = tree;
    const patches = ({ id, effects }: Vertex): boolean =>
      id === 'node:module' || [...effects.writes, ...effects.lateWrites].some((key) => LOADER_KEY.test(key));
    this.#nearLoader = leadingTo(vertices, patches);
  }

  /** Whether a module must run inside all the requires that lead to it: it may see them, or change what they go on to load. */
  needsWholePath(place: Place): boolean {
    const { effects, listed, format } = place.vertex;
    if (!isOn('passing') || effects.seesRequirers || effects.fileChange === FileChange.any || listed === 'eager') return true;
    if (effects.fails && failureShowsPath(place)) return true;
    return format !== 'commonjs' || this.#nearLoader.has(place.vertex) || this.#mayComeBack(place);
  }

  /** A `require` that is not certain may lead to a module that Node would still be running. */
  #mayComeBack(place: Place): boolean {
    return unfinishedBehind(perhapsRequired(place.vertex), place, this.#tree) !== undefined;
  }

  /** Whether loading a module touches the range of `head`, above it, other than in modules of its own. */
  reachesInto(place: Place, head: Place): boolean {
    return this.#loadedOutside(place).some((other) => contains(head, other));
  }

  #loadedOutside(place: Place): Place[] {
    return getOrAdd(this.#outside, place, () => {
      const own = this.#tree.places.slice(place.index, place.end).flatMap(({ vertex }) => vertex.requires);
      const edges = [...own, ...loadedWith(own, this.#tree).flatMap(({ imports, requires }) => [...imports, ...requires])];
      const targets = edges.flatMap(({ target }) => (target && this.#tree.placeOf(target)) ?? []);
      return targets.filter((target) => !contains(place, target));
    });
  }

  /** Whether the requirer of `step`, on the way to `early`, must run at its usual place too. */
  isNeededAbove(step: Place, { vertex: early }: Place): boolean {
    const { requires, effects, isOwn } = step.parent!.vertex;
    const edge = requires.find((other) => other.target === step.vertex && isFollowed(other));
    if (!edge || edge.isCaught || (isOwn && early.effects.fileChange !== FileChange.none)) return true;
    // A deferred top level is given the values of the moment at which it would have ended.
    const mayChange = (key: string): boolean =>
      early.effects.writes.includes(key) ||
      key.startsWith('process') ||
      (early.effects.fileChange !== FileChange.none && isWatched(key) && !isOfOtherPlatform(key) && key !== `${GLOBAL} *`);
    return Object.entries(effects.reads).some(([key, line]) => line <= edge.line && mayChange(key));
  }
}

/**
 * Whether a failure could tell that the requirers had not begun. People read the stack of their own file's error, a missing
 * module's message lists them, and after a `catch` on the way they must count as failed, not as waiting.
 */
function failureShowsPath(place: Place): boolean {
  const { isOwn, requires } = place.vertex;
  if (isOwn || requires.some(({ target, isCaught }) => !target && !isCaught)) return true;
  for (let step = place; step.parent; step = step.parent) {
    const { vertex } = step;
    if (step.parent.vertex.requires.some(({ target, isCaught }) => target === vertex && isCaught)) return true;
  }
  return false;
}
