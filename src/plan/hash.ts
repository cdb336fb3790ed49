import type { StateKey } from '../model/plan.ts';
import { checksum } from '../node/checksum.ts';

/** 30 bits, which V8 holds without an allocation. */
export function hashOfKey(key: string): StateKey {
  return checksum(key) >>> 2;
}
