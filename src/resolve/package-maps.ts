// The "exports" and "imports" maps of package.json, as Node's resolution algorithm defines them.
import { withCode } from '../base/errors.ts';
import type { Manifest } from './disk.ts';

interface Lookup {
  manifest: Manifest;
  field: 'exports' | 'imports';
  conditions: readonly string[];
  importer: string;
}

/** A target is a path relative to the package, beginning with `./`; in "imports" it may also be a bare specifier. */
export function resolveExports(manifest: Manifest, subpath: string, conditions: readonly string[], importer: string): string {
  const lookup: Lookup = { manifest, field: 'exports', conditions, importer };
  const { exports } = manifest.data;
  const keys = typeof exports === 'object' && !Array.isArray(exports) ? Object.keys(exports!) : undefined;
  const subpathCount = keys?.filter((key) => key.startsWith('.')).length ?? 0;
  if (subpathCount > 0 && subpathCount < keys!.length) throw invalidConfig(lookup, '"exports" mixes subpaths with conditions');
  const target = matchKey(lookup, (subpathCount > 0 ? exports : { '.': exports }) as Record<string, unknown>, subpath);
  if (target != null) return target;
  const problem = subpath === '.' ? 'No "exports" main defined' : `Package subpath '${subpath}' is not defined by "exports"`;
  throw withCode(new Error(`${problem} in ${manifest.path} imported from ${importer}`), 'ERR_PACKAGE_PATH_NOT_EXPORTED');
}

export function resolveImports(
  manifest: Manifest | undefined,
  name: string,
  conditions: readonly string[],
  importer: string,
): string {
  if (name === '#' || name.endsWith('/'))
    throw invalidSpecifier(name, 'is not a valid internal imports specifier name', importer);
  const imports = manifest?.data.imports as Record<string, unknown> | undefined;
  const target = imports && matchKey({ manifest: manifest!, field: 'imports', conditions, importer }, imports, name);
  if (target != null) return target;
  const where = manifest ? ` in package ${manifest.path}` : '';
  throw withCode(
    new TypeError(`Package import specifier "${name}" is not defined${where} imported from ${importer}`),
    'ERR_PACKAGE_IMPORT_NOT_DEFINED',
  );
}

export function invalidSpecifier(specifier: string, problem: string, importer: string): Error {
  return withCode(
    new TypeError(`Invalid module "${specifier}" ${problem} imported from ${importer}`),
    'ERR_INVALID_MODULE_SPECIFIER',
  );
}

function matchKey(lookup: Lookup, map: Record<string, unknown>, request: string): string | null | undefined {
  if (Object.hasOwn(map, request) && !request.includes('*') && !request.endsWith('/'))
    return pickTarget(lookup, map[request], undefined);
  let best = '';
  for (const key of Object.keys(map)) {
    const star = key.indexOf('*');
    if (star < 0 || star !== key.lastIndexOf('*') || request.length < key.length) continue;
    if (!request.startsWith(key.slice(0, star)) || !request.endsWith(key.slice(star + 1))) continue;
    if (star > best.indexOf('*') || (star === best.indexOf('*') && key.length > best.length)) best = key;
  }
  const star = best.indexOf('*');
  return star < 0 ? undefined : pickTarget(lookup, map[best], request.slice(star, request.length - (best.length - star - 1)));
}

/** Null means that the path is excluded; undefined, that no condition matched. */
function pickTarget(lookup: Lookup, target: unknown, match: string | undefined): string | null | undefined {
  if (typeof target === 'string') return expandTarget(lookup, target, match);
  if (target === null) return null;
  if (Array.isArray(target)) return pickFallback(lookup, target, match);
  if (typeof target !== 'object') throw invalidTarget(lookup, target);
  if (Object.keys(target).some((key) => /^(0|[1-9]\d*)$/.test(key))) throw invalidConfig(lookup, 'a condition is a number');
  for (const [condition, inner] of Object.entries(target)) {
    const picked =
      condition === 'default' || lookup.conditions.includes(condition) ? pickTarget(lookup, inner, match) : undefined;
    if (picked !== undefined) return picked;
  }
  return undefined;
}

function pickFallback(lookup: Lookup, targets: unknown[], match: string | undefined): string | null | undefined {
  let last: Error | null | undefined = targets.length === 0 ? null : undefined;
  for (const target of targets) {
    try {
      const picked = pickTarget(lookup, target, match);
      if (picked != null) return picked;
      if (picked === null) last = null;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ERR_INVALID_PACKAGE_TARGET') throw error;
      last = error as Error;
    }
  }
  if (last) throw last;
  return last;
}

function expandTarget(lookup: Lookup, target: string, match: string | undefined): string {
  const isRelative = target.startsWith('./');
  const isBare = lookup.field === 'imports' && !/^(\.\.)?\//.test(target) && !URL.canParse(target);
  if (isRelative ? leavesPackage(target.slice(2)) : !isBare) throw invalidTarget(lookup, target);
  if (match === undefined) return target;
  if (isRelative && leavesPackage(match))
    throw invalidSpecifier(match, `is not a valid match for "${lookup.field}" of ${lookup.manifest.path}`, lookup.importer);
  return target.replaceAll('*', () => match);
}

function leavesPackage(subpath: string): boolean {
  const decoded = subpath.replace(/%([\da-f]{2})/gi, (escape, hex: string) =>
    /2f|5c/i.test(hex) ? escape : String.fromCharCode(parseInt(hex, 16)),
  );
  return /(^|[\\/])(\.\.?|node_modules)([\\/]|$)/i.test(decoded);
}

function invalidTarget({ manifest, field, importer }: Lookup, target: unknown): Error {
  const message = `Invalid "${field}" target ${JSON.stringify(target)} defined in the package config ${manifest.path} imported from ${importer}`;
  return withCode(new Error(message), 'ERR_INVALID_PACKAGE_TARGET');
}

function invalidConfig({ manifest, importer }: Lookup, problem: string): Error {
  return withCode(
    new Error(`Invalid package config ${manifest.path} while importing ${importer}: ${problem}`),
    'ERR_INVALID_PACKAGE_CONFIG',
  );
}
