import path from 'node:path';
import { isArchiveName } from '../../archive/paths.ts';
import { demandloadError, messageOf } from '../../base/errors.ts';
import { foldName } from '../config/ini.ts';
import { kindOf, listFolder, realPath } from '../files.ts';
import type { Entry } from './entries.ts';
import type { CatalogRequest, Watch } from './format.ts';
import { isModuleName } from './module.ts';
import { ProblemError } from './problem.ts';

/** Turns names into paths. */
export class Finder {
  /** For each folder of the search path, the paths that go by each name. */
  readonly #folders: Map<string, string[]>[];
  readonly #request: CatalogRequest;
  readonly #watch: Watch;

  constructor(request: CatalogRequest, watch: Watch) {
    this.#request = request;
    this.#watch = watch;
    this.#folders = request.searchPath.map((folder) => this.#index(folder));
  }

  namesOnSearchPath(): string[] {
    return [...new Set(this.#folders.flatMap((folder) => [...folder.keys()]))].sort();
  }

  /** The groups of paths that could be the extension, best first. Those of one group have an equal claim. */
  *candidates({ name, path: given, base }: Entry): Generator<string[]> {
    if (given) return yield [given];
    for (const folder of this.#folders) yield folder.get(name) ?? [];
    if (base === undefined) return;
    for (const modules of moduleFolders(base)) yield this.#packageIn(modules, name);
    for (const modules of this.#programModules()) yield this.#packageIn(modules, name);
  }

  notFound({ path: given, base }: Entry): ProblemError {
    if (given) {
      const reason = kindOf(given)
        ? 'is not a module, or a folder or archive with a package.json or an index.js'
        : 'does not exist';
      return new ProblemError('NOT_FOUND', `${given} ${reason}`);
    }
    const searchPath = this.#request.searchPath.join(', ') || 'which is empty';
    return new ProblemError('NOT_FOUND', `it is not on the search path (${searchPath}), nor in node_modules from ${base} up`);
  }

  #index(folder: string): Map<string, string[]> {
    const paths = new Map<string, string[]>();
    const files = this.#list(folder).flatMap((file) => {
      return file.startsWith('@') ? this.#list(path.join(folder, file)).map((inner) => `${file}/${inner}`) : [file];
    });
    for (const file of files) {
      const full = path.join(folder, file);
      const hasSuffix = isArchiveName(file) || (isModuleName(file) && !isFolder(full));
      const name = foldName(hasSuffix ? file.slice(0, file.lastIndexOf('.')) : file);
      paths.set(name, [...(paths.get(name) ?? []), full]);
    }
    return paths;
  }

  #list(folder: string): string[] {
    this.#watch(folder);
    try {
      return listFolder(folder)
        .filter((file) => !/^\.|^node_modules$|\.d\.[cm]?ts$/.test(file))
        .sort();
    } catch (cause) {
      throw demandloadError('ERR_DEMANDLOAD_HOST_OPTION', `Cannot list ${folder} on the search path: ${messageOf(cause)}`, {
        cause,
      });
    }
  }

  /** Watches a missing node_modules as one path, however many names are looked for in it. */
  #packageIn(modules: string, name: string): string[] {
    if (kindOf(modules)) return [path.join(modules, name)];
    this.#watch(modules);
    return [];
  }

  /** An installed command is a link in some bin folder, and its packages lie by the link's target. */
  #programModules(): string[] {
    const { script } = this.#request;
    if (script === undefined) return [];
    this.#watch(script);
    return moduleFolders(path.dirname(realPath(script)));
  }
}

function isFolder(file: string): boolean {
  try {
    return kindOf(file) === 'folder';
  } catch {
    // It is reported when the extension is inspected, as a fault of that one alone.
    return false;
  }
}

function moduleFolders(folder: string): string[] {
  const own = path.basename(folder) === 'node_modules' ? [] : [path.join(folder, 'node_modules')];
  return folder === path.dirname(folder) ? own : [...own, ...moduleFolders(path.dirname(folder))];
}
