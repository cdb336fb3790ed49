import { demandloadError } from '../base/errors.ts';
import { printable } from '../base/printable.ts';
import type { DeclaredCommand, Description, Problem } from './catalog/format.ts';
import { positionOf } from './config/ini.ts';
import type { ExtensionContext, ExtensionError, ExtensionInfo, ExtensionState, Subscription } from './types.ts';

export type FailureKind = Problem['kind'] | 'LOAD' | 'ACTIVATE' | 'TIMEOUT' | 'HOOK' | 'DISPOSE' | 'UNCAUGHT' | 'EXIT';

/** One extension in this process: what the catalog says of it, and what has happened to it since. */
export class Extension {
  readonly index: number;
  readonly about: Description;
  readonly subscriptions: ExtensionContext['subscriptions'] = [];
  /** Its commands, wrappers and hooks. */
  readonly registrations = new Set<Subscription>();
  state: ExtensionState;
  reason?: string;
  loadTime?: number;
  activateTime?: number;
  /** Never rejects: the outcome is in `state`. */
  activation?: Promise<void>;
  /** How many of its calls of `executeCommand` are under way. */
  pendingCalls = 0;
  exports?: unknown;
  deactivate?: () => unknown;
  error?: ExtensionError;
  /** The first failure in the chain that led to this one. */
  rootError?: ExtensionError;

  constructor(index: number, about: Description) {
    this.index = index;
    this.about = about;
    this.state = about.enabled ? 'inactive' : 'disabled';
  }

  get name(): string {
    return this.about.name;
  }

  /** The real path of its folder or file; empty if it was not found. */
  get root(): string {
    return this.about.realLocation ?? this.about.location ?? '';
  }

  get isAvailable(): boolean {
    return this.state === 'inactive' || this.isRunning;
  }

  get isRunning(): boolean {
    return this.state === 'activating' || this.state === 'active';
  }

  waitsFor(event: string): boolean {
    const { enabled, problem, events = [], commands = [] } = this.about;
    return enabled && !problem && (events.includes(event) || commands.some(({ command }) => event === `onCommand:${command}`));
  }

  declaration(command: string): DeclaredCommand | undefined {
    return this.about.commands?.find((declared) => declared.command === command);
  }

  howToEnable(): string {
    const { name, origin, enabledBy } = this.about;
    const value = enabledBy && /\s[#;]/.test(enabledBy) ? `"${enabledBy}"` : enabledBy;
    const setting = value ? `${name} = ${value}` : `${name} =`;
    const action = origin ? `change ${positionOf(origin)} to` : 'add, under [extensions] in the configuration, the line';
    return `to enable it, ${action}: ${setting}`;
  }

  errorOf(kind: FailureKind, text: string, options?: ErrorOptions): ExtensionError {
    const { name, origin } = this.about;
    // An error that nobody catches is printed too.
    const message = printable(`extension "${name}"${origin ? ` (${positionOf(origin)})` : ''}: ${text}`);
    return Object.assign(demandloadError(`ERR_DEMANDLOAD_EXTENSION_${kind}`, message, options), { extension: name });
  }

  info(): ExtensionInfo {
    const { name, version, description, location, required = false, origin, problem } = this.about;
    const { state, reason, loadTime, activateTime } = this;
    const error = this.error ?? (problem && this.errorOf(problem.kind, problem.text));
    return { name, version, description, location, state, required, origin, reason, loadTime, activateTime, error };
  }
}
