import path from 'node:path';
import { isArchiveName } from '../../archive/paths.ts';
import { demandloadError, messageOf } from '../../base/errors.ts';
import { getOrAdd } from '../../base/maps.ts';
import { foldName } from '../config/ini.ts';
import { type Files, realPath } from '../files.ts';
import type { Entry } from './entries.ts';
import type { CatalogRequest } from './format.ts';
import { isModuleName } from './module.ts';
import { ProblemError } from './problem.ts';
import { currentPlatform, parseVersionedName, type VersionedName, withoutPublisher } from './versions.ts';

export interface Candidate {
  path: string;
  /** What its file name says, if it is one version among others. */
  release?: VersionedName;
}

/** One folder of the search path. */
interface Listing {
  /** The paths that go by each name. */
  exact: Map<string, Candidate[]>;
  /** Those that have a version in their names, by name without publisher. */
  versioned: Map<string, Candidate[]>;
  /** One for each extension, whatever its versions. */
  names: Set<string>;
}

/** Turns names into paths. */
export class Finder {
  readonly #folders: Listing[];
  readonly #request: CatalogRequest;
  readonly #files: Files;

  constructor(request: CatalogRequest, files: Files) {
    this.#request = request;
    this.#files = files;
    this.#folders = request.searchPath.map((folder) => this.#index(folder));
  }

  namesOnSearchPath(): string[] {
    return [...new Set(this.#folders.flatMap(({ names }) => [...names]))].sort();
  }

  /** The groups of paths that could be the extension, best first. Within a group only versions decide. */
  *candidates({ name, path: given, base }: Entry): Generator<Candidate[]> {
    if (given) return yield [{ path: given }];
    for (const { exact, versioned } of this.#folders) {
      yield exact.get(name) ?? [];
      yield [...new Set([name, withoutPublisher(name)].flatMap((key) => versioned.get(key) ?? []))];
    }
    if (base === undefined) return;
    for (const modules of moduleFolders(base)) yield this.#packageIn(modules, name);
    for (const modules of this.#programModules()) yield this.#packageIn(modules, name);
  }

  notFound({ path: given, base }: Entry): ProblemError {
    if (given) {
      const reason = this.#files.kindOf(given)
        ? 'is not a module, or a folder or archive with a package.json or an index.js'
        : 'does not exist';
      return new ProblemError('NOT_FOUND', `${given} ${reason}`);
    }
    const searchPath = this.#request.searchPath.join(', ') || 'which is empty';
    return new ProblemError('NOT_FOUND', `it is not on the search path (${searchPath}), nor in node_modules from ${base} up`);
  }

  #index(folder: string): Listing {
    const listing: Listing = { exact: new Map(), versioned: new Map(), names: new Set() };
    const files = this.#list(folder).flatMap((file) => {
      const isScope = file.startsWith('@') && this.#isFolder(path.join(folder, file));
      return isScope ? this.#list(path.join(folder, file)).map((inner) => `${file}/${inner}`) : [file];
    });
    let obsolete: Set<string> | undefined;
    let platform: string | undefined;
    for (const file of files) {
      const full = path.join(folder, file);
      const hasSuffix = isArchiveName(file) || (isModuleName(file) && !this.#isFolder(full));
      const name = foldName(hasSuffix ? file.slice(0, file.lastIndexOf('.')) : file);
      getOrAdd(listing.exact, name, () => []).push({ path: full });
      const release = parseVersionedName(name);
      if (release && (obsolete ??= this.#obsoleteIn(folder)).has(name)) continue;
      const fits = release && (release.platform === undefined || release.platform === (platform ??= currentPlatform()));
      listing.names.add(fits ? release.stem : name);
      if (!fits) continue;
      const candidate = { path: full, release };
      for (const key of new Set([release.stem, withoutPublisher(release.stem)]))
        getOrAdd(listing.versioned, key, () => []).push(candidate);
    }
    return listing;
  }

  /** VS Code removes an uninstalled version at its next start, and until then lists it in this file. */
  #obsoleteIn(folder: string): Set<string> {
    try {
      const file = this.#files.firstFile([path.join(folder, '.obsolete')]);
      const marks: Record<string, unknown> = file ? JSON.parse(this.#files.read(file).toString()) : {};
      return new Set(Object.keys(marks).flatMap((name) => (marks[name] ? foldName(name) : [])));
    } catch {
      // VS Code too passes over a list that it cannot read.
      return new Set();
    }
  }

  #isFolder(file: string): boolean {
    try {
      return this.#files.kindOf(file) === 'folder';
    } catch {
      // It is reported when the extension is inspected, as a fault of that one alone.
      return false;
    }
  }

  #list(folder: string): string[] {
    this.#files.watch(folder);
    try {
      return this.#files
        .list(folder)
        .filter((file) => !/^\.|^node_modules$|\.d\.[cm]?ts$/.test(file))
        .sort();
    } catch (cause) {
      throw demandloadError('ERR_DEMANDLOAD_HOST_OPTION', `Cannot list ${folder} on the search path: ${messageOf(cause)}`, {
        cause,
      });
    }
  }

  /** Watches a missing node_modules as one path, however many names are looked for in it. */
  #packageIn(modules: string, name: string): Candidate[] {
    if (this.#files.kindOf(modules)) return [{ path: path.join(modules, name) }];
    this.#files.watch(modules);
    return [];
  }

  /** An installed command is a link in some bin folder, and its packages lie by the link's target. */
  #programModules(): string[] {
    const { script } = this.#request;
    if (script === undefined) return [];
    this.#files.watch(script);
    return moduleFolders(path.dirname(realPath(script)));
  }
}

function moduleFolders(folder: string): string[] {
  const own = path.basename(folder) === 'node_modules' ? [] : [path.join(folder, 'node_modules')];
  return folder === path.dirname(folder) ? own : [...own, ...moduleFolders(path.dirname(folder))];
}
