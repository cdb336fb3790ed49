import { demandloadError } from '../base/errors.ts';
import { printable } from '../base/printable.ts';
import { Attachments } from './attachments.ts';
import type { Extension } from './extension.ts';
import type { Registry } from './registry.ts';
import type { CommandDetails, CommandInfo, Handler, Wrapper } from './types.ts';

type Options = CommandInfo['options'];

export interface Command {
  /** Undefined for the application's own. */
  owner?: Extension;
  run: Handler;
  details: CommandDetails;
}

interface Wrapping {
  owner: Extension;
  wrapper: Wrapper;
  options: Options;
}

export class Commands {
  readonly #registry: Registry;
  readonly #registered: Map<string, Command>;
  readonly #wrappings = new Attachments<Wrapping>();

  constructor(registry: Registry, own: Map<string, Command>) {
    this.#registry = registry;
    this.#registered = own;
  }

  register(id: string, command: Command): () => void {
    const declarer = this.#registry.declarerOf(id);
    const isReserved = declarer?.isAvailable && declarer !== command.owner;
    const rival = this.#registered.get(id) ?? (isReserved ? { owner: declarer } : undefined);
    if (rival) {
      const holder = rival.owner ? `the extension "${rival.owner.name}"` : 'the application';
      throw demandloadError('ERR_DEMANDLOAD_COMMAND_DUPLICATE', `the command "${id}" already belongs to ${holder}`);
    }
    this.#registered.set(id, command);
    return () => void this.#registered.delete(id);
  }

  /** The command need not be registered yet: its extension may be activating at the same time. */
  wrap(id: string, wrapping: Wrapping): () => void {
    const { options } = this.describe(id);
    for (const [name, { short }] of Object.entries(wrapping.options)) {
      const isShortTaken = short !== undefined && Object.values(options).some((option) => option.short === short);
      const taken = Object.hasOwn(options, name) ? `--${name}` : isShortTaken && `-${short}`;
      if (taken) throw demandloadError('ERR_DEMANDLOAD_COMMAND_DUPLICATE', `the command "${id}" already has the option ${taken}`);
    }
    return this.#wrappings.add(id, wrapping);
  }

  has(id: string): boolean {
    return this.#registered.has(id);
  }

  /** Whether the extension has registered this command, or wrapped it. */
  isServedBy(id: string, extension: Extension): boolean {
    return this.#registered.get(id)?.owner === extension || this.#wrappings.get(id).some(({ owner }) => owner === extension);
  }

  /** The command inside its wrappers. Throws if there is no such command to run. */
  get(id: string): Handler {
    const command = this.#registered.get(id);
    if (!command) throw this.#refusal(id);
    const { run } = command;
    let outermost = async (...args: unknown[]): Promise<unknown> => run(...args);
    for (const { wrapper } of this.#wrappings.get(id)) {
      const next = outermost;
      outermost = async (...args) => wrapper(next, ...args);
    }
    return outermost;
  }

  describe(id: string, declarer = this.#registry.declarerOf(id)): CommandInfo {
    const command = this.#registered.get(id);
    const owner = command ? command.owner : declarer;
    const declared = owner?.declaration(id);
    const added = this.#wrappings.get(id).map(({ options }) => options);
    return {
      ...declared,
      ...command?.details,
      command: id,
      options: Object.assign({}, ...added, declared?.options, command?.details.options),
      extension: owner?.name,
      available: command !== undefined || Boolean(owner?.isAvailable),
    };
  }

  list(): CommandInfo[] {
    const declarers = new Map<string, Extension | undefined>([...this.#registered.keys()].map((id) => [id, undefined]));
    for (const extension of this.#byClaim()) {
      for (const { command } of extension.about.commands ?? []) if (!declarers.has(command)) declarers.set(command, extension);
    }
    return [...declarers.keys()].sort().map((id) => this.describe(id, declarers.get(id)));
  }

  /** Where several extensions declare a command, a working one speaks for it, then a failed one, then a disabled one. */
  #byClaim(): Extension[] {
    const rank = ({ isAvailable, about }: Extension): number => {
      if (isAvailable) return 0;
      return about.enabled ? 1 : 2;
    };
    return this.#registry.all().sort((first, second) => rank(first) - rank(second));
  }

  #refusal(id: string): Error {
    const extensions = this.#byClaim();
    const owner =
      extensions.find((extension) => extension.declaration(id)) ??
      extensions.find(({ isAvailable, about }) => !isAvailable && about.events?.includes(`onCommand:${id}`));
    if (!owner) return demandloadError('ERR_DEMANDLOAD_COMMAND_UNKNOWN', `unknown command "${id}"`);
    if (owner.state === 'disabled') {
      const message = printable(`the command "${id}" belongs to the disabled extension "${owner.name}"; ${owner.howToEnable()}`);
      return Object.assign(demandloadError('ERR_DEMANDLOAD_COMMAND_DISABLED', message), { extension: owner.name });
    }
    const cause = owner.error ?? owner.errorOf('MANIFEST', 'it declares the command but has not registered it');
    const message = `the command "${id}" is not available: ${cause.message}`;
    return Object.assign(demandloadError('ERR_DEMANDLOAD_COMMAND_UNAVAILABLE', message, { cause }), { extension: owner.name });
  }
}
