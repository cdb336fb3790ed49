// Finds the file in which tsc would read the types of a module. That is often not the file that runs.
import Module from 'node:module';
import path from 'node:path';
import { isTypeScript } from '../base/typescript-files.ts';
import { findFile, mainOf, packageFolders, type Search } from './context.ts';
import type { Disk } from './disk.ts';
import { fileOfUrl, locatePackage, resolveBare, type Asker } from './packages.ts';
import { tsconfigOf } from './tsconfig/find.ts';
import { RELATIVE, unbuiltSourceOf } from './typescript.ts';

const CONDITIONS = [
  ['types', 'node', 'import'],
  ['types', 'node', 'require'],
];

/** A TypeScript source or a declaration file. Without `entersPackages`, only paths and aliases are followed. */
export function findDeclarations(
  search: Search,
  specifier: string,
  importer: string,
  entersPackages: boolean,
): string | undefined {
  const { disk } = search;
  const directory = path.dirname(importer);
  const inOrder = (targets: string[]): string | undefined =>
    firstOf(targets, (target) => findAt(disk, path.resolve(directory, target)));
  if (RELATIVE.test(specifier) || path.isAbsolute(specifier)) return inOrder([specifier]);
  if (Module.isBuiltin(specifier)) {
    const name = `@types/node/${specifier.replace(/^node:/, '')}.d.ts`;
    return entersPackages
      ? findFile(
          disk,
          Array.from(packageFolders(directory), (folder) => path.join(folder, name)),
        )
      : undefined;
  }
  const aliased = inOrder(tsconfigOf(disk, importer)?.aliasesOf(specifier) ?? []);
  if (aliased !== undefined || !(entersPackages || specifier.startsWith('#'))) return aliased;
  const typesPackage = `@types/${specifier.replace(/^@([^/]+)\//, '$1__')}`;
  return firstOf([specifier, typesPackage], (name) =>
    firstOf(CONDITIONS, (conditions) => inOrder(targetsInPackage(search, name, { directory, importer, conditions }))),
  );
}

function firstOf<T>(candidates: T[], find: (candidate: T) => string | undefined): string | undefined {
  for (const candidate of candidates) {
    const file = find(candidate);
    if (file !== undefined) return file;
  }
  return undefined;
}

function targetsInPackage(search: Search, specifier: string, asker: Asker): string[] {
  const warningCount = search.disk.warnings.length;
  try {
    const found = specifier.startsWith('#') ? undefined : locatePackage(search, specifier, asker);
    if (found && search.disk.manifestIn(found.root)?.data.exports == null) return [path.join(found.root, found.subpath)];
    return [fileOfUrl(resolveBare(search, specifier, asker), asker.importer)];
  } catch {
    // If the module is needed at run time, its own resolution says what is wrong.
    return [];
  } finally {
    search.disk.warnings.length = warningCount;
  }
}

function findAt(disk: Disk, target: string): string | undefined {
  const file = findSpelling(disk, target);
  if (file !== undefined) return file;
  const manifest = disk.enter(target) && disk.manifestIn(target);
  const { types, typings } = manifest?.data ?? {};
  const named = [types, typings, mainOf(manifest)].filter((name) => typeof name === 'string');
  return firstOf([...named.flatMap((name) => [name, `${name}/index`]), 'index'], (name) =>
    findSpelling(disk, path.resolve(target, name)),
  );
}

function findSpelling(disk: Disk, target: string, mayBeUnbuilt = true): string | undefined {
  const [, stem, flavour] = /^(.*?)(?:(?:\.d)?\.([cm]?)[jt]sx?)?$/s.exec(target)!;
  const spellings = flavour ? [`.${flavour}ts`, `.d.${flavour}ts`] : ['.ts', '.tsx', '.d.ts'];
  const file = findFile(disk, [...(isTypeScript(target) ? [target] : []), ...spellings.map((extension) => stem + extension)]);
  if (file !== undefined) return disk.require(file).path;
  const source = mayBeUnbuilt && !disk.enter(path.dirname(target)) ? unbuiltSourceOf(disk, target) : undefined;
  return source && findSpelling(disk, source, false);
}

/** The declaration files that a tsconfig.json takes in without an import. The answer depends on the listing of each folder. */
export function findAmbientFiles(disk: Disk, file: string): string[] {
  const config = tsconfigOf(disk, file);
  const below = (folder: string): string[] =>
    disk.list(folder).flatMap((name) => {
      const entry = path.join(folder, name);
      if (/\.d\.[cm]?ts$/.test(name)) return config?.includes(entry) ? entry : [];
      const isSearched = !name.includes('.') && name !== 'node_modules' && config?.sourceOf(entry + path.sep) === undefined;
      const place = isSearched ? disk.locate(entry) : undefined;
      return place?.kind === 'directory' && place.path === entry ? below(entry) : [];
    });
  return config ? below(config.directory) : [];
}
