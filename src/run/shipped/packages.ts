// Package managers lay out the same dependencies differently: nested, hoisted beside the project, or linked from a store.
// A shipped cache notes which package depends on which, and so finds each one again.
import path from 'node:path';
import { attempt } from '../../base/attempt.ts';
import { statOf } from '../../boot/cache-folder.ts';
import type { ShippedPackage } from '../../cache/shipped-format.ts';
import { realFs } from '../../node/fs.ts';

/** The real folder, with its separator, that a package's name leads to from `start`. */
export function findDependency(name: string, start: string): string | undefined {
  for (let folder = start; ; folder = path.dirname(folder)) {
    const candidate = path.join(folder, 'node_modules', name);
    if (statOf(candidate)?.isDirectory()) return attempt(() => realFs.realpathSync.native(candidate) + path.sep);
    if (folder === path.dirname(folder)) return undefined;
  }
}

/** The folder of each package now. Undefined if one is missing, or if copies have been merged or split. */
export function locatePackages(root: string, packages: ShippedPackage[]): string[] | undefined {
  const folders = [root];
  for (const [index, { dependencies }] of packages.entries()) {
    for (const [name, target] of dependencies) {
      const found = findDependency(name, folders[index]);
      if (found === undefined || (folders[target] ??= found) !== found) return undefined;
    }
  }
  return new Set(folders).size === packages.length ? folders : undefined;
}
