// Gets the program's entry into the linker, however Node goes about starting it.
import { pathToFileURL } from 'node:url';
import { mayBeInArchive } from '../archive/paths.ts';
import { codeOf, withCode } from '../errors.ts';
import { requested } from '../link/commonjs.ts';
import { facadeFor, facadeOfRoot } from '../link/facade.ts';
import { runRootAsync, type Root } from '../link/imports.ts';
import { findPlan, usePlan } from '../link/planning.ts';
import type { Format } from '../plan/types.ts';
import { entryArgument } from './entry.ts';
import { hasSyncHooks } from './features.ts';
import { flagValues, hasFlag } from './flags.ts';
import { realFs } from './fs.ts';
import { hasOwnHandler, isTypeScript, Loader } from './loader.ts';
import { registerHooks } from './module-hooks.ts';
import { rawCallSites } from './stack-traces.ts';

const UNSETTLED_AWAIT = 13;
const { nextTick } = process;

let entry: { file: string; url: string } | null | undefined;
let root: Root | undefined;
let isStartedByImport = false;
let stopWatching: (() => void) | undefined;

/** The entry as Node has resolved it, or as it is written if Node cannot. */
function findEntry(): typeof entry {
  if (entry !== undefined) return entry;
  const argument = entryArgument();
  if (argument === undefined) return undefined;
  // Node has made this very call, and cached it.
  const found = Loader._findPath(argument, null, true);
  const file =
    found && hasFlag('--preserve-symlinks') && !hasFlag('--preserve-symlinks-main')
      ? realFs.realpathSync(found)
      : found || argument;
  return (entry = { file, url: pathToFileURL(file).href });
}

function entryRoot(): Root {
  return (root ??= {
    plan: usePlan(findPlan({ kind: 'entry', file: findEntry()!.file, isCaught: false })),
    index: 0,
    isNew: true,
  });
}

/** Another tool's handler in `require.extensions` decides for itself what a file is. */
function entryFormat(): Format {
  return hasOwnHandler(findEntry()!.file) && !entry!.file.endsWith('.mjs') ? 'commonjs' : entryRoot().plan.node(0).format;
}

/** Call when demandload is a preload, so that the entry is still to come. */
export function expectEntry(): void {
  isStartedByImport = hasFlag('--import');
  const { file } = findEntry() ?? {};
  const isPacked = file !== undefined && mayBeInArchive(`${file}/`);
  if (hasSyncHooks && isPacked) resolveEntryAsIs();
  if (!hasSyncHooks && isStartedByImport && (isPacked || isTypeScript(file ?? ''))) catchRefusal();
}

/** The entry is not for the linker: it is running already, or is left to Node. */
export function ignoreEntry(): void {
  entry = null;
  stopWatching?.();
}

function resolveEntryAsIs(): void {
  const hooks = registerHooks({
    resolve(specifier, context, nextResolve) {
      if (specifier !== entry?.url || context.parentURL !== undefined) return nextResolve(specifier, context);
      stopWatching!();
      return { url: specifier, shortCircuit: true };
    },
  });
  stopWatching = () => hooks.deregister();
}

/** Node 20 refuses an entry in an archive, or in TypeScript, at a point where no hook on this thread is asked. */
function catchRefusal(): void {
  stopWatching = () => {
    stopWatching = undefined;
    process.setUncaughtExceptionCaptureCallback(null);
  };
  process.setUncaughtExceptionCaptureCallback((error) => {
    stopWatching!();
    const isRefusal =
      ['ERR_MODULE_NOT_FOUND', 'ERR_UNKNOWN_FILE_EXTENSION'].includes(codeOf(error) ?? '') && error.message.includes(entry!.file);
    if (isRefusal) runRefusedEntry().catch(throwUncaught);
    else throwUncaught(error);
  });
}

function throwUncaught(error: unknown): void {
  nextTick(() => {
    throw error;
  });
}

async function runRefusedEntry(): Promise<void> {
  if (entryFormat() !== 'module') return startCommonEntry();
  const onExit = (): void => {
    process.exitCode ??= UNSETTLED_AWAIT;
  };
  process.on('exit', onExit);
  try {
    await runRootAsync(entryRoot());
  } finally {
    process.off('exit', onExit);
  }
}

/** Any `--import` makes Node start CommonJS inside a promise job, where promises and ticks run in the opposite order. */
function startCommonEntry(): void {
  isStartedByImport = false;
  nextTick(() => {
    const file = root?.plan.node(0).id ?? entry!.file;
    delete Loader._cache[file];
    requested.record = root?.plan.root;
    Loader._load(file, null, true);
  });
}

export function isEntryRefused(): boolean {
  return (
    !hasSyncHooks && stopWatching !== undefined && rawCallSites(8).some((site) => site.getFunctionName() === 'resolveAsCommonJS')
  );
}

/** No other code has had the chance to ask for the entry's text. */
export function isEntryPending(url: string): boolean {
  return root === undefined && isEntryUrl(url) && flagValues('--import', '--require', '-r').length === 1;
}

export function isEntryUrl(url: string): boolean {
  return url === findEntry()?.url;
}

/** The text that Node's ES loader runs for the entry; undefined to leave that to Node. */
export function entryFacade(url: string): string | undefined {
  // Node would go on to refuse most such entries, and misread the rest.
  if (stopWatching && !hasSyncHooks) throw withCode(new Error(entry!.file), 'ERR_UNKNOWN_FILE_EXTENSION');
  const format = entryFormat();
  if (format === 'module') return facadeOfRoot(url, entryRoot());
  // Node 20 would take the facade for the file's own syntax, and warn of a missing "type".
  return format === 'commonjs' && hasSyncHooks ? facadeFor(url, [], false, startCommonEntry) : undefined;
}

export function interceptMain(request: string): boolean {
  if (!findEntry() || (request !== entry!.file && request !== entryArgument())) return false;
  if (!hasSyncHooks) stopWatching?.();
  const isRefused = !requested.record && (isTypeScript(request) || mayBeInArchive(`${request}/`));
  if (isRefused && entryFormat() === 'module') {
    runRefusedEntry().catch(throwUncaught);
    return true;
  }
  if (!isStartedByImport || entryFormat() !== 'commonjs') return false;
  startCommonEntry();
  return true;
}

export function takeEntry(filename: string): Root | undefined {
  return root?.plan.node(0).id === filename && !root.plan.root.isSpent ? root : undefined;
}
