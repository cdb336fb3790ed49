import { demandloadError } from '../base/errors.ts';
import { runtimePart } from '../setup/part.ts';
import type { Catalog, CatalogRequest } from './catalog/format.ts';
import { catalogPart } from './catalog/part.ts';
import { Commands } from './commands.ts';
import { settingsOf } from './config/layers.ts';
import { createContext } from './context.ts';
import type { Extension } from './extension.ts';
import { Guard } from './guard.ts';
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
  const { request, layers, commands: own, timeout, api, modules, isGuarded, onError } = checkOptions(options as HostOptions);
  // An earlier host may have left archives open that have been replaced since.
  if (counts.hosts++ > 0) catalogPart().releaseReplacedArchives();
  const registry = new Registry(readCatalog(request));
  const reporter = new Reporter(request.name, onError && ((error) => bind(undefined, onError)(error)));
  const guard: Guard | undefined = isGuarded ? new Guard(reporter) : undefined;
  for (const command of guard ? own.values() : []) command.run = bind(undefined, command.run);
  const commands = new Commands(registry, own);
  const hooks = new Hooks(reporter);
  const lifecycle = new Lifecycle(registry, reporter, timeout, {
    contextFor,
    load: (extension, context) => loadExtension(extension, request.name, () => modulesFor(context), guard),
    runAs: (extension, work) => bind(extension, work)(),
  });
  const reloader = new Reloader({ registry, lifecycle, checkUsable, readCatalog: () => readCatalog(request) });
  let startup: Promise<unknown[]> | undefined;

  function bind<Args extends unknown[], Result>(owner: Extension | undefined, work: (...args: Args) => Result): typeof work {
    return guard ? (...args) => guard.runAs(owner, () => work(...args)) : work;
  }

  function contextFor(extension: Extension): ExtensionContext {
    const executeCommand = <Result>(id: string, ...args: unknown[]): Promise<Result> => {
      extension.pendingCalls++;
      return execute<Result>(id, args, extension).finally(() => extension.pendingCalls--);
    };
    return createContext(extension, { registry, commands, hooks, api, executeCommand, bind: (work) => bind(extension, work) });
  }

  function modulesFor(context: ExtensionContext): Map<string, unknown> {
    return new Map(modules.map(([name, create]) => [name, create(context)]));
  }

  /** An extension may still use the commands of others while it deactivates. */
  function checkUsable(caller?: Extension): void {
    if (lifecycle.isShuttingDown && !caller?.isRunning) {
      throw demandloadError('ERR_DEMANDLOAD_HOST_DISPOSED', `the extension host of ${request.name} has been disposed of`);
    }
    reporter.check();
  }

  /** Whether an extension that is activating may be waiting for this very call, so that the call must not wait for it. */
  function mayAwaitCall(extension: Extension, caller?: Extension, command?: string): boolean {
    if (extension.state !== 'activating') return false;
    if (extension === caller) return true;
    if (command === undefined || !commands.has(command)) return false;
    return commands.isServedBy(command, extension) || extension.pendingCalls > 0;
  }

  async function activateFor(event: string, caller?: Extension, command?: string): Promise<void> {
    while (reloader.gap && !caller) await reloader.gap;
    checkUsable(caller);
    const isSafe = (extension: Extension): boolean =>
      !registry.withDependencies(extension).some((needed) => mayAwaitCall(needed, caller, command));
    await lifecycle.activate(registry.waitingFor(event).filter(isSafe), event);
    checkUsable(caller);
  }

  async function activateForCommand(id: string, caller?: Extension): Promise<void> {
    await activateFor(commandEvent(id), caller, id);
    if (caller || !reloader.queue || commands.has(id)) return;
    // No manifest need declare it: an extension that is being reloaded may be about to register it again.
    await reloader.queue;
    await activateFor(commandEvent(id), undefined, id);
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
    guard?.end();
    if (!fatal) reporter.check();
  }

  try {
    lifecycle.failBroken(registry.broken());
    await activateFor('*');
  } catch (error) {
    await lifecycle.shutDown();
    guard?.end();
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
