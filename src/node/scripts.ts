// What Node does for the modules that it compiles, and a `vm.Script` has to ask for.
import vm from 'node:vm';
import { runWithNode } from './loader.ts';

let isImportAllowed = false;
/** Node 20 forgets a source map when its module object is collected. */
const mapHolders: unknown[] = [];

/** `import()` inside `eval` reaches Node's loader through an option that warns the first time. This spends the warning. */
export function allowImportInDynamicCode(): void {
  if (isImportAllowed) return;
  isImportAllowed = true;
  const { emitWarning } = process;
  process.emitWarning = () => {};
  try {
    const importModuleDynamically = vm.constants.USE_MAIN_CONTEXT_DEFAULT_LOADER;
    new vm.Script('import("node:path")', { importModuleDynamically }).runInThisContext().catch(() => {});
  } finally {
    process.emitWarning = emitWarning;
  }
}

/** Node reads a source map only for a module that it compiles itself, so it is given an empty one of the same name. */
export function registerSourceMap(name: string, url: string): void {
  mapHolders.push(runWithNode(`//# source${'MappingURL'}=${url}`, name, 'commonjs'));
}
