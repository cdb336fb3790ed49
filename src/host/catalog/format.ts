import type { Layer } from '../config/layers.ts';
import type { CommandDetails, Origin } from '../types.ts';
import type { EventIndex } from './events.ts';

/** All that a catalog depends on besides files, and so its key in the cache. */
export interface CatalogRequest {
  name: string;
  version: string;
  /** Objects hold only their [extensions] section: other settings may be secrets, and stay out of the cache. */
  layers: Layer[];
  searchPath: string[];
  ownCommands: string[];
  home: string;
  /** Given only if an object names extensions. Its paths start here. */
  cwd: string | undefined;
  /** The program's main script, whose node_modules are searched last. */
  script: string | undefined;
}

/** What start-up needs to know, shaped so that reading it back makes no object per extension. */
export interface Catalog {
  /** Each a Description as JSON, dependencies before their dependents. An extension is known by its index here. */
  extensions: string[];
  events: EventIndex;
  /** The enabled extensions that cannot be activated. */
  broken: number[];
}

export interface DeclaredCommand extends CommandDetails {
  command: string;
}

export interface Problem {
  kind: 'NOT_FOUND' | 'MANIFEST' | 'VERSION' | 'DUPLICATE' | 'CYCLE' | 'DEPENDENCY';
  text: string;
}

export interface Description {
  name: string;
  enabled: boolean;
  required?: boolean;
  origin?: Origin;
  /** For a disabled extension: the value that enables it. */
  enabledBy?: string;
  location?: string;
  /** The location with links followed, if that is another path. */
  realLocation?: string;
  /** Relative to the location. Empty if the location is the module. */
  main?: string;
  version?: string;
  description?: string;
  events?: string[];
  commands?: DeclaredCommand[];
  contributes?: Record<string, unknown>;
  /** The name in the manifest, and the index. */
  dependencies?: [string, number][];
  problem?: Problem;
}
