import { getOrAdd } from '../base/maps.ts';
import { shared } from '../base/shared.ts';
import { loadPart } from '../boot/parts.ts';
import type { Compiler } from './compiler.ts';
import type { Environment } from '../seam/reader.ts';

export function compilerPart(): typeof import('./index.ts') {
  return loadPart('compiler');
}

const compilers = shared('compilers', () => new WeakMap<Environment, Compiler>());

/** The one compiler of an environment, whichever part asks. */
export function compilerFor(environment: Environment): Compiler {
  return getOrAdd(compilers, environment, () => new (compilerPart().Compiler)(environment));
}
