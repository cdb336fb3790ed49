import type { Reason } from './types.ts';

/** Which files some code may have changed. */
export const FileChange = {
  none: 0,
  /** It does something that cannot be followed, which is taken to spare installed packages. */
  project: 1,
  /** It writes files or starts programs. */
  any: 2,
} as const;

export interface RequireUse {
  specifier: string;
  /** The module whose `require` was called, if it is another one. */
  from?: string;
  /** It happens whenever the module runs. */
  isCertain: boolean;
  isCaught: boolean;
  /** It is a compiled `export *`. */
  isStar?: boolean;
  /** All its members are copied, by a spread or by `Object.assign`. */
  isSpread?: boolean;
  /** The members of which a snapshot is taken. One that ends in a dot is taken apart further. */
  keys?: string[];
  /** The `FileChange` of the top level up to here. */
  fileChange?: number;
  line: number;
}

/** What a module's top level does, through every call that can be followed. */
export interface Effects {
  requires: RequireUse[];
  /** The first change to something that belongs to no module. */
  outward?: Reason;
  fileChange: number;
  /** The first way in which loading can fail. */
  fails?: Reason;
  /** The first thing that it does which is not known to succeed. */
  unproven?: Reason;
  /** The first thing that it meets which may differ from one run to the next, named variables of the environment aside. */
  varies?: string;
  /** By module: a change to its state, or a read of state that it changes later. */
  ties: Record<string, Reason>;
  /** Shared state that it reads, as keys, each with its line. */
  reads: Record<string, number>;
  /** For the other modules' objects among those, by holder: the way to each from its owner's exports, if there is one. */
  routes: Record<string, string[]>;
  /** The keys under which it reads something other than a function from such an object. */
  dataReads: string[];
  /** The verdict holds while these variables and globals are unset. As keys, each with what the module may do otherwise. */
  conditions: Record<string, Reason>;
  /**
   * The verdict holds only if no third module has changed what it reads of another's objects. The exceptions, by key:
   * the modules whose changes it has seen, or `any` where the value makes no difference to it.
   */
  allowedWriters: Record<string, string[] | 'any'>;
  writes: string[];
  /** Shared state that its functions change at some later time. */
  lateWrites: string[];
  /** The modules that it uses. */
  touches: string[];
  /** It assigns to `module.exports` after it has begun to require others. */
  replacesExports?: true;
  /** It reads `module.parent`. */
  seesRequirers?: true;
  /** It replaces built-in functions that the linker itself calls. */
  replacesFundamentals?: true;
  /** The keys of `module.exports`, if they are certain. */
  keys?: string[];
  /** The other modules that may have made its `module.exports`, or an object that those inherit from. */
  exportsOwners?: string[];
  /**
   * Its exports that are getters for a member of another module, which is named by its id or by a specifier. With a dot
   * after the key, those that hold an object of another module.
   */
  forwards?: [key: string, from: string, member: string][];
  /** It is compiled from an ES module. */
  isCompiled?: true;
}

export function noEffects(): Effects {
  return {
    requires: [],
    fileChange: FileChange.none,
    ties: {},
    reads: {},
    routes: {},
    dataReads: [],
    conditions: {},
    allowedWriters: {},
    writes: [],
    lateWrites: [],
    touches: [],
  };
}
