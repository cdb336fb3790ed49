// What the next start of an entry would find in the caches. Nothing is planned, and nothing is written.
import path from 'node:path';
import { SHIPPED_FOLDER } from '../../boot/shipped-folder.ts';
import { bytecodeFileOf, shippedKeys } from '../../cache/shipped-format.ts';
import { describeMiss } from '../../run/cold/reasons.ts';
import type { Linker } from '../../run/linker.ts';
import type { ShippedCache } from '../../run/shipped/cache.ts';
import { findChangeOnDisk } from '../../run/shipped/slow-checks.ts';
import { scratch } from '../../node/fs.ts';
import { entryRequest } from '../entry-request.ts';
import { attempt } from '../../base/attempt.ts';

export interface Outlook {
  /** The cache that has the entry's plan; undefined if the start would be cold. */
  servedBy: 'shipped' | 'usual' | undefined;
  /** Why it would be cold. */
  miss: string | undefined;
  shipped: { folder: string; isSealed: boolean; hasBytecode: boolean; problem?: string; stalePath?: string } | undefined;
  /** Why a shipped cache that is there is not opened at all. */
  refusal: string | undefined;
}

export function foresee({ session, planning }: Linker, entry: string): Outlook {
  const found = planning.lookUp(planning.requestFor(entryRequest(entry)));
  const { shipped, shippedRefusal: refusal } = planning;
  const problem = shipped?.lastMiss;
  const served = shipped && problem === undefined ? 'shipped' : 'usual';
  return {
    servedBy: 'name' in found ? undefined : served,
    miss: 'name' in found ? describeMiss(found, session, planning, () => false) : undefined,
    refusal,
    shipped: shipped && {
      folder: path.join(shipped.shipment.root, SHIPPED_FOLDER),
      isSealed: shipped.manifest.isSealed,
      hasBytecode: shipped.shipment.open(bytecodeFileOf(shipped.manifest)) !== undefined,
      problem,
      stalePath: shipped.shipment.findChange ? undefined : findStalePath(shipped),
    },
  };
}

/** By the content of every file of every plan, which no start looks at. */
function findStalePath(shipped: ShippedCache): string | undefined {
  const names: [name: string, variants: number][] = JSON.parse(
    shipped.pack.read(shippedKeys.names(), scratch)?.toString() ?? '[]',
  );
  for (const [name, variants] of names) {
    for (let variant = 0; variant < variants; variant++) {
      const changed = attempt(() => findChangeOnDisk(shipped.checksOf(name, variant)));
      if (changed !== undefined) return changed;
    }
  }
  return undefined;
}
