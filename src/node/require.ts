import { withCode } from '../base/errors.ts';
import { Loader, nodeLoader, type CommonModule } from './loader.ts';

function checkRequest(request: unknown): string {
  if (typeof request === 'string') return request;
  throw withCode(
    new TypeError(`The "request" argument must be of type string. Received ${typeof request}`),
    'ERR_INVALID_ARG_TYPE',
  );
}

/** The `require` that Node makes for a module. `createRequire` cannot stand in: it makes a new module to be the parent. */
export function makeRequire(module: CommonModule): NodeJS.Require {
  function require(path: string): unknown {
    return nodeLoader.answer ? nodeLoader.answer(module, path) : module.require(path);
  }
  function resolve(request: unknown, options?: { paths?: string[] }): string {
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
