import path from 'node:path';
import { flagValues, hasFlag } from '../node/flags.ts';
import type { Disk, Manifest, Place } from './disk.ts';

const COMMON_CONDITIONS = [
  'node',
  'module-sync',
  ...(hasFlag('--no-addons') ? [] : ['node-addons']),
  ...flagValues('--conditions', '-C'),
];
export const IMPORT_CONDITIONS = ['import', ...COMMON_CONDITIONS];
export const REQUIRE_CONDITIONS = ['require', ...COMMON_CONDITIONS];
export const EXTENSIONS = ['.js', '.json', '.node'];
/** What is tried after a "main", in order. */
export const MAIN_SUFFIXES = ['', ...EXTENSIONS, ...EXTENSIONS.map((extension) => `/index${extension}`)];

export const preservesSymlinks = hasFlag('--preserve-symlinks') || process.env.NODE_PRESERVE_SYMLINKS === '1';

/** What every lookup needs. */
export interface Search {
  disk: Disk;
  /** DEMANDLOAD_PATH. */
  searchPath: string[];
}

/** The folders that may hold a package for the files of `directory`, nearest first. */
export function* packageFolders(directory: string): Generator<string> {
  for (let current = directory; ; current = path.dirname(current)) {
    yield path.join(current, 'node_modules');
    if (current === path.dirname(current)) return;
  }
}

/** An entry of DEMANDLOAD_PATH holds packages itself, or in its node_modules. */
export function extraFolders({ searchPath }: Search): string[] {
  return searchPath.flatMap((entry) => [entry, path.join(entry, 'node_modules')]);
}

export function findFile(disk: Disk, candidates: string[]): string | undefined {
  return candidates.find((candidate) => disk.locate(candidate)?.kind === 'file');
}

export function indexesOf(folder: string): string[] {
  return EXTENSIONS.map((extension) => path.join(folder, `index${extension}`));
}

export function mainOf(manifest: Manifest | undefined): string | undefined {
  const main = manifest?.data.main;
  return typeof main === 'string' && main ? main : undefined;
}

/** The path by which a module is known. */
export function identityOf(file: string, place: Place): string {
  return preservesSymlinks ? file : place.path;
}
