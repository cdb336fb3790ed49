// The "exports" and "imports" maps of package.json, as Node's resolution algorithm defines them.
import { codeOf, withCode } from '../base/errors.ts';
import { isRecord } from '../base/is-record.ts';
import { urlOfFile } from '../base/urls.ts';
import { importedFrom, warnOfEmptySegment, warnOfTrailingSlash, type MapLookup } from './deprecations.ts';

export interface Lookup extends MapLookup {
  conditions: readonly string[];
  /** Finds a target that names another package, which only "imports" may have. */
  findPackage?(specifier: string): URL;
}

/** The key that a request has matched, and what its `*` stands for. */
interface Match {
  request: string;
  key: string;
  star?: string;
}

/** Null means that the path is excluded; undefined, that no condition matched. */
type Picked = URL | null | undefined;

const EMPTY_SEGMENT = /(^|[\\/])([\\/]|$)/;

export function resolveExports(lookup: Lookup, subpath: string): URL {
  const { manifest, importer } = lookup;
  const target = matchKey(lookup, subpathsOf(lookup), subpath);
  if (target) return target;
  const problem = subpath === '.' ? 'No "exports" main defined' : `Package subpath '${subpath}' is not defined by "exports"`;
  throw withCode(new Error(`${problem} in ${manifest.path}${importedFrom(importer)}`), 'ERR_PACKAGE_PATH_NOT_EXPORTED');
}

function subpathsOf(lookup: Lookup): Record<string, unknown> {
  const { exports } = lookup.manifest.data;
  if (typeof exports === 'string' || Array.isArray(exports)) return { '.': exports };
  if (!isRecord(exports)) return {};
  const keys = Object.keys(exports);
  const subpathCount = keys.filter((key) => key.startsWith('.')).length;
  if (subpathCount === keys.length) return exports;
  if (subpathCount > 0) throw invalidConfig(lookup, '"exports" mixes subpaths with conditions');
  return { '.': exports };
}

export function matchImports(lookup: Lookup, name: string): Picked {
  const { imports } = lookup.manifest.data;
  return isRecord(imports) ? matchKey(lookup, imports, name) : undefined;
}

export function invalidSpecifier(specifier: string, problem: string, importer: string | undefined): Error {
  const message = `Invalid module "${specifier}" ${problem}${importedFrom(importer)}`;
  return withCode(new TypeError(message), 'ERR_INVALID_MODULE_SPECIFIER');
}

function matchKey(lookup: Lookup, map: Record<string, unknown>, request: string): Picked {
  const isFolder = request.endsWith('/');
  if (Object.hasOwn(map, request) && !request.includes('*') && !isFolder)
    return pickTarget(lookup, map[request], { request, key: request });
  const patterns = Object.keys(map).filter((key) => key.includes('*') && request.startsWith(key.slice(0, key.indexOf('*'))));
  if (isFolder && patterns.length > 0) warnOfTrailingSlash(lookup, request);
  let best = '';
  for (const key of patterns) {
    const star = key.indexOf('*');
    if (star !== key.lastIndexOf('*') || request.length < key.length || !request.endsWith(key.slice(star + 1))) continue;
    if (star > best.indexOf('*') || (star === best.indexOf('*') && key.length > best.length)) best = key;
  }
  if (!best) return undefined;
  const at = best.indexOf('*');
  return pickTarget(lookup, map[best], { request, key: best, star: request.slice(at, request.length - (best.length - at - 1)) });
}

function pickTarget(lookup: Lookup, target: unknown, match: Match): Picked {
  if (typeof target === 'string') return expandTarget(lookup, target, match);
  if (target === null) return null;
  if (Array.isArray(target)) return pickFallback(lookup, target, match);
  if (typeof target !== 'object') throw invalidTarget(lookup, target, match);
  if (Object.keys(target).some((key) => `${+key}` === key && +key >= 0 && +key < 2 ** 32 - 1))
    throw invalidConfig(lookup, 'a condition is a number');
  for (const [condition, inner] of Object.entries(target)) {
    const picked =
      condition === 'default' || lookup.conditions.includes(condition) ? pickTarget(lookup, inner, match) : undefined;
    if (picked !== undefined) return picked;
  }
  return undefined;
}

function pickFallback(lookup: Lookup, targets: unknown[], match: Match): Picked {
  let last: Error | null | undefined = targets.length === 0 ? null : undefined;
  for (const target of targets) {
    try {
      const picked = pickTarget(lookup, target, match);
      if (picked) return picked;
      if (picked === null) last = null;
    } catch (error) {
      if (codeOf(error) !== 'ERR_INVALID_PACKAGE_TARGET') throw error;
      last = error as Error;
    }
  }
  if (last) throw last;
  return last;
}

function expandTarget(lookup: Lookup, target: string, match: Match): URL {
  const { request, key, star } = match;
  const fill = (text: string): string => (star === undefined ? text : text.replaceAll('*', () => star));
  if (!target.startsWith('./')) {
    if (!lookup.findPackage || /^(\.\.)?\//.test(target) || URL.canParse(target)) throw invalidTarget(lookup, target, match);
    return lookup.findPackage(fill(target));
  }
  const warn = (culprit: string): unknown =>
    request.endsWith('/') || warnOfEmptySegment(lookup, culprit, fill(target), request, key);
  const base = urlOfFile(lookup.manifest.path);
  const { href } = new URL(target, base);
  if (leavesPackage(target.slice(2)) || !href.startsWith(new URL('.', base).href)) throw invalidTarget(lookup, target, match);
  if (EMPTY_SEGMENT.test(target.slice(2))) warn(fill(target));
  if (star !== undefined && leavesPackage(star)) {
    const problem = `request is not a valid match in pattern "${key}" for the "${lookup.field}" resolution of ${lookup.manifest.path}`;
    throw invalidSpecifier(request, problem, lookup.importer);
  }
  if (star !== undefined && EMPTY_SEGMENT.test(star)) warn(request);
  return new URL(fill(href));
}

function leavesPackage(subpath: string): boolean {
  const decoded = subpath.replace(/%([\da-f]{2})/gi, (escape, hex: string) =>
    /2f|5c/i.test(hex) ? escape : String.fromCharCode(parseInt(hex, 16)),
  );
  return /(^|[\\/])(\.\.?|node_modules)([\\/]|$)/i.test(decoded);
}

function invalidTarget({ manifest, field, importer }: Lookup, target: unknown, { key }: Match): Error {
  const [shown, place] = [JSON.stringify(String(target)), `in the package config ${manifest.path}${importedFrom(importer)}`];
  const problem = key === '.' ? `main target ${shown} defined ${place}` : `target ${shown} defined for '${key}' ${place}`;
  const advice = field === 'exports' && target !== '' && !String(target).startsWith('./') ? '; targets must start with "./"' : '';
  return withCode(new Error(`Invalid "${field}" ${problem}${advice}`), 'ERR_INVALID_PACKAGE_TARGET');
}

function invalidConfig({ manifest, importer }: Lookup, problem: string): Error {
  const message = `Invalid package config ${manifest.path}${importedFrom(importer)}: ${problem}`;
  return withCode(new Error(message), 'ERR_INVALID_PACKAGE_CONFIG');
}
