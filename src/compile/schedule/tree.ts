// Numbers the modules that are certain to load, in the order in which Node would load them, and finds their cycles.
import type { RequireEdge, Vertex } from '../../plan/graph.ts';

export interface Place {
  vertex: Vertex;
  /** The order of starting. The places from here up to `end` are first loaded on this one's account. */
  index: number;
  end: number;
  /** The order of finishing. */
  order: number;
  /** The module that loads it first. */
  parent: Place | undefined;
  /** The first module of its cycle, if it is in one. */
  cycle: Place | undefined;
  /** What loading it loads, in order. */
  children: Vertex[];
}

type FollowedEdge = RequireEdge & { target: Vertex; isCertain: true };

/** A required ES module gets a plan of its own when it is required, as does anything that is only perhaps required. */
export function isFollowed(edge: RequireEdge): edge is FollowedEdge {
  const { target, isCertain } = edge;
  return isCertain && target !== undefined && ['commonjs', 'json', 'addon'].includes(target.format);
}

export function contains(outer: Place, inner: Place): boolean {
  return outer.index <= inner.index && inner.index < outer.end;
}

/** Everything that imports can reach from `start`, each module after those that it imports. It goes no further than `stops`. */
export function importedFrom(
  start: Vertex,
  followsDeferred: boolean,
  stops: (vertex: Vertex) => boolean = () => false,
): Vertex[] {
  const seen = new Set([start]);
  const finished: Vertex[] = [];
  const stack: [Vertex, number][] = [[start, 0]];
  for (let top = stack.at(-1); top; top = stack.at(-1)) {
    const edge = stops(top[0]) ? undefined : top[0].imports[top[1]++];
    if (!edge) {
      finished.push(top[0]);
      stack.pop();
    } else if ((followsDeferred || !edge.isDeferred) && seen.size < seen.add(edge.target).size) {
      stack.push([edge.target, 0]);
    }
  }
  return finished;
}

/** `import defer` still runs, at its place, the modules below it that have a top-level `await`. */
function childrenOf(vertex: Vertex): Vertex[] {
  const awaits = (module: Vertex): boolean => module.awaits;
  const imported = vertex.imports.flatMap(({ target, isDeferred }) =>
    isDeferred ? importedFrom(target, true, awaits).filter(awaits) : target,
  );
  return [...imported, ...vertex.requires.filter(isFollowed).map((edge) => edge.target)];
}

export class Tree {
  readonly places: Place[] = [];
  /** The places in the order of finishing. */
  readonly finished: Place[] = [];
  readonly root: Place;
  readonly #byVertex = new Map<Vertex, Place>();
  readonly #byId = new Map<string, Place>();
  #waiting: Set<Vertex | undefined> | undefined;

  constructor(root: Vertex) {
    this.#grow(root);
    [this.root] = this.places;
    // What only `import defer` reaches comes after the root's own range.
    for (const { vertex } of this.places)
      for (const { target } of vertex.imports) if (!this.#byVertex.has(target)) this.#grow(target);
  }

  placeOf(vertex: Vertex): Place | undefined {
    return this.#byVertex.get(vertex);
  }

  /** For a module that is imported, or whose `require` is followed. */
  at(vertex: Vertex): Place {
    const place = this.#byVertex.get(vertex);
    if (!place) throw new RangeError(`${vertex.id} is not certain to load`);
    return place;
  }

  placeOfId(id: string): Place | undefined {
    return this.#byId.get(id);
  }

  /** Whether a module has a top-level `await`, or leads to one. */
  waits({ vertex }: Place): boolean {
    if (!this.#waiting) {
      const waiting = (this.#waiting = new Set());
      // The first module of a cycle finishes last, and leads to all that the others do.
      for (const place of this.finished) {
        const leads = place.children.some((child) => waiting.has(child) || waiting.has(this.at(child).cycle?.vertex));
        if (leads || place.vertex.awaits) waiting.add(place.vertex);
      }
    }
    return this.#waiting.has(vertex);
  }

  /** A depth-first search that finds strongly connected components on the way, by Tarjan's method. */
  #grow(start: Vertex): void {
    const path: { place: Place; next: number; lowest: number }[] = [];
    const open: Place[] = [];
    const isOpen = new Set<Place>();
    const enter = (vertex: Vertex, parent: Place | undefined): void => {
      const place: Place = {
        vertex,
        index: this.places.length,
        end: 0,
        order: 0,
        parent,
        cycle: undefined,
        children: childrenOf(vertex),
      };
      this.places.push(place);
      this.#byVertex.set(vertex, place);
      this.#byId.set(vertex.id, place);
      path.push({ place, next: 0, lowest: place.index });
      open.push(place);
      isOpen.add(place);
    };
    enter(start, undefined);
    for (let step = path.at(-1); step; step = path.at(-1)) {
      const { place } = step;
      const child = place.children[step.next++];
      if (child) {
        const known = this.#byVertex.get(child);
        if (!known) enter(child, place);
        else if (isOpen.has(known)) step.lowest = Math.min(step.lowest, known.index);
        continue;
      }
      path.pop();
      place.end = this.places.length;
      place.order = this.finished.push(place) - 1;
      const outer = path.at(-1);
      if (outer && step.lowest < place.index) {
        outer.lowest = Math.min(outer.lowest, step.lowest);
        continue;
      }
      const component = open.splice(open.lastIndexOf(place));
      for (const member of component) {
        isOpen.delete(member);
        if (component.length > 1) member.cycle = place;
      }
    }
  }
}
