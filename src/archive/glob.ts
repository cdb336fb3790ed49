// Node's glob keeps the functions of `fs` that it found at its first use. If that was before the mount, it searches a copy.
import type fs from 'node:fs';
import path from 'node:path';
import { toByteString } from './byte-string.ts';
import { extractTree } from './extract.ts';
import { pathText } from './fs/path-argument.ts';
import { archivesInUse, pin } from './pins.ts';

type Match = string | fs.Dirent;

interface GlobOptions {
  cwd?: string | URL;
  exclude?: string[] | ((match: Match) => boolean);
}

export interface Search {
  patterns: string[];
  options: GlobOptions;
  /** Turns a match in the copy into one in the archive. */
  restore(match: Match): Match;
}

/** Nothing if the search does not start in an archive that is in use. */
export function searchInCopy(patterns: string[], options: GlobOptions): Search | undefined {
  const cwd = path.resolve(pathText(options.cwd ?? '.'));
  const isIn = (folder: string, place: string): boolean => (place + path.sep).startsWith(folder + path.sep);
  const archive = [...archivesInUse].find((file) =>
    [cwd, ...patterns].some((place) => isIn(file, place) && (place === cwd || place !== file)),
  );
  if (archive === undefined) return undefined;
  const copy = extractTree(pin(toByteString(archive)));
  const move = (from: string, to: string) => (place: string) => (isIn(from, place) ? to + place.slice(from.length) : place);
  const [there, back] = [move(archive, copy), move(copy, archive)];
  const restore = (match: Match): Match =>
    typeof match === 'string' ? back(match) : Object.assign(match, { parentPath: back(match.parentPath) });
  const { exclude } = options;
  return {
    patterns: patterns.map(there),
    options: {
      ...options,
      cwd: there(cwd),
      exclude: typeof exclude === 'function' ? (match) => exclude(restore(match)) : exclude?.map(there),
    },
    restore,
  };
}
