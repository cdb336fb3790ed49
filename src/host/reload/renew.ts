// Frees what an extension was loaded from, so that it can be loaded again.
import { pathToFileURL } from 'node:url';
import { toByteString } from '../../archive/byte-string.ts';
import { archivesInUse, includesReplacedArchive, pinnedPaths, splitAtArchive, unpin } from '../../archive/pins.ts';
import { unload } from '../../run/unload.ts';
import { realFs } from '../../node/fs.ts';
import { runtimePart } from '../../setup/part.ts';
import { compilerFor } from '../../compile/part.ts';
import { isWithin } from '../../base/is-within.ts';
import { counts, type Load, loads, territoryOf } from '../loads.ts';
import { freshUrl } from './fresh-url.ts';

/** A file's times come from a clock that lags by up to one tick. */
const TICK_MS = 20;

/** Unloads these earlier loads in favour of `next`, and returns the URL by which to import it. */
export function renew(earlier: [key: string, Load][], next: Load): string {
  const { linker, session } = runtimePart();
  const stale = new Set<string>();
  for (const [key, load] of earlier) {
    loads.delete(key);
    const territory = territoryOf(load);
    const hasChanged = (file: string): boolean =>
      (realFs.statSync(file, { throwIfNoEntry: false })?.ctimeMs ?? Infinity) > load.time - TICK_MS;
    for (const digest of unload(linker, { holds: (file) => isWithin(territory, file), hasChanged }))
      next.earlierDigests.add(digest);
    for (const digest of load.earlierDigests) stale.add(digest);
  }
  // What the last load used stays for one more, since most of it will be needed again.
  for (const digest of next.earlierDigests) stale.delete(digest);
  if (stale.size > 0) compilerFor(session).forget(stale);

  const archive = splitAtArchive(toByteString(next.main))?.file.path;
  if (archive !== undefined) archivesInUse.add(archive);
  const url = pathToFileURL(next.main).href;
  return session.delegation === undefined ? url : freshUrl(url, pathToFileURL(territoryOf(next)).href, ++counts.renewals);
}

/** Closes the archives that hold these places, and those that have been replaced and that no code runs from. */
export function releaseArchives(places: string[]): void {
  for (const archive of pinnedPaths()) {
    const isIdle = !archivesInUse.has(archive) && includesReplacedArchive(() => [archive]);
    if (isIdle || places.some((place) => isWithin(archive, place))) unpin(archive);
  }
}

/** For a new host. One that is still running keeps the archives that are as they were. */
export function releaseReplacedArchives(): void {
  releaseArchives([...loads.values()].map(({ root }) => root).filter(replacedArchiveOf));
}

/** The archive that this place was read from, if another has taken its path. */
export function replacedArchiveOf(place: string): string | undefined {
  return pinnedPaths().find((archive) => isWithin(archive, place) && includesReplacedArchive(() => [archive]));
}
