import path from 'node:path';
import picomatch from 'picomatch/posix.js';
import { installedPackageOf } from '../base/installed.ts';

const PACKAGE_NAME = /^(@[^/]+\/)?[^/]+$/;

function slashed(text: string): string {
  return text.replaceAll(path.sep, '/');
}

/**
 * Tells whether a module is named by a list of package names and path globs. A relative glob matches at any depth,
 * and one that names a folder covers everything in it.
 */
export function matcherFor(patterns: string[]): (file: string, packageName: () => string | undefined) => boolean {
  if (patterns.length === 0) return () => false;
  const paths = patterns.map(slashed);
  const isBareName = (pattern: string): boolean => PACKAGE_NAME.test(pattern) && !/\.[cm]?[jt]s(on)?$/i.test(pattern);
  const names = paths.filter((pattern) => PACKAGE_NAME.test(pattern));
  const globs = paths
    .filter((pattern) => !isBareName(pattern) || pattern.includes('*'))
    .map((pattern) => (path.isAbsolute(pattern) ? pattern : `**/${pattern}`).replace(/\/$/, ''));
  const options = { dot: true, nocase: true };
  const matchesName = picomatch(names, options);
  const matchesGlob = picomatch(
    globs.flatMap((glob) => [glob, `${glob}/**`]),
    options,
  );
  return (file, packageName) => {
    const name = slashed(file);
    // The folders above a project may hold characters that a glob gives a meaning to.
    if (paths.some((pattern) => name === pattern || name.startsWith(`${pattern}/`)) || matchesGlob(name)) return true;
    if (names.length === 0) return false;
    return [installedPackageOf(file)?.name, packageName()].some((candidate) => candidate !== undefined && matchesName(candidate));
  };
}
