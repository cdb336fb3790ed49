// The private side of Node's CommonJS loader, as it was before demandload patched it.
import Module from 'node:module';
import { searchedExtensions } from './typescript-extensions.ts';
import path from 'node:path';
import { shared } from '../base/shared.ts';

export interface CommonModule {
  id: string;
  filename: string;
  exports: unknown;
  loaded: boolean;
  paths: string[];
  require(specifier: string): unknown;
  load(filename: string): void;
  _compile(content: string, filename: string, format?: string): unknown;
}

export interface ResolveOptions {
  paths?: string[];
  conditions?: Set<string>;
}

export type Handler = (module: CommonModule, filename: string, ...rest: unknown[]) => void;

interface LoaderInternals {
  new (id: string, parent?: CommonModule): CommonModule;
  prototype: CommonModule;
  wrapper: string[];
  _stat?: unknown;
  _readPackage?: unknown;
  wrap(script: string): string;
  _nodeModulePaths(directory: string): string[];
  _cache: Record<string, CommonModule | undefined>;
  _extensions: Record<string, Handler>;
  _load(request: string, parent: CommonModule | null | undefined, isMain?: boolean, ...rest: unknown[]): unknown;
  _resolveFilename(request: string, parent: CommonModule | null | undefined, isMain?: boolean, options?: ResolveOptions): string;
  _resolveLookupPaths(request: string, parent: CommonModule): string[] | null;
  _findPath(request: string, paths: null, isMain: boolean): string | false;
}

export const Loader = Module as unknown as LoaderInternals;

export const nodeLoader = shared('nodeLoader', () => ({
  load: Loader._load,
  resolveFilename: Loader._resolveFilename,
  compile: Loader.prototype._compile,
  require: Loader.prototype.require,
  getBuiltinModule: process.getBuiltinModule as (id: string) => unknown,
  handlers: { ...Loader._extensions },
  /** While this is above 0, demandload's hooks pass everything on to Node. */
  bypassDepth: 0,
  /** Another tool has called `module.registerHooks`. */
  hasOthersHooks: false,
  /** Node keeps every ES module by its name, so each that is made up needs a new one. */
  bridgeCount: 0,
  /** Takes the place of `module.require` once some calls have been made ahead of their sites. */
  answer: undefined as ((module: CommonModule, request: string) => unknown) | undefined,
  /** Told of each `import()` that demandload hands to Node. */
  beforeImport: undefined as ((specifier: string, parent: string) => unknown) | undefined,
}));

/** Whether another tool has put a handler for this kind of file into `require.extensions`. */
export function hasOwnHandler(filename: string): boolean {
  const extension = filename.slice(filename.lastIndexOf('.'));
  return !['.js', '.json', '.node'].includes(extension) && searchedExtensions().includes(extension);
}

/** Runs `work` with Node's loader alone. */
export function withNodeLoader<T>(work: () => T): T {
  nodeLoader.bypassDepth++;
  try {
    return work();
  } finally {
    nodeLoader.bypassDepth--;
  }
}

/** Has Node compile and run a text as the module of this name, outside `require.cache`. */
export function runWithNode(text: string, name: string, format: 'commonjs' | 'module'): CommonModule {
  const module = new Loader(name);
  module.filename = name;
  nodeLoader.compile.call(module, text, name, format);
  return module;
}

/** Node's own `import()`, as the module with this URL or path would call it. */
export function importWithNode(specifier: string, parent: string, options?: unknown): Promise<Record<string, unknown>> {
  nodeLoader.beforeImport?.(specifier, parent);
  const { exports } = runWithNode('module.exports = (specifier, options) => import(specifier, options)', parent, 'commonjs');
  return (exports as (specifier: string, options: unknown) => Promise<Record<string, unknown>>)(specifier, options);
}

/** V8's own error for a text that is no valid ES module; undefined if it is one. Nothing of the text runs. */
export function syntaxErrorOf(text: string, file: string): Error | undefined {
  // A first import that cannot be found stops Node before it loads any other.
  const unloadable = `import'node:demandload/syntax-check';${text.replace(/^#!/, '//')}`;
  const errorOf = (source: string, name: string): unknown => {
    try {
      return void runWithNode(source, name, 'module');
    } catch (error) {
      return error;
    }
  };
  const probe = errorOf(unloadable, `${file}.${process.hrtime.bigint()}.mjs`);
  if (!(probe instanceof SyntaxError)) return undefined;
  const error = errorOf(text, file);
  return error instanceof SyntaxError ? error : probe;
}

/** Node's own error for the `require` of this module, whose graph has a top-level `await`. */
export function asyncModuleError(module: CommonModule): unknown {
  const name = `${module.filename}.${nodeLoader.bridgeCount++}.mjs`;
  try {
    return nodeLoader.compile.call(module, 'await 0', name, 'module');
  } catch (error) {
    for (const key of ['message', 'stack'] as const)
      (error as Error)[key] = `${(error as Error)[key]}`.split(name).join(module.filename);
    return error;
  }
}

/** Whether a hook is called for a `require`, and not for an `import`. */
export function isRequire({ conditions }: { conditions?: Iterable<string> }): boolean {
  return [...(conditions ?? [])].includes('require');
}

/** The namespace that Node's own loader gives for a module without top-level `await`. */
export function namespaceFromNode(url: string): Record<string, unknown> {
  const bridge = path.join(import.meta.dirname, `adopt-${nodeLoader.bridgeCount++}.mjs`);
  const { exports } = runWithNode(`export * as namespace from ${JSON.stringify(url)}`, bridge, 'module');
  return (exports as { namespace: Record<string, unknown> }).namespace;
}

/** Has `listener` told of the text that is compiled next for this module, before any other tool's patch gets it. */
export function watchCompile(module: CommonModule, listener: (text: string, format: string | undefined) => void): void {
  const own = Object.getOwnPropertyDescriptor(module, '_compile');
  const value: CommonModule['_compile'] = (...args) => {
    if (own) Object.defineProperty(module, '_compile', own);
    else Reflect.deleteProperty(module, '_compile');
    listener(args[0], args[2]);
    return module._compile(...args);
  };
  Object.defineProperty(module, '_compile', { value, configurable: true, writable: true });
}

/** What `handler` would have a module compile; undefined if it supplies the module in another way. */
export function sourceFrom(module: CommonModule, handler: () => void): Parameters<CommonModule['_compile']> | undefined {
  let source: Parameters<CommonModule['_compile']> | undefined;
  module._compile = (...args) => void (source = args);
  try {
    handler();
  } finally {
    Reflect.deleteProperty(module, '_compile');
  }
  return source;
}

export function isCompilePatched(module: CommonModule): boolean {
  return module._compile !== nodeLoader.compile;
}
