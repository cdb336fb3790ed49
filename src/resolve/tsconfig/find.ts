import path from 'node:path';
import { installedPackageOf } from '../../base/installed.ts';
import { getOrAdd } from '../../base/maps.ts';
import { loadPart } from '../../boot/parts.ts';
import type { Disk } from '../disk.ts';
import type { Tsconfig, Tsconfigs } from './index.ts';

const readers = new WeakMap<Disk, Tsconfigs>();

/** The tsconfig.json that governs a file. The library that reads one is loaded only if there is one. */
export function tsconfigOf(disk: Disk, file: string): Tsconfig | undefined {
  const nearest = findNearest(disk, path.dirname(file));
  if (nearest === undefined) return undefined;
  const reader = getOrAdd(readers, disk, () => new (loadPart<typeof import('./index.ts')>('tsconfig').Tsconfigs)(disk));
  try {
    return reader.governing(file, nearest);
  } catch (error) {
    // What the file of a published package extends is seldom installed with it.
    if (installedPackageOf(file)) return undefined;
    throw error;
  }
}

function findNearest(disk: Disk, directory: string): string | undefined {
  if (path.basename(directory) === 'node_modules') return undefined;
  const file = path.join(directory, 'tsconfig.json');
  if (disk.locate(file)?.kind === 'file') return file;
  const parent = path.dirname(directory);
  return parent === directory ? undefined : findNearest(disk, parent);
}
