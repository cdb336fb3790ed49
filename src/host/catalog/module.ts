import path from 'node:path';
import { kindOf, readingFiles, realPath } from '../files.ts';
import type { Watch } from './format.ts';

const SUFFIXES = ['.js', '.mjs', '.cjs', '.ts', '.mts', '.cts'];

export function isModuleName(file: string): boolean {
  return SUFFIXES.includes(path.extname(file));
}

/** As in `require`, and so in manifests written for VS Code, the suffix and a final "index" may be left out. */
export function findMain(location: string, main: string | undefined, watch: Watch): string | null {
  const target = path.join(location, main ?? 'index');
  const completions = [target, path.join(target, 'index')].flatMap((stem) => SUFFIXES.map((suffix) => stem + suffix));
  return readingFiles(() => {
    const found = firstFile(main === undefined ? completions : [target, ...completions], watch);
    return found === undefined ? null : realPath(found);
  });
}

export function findIndex(folder: string, watch: Watch): string | undefined {
  const found = firstFile(
    SUFFIXES.map((suffix) => path.join(folder, `index${suffix}`)),
    watch,
  );
  return found && path.basename(found);
}

export function firstFile(candidates: string[], watch: Watch): string | undefined {
  return candidates.find((candidate) => {
    watch(candidate);
    return kindOf(candidate) === 'file';
  });
}
