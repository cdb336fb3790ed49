import type { PolicyChoice } from '../config/policy.ts';

export type Exports = Record<string, unknown>;

/** Which twin a module got in this thread, and why. */
export interface TwinChoice {
  packageName?: string;
  /** The pure file of a dual module, or the directory of an unmodified package. */
  module: string;
  policy: PolicyChoice;
  /** `none` if the policy made it an error. */
  twin: 'native' | 'pure' | 'none';
  reason: string;
  /** The addon that was loaded. */
  addon?: string;
  /** The pure twin, if it is WebAssembly. */
  wasm?: string;
  /** Why the addon did not load, if it was tried. */
  cause?: Error;
}

export interface LoadDualOptions<Twin> {
  /** The calling file: `import.meta.url` or `__filename`. Paths are relative to it, and the policy of its package holds. */
  from: string | URL;
  /** A directory for node-gyp-build, a `.node` file, or the name of a package. */
  native: string;
  /** A file for `require`, or a function that returns the pure twin. Used only if the pure twin is chosen. */
  pure: string | (() => Twin);
  /** If given, the addon must export the same `version`. */
  version?: number | string;
}
