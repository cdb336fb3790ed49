/** One entry of "demandload".dual in a package.json, with absolute paths. Plain JSON data. */
export interface DualDeclaration {
  packageName?: string;
  pure: string;
  /** A directory for node-gyp-build, or a `.node` file. */
  native: string;
  version?: number | string;
}
