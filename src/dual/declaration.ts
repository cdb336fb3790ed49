import path from 'node:path';
import { demandloadError } from '../base/errors.ts';
import { isRecord } from '../base/is-record.ts';
import type { DualDeclaration } from '../plan/dual.ts';

const EXAMPLE = '{ "./pure/sum.js": { "native": ".", "version": 1 } }';

/** The declaration whose pure twin is `file`, if the package.json has one. */
export function findDualDeclaration(manifestPath: string, manifest: unknown, file: string): DualDeclaration | undefined {
  return readDualDeclarations(manifestPath, manifest).find((declaration) => declaration.pure === file);
}

/** Everything under "demandload".dual in a parsed package.json. */
export function readDualDeclarations(manifestPath: string, manifest: unknown): DualDeclaration[] {
  const { name, demandload } = (manifest ?? {}) as { name?: unknown; demandload?: { dual?: unknown } | null };
  const table = demandload?.dual;
  if (table == null) return [];
  const invalid = (problem: string): Error =>
    demandloadError(
      'ERR_DEMANDLOAD_SETTING',
      `Invalid "demandload".dual in ${manifestPath}: ${problem}. It should look like ${EXAMPLE}`,
    );
  if (!isRecord(table)) throw invalid('it is not an object');

  const directory = path.dirname(manifestPath);
  const resolve = (relative: string): string => path.resolve(directory, relative.trim().replaceAll('\\', '/'));
  const seen = new Set<string>();
  return Object.entries(table).map(([key, entry]) => {
    const label = JSON.stringify(key);
    const pure = resolve(key);
    if (!pure.startsWith(path.join(directory, path.sep))) throw invalid(`${label} is not a file inside the package`);
    if (!/\.[cm]?[jt]sx?$/.test(pure) || pure.includes('*'))
      throw invalid(`${label} must name one JavaScript or TypeScript file, with its extension`);
    if (seen.has(pure)) throw invalid(`${label} is declared twice`);
    seen.add(pure);
    if (!isRecord(entry)) throw invalid(`the value of ${label} is not an object`);
    const { native, version, ...rest } = entry;
    const [unknown] = Object.keys(rest);
    if (unknown !== undefined)
      throw invalid(`${label} has the unknown field ${JSON.stringify(unknown)}; the fields are "native" and "version"`);
    if (typeof native !== 'string' || native.trim() === '')
      throw invalid(`${label} needs "native", a directory, a .node file or a package`);
    if (!isVersion(version)) throw invalid(`"version" of ${label} must be a number or a string`);
    return {
      ...(typeof name === 'string' && { packageName: name }),
      pure,
      native: resolve(native),
      ...asPackage(native.trim()),
      ...(version !== undefined && { version }),
    };
  });
}

export function asPackage(native: string): Pick<DualDeclaration, 'nativePackage'> {
  return /^(@\w[\w.-]*\/)?\w[\w.-]*(\/\w[\w.+-]*)*$/.test(native) ? { nativePackage: native } : {};
}

export function isVersion(value: unknown): value is DualDeclaration['version'] {
  return value === undefined || typeof value === 'string' || Number.isFinite(value);
}
