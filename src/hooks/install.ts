// Puts demandload between Node and its modules, and takes it out of the way again when another loader must see them.
import Module from 'node:module';
import { codeOf } from '../base/errors.ts';
import { inPlaceOf } from '../base/wrap.ts';
import { keepPartsOpen } from '../boot/parts.ts';
import type { Builtins } from '../run/builtins.ts';
import { isDemandModule } from '../run/demand-module.ts';
import { resolvedOf } from '../run/imports.ts';
import type { Linker } from '../run/linker.ts';
import { entryArgument } from '../node/entry.ts';
import { hasSyncHooks, reasonToDelegate } from '../node/features.ts';
import type { LoaderPatches } from '../node/foreign.ts';
import { Loader, nodeLoader } from '../node/loader.ts';
import { offerTypeScriptExtensions } from '../node/typescript-extensions.ts';
import { isTypeScript } from '../base/typescript-files.ts';
import { namesSource } from '../resolve/sources.ts';
import { hasEarlierSyncHooks, hasLoaderThread, supplyModules, whenHooksAreRegistered } from '../node/module-hooks.ts';
import { missingInternal } from '../node/requirements.ts';
import { correctErrorReports } from '../node/as-written.ts';
import { prepareChildren } from './children.ts';
import { CommonHooks } from './common.ts';
import { findNativeUrls, whatCameEarlier, type Earlier } from './earlier.ts';
import { Entry } from './entry.ts';
import { facadeIfLoaded, facadeOfRoot } from './facade.ts';
import { findObserver, whenObserved } from './observers.ts';
import { Standby } from './standby.ts';
import { isRecord } from '../base/is-record.ts';

export class Installation {
  readonly #linker: Linker;
  readonly #patches: LoaderPatches;
  /** Undefined if it is not for the linker: there is none, it is running already, or it is left to Node. */
  #entry: Entry | undefined;
  #stopSupplying: (() => void) | undefined;
  readonly #standby: Standby;

  constructor(linker: Linker, patches: LoaderPatches) {
    this.#linker = linker;
    this.#patches = patches;
    this.#standby = new Standby(linker);
  }

  /** With `reasonToStandBy`, Node's loader runs every module. */
  install(reasonToStandBy?: string): void {
    const linker = this.#linker;
    const patches = this.#patches;
    const missing = missingInternal();
    if (missing !== undefined) return this.#withdraw(`this Node lacks ${missing}`);
    correctErrorReports();
    const earlier = whatCameEarlier();
    const isPatched = patches.noteNodeHooks(earlier !== undefined);
    const reason =
      linker.session.settings.mode === 'off'
        ? 'the mode is off'
        : (reasonToStandBy ??
          reasonToDelegate() ??
          (earlier && findObserver()) ??
          (isPatched ? 'another tool patched require() first' : undefined));
    const reasonForImports = reason === undefined && earlier ? this.#takeOver(earlier) : undefined;
    const commonHooks = new CommonHooks(linker, patches, {
      entry: () => this.#entry,
      delegate: (why) => this.#delegate(why),
      standby: this.#standby,
    });
    patches.noteOwn(() => commonHooks.install());
    if (isTypeScriptProgram()) offerTypeScriptExtensions();
    prepareChildren(linker.builtins);
    whenHooksAreRegistered(
      (how, registerThem, hooks) => {
        if (how === 'module.registerHooks') patches.noteSyncHooks(false, isRecord(hooks) && hooks.load !== undefined);
        if (linker.session.delegation === undefined) this.#standby.compose();
        this.delegateImports(`another loader called ${how}`);
        return this.#standby.aroundRegister(registerThem, how === 'module.register' ? hooks : undefined);
      },
      () => patches.isSuspended,
    );
    if (reason !== undefined) return this.#delegate(reason, !earlier?.isLate);

    keepPartsOpen();
    whenObserved(linker.builtins, (why) => this.#delegate(why));
    if (reasonForImports !== undefined) return this.delegateImports(reasonForImports, !earlier?.isLate);
    this.#stopSupplying = supplyModules(
      (url) => this.#supply(url),
      (url) => url === this.#entry?.url && this.#entry.isUnasked,
    );
    linker.natives.facadeOf = (url) => facadeIfLoaded(linker, url);
    patchBuiltins(linker.builtins);
    // Code that is running already may have imported the functions that were just replaced.
    if (earlier) Module.syncBuiltinESMExports();
    const argument = earlier?.isLate ? undefined : entryArgument();
    if (argument !== undefined) this.#entry = new Entry(linker, argument);
    // Code that Node itself runs must find archives and DEMANDLOAD_PATH too.
    else if (hasSyncHooks) this.#standby.resolveForNode();
  }

  /** Patches nothing. Public hooks still serve ES modules in TypeScript and in archives. */
  #withdraw(reason: string): void {
    if (hasSyncHooks) this.#delegate(reason, true);
    else this.#linker.session.delegation = reason;
  }

  /** Learns what Node has loaded already. Returns why the linker cannot take over from there, if it cannot. */
  #takeOver(earlier: Earlier): string | undefined {
    if (hasEarlierSyncHooks()) this.#patches.noteSyncHooks(true);
    if (this.#patches.hasSyncHooks || hasLoaderThread()) return 'another loader was registered first';
    const { session } = this.#linker;
    const urls = findNativeUrls(session, earlier, this.#linker.planning.shipped);
    session.nativeUrls = new Set(urls);
    return urls ? undefined : 'it is not known which modules Node has already loaded';
  }

  #supply(url: string): string | undefined {
    const { session, natives } = this.#linker;
    if (session.delegation !== undefined || nodeLoader.bypassDepth > 0 || natives.requestedUrls.has(url)) return undefined;
    try {
      return url === this.#entry?.url ? this.#entry.facade() : this.#supplyImported(url);
    } catch (error) {
      if (!this.#isReportedByNode(error, url)) throw error;
      if (hasSyncHooks) this.#standby.resolveForNode();
      return undefined;
    }
  }

  /** Whether Node, left to load this module, meets the same error. It then has Node's words and comes in Node's order. */
  #isReportedByNode(error: unknown, url: string): boolean {
    const isLinkError = error instanceof SyntaxError && error.message.startsWith('The requested module');
    const isOfResolver = hasSyncHooks && /^ERR_(INVALID|UNSUPPORTED|PACKAGE)_/.test(codeOf(error) ?? '');
    return (isLinkError || isOfResolver) && !this.#standby.isNeededFor(resolvedOf(url).file ?? url);
  }

  #supplyImported(url: string): string | undefined {
    if (!/^(file|data):/.test(url) || /\.(json|node|wasm)([?#]|$)/.test(url)) return undefined;
    if (!hasSyncHooks && !/\.m?js([?#]|$)|\/[^./]*$/.test(url)) return undefined;
    const root = this.#linker.roots.forImport(resolvedOf(url), true);
    const { format } = root.plan.node(root.index);
    // A cold start has left it to Node, which must not wait for the disk now.
    if (format === 'foreign') return this.#linker.cold?.takeText(url);
    return format === 'module' || (format === 'commonjs' && hasSyncHooks) ? facadeOfRoot(this.#linker, url, root) : undefined;
  }

  /** From now on Node's loader runs every module that has not been loaded yet. The policy and archives still apply. */
  #delegate(reason: string, isAtStart = false): void {
    this.#patches.noteDelegation();
    this.delegateImports(reason, isAtStart);
  }

  /** The same for ES modules alone. CommonJS stays with the linker, which shows it to the hooks that can see it. */
  delegateImports(reason: string, isAtStart = false): void {
    const { session } = this.#linker;
    if (session.delegation !== undefined) return;
    session.delegation = reason;
    this.#entry?.stopWatching();
    this.#entry = undefined;
    this.#stopSupplying?.();
    this.#standby.install(isAtStart);
  }
}

function isTypeScriptProgram(): boolean {
  const entry = entryArgument();
  return entry !== undefined && (isTypeScript(entry) || (!Loader._findPath(entry, null, true) && namesSource(entry)));
}

function patchBuiltins(builtins: Builtins): void {
  const { syncBuiltinESMExports } = Module;
  Module.syncBuiltinESMExports = inPlaceOf(syncBuiltinESMExports, () => {
    syncBuiltinESMExports();
    builtins.sync();
  });
  // A built-in that is waited for may be loaded this way, and changed at once.
  const load = Reflect.get(process, 'getBuiltinModule');
  const loadAndNote = (id: string): unknown => {
    const exports = load(id);
    if (exports) builtins.noteLoaded(id.startsWith('node:') ? id : `node:${id}`);
    return exports;
  };
  Reflect.set(process, 'getBuiltinModule', inPlaceOf(load, loadAndNote));
  // Tools ask this to tell a required ES module from CommonJS, and so to find its default export.
  const { types } = process.getBuiltinModule('node:util');
  const isNative = types.isModuleNamespaceObject;
  types.isModuleNamespaceObject = inPlaceOf(isNative, (value: unknown) => isDemandModule(value) || isNative(value));
}
