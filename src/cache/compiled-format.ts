// What a standalone folder keeps of the modules that Node cannot run by itself, for a start that no plan serves.

export const COMPILED_FILE = 'compiled.json';

export interface CompiledModule {
  /** Of the file that it was made from. */
  checksum: number;
  format: 'module' | 'commonjs';
  text: string;
  /** The exports of a dual module, which its native twin must offer. */
  names?: string[];
}

/** By path from the project's folder, with forward slashes. */
export type CompiledModules = Record<string, CompiledModule | undefined>;
