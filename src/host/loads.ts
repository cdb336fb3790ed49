import { isWithin } from '../base/is-within.ts';
import { shared } from '../base/shared.ts';
import { entryArgument } from '../node/entry.ts';

/** The latest time that a host of this thread loaded an extension's code. */
export interface Load {
  /** The real paths of the extension's folder or file, and of its main module. */
  root: string;
  main: string;
  /** As `Date.now` gives it. */
  time: number;
  /** The texts that the load before it used. */
  earlierDigests: Set<string>;
}

/** By the names of the host and the extension. Modules belong to the thread, so a second host must know what the first loaded. */
export const loads = shared('extension loads', () => new Map<string, Load>());

/** How many hosts have been made, and how many times code has been loaded anew. */
export const counts = shared('host counts', () => ({ hosts: 0, renewals: 0 }));

/** The folder or file that holds an extension's own code. It may be named by a folder that also holds the program. */
export function territoryOf({ root, main }: Pick<Load, 'root' | 'main'>): string {
  return isWithin(root, entryArgument() ?? '') || !isWithin(root, main) ? main : root;
}
