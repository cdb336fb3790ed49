// What Node does for the modules that it compiles, and a `vm.Script` has to ask for.
import vm from 'node:vm';
import { codeCacheKeepsReferrer } from './features.ts';
import { runWithNode } from './loader.ts';

/** Compiling this many characters takes about as long as making a context. */
const WORTH_A_CONTEXT = 24_000;

/** What has been done to this thread's Node, once and for good. */
const thread = { isImportAllowed: false, hasGlobalReferrer: false };
/** Node 20 forgets a source map when its module object is collected. */
const mapHolders = new Map<string, unknown>();

/** `import()` inside `eval` reaches Node's loader through an option that warns the first time. This spends the warning. */
export function allowImportInDynamicCode(): void {
  if (thread.isImportAllowed) return;
  thread.isImportAllowed = true;
  const { emitWarning } = process;
  process.emitWarning = () => {};
  try {
    const importModuleDynamically = vm.constants.USE_MAIN_CONTEXT_DEFAULT_LOADER;
    new vm.Script('import("node:path")', { importModuleDynamically }).runInThisContext().catch(() => {});
  } finally {
    process.emitWarning = emitWarning;
  }
}

/**
 * Whether a module that compiles text may have a code cache. A script that has lost its referrer is given the one that
 * is noted on the global object, and making that the sandbox of a context is the only way to note one.
 */
export function allowCacheForDynamicCode(textLength: number): boolean {
  if (codeCacheKeepsReferrer || thread.hasGlobalReferrer) return true;
  if (textLength < WORTH_A_CONTEXT) return false;
  if (!vm.isContext(globalThis)) {
    vm.createContext(globalThis, { name: 'demandload', importModuleDynamically: vm.constants.USE_MAIN_CONTEXT_DEFAULT_LOADER });
    thread.hasGlobalReferrer = true;
  }
  return thread.hasGlobalReferrer;
}

/** Node reads a source map only for a module that it compiles itself, so it is given an empty one of the same name. */
export function registerSourceMap(name: string, url: string): void {
  mapHolders.set(name, runWithNode(`//# source${'MappingURL'}=${url}`, name, 'commonjs'));
}
