import Module from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { withCode } from '../base/errors.ts';
import { urlOfFile } from '../base/urls.ts';
import {
  EXTENSIONS,
  extraFolders,
  findFile,
  findMain,
  identityOf,
  packageFolders,
  REQUIRE_CONDITIONS,
  splitPackage,
  type Search,
} from './context.ts';
import type { Manifest } from './disk.ts';
import { resolveExports } from './package-maps.ts';
import { resolveInternal } from './packages.ts';

/** Node's resolution of a `require`, extended by archives and DEMANDLOAD_PATH. Gives a path, or `node:name`. */
export function resolveRequire(search: Search, specifier: string, parentFile: string): string {
  if (Module.isBuiltin(specifier)) return specifier.startsWith('node:') ? specifier : `node:${specifier}`;
  const directory = path.dirname(parentFile);
  const isPath = path.isAbsolute(specifier) || /^\.\.?([\\/]|$)/.test(specifier);
  const file = isPath ? findPath(search, directory, specifier) : findInPackages(search, specifier, directory, parentFile);
  if (file?.startsWith('node:')) return file;
  const place = file === undefined ? undefined : search.disk.locate(file);
  if (place?.kind === 'file') return identityOf(file!, place);
  const error = withCode(
    new Error(`Cannot find module '${file ?? specifier}'\nRequire stack:\n- ${parentFile}`),
    'MODULE_NOT_FOUND',
  );
  throw Object.assign(error, { requireStack: [parentFile] });
}

function findPath({ disk }: Search, directory: string, request: string): string | undefined {
  const target = path.resolve(directory, request);
  // An archive that is required by its name stands for the package in it.
  const isFolderOnly = /(^|\/)\.{0,2}$/.test(request) || disk.enter(target)?.inner === '';
  const file = isFolderOnly ? undefined : findFile(disk, [target, ...EXTENSIONS.map((extension) => target + extension)]);
  return file ?? (disk.enter(target) && findMain(disk, target));
}

function findInPackages(search: Search, specifier: string, directory: string, importer: string): string | undefined {
  const { disk } = search;
  const scope = disk.scopeOf(directory);
  if (specifier.startsWith('#') && scope?.data.imports != null) {
    const url = resolveInternal(search, specifier, directory, importer, REQUIRE_CONDITIONS);
    return url.protocol === 'node:' ? url.href : fileURLToPath(url);
  }
  const request = splitPackage(specifier);
  const exported = (manifest: Manifest): string =>
    fileURLToPath(new URL(resolveExports(manifest, request!.subpath, REQUIRE_CONDITIONS, importer), urlOfFile(manifest.path)));
  if (request && scope?.data.name === request.name && scope.data.exports != null) return exported(scope);
  const local = [...packageFolders(directory)].filter((folder) => path.basename(path.dirname(folder)) !== 'node_modules');
  const { globalPaths } = Module as unknown as { globalPaths: string[] };
  for (const folder of [...local, ...globalPaths.map((entry) => path.resolve(entry)), ...extraFolders(search)]) {
    if (!disk.enter(folder)) continue;
    const manifest = request && disk.manifestIn(path.join(folder, request.name));
    const found = manifest?.data.exports != null ? exported(manifest) : findPath(search, folder, specifier);
    if (found !== undefined) return found;
  }
  return undefined;
}
