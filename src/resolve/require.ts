import Module from 'node:module';
import path from 'node:path';
import { codeOf, withCode } from '../base/errors.ts';
import { isTypeScript } from '../base/typescript-files.ts';
import {
  EXTENSIONS,
  extraFolders,
  findFile,
  identityOf,
  indexesOf,
  MAIN_SUFFIXES,
  mainOf,
  packageFolders,
  REQUIRE_CONDITIONS,
  type Search,
} from './context.ts';
import { warnOfInvalidMain } from './deprecations.ts';
import type { Disk, Manifest } from './disk.ts';
import { resolveExports } from './package-maps.ts';
import { fileOfUrl, resolveBare } from './packages.ts';
import { findAsTypeScript, shadowingSource } from './typescript.ts';

const PACKAGE_NAME = /^((?:@[^/\\%]+\/)?[^./\\%][^/\\%]*)(\/.*)?$/;

/** Node's resolution of a `require`, extended by archives, DEMANDLOAD_PATH and TypeScript. Gives a path, or `node:name`. */
export function resolveRequire(search: Search, specifier: string, parentFile: string): string {
  if (Module.isBuiltin(specifier)) return specifier.startsWith('node:') ? specifier : `node:${specifier}`;
  const { disk } = search;
  let file: string;
  try {
    file = findAsNode(search, specifier, parentFile);
    if (isTypeScript(parentFile)) file = shadowingSource(disk, specifier, parentFile, file) ?? file;
  } catch (error) {
    file = findAsTypeScript(search, specifier, parentFile, REQUIRE_CONDITIONS, error);
  }
  return identityOf(file, disk.require(file));
}

function findAsNode(search: Search, specifier: string, parentFile: string): string {
  const { disk } = search;
  const directory = path.dirname(parentFile);
  // Node reads the package.json above the requiring file for any request. An entry stands as its own parent, and has none.
  const scope = specifier === parentFile ? undefined : disk.scopeOf(directory);
  const isPath = path.isAbsolute(specifier) || /^\.(\.|[\\/]|$)/.test(specifier);
  const file = isPath ? findPath(disk, directory, specifier) : findInPackages(search, specifier, scope, parentFile);
  if (file !== undefined && !file.endsWith(path.sep) && disk.locate(path.resolve(file))?.kind === 'file')
    return path.resolve(file);
  const error = missing(`'${file ?? specifier}'\nRequire stack:\n- ${parentFile}`);
  throw Object.assign(error, { requireStack: [parentFile] });
}

function missing(what: string): Error {
  return withCode(new Error(`Cannot find module ${what}`), 'MODULE_NOT_FOUND');
}

function findPath(disk: Disk, directory: string, request: string): string | undefined {
  const target = path.resolve(directory, request);
  // An archive that is required by its name stands for the package in it.
  const isFolderOnly = /(^|\/)\.{0,2}$/.test(request) || disk.enter(target)?.inner === '';
  const file = isFolderOnly ? undefined : findFile(disk, [target, ...EXTENSIONS.map((extension) => target + extension)]);
  return file ?? (disk.enter(target) && findMain(disk, target, request));
}

/** A folder whose "main" leads nowhere ends the search: another copy of the package further up must not stand in. */
function findMain(disk: Disk, directory: string, request: string): string | undefined {
  const manifest = disk.manifestIn(directory);
  const main = mainOf(manifest);
  if (!manifest || main === undefined) return findFile(disk, indexesOf(directory));
  const named = path.resolve(directory, main);
  const file = findFile(
    disk,
    MAIN_SUFFIXES.map((suffix) => path.normalize(named + suffix)),
  );
  if (file !== undefined) return file;
  const index = findFile(disk, indexesOf(directory));
  if (index === undefined) {
    const error = missing(`'${named}'. Please verify that the package.json has a valid "main" entry`);
    throw Object.assign(error, { path: manifest.path, requestPath: request });
  }
  warnOfInvalidMain(disk, manifest, main);
  return index;
}

function findInPackages(search: Search, specifier: string, scope: Manifest | undefined, parentFile: string): string | undefined {
  const { disk } = search;
  const directory = path.dirname(parentFile);
  if (specifier.startsWith('#') && scope?.data.imports != null) return findInternal(search, specifier, parentFile);
  const exported = (manifest: Manifest, rest: string, importer?: string): string =>
    fileOfUrl(
      resolveExports({ disk, manifest, field: 'exports', conditions: REQUIRE_CONDITIONS, importer }, `.${rest}`),
      parentFile,
    );
  const ownName = scope?.data.exports == null ? undefined : scope.data.name;
  if (scope && typeof ownName === 'string' && `${specifier}/`.startsWith(`${ownName}/`))
    return exported(scope, specifier.slice(ownName.length), parentFile);
  const [, name, rest = ''] = PACKAGE_NAME.exec(specifier) ?? [];
  const local = [...packageFolders(directory)].filter((folder) => path.basename(path.dirname(folder)) !== 'node_modules');
  const { globalPaths } = Module as unknown as { globalPaths: string[] };
  const folders = [...local, ...globalPaths.map((entry) => path.resolve(entry)), ...extraFolders(search)];
  for (const [at, folder] of folders.entries()) {
    if (at === local.length) disk.globalPaths = globalPaths;
    if (!disk.enter(folder)) continue;
    const manifest = name === undefined ? undefined : disk.manifestIn(path.join(folder, name));
    const found = manifest?.data.exports != null ? exported(manifest, rest) : findPath(disk, folder, specifier);
    if (found !== undefined) return found;
  }
  return undefined;
}

function findInternal(search: Search, specifier: string, importer: string): string | undefined {
  try {
    const asker = { directory: path.dirname(importer), importer, conditions: REQUIRE_CONDITIONS };
    return fileOfUrl(resolveBare(search, specifier, asker), importer);
  } catch (error) {
    if (codeOf(error) === 'ERR_MODULE_NOT_FOUND') return undefined;
    throw error;
  }
}
