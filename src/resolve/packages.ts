// Bare specifiers and `#imports`, by the rules of ES modules, which `require` follows for `#imports` too.
import Module from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { withCode } from '../base/errors.ts';
import { urlOfFile } from '../base/urls.ts';
import { allowsRootImports, readsMainAsUrl } from '../node/resolver-features.ts';
import { extraFolders, findFile, indexesOf, MAIN_SUFFIXES, mainOf, packageFolders, type Search } from './context.ts';
import { warnOfGuessedMain } from './deprecations.ts';
import type { Disk } from './disk.ts';
import { invalidSpecifier, matchImports, resolveExports } from './package-maps.ts';

const PACKAGE_NAME = /^(@[^/\\%]*\/[^/\\%]*|[^@./\\%][^/\\%]*|)(\/.*)?$/s;

/** Who asks for a package. */
export interface Asker {
  /** Where the search begins. */
  directory: string;
  importer: string;
  conditions: string[];
}

/** The URL need not name a file. */
export function resolveBare(search: Search, specifier: string, asker: Asker): URL {
  return specifier.startsWith('#') ? resolveInternal(search, specifier, asker) : resolvePackage(search, specifier, asker);
}

function resolveInternal(search: Search, name: string, { directory, importer, conditions }: Asker): URL {
  if (name === '#' || name.endsWith('/') || (name.startsWith('#/') && !allowsRootImports))
    throw invalidSpecifier(name, 'is not a valid internal imports specifier name', importer);
  const { disk } = search;
  const manifest = disk.scopeOf(directory);
  if (manifest) {
    const asker = { directory: manifest.directory, importer: manifest.path, conditions };
    const findPackage = (target: string): URL => resolvePackage(search, target, asker);
    const url = matchImports({ disk, manifest, field: 'imports', conditions, importer, findPackage }, name);
    if (url) return url;
  }
  const where = manifest ? ` in package ${manifest.path}` : '';
  const message = `Package import specifier "${name}" is not defined${where} imported from ${importer}`;
  throw withCode(new TypeError(message), 'ERR_PACKAGE_IMPORT_NOT_DEFINED');
}

function resolvePackage(search: Search, specifier: string, asker: Asker): URL {
  if (Module.isBuiltin(specifier)) return new URL(`node:${specifier}`);
  const { disk } = search;
  const { importer, conditions } = asker;
  const { root, subpath } = locatePackage(search, specifier, asker);
  const manifest = disk.manifestIn(root);
  if (manifest?.data.exports != null) return resolveExports({ disk, manifest, field: 'exports', conditions, importer }, subpath);
  return new URL(
    subpath === '.' ? urlOfFile(findImportedMain(disk, root, importer)) : subpath,
    urlOfFile(`${root}/package.json`),
  );
}

/** The folder of the package that a specifier names, and the rest of the specifier as `.` or `./rest`. */
export function locatePackage(
  search: Search,
  specifier: string,
  { directory, importer }: Asker,
): { root: string; subpath: string } {
  const [, name, rest = ''] = PACKAGE_NAME.exec(specifier) ?? [];
  if (name === undefined) throw invalidSpecifier(specifier, 'is not a valid package name', importer);
  const scope = search.disk.scopeOf(directory);
  const root =
    scope?.data.name === name && scope.data.exports != null
      ? scope.directory
      : [...packageFolders(directory), ...extraFolders(search)]
          .map((folder) => path.resolve(folder, name))
          .find((folder) => search.disk.enter(folder));
  if (root === undefined) throw notFound(`package '${name}'`, importer);
  return { root, subpath: `.${rest}` };
}

function findImportedMain(disk: Disk, root: string, importer: string): string {
  const main = mainOf(disk.manifestIn(root));
  const locate = (name: string): string =>
    readsMainAsUrl
      ? path.resolve(fileURLToPath(new URL(`./${name}`, urlOfFile(`${root}/package.json`))))
      : path.resolve(root, name);
  const named = main === undefined ? [] : MAIN_SUFFIXES.map((suffix) => locate(main + suffix));
  const file = findFile(disk, [...named, ...indexesOf(root)]);
  if (file === undefined) throw notFound(`package '${named[0] ?? path.join(root, 'index.js')}'`, importer);
  const isGuessed = main === undefined || path.resolve(root, main) !== file;
  if (isGuessed && file.endsWith('.js') && disk.scopeOf(path.dirname(file))?.data.type === 'module')
    warnOfGuessedMain(disk, root, main, file, importer);
  return file;
}

export function notFound(what: string, importer: string): Error {
  return withCode(new Error(`Cannot find ${what} imported from ${importer}`), 'ERR_MODULE_NOT_FOUND');
}

export function fileOfUrl(url: URL, importer: string): string {
  if (/%2f|%5c/i.test(url.pathname))
    throw invalidSpecifier(url.pathname, 'must not include encoded "/" or "\\" characters', importer);
  return fileURLToPath(url);
}
