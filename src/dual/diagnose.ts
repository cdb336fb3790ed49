import path from 'node:path';
import { attempt } from '../base/attempt.ts';
import { installedPackageOf } from '../base/installed.ts';
import type { Policy } from '../config/policy.ts';
import { tryDeclared } from './choose.ts';
import { readDualDeclarations } from './declaration.ts';
import { choosesForItself, homesOf, isGoverned, tryUnmodified } from './guard.ts';
import { addonsIn, findPackage, optionalNames, readManifest } from './packages.ts';
import type { TwinChoice } from './types.ts';

/**
 * The choices that the package in this directory would get: one per declared module, or one for a governed package.
 * Unless the policy is `py`, this loads its addons. A failure under `c` is returned, not thrown.
 */
export function diagnosePackage(directory: string, policy: Policy): TwinChoice[] {
  const manifest = readManifest(directory);
  const { name } = manifest;
  if (name && isGoverned(directory, name, policy) && !choosesForItself(directory))
    return [tryUnmodified(directory, name, policy)];
  return readDualDeclarations(path.join(directory, 'package.json'), manifest).map(
    (declaration) => tryDeclared(declaration, policy).choice,
  );
}

/**
 * Of these packages, those with addons that none of the `choices` covers, each with its addons. A package for one platform counts
 * as part of the one that has it as an optional dependency. Nothing is loaded.
 */
export function ungovernedAddons(directories: string[], choices: TwinChoice[], policy: Policy): [string, string[]][] {
  const covered = new Set<string | undefined>();
  for (const { module, packageName, addon } of choices) {
    if (packageName && directories.includes(module)) for (const home of homesOf(module, packageName, policy)) covered.add(home);
    if (addon) covered.add(installedPackageOf(addon)?.folder.slice(0, -1));
  }
  const found = directories.map((directory): [string, string[]] => {
    const { name, demandload } = readManifest(directory);
    if (covered.has(directory) || demandload?.dual || name === 'demandload') return [directory, []];
    const optional = optionalNames(directory).flatMap((other) => findPackage(other, directory) ?? []);
    const platforms = optional.filter((home) => readManifest(home).cpu !== undefined);
    for (const home of platforms) covered.add(home);
    return [directory, [directory, ...platforms].flatMap((home) => attempt(() => addonsIn(home)) ?? [])];
  });
  return found.filter(([directory, addons]) => addons.length > 0 && !covered.has(directory));
}
