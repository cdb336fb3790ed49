// A program may name a file of its own as it would be called once compiled, also from where TypeScript's rules do not apply:
// on the command line, in JavaScript, or through a package.
import path from 'node:path';
import { installedPackageOf } from '../base/installed.ts';
import { realFs } from '../node/fs.ts';

/** The TypeScript files that a path at which Node finds nothing may stand for, in order. */
export function sourcesFor(target: string): string[] {
  if (installedPackageOf(target)) return [];
  const [, stem, flavour] = /^(.*)\.([cm]?)js$/s.exec(target) ?? [];
  if (flavour) return [`${stem}.${flavour}ts`];
  return (stem === undefined ? [target, path.join(target, 'index')] : [stem]).flatMap((name) => [`${name}.ts`, `${name}.tsx`]);
}

/** Whether a path leads to such a file from `importer`. It spares loading the resolver for one that is simply missing. */
export function namesSource(request: string, importer = request): boolean {
  if (!request.startsWith('.') && !path.isAbsolute(request)) return false;
  return sourcesFor(path.resolve(importer, '..', request)).some(isFile);
}

function isFile(file: string): boolean {
  try {
    return realFs.statSync(file, { throwIfNoEntry: false })?.isFile() === true;
  } catch {
    return false;
  }
}
