// The result of `report -T json`. Programs rely on these fields.
import type { Format } from '../../plan/types.ts';

export type Status = 'early' | 'demand' | 'never';

export const STATUS_NAMES: Record<Status, string> = { early: 'run early', demand: 'run on demand', never: 'never run' };

export type Cause = 'used' | 'effect' | 'guess' | 'dragged' | 'hook' | 'cold';

export const CAUSE_NAMES: Record<Cause, string> = {
  used: 'used',
  effect: 'early for an effect or a setting',
  guess: 'early for a guess: cannot be followed, may fail, or may be changed',
  dragged: 'dragged in by another',
  hook: 'not deferred because of a hook',
  cold: 'not analysed yet, on a cold start',
};

export interface ModuleRow {
  /** Short, and different for each module. Other modules name this one by it. */
  path: string;
  file: string;
  package: string;
  format: Format;
  status: Status;
  /** Why it ran; null if it did not. */
  cause: Cause | null;
  /** Milliseconds in its top level, less those of the modules that ran meanwhile. */
  ms: number;
  totalMs: number;
  /** Null if it did not run, or ran unseen. */
  startMs: number | null;
  /** The module whose top level was running when this one started. */
  during: string | null;
  /** What made it run, as a phrase whose subject is the module. */
  trigger: string;
  /** The `file:line` of its effect or first use. */
  at: string | null;
  /** What the analysis holds against deferring it. */
  reason: string | null;
  importers: string[];
  imports: string[];
  /** The modules through which Node would reach it, from the entry down to its importer. */
  chain: string[];
}

export interface Totals extends Record<Status, number> {
  modules: number;
  run: number;
  ms: number;
}

export interface Suggestion {
  /** The most that it can save. */
  ms: number;
  finding: string;
  advice: string;
}

export interface Report {
  command: string[];
  node: string;
  mode: string;
  cache: 'warm' | 'cold' | 'off';
  exitCode: number;
  /** From the start of the process to its exit, or to the last event if it was killed. */
  elapsedMs: number;
  /** What a reader must know to judge the figures. */
  notes: string[];
  totals: Totals;
  /** The modules that ran and their own times, for every cause. */
  causes: Record<Cause, { modules: number; ms: number }>;
  packages: (Totals & { name: string })[];
  suggestions: Suggestion[];
  /** In the order in which they started; then those that never did. */
  modules: ModuleRow[];
}
