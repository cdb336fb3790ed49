import fs from 'node:fs';
import path from 'node:path';
import { attempt } from '../../base/attempt.ts';
import { installedPackageOf } from '../../base/installed.ts';
import type { Relocation } from '../../cache/relocation.ts';
import type { ShippedPackage } from '../../cache/shipped-format.ts';
import { findDependency } from '../../run/shipped/packages.ts';

/** The project and the installed packages that hold these files. Empty if one of them is nobody's declared dependency. */
export function packagesHolding(files: string[], relocation: Relocation): ShippedPackage[] {
  const root = path.join(relocation.root, path.sep);
  const used = new Set([root, ...files.flatMap((file) => installedPackageOf(file)?.folder ?? [])]);
  const folders = [root];
  const packages: ShippedPackage[] = [];
  for (const folder of folders) {
    const manifest = attempt(() => JSON.parse(fs.readFileSync(path.join(folder, 'package.json'), 'utf8'))) ?? {};
    const declared = { ...manifest.dependencies, ...manifest.optionalDependencies, ...manifest.peerDependencies };
    const dependencies: ShippedPackage['dependencies'] = [];
    for (const name of Object.keys(declared).sort()) {
      const found = findDependency(name, folder);
      if (found === undefined || !used.has(found)) continue;
      if (!folders.includes(found)) folders.push(found);
      dependencies.push([name, folders.indexOf(found)]);
    }
    packages.push({ folder: relocation.contract(folder), dependencies });
  }
  return folders.length === used.size && used.size > 1 ? packages : [];
}
