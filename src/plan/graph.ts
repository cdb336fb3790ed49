// What the planner is given.
import type { DualDeclaration } from './dual.ts';
import type { Effects, RequireUse } from './effects.ts';
import type { Exporter, Format } from './types.ts';

export interface ImportEdge {
  target: Vertex;
  /** The names that it takes; undefined for a namespace or a star. */
  names: string[] | undefined;
  isBare: boolean;
  isDeferred: boolean;
}

export interface RequireEdge extends RequireUse {
  /** Undefined if the specifier does not resolve. */
  target: Vertex | undefined;
}

export interface Vertex {
  id: string;
  format: Format;
  file: string | undefined;
  digest: string | undefined;
  packageName: string | undefined;
  dual: DualDeclaration | undefined;
  /** It is one of the program's own files. */
  isOwn: boolean;
  /** Its package says that it has no side effects. */
  isTrusted: boolean;
  /** It runs without analysis, so what it requires is not known. */
  isUnread?: boolean;
  /** Node would have loaded it before the root, so nothing below it matters. */
  isLeaf?: boolean;
  awaits: boolean;
  /** The list of the settings that names it. */
  listed: 'eager' | 'lazy' | undefined;
  imports: ImportEdge[];
  requires: RequireEdge[];
  effects: Effects;
  /** It has been seen to load without failing, and does so while these variables, given as keys, are unset. */
  succeedsUnless?: string[];
  /** The built-in objects that it reads and that a function of another module may change. The planner fills it in. */
  contested?: Set<string>;
  /** Its export table, in which other modules are numbered as in `Graph.numbered`. */
  table(): Exporter;
}

export interface Graph {
  root: Vertex;
  /** The modules that the root can reach, by their number in the export tables. */
  numbered: (Vertex | undefined)[];
}
