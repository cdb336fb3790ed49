// Finds the usual kinds of request that no plan holds, in a fraction of Node's time. For any other it has no answer.
import { isRecord } from '../base/is-record.ts';
import { EXTENSIONS, IMPORT_CONDITIONS, REQUIRE_CONDITIONS } from './context.ts';
import type { Manifests } from './manifests.ts';

const PLAIN_TARGET = /^\.(\/(?!node_modules(\/|$))[\w@-][\w@.-]*)+$/i;

/** A path without links; `null` where Node would look further, and undefined where only Node can tell. */
type Found = string | null | undefined;

export class QuickSearch {
  readonly #manifests: Manifests;
  readonly #extensions: () => string[];
  /** Those that are no links. */
  readonly #folders = new Set<string>();
  /** By a node_modules and a request. */
  readonly #found = new Map<string, string>();

  /** `extensions` gives those that a `require` tries at the moment. */
  constructor(manifests: Manifests, extensions = (): string[] => EXTENSIONS) {
    this.#manifests = manifests;
    this.#extensions = extensions;
  }

  /** Files may have been replaced. */
  forget(): void {
    this.#manifests.forget();
    this.#folders.clear();
    this.#found.clear();
  }

  /** `parent` is a POSIX path without links, and `paths` are the folders in which packages are looked for. */
  find(request: string, parent: string, paths: string[]): string | undefined {
    try {
      if (request.startsWith('./') || request.startsWith('../'))
        return this.#fileOrFolder(parent.slice(0, parent.lastIndexOf('/')), request) ?? undefined;
      return './#'.includes(request[0]) || request.includes('%') || request.includes('\\')
        ? undefined
        : this.#findPackage(request, parent, paths);
    } catch {
      return undefined;
    }
  }

  /** The same for an `import`, which adds no extension and takes no "main" of a folder. */
  findImport(specifier: string, parent: string): string | undefined {
    try {
      const steps = parent.split('/').slice(1, -1);
      const folder = /^[\w@.][\w@./-]*$/.test(specifier) ? this.#walk('', steps) : undefined;
      if (!folder) return undefined;
      if (specifier.startsWith('.')) return /^\.\.?\//.test(specifier) ? this.#fileAt(folder, specifier) : undefined;
      const paths = ['', ...steps].map((_, at, all) => `${all.slice(0, all.length - at).join('/')}/node_modules`);
      return this.#findPackage(specifier, parent, paths, true);
    } catch {
      return undefined;
    }
  }

  #findPackage(request: string, parent: string, paths: string[], isImport = false): string | undefined {
    const [name] = /^(@[^/]+\/)?[^./][^/]*/.exec(request) ?? [];
    const scope = this.#manifests.above(parent);
    if (name === undefined || request.includes('/.')) return undefined;
    if (scope?.exports != null && `${request}/`.startsWith(`${scope.name}/`)) return undefined;
    for (const modules of paths) {
      const base = this.#enterAny(modules, parent);
      if (base === null) continue;
      if (base === undefined) return undefined;
      if (isImport) {
        const root = this.#walk(base, name.split('/'));
        if (root === null) continue;
        const exports = root && this.#manifests.in(root)?.exports;
        return root && exports != null
          ? this.#exported(root, exports, `.${request.slice(name.length)}`, IMPORT_CONDITIONS)
          : undefined;
      }
      const known = this.#found.get(`${base}/${request}`);
      const found = known && this.#manifests.files.kindOf(known) === 'file' ? known : this.#inPackage(base, name, request);
      if (found) this.#found.set(`${base}/${request}`, found);
      if (found !== null) return found;
    }
    return undefined;
  }

  #inPackage(base: string, name: string, request: string): Found {
    const root = this.#walk(base, name.split('/'));
    if (root === undefined) return undefined;
    const exports = root === null ? undefined : this.#manifests.in(root)?.exports;
    return root === null || exports == null
      ? this.#fileOrFolder(base, request)
      : this.#exported(root, exports, `.${request.slice(name.length)}`, REQUIRE_CONDITIONS);
  }

  #exported(root: string, exports: unknown, subpath: string, conditions: string[]): string | undefined {
    const keys = isRecord(exports) ? Object.keys(exports) : [];
    const subpaths = keys.filter((key) => key.startsWith('.')).length;
    if (subpath.includes('*') || subpath.endsWith('/') || (subpaths === 0 ? subpath !== '.' : subpaths < keys.length))
      return undefined;
    const target = targetOf(subpaths > 0 && isRecord(exports) ? exports[subpath] : exports, conditions);
    return target ? this.#fileAt(root, target) : undefined;
  }

  #fileAt(base: string, request: string): string | undefined {
    const file = this.#place(base, request);
    return file && this.#manifests.files.kindOf(file) === 'file' ? file : undefined;
  }

  #fileOrFolder(base: string, request: string, isMain = false): Found {
    const target = this.#place(base, request);
    if (!target) return target;
    const kind = this.#manifests.files.kindOf(target);
    if (kind === 'file' || kind === 'other') return kind === 'file' ? target : undefined;
    const extended = this.#withExtension(target);
    if (extended !== null || kind === 'missing') return extended;
    const main = isMain ? undefined : this.#manifests.in(target)?.main;
    if (main === undefined || main === '') return this.#withExtension(`${target}/index`);
    // Node warns of a "main" that leads nowhere, or fails.
    return (typeof main === 'string' && this.#fileOrFolder(target, main, true)) || undefined;
  }

  #withExtension(stem: string): Found {
    for (const extension of this.#extensions()) {
      const kind = this.#manifests.files.kindOf(stem + extension);
      if (kind === 'file' || kind === 'other') return kind === 'file' ? stem + extension : undefined;
    }
    return null;
  }

  /** The last step of the result has not been looked at. */
  #place(base: string, request: string): Found {
    const steps = request.split('/');
    const name = steps.pop();
    if (!name || name === '.' || name === '..' || request.includes('\0')) return undefined;
    const folder = this.#walk(base, steps);
    // Node takes `missing/..` out of a path before it looks.
    if (folder === null && steps.includes('..')) return undefined;
    return typeof folder === 'string' ? `${folder}/${name}` : folder;
  }

  #walk(base: string, steps: string[]): Found {
    let folder: Found = base;
    for (let at = 0; at < steps.length && typeof folder === 'string'; at++) {
      if (steps[at] === '..') folder = folder.slice(0, folder.lastIndexOf('/'));
      else if (steps[at] !== '.') folder = steps[at] ? this.#enter(`${folder}/${steps[at]}`) : undefined;
    }
    return folder;
  }

  /** The usual ones lie beside a folder above `parent`. One that the program has named may have links on its way. */
  #enterAny(modules: string, parent: string): Found {
    if (modules.endsWith('/node_modules') && parent.startsWith(modules.slice(0, -'node_modules'.length)))
      return this.#enter(modules);
    return modules.startsWith('/') && !modules.includes('/.') ? this.#walk('', modules.split('/').slice(1)) : undefined;
  }

  #enter(folder: string): Found {
    if (this.#folders.has(folder)) return folder;
    const kind = this.#manifests.files.kindOf(folder);
    if (kind !== 'directory') return kind === 'missing' ? null : undefined;
    this.#folders.add(folder);
    return folder;
  }
}

function targetOf(entry: unknown, conditions: string[]): Found {
  if (typeof entry === 'string') return PLAIN_TARGET.test(entry) ? entry : undefined;
  if (!isRecord(entry)) return undefined;
  const keys = Object.keys(entry);
  // Node refuses a key that is a number, and such a key comes first.
  if (/^\d/.test(keys[0] ?? '')) return undefined;
  for (const condition of keys) {
    const target = condition === 'default' || conditions.includes(condition) ? targetOf(entry[condition], conditions) : null;
    if (target !== null) return target;
  }
  return null;
}
