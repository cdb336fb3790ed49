import { ownerOfKey } from './keys.ts';
import type { StateKey } from './types.ts';
import { checksum } from '../node/checksum.ts';

/** 30 bits, which V8 holds without an allocation. */
export function hashOfKey(key: string): StateKey {
  // A shipped plan must give the same hash in any folder.
  const owner = ownerOfKey(key);
  return checksum(owner === undefined ? key : placeless(owner) + key.slice(owner.length + 1)) >>> 2;
}

function placeless(id: string): string {
  const installed = id.lastIndexOf('node_modules');
  return id.slice(installed < 0 ? Math.max(id.lastIndexOf('/'), id.lastIndexOf('\\')) : installed);
}
