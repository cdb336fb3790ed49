import type { Command } from '../command.ts';

/** Each is set up only when it is asked for, so that `run` does not wait for the others. */
export const COMMANDS: Record<string, () => Promise<{ command: Command }>> = {
  run: () => import('./run.ts'),
  report: () => import('./report.ts'),
  why: () => import('./why.ts'),
  check: () => import('./check.ts'),
  doctor: () => import('./doctor.ts'),
  warm: () => import('./warm.ts'),
  cache: () => import('./cache.ts'),
  pack: () => import('./pack.ts'),
  ls: () => import('./ls.ts'),
};
