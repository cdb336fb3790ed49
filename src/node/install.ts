// Puts demandload between Node and its modules, and takes it out of the way again when another loader must see them.
import Module from 'node:module';
import { syncBuiltins } from '../link/builtins.ts';
import { isDemandModule } from '../link/demand-module.ts';
import { facadeOfRoot } from '../link/facade.ts';
import { resolvedOf } from '../link/imports.ts';
import { foreignUrls } from '../link/natives.ts';
import { loadedIds, loadedRecord } from '../link/plan.ts';
import { mountArchive } from '../link/planning.ts';
import { findImportRoot } from '../link/roots.ts';
import { session } from '../link/session.ts';
import { loadPart } from '../parts.ts';
import { patchCommonLoader } from './common-hooks.ts';
import { findNativeUrls, whatCameEarlier, type Earlier } from './earlier.ts';
import { entryArgument } from './entry.ts';
import { hasSyncHooks, reasonToDelegate } from './features.ts';
import { noteDelegation, noteNodeHooks, noteOwnPatches } from './foreign.ts';
import { nodeLoader } from './loader.ts';
import { Entry } from './main.ts';
import { hasEarlierHooks, register, registerHooks, supplyModules, whenHooksAreRegistered } from './module-hooks.ts';

let isInstalled = false;
/** Undefined if it is not for the linker: there is none, it is running already, or it is left to Node. */
let entry: Entry | undefined;
let stopSupplying = (): void => {};

export function install(): void {
  if (isInstalled) return;
  isInstalled = true;
  const earlier = whatCameEarlier();
  const isPatched = noteNodeHooks(earlier !== undefined);
  const reason =
    session.settings.mode === 'off' ? 'the mode is off' : (reasonToDelegate() ?? (earlier && takeOver(earlier, isPatched)));
  noteOwnPatches(() => patchCommonLoader({ entry: () => entry, delegate }));
  whenHooksAreRegistered((how, registerThem) => {
    delegate(`another loader called ${how}`);
    return session.aroundRegister(registerThem);
  });
  if (reason !== undefined) return delegate(reason);

  stopSupplying = supplyModules(supply, (url) => url === entry?.url && entry.isUnasked);
  patchBuiltins();
  // Code that is running already may have imported the functions that were just replaced.
  if (earlier) Module.syncBuiltinESMExports();
  const argument = earlier?.isLate ? undefined : entryArgument();
  if (argument !== undefined) entry = new Entry(argument);
  // Code that Node itself runs must find archives and DEMANDLOAD_PATH too.
  else if (hasSyncHooks) loadPart('delegate').resolveForNode(registerHooks, session, mountArchive);
}

/** Learns what Node has loaded already. Returns why the linker cannot take over from there, if it cannot. */
function takeOver(earlier: Earlier, isPatched: boolean): string | undefined {
  if (isPatched) return 'another tool patched require() first';
  if (hasEarlierHooks()) return 'another loader was registered first';
  const urls = findNativeUrls(earlier);
  session.nativeUrls = new Set(urls);
  return urls ? undefined : 'it is not known which modules Node has already loaded';
}

function patchBuiltins(): void {
  const { syncBuiltinESMExports } = Module;
  Module.syncBuiltinESMExports = () => {
    syncBuiltinESMExports();
    syncBuiltins();
  };
  // Tools ask this to tell a required ES module from CommonJS, and so to find its default export.
  const { types } = process.getBuiltinModule('node:util');
  const isNative = types.isModuleNamespaceObject;
  types.isModuleNamespaceObject = function isModuleNamespaceObject(value: unknown) {
    return isDemandModule(value) || isNative(value);
  };
}

function supply(url: string): string | undefined {
  if (session.delegation !== undefined || nodeLoader.bypassDepth > 0 || foreignUrls.has(url)) return undefined;
  if (url === entry?.url) return entry.facade();
  if (!/^(file|data):/.test(url) || /\.(json|node|wasm)([?#]|$)/.test(url)) return undefined;
  if (!hasSyncHooks && !/\.m?js([?#]|$)|\/[^./]*$/.test(url)) return undefined;
  const root = findImportRoot(resolvedOf(url), true);
  const { format } = root.plan.node(root.index);
  return format === 'module' || (format === 'commonjs' && hasSyncHooks) ? facadeOfRoot(url, root) : undefined;
}

function facadeIfLoaded(url: string): string | undefined {
  const record = loadedRecord(url);
  const isOurs = record?.node.format === 'module' && !session.nativeUrls.has(url) && !foreignUrls.has(url);
  return isOurs ? facadeOfRoot(url, { plan: record.plan, index: record.index, isNew: false }) : undefined;
}

/** From now on Node's loader runs every module that has not been loaded yet. The policy and archives still apply. */
function delegate(reason: string): void {
  if (session.delegation !== undefined) return;
  session.delegation = reason;
  entry?.stopWatching();
  entry = undefined;
  noteDelegation();
  stopSupplying();
  loadPart('delegate').install({ register, registerHooks }, session, mountArchive, { urls: loadedIds, facadeOf: facadeIfLoaded });
}
