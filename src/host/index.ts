export { createHost } from './host.ts';
export type {
  CommandInfo,
  CommandOption,
  Contribution,
  ExtensionContext,
  ExtensionError,
  ExtensionInfo,
  Host,
  HostOptions,
  Setting,
} from './types.ts';
