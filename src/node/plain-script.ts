import Module from 'node:module';
import path from 'node:path';
import vm from 'node:vm';
import { isCompilePatched, Loader, nodeLoader, type CommonModule } from './loader.ts';
import { makeRequire } from './require.ts';
import { allowImportInDynamicCode, registerSourceMap } from './scripts.ts';

const PARAMETERS = ['exports', 'require', 'module', '__filename', '__dirname'];
const SOURCE_MAP = /\/\/[#@] sourceMappingURL=(\S+)\s*$/;

/** A CommonJS module, compiled as it is written. */
export type PlainScript = (module: CommonModule) => void;

/** The program has turned on Node's compile cache, which serves only what Node itself compiles. */
export function hasCompileCache(): boolean {
  return Module.getCompileCacheDir?.() !== undefined;
}

/** Undefined if the text is not CommonJS. Node's own `_compile` would then warn, or load an ES module behind the linker. */
export function compilePlain(text: string, filename: string): PlainScript | undefined {
  let body: ReturnType<typeof vm.compileFunction>;
  try {
    body = vm.compileFunction(text, PARAMETERS, {
      filename,
      importModuleDynamically: vm.constants.USE_MAIN_CONTEXT_DEFAULT_LOADER,
    });
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
  return (module) => {
    if (isCompilePatched(module)) return void module._compile(text, filename, 'commonjs');
    allowImportInDynamicCode();
    const map = process.sourceMapsEnabled ? SOURCE_MAP.exec(text)?.[1] : undefined;
    if (map) registerSourceMap(filename, map);
    body.call(module.exports, module.exports, makeRequire(module), module, filename, path.dirname(filename));
  };
}

/** Node's resolver remembers what it has found on disk only while a module that Node has compiled is running. */
export function withStatCache(work: () => unknown): void {
  const name = `${import.meta.dirname}/cold.cjs`;
  nodeLoader.compile.call(Object.assign(new Loader(name), { filename: name, exports: work }), 'exports()', name, 'commonjs');
}
