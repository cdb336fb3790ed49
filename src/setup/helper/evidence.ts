import fs from 'node:fs';
import { installedPackageOf } from '../../base/installed.ts';
import { getOrAdd } from '../../base/maps.ts';
import type { JournalData } from '../../cache/journal.ts';
import { isCoarse } from '../../cache/stamps.ts';
import { splitKey } from '../../plan/keys.ts';
import type { Evidence } from '../../seam/reader.ts';

/** Some file systems round a time down to two seconds. */
const COARSE_TICK_MS = 2000;

/** What the start that wrote a journal has shown. */
export function evidenceOf({ loaded, variables, began }: JournalData): Evidence {
  const ids = new Set(loaded);
  // Windows does not tell names apart by case.
  const names = new Set(variables.map((name) => name.toUpperCase()));
  const folders = new Map<string, boolean>();
  const isOlder = (path: string): boolean => {
    try {
      const { ctimeMs } = fs.statSync(path);
      return ctimeMs + (isCoarse(ctimeMs) ? COARSE_TICK_MS : 0) < began;
    } catch {
      return false;
    }
  };
  return {
    hasLoaded: (id) => ids.has(id),
    wasSet: (key) => names.has(splitKey(key)[1]?.toUpperCase() ?? ''),
    isOlder(file) {
      // An installer moves a whole folder into place, which leaves the times of its files as they were.
      const folder = installedPackageOf(file)?.folder;
      return folder !== undefined && isOlder(file) && getOrAdd(folders, folder, () => isOlder(folder));
    },
  };
}
