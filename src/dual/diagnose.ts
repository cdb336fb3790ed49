import path from 'node:path';
import type { Policy } from '../config/policy.ts';
import { tryDeclared } from './choose.ts';
import { readDualDeclarations } from './declaration.ts';
import { choosesForItself, isGoverned, tryUnmodified } from './guard.ts';
import { readManifest } from './packages.ts';
import type { TwinChoice } from './types.ts';

/**
 * The choices that the package in this directory would get: one per declared module, or one for a governed package.
 * Unless the policy is `py`, this loads its addons. A failure under `c` is returned, not thrown.
 */
export function diagnosePackage(directory: string, policy: Policy): TwinChoice[] {
  const manifest = readManifest(directory);
  const { name } = manifest;
  if (name && isGoverned(policy, name) && !choosesForItself(directory)) return [tryUnmodified(directory, name, policy)];
  return readDualDeclarations(path.join(directory, 'package.json'), manifest).map(
    (declaration) => tryDeclared(declaration, policy).choice,
  );
}
