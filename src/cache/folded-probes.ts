// Most of what a CommonJS plan looks at is names that are not there. No name can appear in a folder without changing the folder's
// stamp, so in an installed package that one stamp stands for them all. The names are asked for again only when it differs.
import path from 'node:path';
import { FIELDS } from '../../pure/osutil.ts';
import { installedPackageOf } from '../base/installed.ts';
import { getOrAdd } from '../base/maps.ts';
import type { Probes } from '../plan/probes.ts';
import type { FileView } from './file-view.ts';
import { isSettledBy, Kind } from './stamps.ts';

/** Begins the content of a folded folder. The missing names follow, with slashes between them. */
const WITHOUT = 'without ';

/** `began` is a moment before the first of the probes was taken. */
export function foldProbes(probes: Probes, began: number, files: FileView): Probes {
  const { paths, stamps, contents, freshCount } = probes;
  // The permission model makes a path look missing that is there.
  if (path.sep !== '/' || process.permission) return probes;
  const indexes = new Map(paths.map((file, index) => [file, index]));
  const missing = new Map<string, number[]>();
  for (let index = freshCount; index < paths.length; index++) {
    const folder = paths[index].slice(0, paths[index].lastIndexOf('/') + 1);
    if (stamps[index * FIELDS] === Kind.missing && !indexes.has(folder)) getOrAdd(missing, folder, () => []).push(index);
  }
  const rows = new Map(
    paths.map((file, index) => [
      index,
      { file, stamp: stamps.subarray(index * FIELDS, (index + 1) * FIELDS), content: contents[index] },
    ]),
  );
  for (const [folder, members] of missing) {
    const at = indexes.get(folder.slice(0, -1));
    if (at === undefined || stamps[at * FIELDS] !== Kind.directory || !installedPackageOf(folder)) continue;
    const stamp = files.stampOf(folder);
    if (!isSettledBy(stamp, began)) continue;
    const names = members.map((index) => paths[index].slice(folder.length));
    rows.set(at, { file: folder, stamp, content: WITHOUT + names.join('/') });
    for (const index of members) rows.delete(index);
  }
  const kept = [...rows.values()];
  const keptStamps = new Float64Array(kept.length * FIELDS);
  kept.forEach(({ stamp }, index) => keptStamps.set(stamp, index * FIELDS));
  return { paths: kept.map(({ file }) => file), stamps: keptStamps, contents: kept.map(({ content }) => content), freshCount };
}

/** Whether a folded folder is still a folder without those names; undefined for the content of any other path. */
export function holdsFolded(folder: string, content: string, files: FileView): boolean | undefined {
  if (!content.startsWith(WITHOUT)) return undefined;
  const kindOf = (file: string): number => files.stampOf(file)[0];
  const names = content.slice(WITHOUT.length).split('/');
  return kindOf(folder.slice(0, -1)) === Kind.directory && names.every((name) => kindOf(folder + name) === Kind.missing);
}
