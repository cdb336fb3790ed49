import { demandloadError } from '../base/errors.ts';
import { runtimePart } from '../setup/part.ts';
import type { Catalog, CatalogRequest } from './catalog/format.ts';
import { catalogPart } from './catalog/part.ts';
import { Commands } from './commands.ts';
import { settingsOf } from './config/layers.ts';
import { createContext } from './context.ts';
import type { Extension } from './extension.ts';
import { Hooks } from './hooks.ts';
import { Lifecycle } from './lifecycle.ts';
import { loadExtension } from './load.ts';
import { counts } from './loads.ts';
import { checkOptions } from './options.ts';
import { Registry } from './registry.ts';
import { Reloader } from './reload/reloader.ts';
import { Reporter } from './reporter.ts';
import type { Contribution, ExtensionContext, ExtensionError, Host, HostOptions } from './types.ts';

const STARTUP_FINISHED = 'onStartupFinished';

/** Reads the configuration and the manifests, and activates the extensions that ask for `*`. */
export async function createHost<Api>(options: HostOptions<Api>): Promise<Host> {
  const { request, layers, commands: own, timeout, api, onError } = checkOptions(options);
  // An earlier host may have left archives open that have been replaced since.
  if (counts.hosts++ > 0) catalogPart().releaseReplacedArchives();
  const registry = new Registry(readCatalog(request));
  const reporter = new Reporter(request.name, onError);
  const commands = new Commands(registry, own);
  const hooks = new Hooks(reporter);
  const lifecycle = new Lifecycle(registry, reporter, timeout, {
    contextFor,
    load: (extension) => loadExtension(extension, request.name),
  });
  const reloader = new Reloader({ registry, lifecycle, checkUsable, readCatalog: () => readCatalog(request) });
  let startup: Promise<unknown[]> | undefined;

  function contextFor(extension: Extension): ExtensionContext {
    const executeCommand: Host['executeCommand'] = (id, ...args) => execute(id, args, extension);
    return createContext(extension, { registry, commands, hooks, api, executeCommand });
  }

  /** An extension may still use the commands of others while it deactivates. */
  function checkUsable(caller?: Extension): void {
    if (lifecycle.isShuttingDown && !caller?.isRunning) {
      throw demandloadError('ERR_DEMANDLOAD_HOST_DISPOSED', `the extension host of ${request.name} has been disposed of`);
    }
    reporter.check();
  }

  async function activateFor(event: string, caller?: Extension): Promise<void> {
    while (reloader.gap && !caller) await reloader.gap;
    checkUsable(caller);
    const waitsForCaller = (extension: Extension): boolean => caller?.state === 'activating' && registry.needs(extension, caller);
    await lifecycle.activate(
      registry.waitingFor(event).filter((extension) => !waitsForCaller(extension)),
      event,
    );
    checkUsable(caller);
  }

  async function activateForCommand(id: string, caller?: Extension): Promise<void> {
    await activateFor(commandEvent(id), caller);
    if (caller || !reloader.queue || commands.has(id)) return;
    // No manifest need declare it: an extension that is being reloaded may be about to register it again.
    await reloader.queue;
    await activateFor(commandEvent(id));
  }

  async function execute<Result>(id: string, args: unknown[], caller?: Extension): Promise<Result> {
    await activateForCommand(id, caller);
    const run = commands.get(id);
    await hooks.call(commandEvent(id), args);
    return run(...args) as Result;
  }

  async function fire(event: string, args: unknown[]): Promise<unknown[]> {
    await activateFor(checkedName(event, 'an event'));
    return hooks.call(event, args);
  }

  /** Nobody awaits this, so a fatal failure is reported as well as kept for the next call. */
  function finishStartup(): void {
    if (startup || lifecycle.isShuttingDown || reporter.fatal) return;
    startup = fire(STARTUP_FINISHED, []);
    startup.catch((error: ExtensionError) => error?.extension !== undefined && reporter.warn(error));
  }

  async function dispose(): Promise<void> {
    const { fatal } = reporter;
    await lifecycle.shutDown(reloader.queue);
    if (!fatal) reporter.check();
  }

  try {
    lifecycle.failBroken(registry.broken());
    await activateFor('*');
  } catch (error) {
    await lifecycle.shutDown();
    throw error;
  }
  setImmediate(finishStartup);
  return {
    executeCommand: (id, ...args) => execute(id, args),
    async prepareCommand(id) {
      await activateForCommand(id);
      commands.get(id);
      return commands.describe(id);
    },
    fire: (event, ...args) => (event === STARTUP_FINISHED ? (startup ??= fire(event, args)) : fire(event, args)),
    list: () => registry.all().map((extension) => extension.info()),
    commands: () => commands.list(),
    contributions: (key) => registry.all().flatMap((extension) => contributionOf(extension, key)),
    setting: settingsOf(layers),
    reload: async (name) => reloader.reload(checkedName(name, 'an extension')),
    dispose,
  };
}

function readCatalog(request: CatalogRequest): Catalog {
  const key = `host catalog ${JSON.stringify(request)}`;
  return runtimePart().remember(key, (watch) => catalogPart().buildCatalog(request, watch));
}

function commandEvent(id: string): string {
  return `onCommand:${checkedName(id, 'a command')}`;
}

function checkedName(name: unknown, what: string): string {
  if (typeof name === 'string') return name;
  throw demandloadError('ERR_DEMANDLOAD_HOST_ARGUMENT', `the name of ${what} must be a string, not ${typeof name}`);
}

function contributionOf({ isAvailable, about }: Extension, key: string): Contribution[] {
  const contributes = { ...about.contributes, ...(about.commands && { commands: about.commands }) } as Record<string, unknown>;
  if (!isAvailable || about.location === undefined || !Object.hasOwn(contributes, key)) return [];
  return [{ extension: about.name, location: about.location, value: contributes[key] }];
}
