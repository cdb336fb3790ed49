/* eslint-disable @typescript-eslint/no-explicit-any -- the arguments of commands and events are the application's own */
export type Handler = (...args: any[]) => unknown;
export type Wrapper = (next: (...args: any[]) => Promise<any>, ...args: any[]) => unknown;
/* eslint-enable @typescript-eslint/no-explicit-any */

/** A configuration layer given in code: sections of settings. */
export type ConfigObject = Record<string, Record<string, string | number | boolean | undefined> | undefined>;

export interface HostOptions<Api = unknown> {
  /** The key under `engines` in a manifest, and the prefix of reports. */
  name: string;
  version: string;
  /** INI files and objects, later ones winning. A file that does not exist is passed over. */
  config?: readonly (string | ConfigObject)[];
  /** Folders in which `name =` looks, earlier ones winning. */
  searchPath?: readonly string[];
  /** Becomes `context.api`. */
  api?: Api;
  /** The application's own commands, which extensions can wrap. */
  commands?: Record<string, Handler | (CommandDetails & { run: Handler })>;
  /** For each name, a function from an extension's context to the module that this extension gets under that name. */
  modules?: Record<string, (context: ExtensionContext<Api>) => unknown>;
  /** If true, an extension's uncaught error or `process.exit` goes to `onError`, and the process goes on. This is no sandbox. */
  guard?: boolean;
  /** Milliseconds allowed for one extension to activate, and again to shut down. 10,000 by default; may be Infinity. */
  timeout?: number;
  /** Receives each failure that the host carries on after. The default prints it to stderr. */
  onError?: (error: ExtensionError) => void;
}

export interface Host {
  executeCommand<Result = unknown>(command: string, ...args: unknown[]): Promise<Result>;
  /** Activates what a command needs without running it, so that the result has the options that wrappers add. */
  prepareCommand(command: string): Promise<CommandInfo>;
  /** Activates the extensions that wait for an event, calls its hooks, and gives what they return. */
  fire(event: string, ...args: unknown[]): Promise<unknown[]>;
  list(): ExtensionInfo[];
  /** Includes the commands of disabled and failed extensions. */
  commands(): CommandInfo[];
  /** What the enabled extensions that have not failed declare under one key of `contributes`. */
  contributions(key: string): Contribution[];
  setting(section: string, key: string): Setting | undefined;
  /** Shuts an extension and its dependents down, and activates what is on disk now. If that fails, `onError` is told. */
  reload(name: string): Promise<void>;
  dispose(): Promise<void>;
}

export interface ExtensionContext<Api = unknown> {
  readonly name: string;
  /** The folder of the manifest, or the single file. It may lie inside an archive. */
  readonly location: string;
  readonly api: Api;
  /** What each of `extensionDependencies` returned from `activate`, under the name that the manifest uses. */
  readonly dependencies: Record<string, unknown>;
  /** Disposed of, last first, when the extension fails or the host shuts down. */
  readonly subscriptions: (Subscription | (() => unknown))[];
  registerCommand(command: string, run: Handler, details?: CommandDetails): Subscription;
  wrapCommand(command: string, wrapper: Wrapper, details?: Pick<CommandDetails, 'options'>): Subscription;
  on(event: string, hook: Handler): Subscription;
  /** Like the host's, and safe to await inside `activate`. */
  executeCommand: Host['executeCommand'];
}

export interface Subscription {
  dispose(): unknown;
}

/** An entry of the `options` of `util.parseArgs`, with a line of help. */
export interface CommandOption {
  type: 'string' | 'boolean';
  short?: string;
  multiple?: boolean;
  default?: string | boolean | string[] | boolean[];
  description?: string;
}

export interface CommandDetails {
  title?: string;
  category?: string;
  options?: Record<string, CommandOption>;
}

export interface CommandInfo extends CommandDetails {
  command: string;
  options: Record<string, CommandOption>;
  /** Undefined for the application's own. */
  extension: string | undefined;
  /** False if its extension is disabled or has failed. */
  available: boolean;
}

/** Where a setting was made. An object layer is named as in `config[2]` and has no line. */
export interface Origin {
  file: string;
  line?: number;
}

export interface Setting extends Origin {
  value: string;
}

export type ExtensionState = 'disabled' | 'inactive' | 'activating' | 'active' | 'failed' | 'disposed';

export interface ExtensionInfo {
  name: string;
  version: string | undefined;
  description: string | undefined;
  location: string | undefined;
  state: ExtensionState;
  required: boolean;
  /** The setting that enabled or disabled it. Undefined for one that merely lies on the search path. */
  origin: Origin | undefined;
  /** The event that activated it, `reload`, or `dependency of NAME`. */
  reason: string | undefined;
  /** Milliseconds. */
  loadTime: number | undefined;
  activateTime: number | undefined;
  error: ExtensionError | undefined;
}

export interface Contribution {
  extension: string;
  location: string;
  value: unknown;
}

export interface ExtensionError extends Error {
  code: string;
  extension: string;
}
