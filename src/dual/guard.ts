// Applies the policy to packages that know nothing of it and have a fallback of their own.
import path from 'node:path';
import { demandloadError } from '../base/errors.ts';
import { installedPackageOf } from '../base/installed.ts';
import { shared } from '../base/shared.ts';
import { policyFor, WITH_FALLBACK, type Policy } from '../config/policy.ts';
import { recordChoice } from './choices.ts';
import { decide } from './choose.ts';
import { interceptAddons } from './intercept.ts';
import { wasmTwinOf } from './napi-rs.ts';
import { addonHomes, findPackage, readManifest } from './packages.ts';
import { probePackage } from './probe.ts';
import type { TwinChoice } from './types.ts';

interface Guard {
  /** The name of the policy under which it was set up. */
  policy: string;
  /** Under `c`: why the addon cannot be used. */
  error?: Error;
  /** Under `py`: lets the addon load again. */
  undo?: () => void;
}

/** By the package's directory. */
const guards = shared('packageGuards', () => new Map<string, Guard>());

/** Call before running `file`, a module of a governed package. Under `c` it may throw; under `py` it shuts the addon out. */
export function guardPackage(file: string, packageName: string, policy: Policy): void {
  const installed = installedPackageOf(path.normalize(file));
  if (installed?.name !== packageName) return;
  const root = installed.folder.slice(0, -1);
  if (packageName === 'ws') guardBufferutilOf(root, policy);
  if (isGoverned(root, packageName, policy)) guardRoot(root, packageName, policy);
}

export function isGoverned(root: string, packageName: string, policy: Policy): boolean {
  return WITH_FALLBACK.includes(packageName) || hasOwnPolicy(policy, packageName) || wasmTwinOf(root) !== undefined;
}

/** ws catches whatever bufferutil throws, the policy's error included. Not to install bufferutil is no error. */
function guardBufferutilOf(ws: string, policy: Policy): void {
  if (policyFor(policy, 'bufferutil').name !== 'c' || process.env.WS_NO_BUFFER_UTIL) return;
  const root = findPackage('bufferutil', ws);
  if (root) guardRoot(root, 'bufferutil', policy);
}

function guardRoot(root: string, packageName: string, policy: Policy): void {
  const { name, source } = policyFor(policy, packageName);
  let guard = guards.get(root);
  if (guard?.policy !== name) {
    guard?.undo?.();
    // Entered first, because the probe may run modules of this package.
    guards.set(root, (guard = { policy: name }));
    if (name === 'allow' || choosesForItself(root)) return;
    const choice = tryUnmodified(root, packageName, policy);
    recordChoice(choice);
    guard.error = choice.cause;
    if (name === 'py') {
      guard.undo = interceptAddons(homesOf(root, packageName, policy), (file) => {
        throw demandloadError(
          'ERR_DEMANDLOAD_POLICY',
          `${file} is not opened: the policy for ${packageName} is py, set by ${source}`,
        );
      });
    }
  }
  if (guard.error) throw guard.error;
}

/** Such a package may also have addons with no twin, which the policy must leave alone. */
export function choosesForItself(root: string): boolean {
  const { demandload, dependencies, peerDependencies } = readManifest(root);
  return Boolean(demandload?.dual ?? dependencies?.demandload ?? peerDependencies?.demandload);
}

export function tryUnmodified(root: string, packageName: string, policy: Policy): TwinChoice {
  const { choice } = decide(packageName, root, policy, () => probePackage(packageName, homesOf(root, packageName, policy)));
  return choice.twin === 'pure' ? { ...choice, wasm: wasmTwinOf(root) } : choice;
}

export function homesOf(root: string, packageName: string, policy: Policy): string[] {
  const isKnown = WITH_FALLBACK.includes(packageName) || wasmTwinOf(root) !== undefined;
  return addonHomes(root, (name) => hasOwnPolicy(policy, name), isKnown);
}

function hasOwnPolicy(policy: Policy, packageName: string): boolean {
  return policyFor(policy, packageName) !== policy.default;
}
