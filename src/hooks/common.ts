// demandload's patches of Node's CommonJS loader. Node keeps `require.cache`, parents and cycles; the patches
// answer resolution from the plan and run the cached code.
import { isOn } from '../base/mechanisms.ts';
import Module from 'node:module';
import path from 'node:path';
import { dropLastMatch, restoreLastMatch, saveLastMatch, type LastMatch } from '../base/last-match.ts';
import { urlOfFile } from '../base/urls.ts';
import { inPlaceOf } from '../base/wrap.ts';
import { refuseCycle } from '../run/cycles.ts';
import type { Linker } from '../run/linker.ts';
import type { ModuleRecord } from '../run/records.ts';
import { isAsync } from '../run/roots.ts';
import { isRelative } from '../run/sites.ts';
import { loadAsRequirer, warnsByCaller } from '../node/deprecated-builtins.ts';
import type { LoaderPatches } from '../node/foreign.ts';
import { isOnDisk } from '../node/fs.ts';
import {
  asyncModuleError,
  hasOwnHandler,
  isCompilePatched,
  Loader,
  nodeLoader,
  sourceFrom,
  type CommonModule,
  type ResolveOptions,
} from '../node/loader.ts';
import { rememberingPaths } from '../node/module-paths.ts';
import { rethrown } from '../node/uncaught.ts';
import { offerTypeScriptExtensions } from '../node/typescript-extensions.ts';
import type { Entry } from './entry.ts';
import { PatchedRequire } from './patched-require.ts';
import { searchFor } from './require-search.ts';
import type { Standby } from './standby.ts';
import { isTypeScript } from '../base/typescript-files.ts';
import { mayBeInArchive } from '../archive/paths.ts';
import { mayBeModule } from './needs.ts';
import { REQUIRE_CONDITIONS } from '../resolve/context.ts';

const USUAL_CONDITION_COUNT = new Set(REQUIRE_CONDITIONS).size;

export interface CommonHookServices {
  entry(): Entry | undefined;
  delegate(reason: string): void;
  standby: Standby;
}

/** What a `Module._load` that is under way has resolved to. */
interface Outcome {
  filename: string;
  requirer: string | undefined;
  /** Saved if Node would have had the module in its cache by now, and would run nothing. */
  lastMatch: LastMatch | undefined;
}

export class CommonHooks {
  readonly #linker: Linker;
  readonly #patches: LoaderPatches;
  readonly #services: CommonHookServices;
  readonly #patched: PatchedRequire;

  /** The request that `Module._load` is about to resolve, as opposed to `require.resolve`. */
  #loading: string | undefined;
  /** What that request resolved to, for the handler that comes next. */
  #resolved: { filename: string; parent: string | undefined; record: ModuleRecord | undefined; isCaught: boolean } | undefined;
  readonly #outcomes: Outcome[] = [];

  constructor(linker: Linker, patches: LoaderPatches, services: CommonHookServices) {
    this.#linker = linker;
    this.#patches = patches;
    this.#services = services;
    linker.sites.patched = this.#patched = new PatchedRequire(linker, patches);
  }

  /** Bound functions take no frame of the stack, of which a long chain of requires needs all. */
  install(): void {
    const { _load, _resolveFilename, _nodeModulePaths, _extensions: handlers } = Loader;
    const handleScript = inPlaceOf(handlers['.js'], this.#handleScript.bind(this));
    Loader._load = inPlaceOf(_load, this.#load.bind(this));
    Loader._resolveFilename = inPlaceOf(_resolveFilename, this.#resolveFilename.bind(this));
    Loader._nodeModulePaths = inPlaceOf(_nodeModulePaths, rememberingPaths(_nodeModulePaths));
    handlers['.js'] = handleScript;
    handlers['.json'] = inPlaceOf(handlers['.json'], this.#handleJson.bind(this));
    // Node 20.19.0 has a handler of its own for these. Ours must stay out of the extensions that are searched.
    if (Loader._extensions['.mjs']?.name === 'loadESMFromCJS')
      Object.defineProperty(Loader._extensions, '.mjs', { value: handleScript, enumerable: false });
  }

  #load(request: string, parent: CommonModule | null | undefined, isMain?: boolean, ...rest: unknown[]): unknown {
    if (isMain && typeof request === 'string' && this.#services.entry()?.intercept(request)) return {};
    const supplied = this.#linker.session.supplies.valuesFor(parent?.filename);
    if (supplied?.has(request)) return supplied.get(request);
    const { common, builtins, sites, barrels, evaluator } = this.#linker;
    const outer = barrels.current;
    const ask = (barrels.current = barrels.takeAsk(parent?.filename, request));
    const outcome: Outcome = { filename: '', requirer: parent?.filename, lastMatch: undefined };
    this.#loading = request;
    this.#outcomes.push(outcome);
    let exports: unknown;
    try {
      exports =
        warnsByCaller(request) && typeof parent?.filename === 'string'
          ? loadAsRequirer(request, parent)
          : nodeLoader.load.call(Loader, request, parent, isMain, ...rest);
    } finally {
      this.#loading = common.requested = undefined;
      this.#outcomes.pop();
      barrels.current = outer;
      evaluator.circles.runDue();
      restoreLastMatch(outcome.lastMatch);
    }
    if (Module.isBuiltin(request)) builtins.noteLoaded(request.startsWith('node:') ? request : `node:${request}`);
    else if (Loader._cache[outcome.filename]?.loaded && !this.#patched.isHollow(outcome.filename))
      sites.bindWaiting(outcome.filename);
    if (ask) barrels.answer(ask, exports);
    return exports;
  }

  #resolveFilename(request: string, parent: CommonModule | null | undefined, isMain?: boolean, options?: ResolveOptions): string {
    const { common, sites, evaluator, session } = this.#linker;
    if (session.supplies.valuesFor(parent?.filename)?.has(request)) return request;
    const isLoading = this.#loading === request;
    const direct = isLoading && common.requested?.node.id === request ? common.requested : undefined;
    this.#loading = common.requested = undefined;
    const byNode = (): string => nodeLoader.resolveFilename.call(Loader, request, parent, isMain, options);
    if (nodeLoader.bypassDepth > 0 || Module.isBuiltin(request) || !isWellFormed(request, parent, options)) return byNode();
    const outcome = isLoading ? this.#outcomes[this.#outcomes.length - 1] : undefined;
    if (outcome) outcome.lastMatch = saveLastMatch();
    const requirer = parent && !options?.paths && hasUsualConditions(options) ? common.recordOfModule.get(parent) : undefined;
    const expected = direct ?? (requirer && this.#plannedTarget(requirer, request));
    const expectedFile = typeof expected === 'object' ? expected.node.id : expected;
    const isSpared =
      this.#patches.arePristine() || (isRelative(request) ? this.#patches.sparePaths : this.#patches.spareSearch(parent));
    const holds = direct || (isSpared && requirer && expected && sites.resolvesAsPlanned(requirer, request, expected));
    const filename =
      (holds && expectedFile) ||
      (parent && !isMain && this.#findQuickly(request, parent, options?.paths)) ||
      searchFor(this.#linker, request, startsOf(parent, options?.paths), byNode, () => !this.#services.entry()?.isBeingRefused);
    const planned = filename === expectedFile ? expected : undefined;
    if (!outcome) return filename;
    outcome.filename = filename;
    if (Loader._cache[filename]?.loaded) return filename;
    let record = typeof planned === 'object' && !planned.isSpent ? planned : undefined;
    if (!record && !Loader._cache[filename]) record = common.loadedByPath(filename);
    // A module that the clock has not reached is being required in Node's own order.
    if (!record || record.index >= record.plan.clock) {
      dropLastMatch(outcome.lastMatch);
      outcome.lastMatch = undefined;
    } else if (!direct) evaluator.enterRegions(record);
    if (!Loader._cache[filename]) evaluator.circles.beforeLoad(filename);
    this.#resolved = {
      filename,
      parent: parent?.filename,
      record,
      isCaught: typeof planned !== 'string' || mayCatch(requirer, request),
    };
    return filename;
  }

  #findQuickly(request: string, parent: CommonModule, starts: string[] | undefined): string | undefined {
    const { id, filename } = parent;
    // Node has followed every link on the way to a module that it has loaded, the entry perhaps aside.
    if (!isOn('quick-search') || id === '.' || Loader._cache[filename] !== parent || !this.#patches.searchesTheDisk)
      return undefined;
    if (isTypeScript(filename) || mayBeInArchive(`${filename}/${request}/`)) return undefined;
    const { quickSearch } = this.#linker.session;
    if (starts === undefined) return quickSearch.find(request, filename, parent.paths);
    const [start] = starts;
    // Node's global folders come after those above the first start, so what is found in those stands.
    const isPlain = typeof start === 'string' && !mayBeInArchive(`${start}/`) && !request.startsWith('.');
    return isPlain ? quickSearch.find(request, filename, Loader._nodeModulePaths(start)) : undefined;
  }

  #plannedTarget({ node: { requires }, plan }: ModuleRecord, request: string): ModuleRecord | string | undefined {
    const target = requires?.get(request)?.[1];
    if (target === undefined) return undefined;
    if (this.#patches.isDelegating && !this.#patches.arePristine()) return undefined;
    if (plan.header.warnings?.some(({ uncertainRequest }) => uncertainRequest === request)) return undefined;

    if (typeof target === 'number')
      return this.#linker.changedFiles.within(plan, target, target + 1) ? undefined : plan.record(target);
    return target.startsWith('node:') ? undefined : target;
  }

  #takeResolved(filename: string): ModuleRecord | undefined {
    const last = this.#resolved;
    this.#resolved = undefined;
    const { common, planning } = this.#linker;
    const record = last?.filename === filename && last.record ? last.record : common.loadedByPath(filename);
    const isOutdated = record?.plan.isUnchecked && record.node.format !== 'module' && !planning.shipped?.mayRun(record.node);
    return isOutdated ? undefined : record;
  }

  #handleScript(module: CommonModule, filename: string, ...rest: unknown[]): void {
    const { session, common, roots, cold } = this.#linker;
    const { handlers } = nodeLoader;
    const byNode = (): void =>
      ((filename.endsWith('.mjs') && handlers['.mjs']) || handlers['.js']).call(Loader._extensions, module, filename, ...rest);
    if (!isFileOf(module, filename)) return handlers['.js'].call(Loader._extensions, module, filename, ...rest);
    if (nodeLoader.bypassDepth > 0) return byNode();
    if (isTypeScript(filename)) offerTypeScriptExtensions();
    const entry = module.id === '.' ? this.#services.entry()?.rootFor(filename) : undefined;
    const isCaught = this.#resolved?.filename !== filename || this.#resolved.isCaught;
    const requirer = this.#resolved?.parent ?? '';
    const known = entry ? undefined : this.#takeResolved(filename);
    // The hooks have seen an ES module that the linker holds, and it must keep its one instance.
    const isHeld = !entry && session.composition?.holds(urlOfFile(filename)) === true;
    const isSeen = known !== undefined && !isHeld && !this.#patches.arePristine();
    if (isSeen && !this.#patches.isSuspended && this.#patched.cameBefore(known)) {
      this.#resolved = { filename, parent: requirer, record: known, isCaught };
      return this.#patches.withPristine(() => this.#handleScript(module, filename, ...rest));
    }
    const isOpenToOthers = isSeen || (!known && !entry && !isHeld);
    if (isOpenToOthers && this.#isForOthers(filename)) return this.#services.standby.handleScript(module, filename, byNode);
    const isHooked = isOpenToOthers && (known ? this.#patches.hasSyncHooks : session.delegation !== undefined);
    const isCommon = known?.node.format === 'commonjs';
    const mayGetOtherText =
      (isHooked && (!isCommon || this.#patches.hasTextHooks)) || (isOpenToOthers && this.#isReadByOthers(filename));
    if (mayGetOtherText && this.#leaveToHooks(module, filename, byNode, isCommon)) return this.#patched.noteChanged(filename);
    if (!known && module.id !== '.' && isCaught && cold?.runUnplanned(module, filename, requirer)) return;
    const root =
      entry ??
      (known ? { plan: known.plan, index: known.index, isNew: false } : roots.forRequire(filename, module.id === '.', isCaught));
    const record = root.plan.record(root.index);
    const { format, id } = record.node;
    if (format === 'commonjs' && record.node.isUnread && module.id !== '.') return this.#runUnread(record, module);
    const isCompiledByOthers = (root.isNew || isSeen) && isCompilePatched(module);
    if (format === 'commonjs' && isSeen && this.#patched.supply(record, module)) return;
    if (format === 'commonjs') return common.run(record, module, isCompiledByOthers);
    if (format === 'foreign' && record.node.isUnread && module.id !== '.')
      return void (module.exports = common.requireModule(root));
    if (format === 'foreign' && __STANDALONE__) return this.#services.standby.handleScript(module, filename, byNode);
    if (format === 'module' && isHooked) session.composition?.close();
    if (format !== 'module' || session.nativeUrls.has(id) || module.id === '.' || isHooked) return byNode();
    if (isCompiledByOthers) {
      this.#services.delegate('another tool compiles ES modules for require()');
      return byNode();
    }
    refuseCycle(this.#linker.registry, root, this.#outcomes.find((outcome) => outcome.filename === filename)?.requirer);
    if (isAsync(root)) throw rethrown(asyncModuleError(module));
    // Found in the cache, it would be handed to a `require` in a cycle, which must be refused.
    delete Loader._cache[filename];
    module.exports = common.requireModule(root);
    Loader._cache[filename] = module;
  }

  /** Has Node's handler get the text in its own way. Returns false, with nothing run, if that is the CommonJS that is on disk. */
  #leaveToHooks(module: CommonModule, filename: string, byNode: () => void, isPlannedCommon: boolean): boolean {
    const { standby } = this.#services;
    if (isCompilePatched(module) || standby.isNeededFor(filename)) return (standby.handleScript(module, filename, byNode), true);
    const source = sourceFrom(module, byNode);
    if (!source) return true;
    const [text, , format] = source;
    const isCommon = format === 'commonjs' || (!format && (isPlannedCommon || !mayBeModule(text)));
    const isUnchanged = isOnDisk(text, filename);
    if (isCommon && isUnchanged) return false;
    if (!isCommon && !isUnchanged) this.#linker.session.composition?.close();
    standby.handleScript(module, filename, () => module._compile(...source));
    return true;
  }

  #runUnread(record: ModuleRecord, module: CommonModule): void {
    const { common, roots, cold } = this.#linker;
    const again = (): void => {
      module.exports = {};
      common.run(roots.forRequire(record.node.id, false, false).plan.root, module, false);
    };
    cold?.runUnread(record, () => common.run(record, module, false), again);
  }

  /** A module that another tool may supply or compile in its own way. */
  #isForOthers(filename: string): boolean {
    if (this.#patches.isDelegating || hasOwnHandler(filename)) return true;
    return this.#patches.changeWrapper && !this.#services.standby.isModule(filename);
  }

  #isReadByOthers(filename: string): boolean {
    return this.#patches.seeReads && !this.#services.standby.isModule(filename);
  }

  #handleJson(module: CommonModule, filename: string, ...rest: unknown[]): void {
    const record = nodeLoader.bypassDepth > 0 || !isFileOf(module, filename) ? undefined : this.#takeResolved(filename);
    const isSeen = record && !this.#patches.arePristine() && !this.#patched.cameBefore(record);
    if (record?.node.format === 'json' && !isSeen) this.#linker.common.run(record, module, false);
    else nodeLoader.handlers['.json'].call(Loader._extensions, module, filename, ...rest);
  }
}

/** Node alone knows what it makes of any other arguments, and how it refuses them. */
function isWellFormed(request: unknown, parent: CommonModule | null | undefined, options: ResolveOptions | undefined): boolean {
  const { paths, conditions } = options ?? {};
  return (
    typeof request === 'string' &&
    typeof (parent?.filename ?? '') === 'string' &&
    (paths === undefined || (Array.isArray(paths) && paths.every((folder) => typeof folder === 'string'))) &&
    (!conditions || typeof conditions.has === 'function')
  );
}

/** The same for a handler, which a program may call by hand with a path that is relative, or with any object for the module. */
function isFileOf(module: CommonModule | undefined, filename: unknown): boolean {
  return typeof filename === 'string' && typeof module?._compile === 'function' && path.isAbsolute(filename);
}

/** The plan knows the requires of the top level alone. A later one may stand in any `try`. */
function mayCatch(requirer: ModuleRecord | undefined, request: string): boolean {
  return requirer?.state !== 'running' || requirer.node.requires?.get(request)?.[2] !== false;
}

function startsOf(parent: CommonModule | null | undefined, folders: string[] | undefined): string[] {
  return folders?.map((folder) => `${folder}/index.js`) ?? [parent?.filename ?? `${process.cwd()}/index.js`];
}

/** A hook of `module.registerHooks` may hand on others. */
function hasUsualConditions(options: ResolveOptions | undefined): boolean {
  const given = options?.conditions;
  return !given || (given.size === USUAL_CONDITION_COUNT && REQUIRE_CONDITIONS.every((name) => given.has(name)));
}
