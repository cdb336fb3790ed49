// Tells, without loading any part, whether a module that is left to Node needs anything of demandload.
import { mayBeInArchive } from '../archive/paths.ts';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { installedPackageOf } from '../base/installed.ts';
import { isTypeScript } from '../base/typescript-files.ts';
import { governedPackageOf } from '../dual/linking.ts';
import type { Environment } from '../seam/reader.ts';
import { Manifests } from '../resolve/manifests.ts';
import { namesSource } from '../resolve/sources.ts';

const ARCHIVE = /\.(zip|vsix|asar)\b/i;
const INTO_ARCHIVE = /\.(zip|vsix|asar)\//i;
const PLAIN_IMPORT = /\b(?:import|export)\b[\w$\s,{}*]*\bfrom\s*(['"])(node:\w+|\.\.?\/[\w./-]+)\1/g;
const MODULE_SYNTAX = /(^|[;}])\s*(import|export)(\s+\w|\s*[{*'"])/m;
const COMPUTED_IMPORT = /\bimport\s*\((?!\s*(['"])[^'"\n]*\1\s*[,)])/;

type Demands = Omit<Environment, 'store'>;

export class Needs {
  readonly #session: Demands;
  readonly #manifests: Manifests;

  constructor(session: Demands, manifests = new Manifests()) {
    this.#session = session;
    this.#manifests = manifests;
  }

  toResolve(specifier: string, parent = ''): boolean {
    const { searchPath } = this.#session.settings;
    return (
      searchPath.length > 0 ||
      mayBeInArchive(`${specifier}/`) ||
      mayBeInArchive(parent) ||
      isTypeScript(parent) ||
      meansSource(specifier, parent)
    );
  }

  toLoad(file: string): boolean {
    const { transforms, settings, governed } = this.#session;
    return (
      transforms.length + settings.transforms.length > 0 ||
      isTypeScript(file) ||
      mayBeInArchive(file) ||
      governedPackageOf(file, governed) !== undefined ||
      this.#manifests.mayDeclareDuals(file)
    );
  }

  /** Whether this text may go on to import from an archive. `file` is absent for the command line. */
  mayImportArchive(text: string, file?: string): boolean {
    const folder = file && installedPackageOf(file)?.folder;
    if (folder && folder !== this.#session.ownPackage) return INTO_ARCHIVE.test(text);
    return ARCHIVE.test(text) || COMPUTED_IMPORT.test(text);
  }

  /** Whether an ES module, such as a package's for `module-sync`, surely imports no other, and nothing that has needs. */
  isLoneModule(file: string, text: string): boolean {
    const isCommon = (target: string): boolean =>
      /\.c?js$/.test(target) &&
      !this.toLoad(target) &&
      this.#manifests.above(target)?.type !== 'module' &&
      !mayBeModule(this.#manifests.files.textOf(target));
    try {
      const rest = text.replace(PLAIN_IMPORT, (statement, _, specifier: string) =>
        specifier.startsWith('node:') || isCommon(path.resolve(file, '..', specifier)) ? '' : statement,
      );
      return !/\b(import|from)\b/.test(rest) && !this.toLoad(file) && !this.toResolve(file, file);
    } catch {
      return false;
    }
  }
}

/** Whether an import, or the entry, names a file that has a TypeScript source. Either argument may be a URL. */
export function meansSource(specifier: string, parent = ''): boolean {
  try {
    const [request, importer] = [specifier, parent].map((name) => (name.startsWith('file:') ? fileURLToPath(name) : name));
    if (request.startsWith('.') && installedPackageOf(importer)) return false;
    return namesSource(request, importer);
  } catch {
    return false;
  }
}

export function mayBeModule(text: string): boolean {
  return MODULE_SYNTAX.test(text);
}
