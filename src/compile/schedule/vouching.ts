// Whether a function that changes a module's state is called before some first use cannot be followed. A package that vouches for
// itself answers for the calls that its own code makes, but not for those of a module that vouches for nothing:
//
//     import { setPrefix, label } from 'kit';   // kit's label.js reads the prefix
//     setPrefix('app');                         // so it must have run by now
import { installedPackageOf } from '../../base/installed.ts';
import type { Graph, Vertex } from '../../plan/graph.ts';
import { findDefinition } from '../../plan/exports.ts';

const folderOf = (file: string | undefined): string | undefined => installedPackageOf(file ?? '')?.folder;

export class UnvouchedUses {
  readonly #graph: Graph;
  /** The modules whose exports such a module takes, and the folders of the packages of which it may take any. */
  #taken: Set<string | undefined> | undefined;

  constructor(graph: Graph) {
    this.#graph = graph;
  }

  /** Whether such a module can call the functions of `owner`, whose state `reader` reads. */
  has(owner: string, reader: Vertex): boolean {
    const taken = (this.#taken ??= this.#findTaken());
    const folder = folderOf(reader.file);
    return taken.has(owner) || (folder !== undefined && taken.has(folder) && owner.includes(folder));
  }

  #findTaken(): Set<string | undefined> {
    const { numbered } = this.#graph;
    // The list has holes, which `map` would keep.
    const numbers = new Map(Array.from(numbered, (vertex, number) => [vertex, number]));
    const nodes = { node: (number: number) => numbered[number]?.table() ?? {} };
    const whole = (target: Vertex): (string | undefined)[] => [target.id, folderOf(target.file)];
    const named = (target: Vertex, name: string): (string | undefined)[] => {
      const definition = findDefinition(nodes, numbers.get(target)!, name);
      const definer = typeof definition === 'string' ? target : numbered[definition[0]]!;
      return definer.format === 'module' && definition[1] !== null ? [definer.id] : whole(definer);
    };
    const takenBy = ({ imports, requires, file }: Vertex): (string | undefined)[] => {
      const isOutside = (target: Vertex | undefined): target is Vertex => !!target && folderOf(target.file) !== folderOf(file);
      return [
        ...imports.flatMap(({ target, names }) =>
          isOutside(target) ? (names?.flatMap((name) => named(target, name)) ?? whole(target)) : [],
        ),
        ...requires.flatMap(({ target }) => (isOutside(target) ? whole(target) : [])),
      ];
    };
    return new Set(numbered.flatMap((vertex) => (vertex && !vertex.isTrusted ? takenBy(vertex) : [])));
  }
}
