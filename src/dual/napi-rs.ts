// A package built with napi-rs has a package for each platform's addon. It falls back on WebAssembly, if that is installed.
import fs from 'node:fs';
import path from 'node:path';
import { getOrAdd } from '../base/maps.ts';
import { shared } from '../base/shared.ts';
import { findPackage, readManifest } from './packages.ts';

const TWIN_SUFFIX = /-wasm32-wasi\w*$/;

/** By the package's directory. This is asked for each module that runs. */
const twins = shared('wasmTwins', () => new Map<string, string | null>());

/** The WebAssembly twin of the package in this directory: another package's directory, or a file of its own. */
export function wasmTwinOf(root: string): string | undefined {
  return getOrAdd(twins, root, () => findTwin(root) ?? null) ?? undefined;
}

function findTwin(root: string): string | undefined {
  const { name, napi, optionalDependencies } = readManifest(root);
  const optional = Object.keys(optionalDependencies ?? {});
  const hasAddonsBeside = (twin: string): boolean =>
    optional.some((other) => !TWIN_SUFFIX.test(other) && other.startsWith(twin.replace(TWIN_SUFFIX, '-')));
  const names = optional.filter((other) => TWIN_SUFFIX.test(other) && hasAddonsBeside(other));
  // Few list their twin, because npm would not install it on any real processor.
  if (napi) names.push(`${napi.packageName ?? napi.package?.name ?? name}-wasm32-wasi`);
  const installed = names.map((twin) => findPackage(twin, root)).find(Boolean);
  if (installed !== undefined || !napi) return installed;
  const file = path.join(root, `${napi.binaryName ?? napi.name ?? 'index'}.wasm32-wasi.wasm`);
  return fs.existsSync(file) ? file : undefined;
}

/** The variable, if one is set, that makes such a package pass over its addon. */
export function wasmForcedBy(env: NodeJS.ProcessEnv): string | undefined {
  if (env.NAPI_RS_WASI_FLAVOR) return 'NAPI_RS_WASI_FLAVOR';
  // Older loaders take any text for yes.
  return env.NAPI_RS_FORCE_WASI && !['0', 'false'].includes(env.NAPI_RS_FORCE_WASI) ? 'NAPI_RS_FORCE_WASI' : undefined;
}
