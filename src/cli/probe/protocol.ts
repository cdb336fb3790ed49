import type { Settings } from '../../config/settings.ts';
import type { TwinChoice } from '../../dual/types.ts';
import type { Outlook } from '../../setup/ahead/foresee.ts';
import type { Rehearsal, Rehearsed } from '../../setup/ahead/rehearse.ts';
import type { ShipOrder, Shipped } from '../../setup/ahead/ship.ts';
import type { Warmed } from '../../setup/ahead/warm.ts';

/** Names a file that holds a `Request` as JSON. */
export const REQUEST_VARIABLE = 'DEMANDLOAD_PROBE';

export interface Results {
  warm: Warmed;
  ship: Shipped;
  rehearse: Rehearsed;
  examine: {
    settings: Settings;
    /** Undefined if no entry was named. */
    outlook?: Outlook;
    hasSyncHooks: boolean;
    delegation?: string;
    /** Preloads and loaders on Node's command line or in NODE_OPTIONS, other than demandload's. */
    preloads: string[];
    isRequirePatched: boolean;
    twins: (Omit<TwinChoice, 'cause'> & { cause?: string })[];
    /** Packages whose addons load under every policy. */
    ungoverned: [directory: string, addons: string[]][];
    /** The names in the policy that no installed package has. */
    strayNames: string[];
    /** Packages whose declarations could not be read. */
    mistakes: string[];
  };
}

export type Task =
  | { task: 'examine' }
  | { task: 'warm'; records?: string }
  | { task: 'ship'; order: ShipOrder }
  | { task: 'rehearse'; rehearsal: Rehearsal };

export type Request = Task & {
  /** The file for the `Reply`. */
  replyTo: string;
};

export type Reply<Name extends keyof Results> = { result: Results[Name] } | { error: string };
