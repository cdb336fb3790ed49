import type { Command } from '../command.ts';

/** Each is set up only when it is asked for, so that `run` does not wait for the others. */
export const COMMANDS: Record<string, () => Promise<{ command: Command }>> = {
  run: () => import('./run.ts'),
};
