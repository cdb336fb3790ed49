// demandload's patches of Node's CommonJS loader. Node keeps `require.cache`, parents and cycles; the patches
// answer resolution from the plan and run the cached code.
import Module from 'node:module';
import { noteBuiltinLoaded } from '../link/builtins.ts';
import { hasChanged } from '../link/changed-files.ts';
import {
  findRequireRoot,
  isCompilePatched,
  loadedByPath,
  recordOfModule,
  requested,
  requireModule,
  runCommon,
} from '../link/commonjs.ts';
import { enterRegions } from '../link/evaluate.ts';
import type { ModuleRecord } from '../link/record.ts';
import { session } from '../link/session.ts';
import { bindWaiting, resolvesAsPlanned } from '../link/sites.ts';
import { loadPart } from '../parts.ts';
import { commonHooksArePristine, isReadingPatched } from './foreign.ts';
import { hasOwnHandler, Loader, nodeLoader, type CommonModule } from './loader.ts';
import type { Entry } from './main.ts';
import { rememberingPaths } from './module-paths.ts';
import { searchFor } from './require-search.ts';

export interface CommonHookServices {
  entry(): Entry | undefined;
  delegate(reason: string): void;
}

/** The request that `Module._load` is about to resolve, as opposed to `require.resolve`. */
let loading: string | undefined;
/** What that request resolved to, for the handler that comes next. */
let resolved: { filename: string; record: ModuleRecord | undefined; isCaught: boolean } | undefined;
/** For each `Module._load` under way, the file that it resolved to. */
const outcomes: { filename: string }[] = [];
let services: CommonHookServices;

export function patchCommonLoader(given: CommonHookServices): void {
  services = given;
  Loader._load = load;
  Loader._resolveFilename = resolveFilename;
  Loader._nodeModulePaths = rememberingPaths(Loader._nodeModulePaths);
  Loader._extensions['.js'] = handleScript;
  Loader._extensions['.json'] = handleJson;
  // Node 20.19.0 has a handler of its own for these. Ours must stay out of the extensions that are searched.
  if (Loader._extensions['.mjs']?.name === 'loadESMFromCJS')
    Object.defineProperty(Loader._extensions, '.mjs', { value: handleScript, enumerable: false });
}

function load(
  this: unknown,
  request: string,
  parent: CommonModule | null | undefined,
  isMain?: boolean,
  options?: unknown,
): unknown {
  if (isMain && services.entry()?.intercept(request)) return {};
  const outcome = { filename: '' };
  loading = request;
  outcomes.push(outcome);
  let exports: unknown;
  try {
    exports = nodeLoader.load.call(this, request, parent, isMain, options);
  } finally {
    loading = requested.record = undefined;
    outcomes.pop();
  }
  if (Module.isBuiltin(request)) noteBuiltinLoaded(request.startsWith('node:') ? request : `node:${request}`);
  else if (Loader._cache[outcome.filename]?.loaded) bindWaiting(outcome.filename);
  return exports;
}

function resolveFilename(
  this: unknown,
  request: string,
  parent: CommonModule | null | undefined,
  isMain?: boolean,
  options?: { paths?: string[] },
): string {
  const isLoading = loading === request;
  const direct = isLoading && requested.record?.node.id === request ? requested.record : undefined;
  loading = requested.record = undefined;
  const byNode = (): string => nodeLoader.resolveFilename.call(this, request, parent, isMain, options);
  if (nodeLoader.bypassDepth > 0 || Module.isBuiltin(request)) return byNode();
  const requirer = parent && !options?.paths ? recordOfModule.get(parent) : undefined;
  const expected = direct ?? (requirer && plannedTarget(requirer, request));
  const expectedFile = typeof expected === 'object' ? expected.node.id : expected;
  const filename =
    expected !== undefined && (direct || resolvesAsPlanned(requirer!, request, expected))
      ? expectedFile!
      : searchFor(request, startsOf(parent, options?.paths), byNode, () => !services.entry()?.isBeingRefused);
  const planned = filename === expectedFile ? expected : undefined;
  if (!isLoading) return filename;
  outcomes[outcomes.length - 1].filename = filename;
  if (Loader._cache[filename]?.loaded) return filename;
  let record = typeof planned === 'object' && !planned.isSpent ? planned : undefined;
  if (!record && !Loader._cache[filename]) record = loadedByPath(filename);
  // A module that the clock has not reached is being required in Node's own order.
  if (record && !direct && record.index < record.plan.clock) enterRegions(record);
  resolved = { filename, record, isCaught: typeof planned !== 'string' || mayCatch(requirer!, request) };
  return filename;
}

function plannedTarget({ node: { requires }, plan }: ModuleRecord, request: string): ModuleRecord | string | undefined {
  if (!requires || !Object.hasOwn(requires, request) || !commonHooksArePristine()) return undefined;
  const target = requires[request][1];
  if (typeof target === 'number') return hasChanged(plan, target, target + 1) ? undefined : plan.record(target);
  return target.startsWith('node:') ? undefined : target;
}

/** The plan knows the requires of the top level alone. A later one may stand in any `try`. */
function mayCatch({ state, node }: ModuleRecord, request: string): boolean {
  return state !== 'running' || node.requires![request][2] !== false;
}

function startsOf(parent: CommonModule | null | undefined, folders: string[] | undefined): string[] {
  return folders?.map((folder) => `${folder}/index.js`) ?? [parent?.filename ?? `${process.cwd()}/index.js`];
}

function takeResolved(filename: string): ModuleRecord | undefined {
  const last = resolved;
  resolved = undefined;
  return last?.filename === filename && last.record ? last.record : loadedByPath(filename);
}

function handleScript(this: unknown, module: CommonModule, filename: string): void {
  const byNode = (): void =>
    (nodeLoader.handlers[filename.endsWith('.mjs') ? '.mjs' : '.js'] ?? nodeLoader.handlers['.js']).call(this, module, filename);
  if (nodeLoader.bypassDepth > 0) return byNode();
  const entry = module.id === '.' ? services.entry()?.rootFor(filename) : undefined;
  const isCaught = resolved?.filename !== filename || resolved.isCaught;
  const known = entry ? undefined : takeResolved(filename);
  if (!known && !entry && isForOthers(filename)) return loadPart('delegate').handleScript(module, filename, byNode, session);
  const root =
    entry ??
    (known ? { plan: known.plan, index: known.index, isNew: false } : findRequireRoot(filename, module.id === '.', isCaught));
  const record = root.plan.record(root.index);
  const { format, id } = record.node;
  if (format === 'commonjs') return runCommon(record, module, root.isNew && isCompilePatched(module));
  if (format !== 'module' || session.nativeUrls.has(id) || module.id === '.') return byNode();
  if (root.isNew && isCompilePatched(module)) {
    services.delegate('another tool compiles ES modules for require()');
    return byNode();
  }
  module.exports = requireModule(root);
}

/** A module that another tool may supply or compile in its own way. */
function isForOthers(filename: string): boolean {
  if (session.delegation !== undefined || hasOwnHandler(filename)) return true;
  return isReadingPatched() && !loadPart('delegate').isModule(filename, session);
}

function handleJson(this: unknown, module: CommonModule, filename: string): void {
  const record = nodeLoader.bypassDepth > 0 ? undefined : takeResolved(filename);
  if (record?.node.format === 'json') runCommon(record, module, false);
  else nodeLoader.handlers['.json'].call(this, module, filename);
}
