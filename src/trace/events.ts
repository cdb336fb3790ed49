// The events of a trace, in Chrome's Trace Event Format. The command's reports are made from these alone.
import type { Settings } from '../config/settings.ts';
import type { Format, PlanRequest, Reason } from '../plan/types.ts';

/** Names the process that writes to the very file in DEMANDLOAD_TRACE. Those that it starts write beside it. */
export const OWNER_VARIABLE = 'DEMANDLOAD_TRACE_OWNER';

export interface PlannedModule {
  id: string;
  format: Format;
  /** Its place in the order in which Node would finish the modules of its plan. */
  order: number;
  /** The module on whose account Node would load it. A root has none. */
  parent?: string;
  imports: string[];
  reason?: Reason;
  /** The plan runs it without waiting for a use of its own. */
  isEarly?: true;
}

interface Details {
  start: Pick<Settings, 'mode' | 'eager' | 'base'> & { node: string; hasCache: boolean };
  /** `use` is the `file:line` in the program that led here. */
  plan: { isEntry: boolean; use?: string; request: PlanRequest; modules: PlannedModule[] };
  /** A plan was not in the cache. Unless it is made whole, installed modules run unread. */
  miss: { reason: string; isWhole: boolean };
  /** Modules are left to Node's loader from here on. */
  delegation: { reason: string };
  /** This module could have waited, but for another tool's hook. */
  hooked: { id: string };
  /** `untimed` has the modules that ran without the linker seeing it. */
  exit: { untimed: string[] };
}

export type Mark = { [Name in keyof Details]: { ph: 'i'; name: Name; args: Details[Name] } }[keyof Details];

export type TraceEvent =
  | Mark
  | { ph: 'B'; name: string; args: { id: string; use?: string } }
  | { ph: 'E'; name: string; args: { compiled?: true } }
  | { ph: 'M'; name: 'process_name'; args: { name: string } };

/** `ts` counts microseconds from the start of the process. */
export type TimedEvent = TraceEvent & { ts: number };
