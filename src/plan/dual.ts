/** One entry of "demandload".dual in a package.json, with absolute paths. Plain JSON data. */
export interface DualDeclaration {
  packageName?: string;
  pure: string;
  /** A directory for node-gyp-build, or a `.node` file. */
  native: string;
  /** `native` as it was written, if that could be a package's name. It counts where there is no such path. */
  nativePackage?: string;
  version?: number | string;
}
