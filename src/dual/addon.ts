import fs from 'node:fs';
import Module from 'node:module';
import path from 'node:path';
import nodeGypBuild from 'node-gyp-build/node-gyp-build.js';
import { inspectAddon } from './binary/inspect.ts';
import { type Failure, failureBeforeOpening, failureOfLookup, failureOfOpening } from './failure.ts';
import type { Exports } from './types.ts';

export type Opened = { file: string; exports: Exports; failure?: undefined } | { failure: Failure };

/** RTLD_NOW. With lazy binding, a function that this Node lacks would kill the process at its first call. */
const BIND_NOW = 2;

/** Finds and loads the addon of a directory for node-gyp-build, or a `.node` file. */
export function findAndOpen(native: string): Opened {
  let file: string;
  try {
    const isFile = native.endsWith('.node') && !fs.statSync(native).isDirectory();
    file = fs.realpathSync(isFile ? native : nodeGypBuild.resolve(native));
  } catch (cause) {
    return { failure: failureOfLookup(native, cause) };
  }
  return openAddon(file, BIND_NOW);
}

/** Shares the instance with `require`, since an addon may keep state and must be initialised once. */
export function openAddon(file: string, ...flags: [number?]): Opened {
  const { cache } = Module.createRequire(file);
  if (cache[file]) return { file, exports: cache[file].exports };
  const module = new Module(file);
  const failure = tryOpening(file, () => process.dlopen(module, path.toNamespacedPath(file), ...flags));
  if (failure) return { failure };
  cache[file] = Object.assign(module, { filename: file, loaded: true });
  return { file, exports: module.exports };
}

/** Calls `dlopen` unless the file shows that it cannot work. */
export function tryOpening(file: string, dlopen: () => void): Failure | undefined {
  const facts = inspectAddon(file);
  const failure = failureBeforeOpening(file, facts);
  if (failure) return failure;
  try {
    dlopen();
    return undefined;
  } catch (cause) {
    return failureOfOpening(file, facts, cause);
  }
}
