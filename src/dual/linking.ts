// What the linker and the hooks for Node's own loader both do about addons. It is on the warm path.
import { installedPackageOf } from '../base/installed.ts';
import { WITH_WASM_TWIN, type Policy } from '../config/policy.ts';
import { dualPart } from './part.ts';

/** The package whose addon the policy must guard, if the file is part of one. */
export function governedPackageOf(file: string | undefined, governed: string[]): string | undefined {
  if (governed.length === 0 || file === undefined) return undefined;
  const installed = installedPackageOf(file);
  if (!installed) return undefined;
  const { name, folder } = installed;
  return governed.includes(name) || (governed.includes(WITH_WASM_TWIN) && dualPart().wasmTwinOf(folder.slice(0, -1)))
    ? name
    : undefined;
}

export function guardAddons(file: string | undefined, { governed, policy }: { governed: string[]; policy: Policy }): void {
  const name = governedPackageOf(file, governed);
  if (file !== undefined && name !== undefined) dualPart().guardPackage(file, name, policy);
}

/** Reads an addon's exports as those of an ES module. */
export function nativeReader(native: Record<string, unknown>): (name: string) => unknown {
  return (name) => (name === 'default' && !('default' in native) ? native : native[name]);
}
