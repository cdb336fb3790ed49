// Names files on the eager list.
import path from 'node:path';
import { groupBy } from '../group.ts';

/** Linux allows 128 KiB for one variable, and Windows 32 K characters. */
export const VARIABLE_LIMIT = process.platform === 'win32' ? 30_000 : 100_000;
/** What a glob or the list itself gives a meaning to. `?` stands in for it. */
const SPECIAL = /[,*?()[\]{}!+|\\^$"\s\p{Cc}]/gu;

export function literally(file: string): string {
  return file.replaceAll(path.sep, '/').replace(SPECIAL, '?');
}

/** Few patterns that match the `chosen` files and no other of `all`: files that begin alike share one. */
export function cover(chosen: Set<string>, all: string[], prefixLength = 0): string[] {
  if (!all.some((file) => chosen.has(file))) return [];
  if (all.length === 1) return [literally(all[0])];
  if (all.every((file) => chosen.has(file))) {
    const sorted = all.toSorted();
    while (sorted[0][prefixLength] === sorted[sorted.length - 1][prefixLength]) prefixLength++;
    return [`${literally(all[0].slice(0, prefixLength))}*`];
  }
  return groupBy(all, (file) => file[prefixLength]).flatMap((group) => cover(chosen, group, prefixLength + 1));
}

/** An absolute pattern as one that holds wherever the project is put. `base` is the folder that `./` means. */
export function portable(pattern: string, base: string): string {
  if (!path.isAbsolute(pattern)) return pattern;
  const slashed = pattern.replaceAll(path.sep, '/');
  const installed = /.*\/(node_modules\/.*\/.*)/s.exec(slashed)?.[1];
  const folder = base.replaceAll(path.sep, '/');
  const relative = path.posix.relative(slashed.startsWith(`${folder}/`) ? folder : literally(base), slashed);
  return installed ?? (relative.startsWith('../') ? relative : `./${relative}`);
}
