import path from 'node:path';
import { type Files, realPath, type Watch, withFiles } from '../files.ts';

const SUFFIXES = ['.js', '.mjs', '.cjs', '.ts', '.mts', '.cts'];

export function isModuleName(file: string): boolean {
  return SUFFIXES.includes(path.extname(file));
}

/** As in `require`, and so in manifests written for VS Code, the suffix and a final "index" may be left out. */
export function findMain(location: string, main: string | undefined, watch: Watch): string | null {
  const target = path.join(location, main ?? 'index');
  const completions = [target, path.join(target, 'index')].flatMap((stem) => SUFFIXES.map((suffix) => stem + suffix));
  const found = withFiles((files) => files.firstFile(main === undefined ? completions : [target, ...completions]), watch);
  return found === undefined ? null : realPath(found);
}

export function findIndex(folder: string, files: Files): string | undefined {
  const found = files.firstFile(SUFFIXES.map((suffix) => path.join(folder, `index${suffix}`)));
  return found && path.basename(found);
}
