import Module from 'node:module';
import { Loader, nodeLoader, type CommonModule } from './loader.ts';

/** Anything but a string is left to Node's own `require.resolve`, for its error. */
function checkRequest(request: unknown): string {
  return typeof request === 'string' ? request : Module.createRequire(process.execPath).resolve(request as string);
}

/** The `require` that Node makes for a module. `createRequire` cannot stand in: it makes a new module to be the parent. */
export function makeRequire(module: CommonModule): NodeJS.Require {
  function require(path: string): unknown {
    return nodeLoader.answer ? nodeLoader.answer(module, path) : module.require(path);
  }
  function resolve(request: unknown, options?: { paths?: string[] }): string {
    // Whether those hooks are asked depends on the version of Node.
    if (nodeLoader.hasOthersHooks) return Module.createRequire(module.filename).resolve(request as string, options);
    return Loader._resolveFilename(checkRequest(request), module, false, options);
  }
  resolve.paths = function paths(request: unknown) {
    return Loader._resolveLookupPaths(checkRequest(request), module);
  };
  require.resolve = resolve;
  require.main = process.mainModule;
  require.extensions = Loader._extensions;
  require.cache = Loader._cache;
  return require as unknown as NodeJS.Require;
}
