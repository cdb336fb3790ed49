// A module that has loaded without failing is known to succeed, if nothing that its top level meets differs between runs.
import { installedPackageOf } from '../../base/installed.ts';
import type { Effects } from '../../plan/effects.ts';
import { ENVIRONMENT, isAnyWrite, ownerOfKey } from '../../plan/keys.ts';
import type { Unit } from './unit.ts';

/** The variables of the environment on which a top level depends, as keys; undefined if it may depend on more. */
export type Inputs = string[] | undefined;

/** Each is a test at every start. */
const MAX_VARIABLES = 8;

/** `used` are the inputs of the modules that it has looked into. */
export function inputsOf(unit: Unit, { varies, reads, dataReads }: Effects, used: Inputs[]): Inputs {
  const folder = installedPackageOf(unit.id)?.folder;
  if (varies || folder === undefined || used.includes(undefined)) return undefined;
  // The program may set what another package exports.
  if (dataReads.some((key) => !ownerOfKey(key)?.startsWith(folder))) return undefined;
  const own = Object.keys(reads).filter((key) => key.startsWith(`${ENVIRONMENT} `) && !isAnyWrite(key));
  const variables = new Set([...own, ...used.flatMap((keys) => keys ?? [])]);
  return variables.size > MAX_VARIABLES ? undefined : [...variables];
}
