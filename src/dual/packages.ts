// Where an unmodified package keeps its addons.
import fs from 'node:fs';
import Module from 'node:module';
import path from 'node:path';

export interface Manifest {
  name?: string;
  demandload?: { dual?: unknown };
  cpu?: unknown;
  napi?: { binaryName?: string; packageName?: string; name?: string; package?: { name?: string } };
  dependencies?: Record<string, string>;
  optionalDependencies?: Record<string, string>;
  peerDependencies?: Record<string, string>;
  peerDependenciesMeta?: Record<string, { optional?: boolean }>;
}

/** Empty if there is none to read: reporting a broken package.json is the resolver's job. */
export function readManifest(directory: string): Manifest {
  try {
    return JSON.parse(fs.readFileSync(path.join(directory, 'package.json'), 'utf8').replace(/^\ufeff/, '')) ?? {};
  } catch {
    return {};
  }
}

/** The real directory of the package that code in `from` gets by this name. */
export function findPackage(name: string, from: string): string | undefined {
  const folders = Module.createRequire(path.join(from, 'package.json')).resolve.paths(name) ?? [];
  const directory = folders
    .map((folder) => path.join(folder, name))
    .find((place) => fs.existsSync(path.join(place, 'package.json')));
  return directory && fs.realpathSync(directory);
}

/**
 * The package's directory, then those of the optional dependencies below it: what it says it can do without.
 * If none of them holds an addon, its direct dependencies count too; `isKnown` spares that search.
 * `skip` leaves out packages with a policy of their own.
 */
export function addonHomes(root: string, skip: (name: string) => boolean, isKnown: boolean): string[] {
  const homes = new Set([root]);
  const add = (names: string[], from: string): void => {
    for (const name of names) {
      const directory = skip(name) ? undefined : findPackage(name, from);
      if (!directory || homes.has(directory)) continue;
      homes.add(directory);
      add(optionalNames(directory), directory);
    }
  };
  add(optionalNames(root), root);
  const isFound = isKnown || [...homes].some((home) => addonsIn(home).length > 0);
  if (!isFound) add(Object.keys(readManifest(root).dependencies ?? {}), root);
  return [...homes];
}

export function optionalNames(directory: string): string[] {
  const { optionalDependencies, peerDependenciesMeta } = readManifest(directory);
  const peers = Object.entries(peerDependenciesMeta ?? {}).filter(([, meta]) => meta?.optional);
  return [...Object.keys(optionalDependencies ?? {}), ...peers.map(([name]) => name)];
}

/** Every `.node` file of a package, less those of nested packages and node-gyp's intermediate copies. */
export function addonsIn(directory: string): string[] {
  return fs.readdirSync(directory, { withFileTypes: true }).flatMap((entry) => {
    const file = path.join(directory, entry.name);
    if (entry.isDirectory()) return entry.name === 'node_modules' || entry.name === 'obj.target' ? [] : addonsIn(file);
    return entry.name.endsWith('.node') ? file : [];
  });
}
