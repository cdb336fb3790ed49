// Loads an unmodified package's addon the way the package will, so that its failure can be seen before the package hides it.
import fs from 'node:fs';
import Module from 'node:module';
import path from 'node:path';
import { codeOf, messageOf } from '../base/errors.ts';
import { openAddon, type Opened, tryOpening } from './addon.ts';
import { type Failure, failureOfLookup } from './failure.ts';
import { interceptAddons } from './intercept.ts';
import { wasmForcedBy, wasmTwinOf } from './napi-rs.ts';
import { addonsIn, readManifest } from './packages.ts';
import type { Exports } from './types.ts';

/** Packages whose addon is another package, and the variable that makes them skip it. */
const EXTRACTORS = new Map([
  ['msgpackr', { addon: 'msgpackr-extract', optOut: 'MSGPACKR_NATIVE_ACCELERATION_DISABLED' }],
  ['cbor-x', { addon: 'cbor-extract', optOut: 'CBOR_NATIVE_ACCELERATION_DISABLED' }],
]);

/** `homes` are the directories that can hold the addon, the package's own first. */
export function probePackage(name: string, homes: string[]): Opened {
  const [root] = homes;
  const require = Module.createRequire(path.join(root, 'package.json'));
  const extractor = EXTRACTORS.get(name);
  if (extractor) {
    if (process.env[extractor.optOut]?.toLowerCase() === 'true') {
      return { failure: { kind: 'DISABLED', problem: `${extractor.optOut} turns it off`, path: homes[homes.length - 1] } };
    }
    return observe(homes, () => require(extractor.addon));
  }
  const forcing = wasmTwinOf(root) && wasmForcedBy(process.env);
  if (forcing) return { failure: { kind: 'DISABLED', problem: `${forcing} turns it off`, path: root } };
  const hasBuilds = ['build', 'prebuilds'].some((folder) => fs.existsSync(path.join(root, folder)));
  if (hasBuilds && readManifest(root).dependencies?.['node-gyp-build'])
    return observe(homes, () => require('node-gyp-build')(root));
  return openAny(homes);
}

function observe(homes: string[], load: () => Exports): Opened {
  let failure: Failure | undefined;
  const undo = interceptAddons(homes, (file, open) => {
    failure = tryOpening(file, open);
    if (failure) throw failure.cause ?? new Error(failure.problem);
  });
  try {
    const exports = load();
    const modules = Object.entries(Module.createRequire(path.join(homes[0], 'package.json')).cache);
    const addon = modules.find(([file, module]) => file.endsWith('.node') && module?.exports === exports);
    return { exports, file: addon?.[0] ?? homes[0] };
  } catch (cause) {
    return { failure: failure ?? failureOfLoader(homes, cause) };
  } finally {
    undo();
  }
}

export function failureOfLoader(homes: string[], cause: unknown): Failure {
  if (codeOf(cause) !== 'MODULE_NOT_FOUND') return failureOfLookup(homes[homes.length - 1], cause);
  return {
    kind: 'MISSING',
    problem: `a package that it needs is missing (${messageOf(cause).split('\n')[0]})`,
    path: homes[0],
    cause,
  };
}

/** For a package whose way of choosing is not known: it is enough that one of its addons loads. */
function openAny(homes: string[]): Opened {
  const fitsByName = (file: string): number => Number(file.includes(process.platform)) + Number(file.includes(process.arch));
  let first: Opened | undefined;
  for (const file of homes.flatMap(addonsIn).sort((one, other) => fitsByName(other) - fitsByName(one))) {
    const opened = openAddon(file);
    if (!opened.failure) return opened;
    first ??= opened;
  }
  return first ?? { failure: failureOfLookup(homes[0]) };
}
