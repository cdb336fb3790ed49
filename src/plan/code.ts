import type { Edits } from '../node/rewritten-scripts.ts';

/** An imported name as a module's code asks for it. */
export type ImportSlot = [request: number, /** Null for the namespace. */ name: string | null, line: number];

/**
 * What code takes from a module that it requires. Besides these it may be paths of members with commas between them, as in
 * `a,b.c`. One that ends in `(` is called.
 */
export const Takes = {
  /** Each use of the variable says it. */
  later: '',

  /** The same, of a copy that a helper makes. */
  laterOfCopy: '+',
  all: '*',
} as const;

/** A top-level `require` that can wait. By default it takes `later`. */
export type RequireSlot = [specifier: string, line: number, takes?: string];

/** What the linker must know about rewritten code. */
export interface CodeInfo {
  imports?: ImportSlot[];
  requires?: RequireSlot[];
  /** The requests written with `import defer`. */
  deferredRequests?: number[];
  /** The exported bindings that can change after the module has run. */
  mutable?: string[];
  runsDynamicCode?: true;
  /** It is CommonJS that puts what it requires into its own objects. */
  isBarrel?: true;
  /** The URL in its source map comment. */
  sourceMap?: string;
}

/** A member of the namespace in `slot` that is read by name. */
export type MemberCell = [slot: number, name: string, isCalled: boolean];

/** What few runs need to know about it. */
export interface CodeDetails extends Edits {
  members: MemberCell[];
}

export interface Rewritten {
  text: string;
  info: CodeInfo;
  details: CodeDetails;
}
