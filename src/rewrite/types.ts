/** An imported name as a module's code asks for it. */
export type ImportSlot = [request: number, /** Null for the namespace. */ name: string | null, line: number];

/** A top-level `require` that can wait. */
export type RequireSlot = [specifier: string, line: number];

/** What the linker must know about rewritten code. */
export interface CodeInfo {
  imports?: ImportSlot[];
  requires?: RequireSlot[];
  /** The requests written with `import defer`. */
  deferredRequests?: number[];
  /** The exported bindings that can change after the module has run. */
  mutable?: string[];
  runsDynamicCode?: true;
  /** The URL in its source map comment. */
  sourceMap?: string;
}

export interface Rewritten {
  code: string;
  info: CodeInfo;
  /** For each edit that changes a length: where it starts in `code`, its length, the length that it replaced, and its anchor. */
  shifts: number[];
}
