// Puts demandload between Node and its modules, and takes it out of the way again when another loader must see them.
import Module from 'node:module';
import { syncBuiltins } from '../link/builtins.ts';
import { facadeOfRoot } from '../link/facade.ts';
import { findImportRoot, resolvedOf } from '../link/imports.ts';
import { isDemandModule } from '../link/namespace.ts';
import { foreignUrls } from '../link/natives.ts';
import { loadedIds, loadedRecord } from '../link/plan.ts';
import { mountArchive } from '../link/planning.ts';
import { session } from '../link/session.ts';
import { loadPart } from '../parts.ts';
import { patchCommonLoader } from './common-hooks.ts';
import { findNativeUrls, whatCameEarlier } from './earlier.ts';
import { entryArgument } from './entry.ts';
import { hasSyncHooks, reasonToDelegate } from './features.ts';
import { noteDelegation, noteNodeHooks, noteOwnPatches } from './foreign.ts';
import { nodeLoader } from './loader.ts';
import { entryFacade, expectEntry, ignoreEntry, interceptMain, isEntryPending, isEntryRefused, isEntryUrl, takeEntry } from './main.ts';
import { hasEarlierHooks, register, registerHooks, supplyModules, whenHooksAreRegistered } from './module-hooks.ts';

let isInstalled = false;

export function install(): void {
  if (isInstalled) return;
  isInstalled = true;
  const earlier = whatCameEarlier();
  let reason = session.settings.mode === 'off' ? 'the mode is off' : reasonToDelegate();
  if (earlier && reason === undefined) {
    const urls = hasEarlierHooks() ? 'hooks' : findNativeUrls(earlier);
    if (Array.isArray(urls)) session.nativeUrls = new Set(urls);
    else reason = urls ? 'another loader was registered first' : 'it is not known which modules Node has already loaded';
  }
  noteNodeHooks(earlier !== undefined);
  noteOwnPatches(() => patchCommonLoader({ interceptMain, isEntryRefused, takeEntry, delegate }));
  whenHooksAreRegistered((how, registerThem) => {
    delegate(`another loader called ${how}`);
    return session.aroundRegister(registerThem);
  });
  if (reason !== undefined) return delegate(reason);

  supplyModules(supply, isEntryPending);
  patchBuiltins();
  // Code that is running already may have imported the functions that were just replaced.
  if (earlier) Module.syncBuiltinESMExports();
  if (earlier?.isLate) ignoreEntry();
  else expectEntry();
  // Code that Node itself runs must find archives and DEMANDLOAD_PATH too.
  if (hasSyncHooks && (earlier?.isLate || entryArgument() === undefined)) loadPart('delegate').resolveForNode(registerHooks, session, mountArchive);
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
  if (nodeLoader.bypassDepth > 0 || foreignUrls.has(url)) return undefined;
  if (session.delegation !== undefined) return facadeIfLoaded(url);
  if (isEntryUrl(url)) return entryFacade(url);
  if (!/^(file|data):/.test(url) || /\.(json|node|wasm)([?#]|$)/.test(url)) return undefined;
  if (!hasSyncHooks && !/\.m?js([?#]|$)|\/[^./]*$/.test(url)) return undefined;
  const root = findImportRoot(resolvedOf(url), true);
  const { format } = root.plan.node(root.index);
  return format === 'module' || (format === 'commonjs' && hasSyncHooks) ? facadeOfRoot(url, root) : undefined;
}

function facadeIfLoaded(url: string): string | undefined {
  const record = loadedRecord(url);
  const isOurs = record?.node.format === 'module' && !session.nativeUrls.has(url);
  return isOurs ? facadeOfRoot(url, { plan: record.plan, index: record.index, isNew: false }) : undefined;
}

/** From now on Node's loader runs every module that has not been loaded yet. The policy and archives still apply. */
function delegate(reason: string): void {
  if (session.delegation !== undefined) return;
  session.delegation = reason;
  ignoreEntry();
  noteDelegation();
  const facades = (): [string, string][] => loadedIds().flatMap((url) => {
    const text = facadeIfLoaded(url);
    return text === undefined ? [] : [[url, text] as [string, string]];
  });
  loadPart('delegate').install({ register, registerHooks }, session, mountArchive, facades);
}
