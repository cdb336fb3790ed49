import { demandloadError } from '../base/errors.ts';
import type { Commands } from './commands.ts';
import { faultOfDetails } from './details.ts';
import type { Extension } from './extension.ts';
import type { Hooks } from './hooks.ts';
import type { Registry } from './registry.ts';
import type { ExtensionContext, Handler, Subscription } from './types.ts';

interface Services {
  registry: Registry;
  commands: Commands;
  hooks: Hooks;
  api: unknown;
  executeCommand: ExtensionContext['executeCommand'];
  /** Makes a function run on this extension's account, whoever calls it. */
  bind(work: Handler): Handler;
}

export function createContext(owner: Extension, services: Services): ExtensionContext {
  const { registry, commands, hooks, api, executeCommand, bind } = services;
  const { name, location = '', dependencies = [] } = owner.about;
  return {
    name,
    location,
    api,
    dependencies: Object.fromEntries(dependencies.map(([written, index]) => [written, registry.at(index).exports])),
    subscriptions: owner.subscriptions,
    executeCommand,
    registerCommand(command, run, details = {}) {
      checkArguments('registerCommand', command, run, details);
      return track(owner, () => commands.register(command, { owner, run: bind(run), details }));
    },
    wrapCommand(command, wrapper, details = {}) {
      checkArguments('wrapCommand', command, wrapper, details);
      return track(owner, () => commands.wrap(command, { owner, wrapper: bind(wrapper), options: details.options ?? {} }));
    },
    on(event, hook) {
      checkArguments('on', event, hook, {});
      return track(owner, () => hooks.add(owner, event, bind(hook)));
    },
  };
}

function checkArguments(method: string, name: unknown, callback: unknown, details: unknown): void {
  const isWellFormed = typeof name === 'string' && name !== '' && typeof callback === 'function';
  const fault = isWellFormed ? faultOfDetails(details) : 'expected a name and a function';
  if (fault) throw demandloadError('ERR_DEMANDLOAD_HOST_ARGUMENT', `${method}: ${fault}`);
}

/** An extension that timed out may still be running. Its registrations are dropped, as a throw could end the process. */
function track(owner: Extension, register: () => () => void): Subscription {
  if (!owner.isRunning) return { dispose() {} };
  const undo = register();
  const registration = {
    dispose(): void {
      if (owner.registrations.delete(registration)) undo();
    },
  };
  owner.registrations.add(registration);
  return registration;
}
