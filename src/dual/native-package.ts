// A native twin that is named by a package, and not by a path.
import fs from 'node:fs';
import Module from 'node:module';
import path from 'node:path';
import { attempt } from '../base/attempt.ts';
import type { DualDeclaration } from '../plan/dual.ts';
import { findAndOpen, type Opened } from './addon.ts';
import { addonHomes, findPackage } from './packages.ts';
import { failureOfLoader, probePackage } from './probe.ts';

/** A name such as `native` may also be a path, which comes first. */
export function openNative({ native, nativePackage }: DualDeclaration): Opened {
  if (nativePackage === undefined || fs.existsSync(native)) return findAndOpen(native);
  const steps = nativePackage.split('/');
  const from = path.resolve(native, ...steps.map(() => '..'));
  const name = steps.splice(0, nativePackage.startsWith('@') ? 2 : 1).join('/');
  const root = findPackage(name, from);
  if (root === undefined)
    return { failure: { kind: 'MISSING', problem: `no addon was found, and no package "${name}" is installed`, path: native } };
  return steps.length > 0 ? findAndOpen(path.join(root, ...steps)) : openPackage(name, root, from);
}

/** The addon is opened first, because the package may hide its failure behind a fallback of its own. */
function openPackage(name: string, root: string, from: string): Opened {
  const homes = addonHomes(root, () => false, false);
  const opened = probePackage(name, homes);
  const require = Module.createRequire(path.join(from, 'package.json'));
  // A package of prebuilds may have no main module.
  if (opened.failure || attempt(() => require.resolve(name)) === undefined) return opened;
  try {
    return { file: opened.file, exports: require(name) };
  } catch (cause) {
    return { failure: failureOfLoader(homes, cause) };
  }
}
