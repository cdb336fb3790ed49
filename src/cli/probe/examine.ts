// What `doctor` can learn only inside a process where demandload is on.
import fs from 'node:fs';
import path from 'node:path';
import { mayBeInArchive } from '../../archive/paths.ts';
import { messageOf } from '../../base/errors.ts';
import { installedPackageOf } from '../../base/installed.ts';
import { findPackage, readManifest } from '../../dual/packages.ts';
import { dualPart } from '../../dual/part.ts';
import type { TwinChoice } from '../../dual/types.ts';
import { entryArgument } from '../../node/entry.ts';
import { hasSyncHooks } from '../../node/features.ts';
import { flags } from '../../node/flags.ts';
import { Loader } from '../../node/loader.ts';
import { aheadPart } from '../../setup/ahead/part.ts';
import { runtimePart } from '../../setup/part.ts';
import { progress } from '../terminal.ts';
import type { Results } from './protocol.ts';

const PRELOAD_FLAGS = ['--import', '--require', '-r', '--loader', '--experimental-loader'];
const OWN_PRELOAD = /^demandload\/register$|[\\/]dist[\\/](register|probe)\.[cm]js$/;

export function examine(): Results['examine'] {
  const { session, hooks } = runtimePart().linker;
  const { settings } = session;
  const delegation = session.composition?.isOpen() ? undefined : session.delegation;
  const preloads = flags
    .filter(([name, value]) => PRELOAD_FLAGS.includes(name) && !OWN_PRELOAD.test(value))
    .map((flag) => flag.join(' '));
  const isRequirePatched = delegation === undefined && !hooks.arePristine();
  const result: Results['examine'] = {
    settings,
    hasSyncHooks,
    delegation,
    preloads,
    isRequirePatched,
    twins: [],
    ungoverned: [],
    strayNames: [],
    mistakes: [],
  };
  const entry = entryArgument();
  if (entry !== undefined && (Loader._findPath(entry, null, true) || mayBeInArchive(`${entry}/`)) && delegation === undefined)
    result.outlook = aheadPart().foresee(runtimePart().linker, entry);
  const packages = [...packagesAround(settings.base)];
  const choices: TwinChoice[] = [];
  for (const directory of packages) {
    try {
      choices.push(...dualPart().diagnosePackage(directory, settings.policy));
    } catch (error) {
      result.mistakes.push(messageOf(error));
    }
  }
  result.twins = choices.map((choice) => ({ ...choice, cause: choice.cause?.message }));
  result.ungoverned = dualPart().ungovernedAddons(packages, choices, settings.policy);
  const names = packages.flatMap((directory) => [readManifest(directory).name, installedPackageOf(directory + path.sep)?.name]);
  const known = new Set(names.map((name) => String(name).toLowerCase()));
  result.strayNames = settings.policy.packages.map((entry) => entry.package).filter((name) => !known.has(name.toLowerCase()));
  return result;
}

/** demandload, the project, what is installed in it, and all that those depend on. */
function packagesAround(base: string): Set<string> {
  const own = path.dirname(import.meta.dirname);
  const packages = new Set([own, fs.realpathSync(base)]);
  for (const directory of packages) {
    progress(`Looking for dual modules: ${packages.size} packages`);
    if (directory === own) continue;
    const { dependencies, optionalDependencies, peerDependencies } = readManifest(directory);
    const installed = directory === fs.realpathSync(base) ? installedIn(path.join(directory, 'node_modules')) : [];
    for (const name of [...installed, ...Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies })]) {
      const found = findPackage(name, directory);
      if (found) packages.add(found);
    }
  }
  return packages;
}

function installedIn(folder: string): string[] {
  if (!fs.statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return [];
  return fs
    .readdirSync(folder)
    .filter((name) => name[0] !== '.')
    .flatMap((name) => (name[0] === '@' ? installedIn(path.join(folder, name)).map((inner) => `${name}/${inner}`) : name));
}
