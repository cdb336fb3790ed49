import { shared } from '../base/shared.ts';
import type { TwinChoice } from './types.ts';

const choices = shared('twinChoices', (): TwinChoice[] => []);

export function recordChoice(choice: TwinChoice): void {
  const same = (known: TwinChoice): boolean => known.module === choice.module && known.twin === choice.twin;
  if (!choices.some(same)) choices.push(choice);
}

/** Every choice between twins made in this thread, oldest first. */
export function twinChoices(): TwinChoice[] {
  return [...choices];
}
