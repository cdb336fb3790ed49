// Bare specifiers and `#imports`, by the rules of ES modules, which `require` follows for `#imports` too.
import Module from 'node:module';
import path from 'node:path';
import { withCode } from '../base/errors.ts';
import { urlOfFile } from '../base/urls.ts';
import { extraFolders, findMain, packageFolders, splitPackage, type Search } from './context.ts';
import { invalidSpecifier, resolveExports, resolveImports } from './package-maps.ts';

export function resolveInternal(
  search: Search,
  specifier: string,
  directory: string,
  importer: string,
  conditions: string[],
): URL {
  const scope = search.disk.scopeOf(directory);
  const target = resolveImports(scope, specifier, conditions, importer);
  if (target.startsWith('./')) return new URL(target, urlOfFile(scope!.path));
  return Module.isBuiltin(target)
    ? new URL(`node:${target}`)
    : resolvePackage(search, target, scope!.directory, importer, conditions);
}

export function resolvePackage(
  search: Search,
  specifier: string,
  directory: string,
  importer: string,
  conditions: string[],
): URL {
  const { disk } = search;
  const request = splitPackage(specifier);
  if (!request) throw invalidSpecifier(specifier, 'is not a valid package name', importer);
  const scope = disk.scopeOf(directory);
  const root =
    scope?.data.name === request.name && scope.data.exports != null
      ? scope.directory
      : [...packageFolders(directory), ...extraFolders(search)]
          .map((folder) => path.join(folder, request.name))
          .find((folder) => disk.enter(folder));
  if (root === undefined) throw notFound(`package '${request.name}'`, importer);
  const manifest = disk.manifestIn(root);
  const base = urlOfFile(path.join(root, 'package.json'));
  if (manifest?.data.exports != null) return new URL(resolveExports(manifest, request.subpath, conditions, importer), base);
  if (request.subpath !== '.') return new URL(request.subpath, base);
  const main = findMain(disk, root);
  if (main === undefined) throw notFound(`package '${path.join(root, 'index.js')}'`, importer);
  return new URL(urlOfFile(main));
}

export function notFound(what: string, importer: string): Error {
  return withCode(new Error(`Cannot find ${what} imported from ${importer}`), 'ERR_MODULE_NOT_FOUND');
}
