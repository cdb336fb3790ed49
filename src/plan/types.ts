import type { DualDeclaration } from './dual.ts';
import type { Supply } from './supply.ts';
import type { ResolverWarning } from './warnings.ts';

/** `foreign` is a module that only Node's loader can run: WebAssembly, another URL scheme, syntax that the parser lacks. */
export type Format = 'module' | 'commonjs' | 'json' | 'addon' | 'builtin' | 'foreign';

/** What the extension and package.json say of a file. `detect` leaves it to the syntax. */
export type FormatHint = 'module' | 'commonjs' | 'detect' | 'json';

/**
 * Where an exported name comes from. A string is a binding of the module itself, known by the first name that exports it.
 * A pair is another node and a name there; `null` for its namespace.
 */
export type ExportEntry = string | [node: number, name: string | null];

/** How a top-level `require` is carried out. */
export const RequireKind = {
  /** Not certain to happen: when it does, its target gets a plan of its own. */
  conditional: 0,
  eager: 1,
  deferred: 2,
} as const;

/** A target that the plan holds is a node. Any other is an id, and `isCaught` is then for its own plan. */
export type RequireEntry = [kind: number, target: number] | [kind: number, target: string, isCaught: boolean];

/** One module of a plan. Nodes are numbered in the order in which Node would begin to load them. */
export interface PlanNode {
  /** A URL for an ES module, `node:name` for a built-in, else a path. */
  id: string;
  format: Format;
  /** Its path, where that cannot be read off `id`. Use `fileOf`. */
  file?: string;
  /** Names its source, and all that is derived from it, in the cache. */
  digest?: string;
  /** The nodes from this one up to `end` are those that Node loads first on its account. */
  end: number;
  /** Its place in the order in which Node would finish the modules. */
  order: number;
  /** The first node of the cycle that it is in. */
  cycle?: number;
  /** The node of each static import, in the order of the source. */
  imports?: number[];
  exports?: Record<string, ExportEntry>;
  /** Most of the exports, as src/plan/export-table.ts writes them. */
  names?: string;
  stars?: number[];
  /** The innermost region that it lies in. */
  region?: number;
  /** What must have run before it, in order. */
  before?: number[];
  /** An earlier plan holds it. */
  isLeaf?: true;
  /** It has not been analysed, and runs as it is written. */
  isUnread?: true;
  /** Its imports are bound before it runs. */
  bindsAtOnce?: true;
  /** It has a top-level `await`. */
  awaits?: true;
  /** The imports that it waits for because they lead to a top-level `await`. */
  waitsFor?: number[];
  /** By specifier. As keys of an object, each module's would cost V8 new hidden classes. */
  requires?: Map<string, RequireEntry>;
  /** Its top level may load a file that `requires` does not hold as a node. */
  loadsUnlisted?: true;
  /** The keys of `module.exports`, where they are known exactly and another module re-exports them all. */
  starKeys?: string[];
  /** The same, where another module copies them all. */
  spreadKeys?: string[];
  dual?: DualDeclaration;
}

/** What finding a name needs to know of a module. */
export type Exporter = Pick<PlanNode, 'exports' | 'names' | 'stars' | 'dual'>;

/** When a node from `head` up to its end is first used, `members` run first, in order. */
export interface Region {
  head: number;
  /** The region around it. */
  outer?: number;
  members: number[];
}

/** Once the module `waker` is about to run, the `members`, which change or read its state, run each in its turn. */
export interface Circle {
  /** An id: the module may be one that the plan does not hold. */
  waker: string;
  /** In the order of finishing. */
  members: number[];
  /** The nodes whose exports may show that state. */
  subjects: number[];
}

/** Where the values of a snapshot may come from. */
export interface Origins {
  /** The modules that may have made the object which holds them: each a node, or the id of a module that is none. */
  owners: (number | string)[];
  /** The ids of the modules that the alias may load, and that lead to an owner. */
  via: string[];
}

export interface Alias extends Origins {
  /** For each member that is taken in a snapshot, and leads elsewhere. The key is as in `RequireUse.keys`, or `*`. */
  members?: [key: string, origins: Origins][];
}

/** Why a module does not simply wait for its first use. */
export interface Reason {
  text: string;
  line?: number;
  /**
   * Absent for an effect that was seen or a rule that applies. `guess`: the module cannot be followed, may fail, or reads
   * what may be changed. `dragged`: it runs on another's account. `unread`: it has not been analysed.
   * `hook`: another tool's hook made it.
   */
  kind?: 'guess' | 'dragged' | 'unread' | 'hook';
}

/** The hash of a key of shared state. Two keys that share one can only make a module run sooner than it must. */
export type StateKey = number;

/** A piece of shared state, and the deferred nodes that read it at their top level. */
export type Readers = [key: StateKey, ...nodes: number[]];

/** A property, or with null all, of the object at `path` from an owner's exports. */
export type Watch = [owner: number, property: string | null, ...path: string[]];

/** A deferred node with two of the table's `lists`: what its top level reads, and what makes it run at its usual place if set. */
export type WatchedNode = [order: number, index: number, watches: number, unless?: number];

export interface WatchTable {
  /** A node, or the id of a module that is none. The empty id is the global object. */
  owners: (number | string)[];
  watches: Watch[];
  /** Of watches. The thousands of modules behind a barrel mostly share a few. */
  lists: number[][];
  /** In the order of finishing. */
  nodes: WatchedNode[];
}

export interface PlanHeader {
  /** The nodes up to here are loaded with the root. Later ones are reached only through `import defer`. */
  size: number;
  /** For a graph with top-level `await`: the nodes to start, in order, and whether each runs or only passes the wait on. */
  steps?: [node: number, runs: boolean][];
  regions: Region[];
  circles?: Circle[];
  /** The built-ins that are imported, to be bound before any module can patch them, each with the slow exports that are taken. */
  builtins: Record<string, string[]>;
  /** The shared state that the graph's modules change. */
  writes: StateKey[];
  /** The nodes whose files the program may rewrite before it requires them, in order. */
  changeable: number[];
  archives: string[];
  /** Node's global folders, if a `require` was looked for there. The plan then holds only for the same ones. */
  globalPaths?: string[];
  /** Those that Node's resolver would give. */
  warnings?: ResolverWarning[];
  /** The nodes that must count as loaded before this plan can be used. */
  leaves: number[];
  /** The nodes through whose exports another module's object shows. */
  aliases: Record<number, Alias>;
  /** Unread nodes that run as the clock passes them, though the CommonJS that requires them may wait. In order. */
  unreadInPassing?: number[];
  /** Nodes that run when a `require` above them is deferred within the range of their head. In order. */
  inPassing: [node: number, head: number][];
}

export interface PlanData {
  header: PlanHeader;
  nodes: PlanNode[];
  readers: Readers[];
  watches: WatchTable;
  reasons: Record<number, Reason>;
}

/** A module's address. */
export interface Resolved {
  url: string;
  /** For a `file:` URL. */
  file?: string;
}

/** An entry is named as on the command line: it may be a folder or an archive. */
type RootAddress = { kind: 'entry' | 'require'; file: string; url?: undefined } | ({ kind: 'import' } & Resolved);

/** The modules that other tools' hooks put in front of others, by `data:` URL, with the imports that lead to them. */
export type Wrappers = Record<string, { wraps: string; imports: [parent: string, specifier: string][] }>;

export type RootRequest = RootAddress & {
  wrappers?: Wrappers;
  supply?: Supply;
  /** A failure to load the root may be caught. */
  isCaught: boolean;
  /** The linker has asked for it, and not Node's loader, which may therefore be handed it. */
  isOwnImport?: boolean;
};

/** What a plan is made for. */
export type PlanRequest = RootRequest & { mode: 'auto' | 'all' | 'eager' };

export function fileOf({ file, id, format }: PlanNode): string | undefined {
  if (file !== undefined) return file;
  if (format === 'commonjs' || format === 'addon' || (format === 'json' && !id.startsWith('data:'))) return id;
  return id.startsWith('file://') ? id.slice('file://'.length) : undefined;
}
