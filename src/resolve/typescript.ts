// Specifiers as TypeScript users write them. These rules apply only where Node's find nothing.
import path from 'node:path';
import { codeOf } from '../base/errors.ts';
import { isTypeScript } from '../base/typescript-files.ts';
import { findFile, mainOf, type Search } from './context.ts';
import type { Disk } from './disk.ts';
import { fileOfUrl, locatePackage, resolveBare, type Asker } from './packages.ts';
import { sourcesFor } from './sources.ts';
import { tsconfigOf } from './tsconfig/find.ts';

/** By the extension of a compiled file, those that its source may have. */
const SOURCES: Record<string, string[] | undefined> = {
  '.js': ['.ts', '.tsx', '.jsx'],
  '.jsx': ['.tsx', '.ts'],
  '.mjs': ['.mts'],
  '.cjs': ['.cts'],
};
const IMPLIED = ['.ts', '.tsx', '.js', '.jsx', '.json'];
export const RELATIVE = /^\.\.?([\\/]|$)/;
const FOLDER_ONLY = /(^|\/)\.{0,2}$/;
const NOT_FOUND = [
  'MODULE_NOT_FOUND',
  'ERR_MODULE_NOT_FOUND',
  'ERR_UNSUPPORTED_DIR_IMPORT',
  'ERR_INVALID_MODULE_SPECIFIER',
  'ERR_PACKAGE_IMPORT_NOT_DEFINED',
  'ERR_PACKAGE_PATH_NOT_EXPORTED',
];

/** The file for a specifier that Node has refused with `failure`. Throws that again if there is none. */
export function findAsTypeScript(
  search: Search,
  specifier: string,
  importer: string,
  conditions: string[],
  failure: unknown,
): string {
  if (!NOT_FOUND.includes(codeOf(failure) ?? '')) throw failure;
  const { disk } = search;
  if (!isTypeScript(importer)) {
    const target = importer === '' ? undefined : pathOf(specifier, importer);
    const file = target === undefined ? undefined : findFile(disk, sourcesFor(target));
    if (file === undefined) throw failure;
    return file;
  }
  for (const target of targetsOf(search, specifier, { directory: path.dirname(importer), importer, conditions })) {
    const isFolder = FOLDER_ONLY.test(specifier) || target.endsWith(path.sep);
    const file = (isFolder ? undefined : findSource(disk, path.resolve(target))) ?? findInFolder(disk, path.resolve(target));
    if (file !== undefined) return file;
  }
  throw failure;
}

/** `app:settings` is a URL to Node, but may be an alias. */
export function findSchemeAlias(search: Search, specifier: string, importer: string): string | undefined {
  if (!isTypeScript(importer) || !/^(?!(node|file|data):)[a-z][\w+.-]*:/i.test(specifier)) return undefined;
  const targets = tsconfigOf(search.disk, importer)?.aliasesOf(specifier) ?? [];
  return targets
    .map((target) => findSource(search.disk, path.resolve(target)) ?? findInFolder(search.disk, path.resolve(target)))
    .find(Boolean);
}

/** Once compiled, config.ts is what `require('./config')` finds, and not config.json or config/index.js beside it. */
export function shadowingSource(disk: Disk, specifier: string, importer: string, found: string): string | undefined {
  if (!RELATIVE.test(specifier) || FOLDER_ONLY.test(specifier)) return undefined;
  const target = path.resolve(path.dirname(importer), specifier);
  if (found === target || found === `${target}.js`) return undefined;
  const source = findFile(disk, [`${target}.ts`, `${target}.tsx`]);
  return source === importer ? undefined : source;
}

function pathOf(specifier: string, importer: string): string | undefined {
  if (RELATIVE.test(specifier) || path.isAbsolute(specifier)) return path.resolve(path.dirname(importer), specifier);
  return specifier.startsWith('file:') ? fileOfUrl(new URL(specifier), importer) : undefined;
}

function* targetsOf(search: Search, specifier: string, asker: Asker): Generator<string> {
  const named = pathOf(specifier, asker.importer);
  if (named !== undefined) return yield named;
  yield* tsconfigOf(search.disk, asker.importer)?.aliasesOf(specifier) ?? [];
  yield* inPackage(search, specifier, asker);
}

function inPackage(search: Search, specifier: string, asker: Asker): string[] {
  try {
    const found = specifier.startsWith('#') ? undefined : locatePackage(search, specifier, asker);
    if (found?.subpath === '.' && search.disk.manifestIn(found.root)?.data.exports == null) return [found.root + path.sep];
    return [fileOfUrl(resolveBare(search, specifier, asker), asker.importer)];
  } catch {
    // Node's own error says it better.
    return [];
  }
}

function findInFolder(disk: Disk, folder: string): string | undefined {
  const main = mainOf(disk.manifestIn(folder));
  const named = main === undefined ? [] : [main, `${main}/index`];
  for (const name of [...named, 'index']) {
    const file = findSource(disk, path.resolve(folder, name));
    if (file !== undefined) return file;
  }
  return undefined;
}

function findSource(disk: Disk, target: string): string | undefined {
  const file = findFile(disk, spellingsOf(target));
  if (file !== undefined || disk.enter(target)) return file;
  const source = unbuiltSourceOf(disk, target);
  // A module of declarations has nothing to run, but can be re-exported from.
  return findFile(disk, [...(source === undefined ? [] : spellingsOf(source)), `${target.replace(/\.js$/, '')}.d.ts`]);
}

function spellingsOf(target: string): string[] {
  const extension = path.extname(target);
  const sources = SOURCES[extension]?.map((other) => target.slice(0, -extension.length) + other) ?? [];
  return [target, ...sources, ...IMPLIED.map((implied) => target + implied)];
}

/** For a file in the `outDir` of a project that has not been built: the same path in its `rootDir`. */
export function unbuiltSourceOf(disk: Disk, target: string): string | undefined {
  let folder = path.dirname(target);
  while (!disk.enter(folder)) folder = path.dirname(folder);
  // A package of a workspace is reached through a link in node_modules.
  const file = path.join(disk.require(folder).path, path.relative(folder, target));
  return tsconfigOf(disk, file)?.sourceOf(file);
}
