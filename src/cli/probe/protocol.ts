import type { Settings } from '../../config/settings.ts';
import type { TwinChoice } from '../../dual/types.ts';

/** Holds a `Request` as JSON. */
export const REQUEST_VARIABLE = 'DEMANDLOAD_PROBE';

export interface Results {
  warm: { directory: string; plans: number; modules: number };
  examine: {
    settings: Settings;
    hasSyncHooks: boolean;
    delegation?: string;
    /** Preloads and loaders on Node's command line or in NODE_OPTIONS, other than demandload's. */
    preloads: string[];
    isRequirePatched: boolean;
    twins: (Omit<TwinChoice, 'cause'> & { cause?: string })[];
    /** Packages whose declarations could not be read. */
    mistakes: string[];
  };
}

export interface Request {
  task: keyof Results;
  /** The file for the `Reply`. */
  replyTo: string;
}

export type Reply<Task extends keyof Results> = { result: Results[Task] } | { error: string };
