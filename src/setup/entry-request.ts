import { Loader } from '../node/loader.ts';
import type { RootRequest } from '../plan/types.ts';

/** What cannot be loaded now fails in the same way if a run gets there, and may be meant to. */
export function entryRequest(entry: string): RootRequest {
  return { kind: 'entry', file: Loader._findPath(entry, null, true) || entry, isCaught: false };
}
