// Tells, without loading any part, whether a module that is left to Node needs anything of demandload.
import path from 'node:path';
import { mayBeInArchive } from '../archive/paths.ts';
import { installedPackageOf } from '../base/installed.ts';
import { getOrAdd } from '../base/maps.ts';
import { isTypeScript } from '../base/typescript-files.ts';
import { governedPackageOf } from '../dual/linking.ts';
import { readBytes, realFs, scratch } from '../node/fs.ts';
import type { Environment } from '../scan/reader.ts';

const ARCHIVE = /\.(zip|vsix|asar)\b/i;
const INTO_ARCHIVE = /\.(zip|vsix|asar)\//i;
const COMPUTED_IMPORT = /\bimport\s*\((?!\s*(['"])[^'"\n]*\1\s*[,)])/;

type Demands = Omit<Environment, 'store'>;

export class Needs {
  readonly #session: Demands;
  /** By folder: whether it lies in a package that may declare dual modules. */
  readonly #declares = new Map<string, boolean>();

  constructor(session: Demands) {
    this.#session = session;
  }

  toResolve(specifier: string, parent = ''): boolean {
    const { searchPath } = this.#session.settings;
    return searchPath.length > 0 || mayBeInArchive(`${specifier}/`) || mayBeInArchive(parent) || isTypeScript(parent);
  }

  toLoad(file: string): boolean {
    const { transforms, settings, governed } = this.#session;
    return (
      transforms.length + settings.transforms.length > 0 ||
      isTypeScript(file) ||
      mayBeInArchive(file) ||
      governedPackageOf(file, governed) !== undefined ||
      this.#mayDeclareDuals(installedPackageOf(file)?.folder ?? path.dirname(file))
    );
  }

  /** Whether this text may go on to import from an archive. `file` is absent for the command line. */
  mayImportArchive(text: string, file?: string): boolean {
    const folder = file && installedPackageOf(file)?.folder;
    if (folder && folder !== this.#session.ownPackage) return INTO_ARCHIVE.test(text);
    return ARCHIVE.test(text) || COMPUTED_IMPORT.test(text);
  }

  #mayDeclareDuals(folder: string): boolean {
    return getOrAdd(this.#declares, folder, () => {
      const text = manifestIn(folder);
      if (text?.includes('"dual"')) return true;
      const parent = path.dirname(folder);
      return !text?.includes('"name"') && parent !== folder && this.#mayDeclareDuals(parent);
    });
  }
}

export function hasImportDefer(text: string): boolean {
  return text.includes('defer') && /\bimport\s*\.?\s*defer\b/.test(text);
}

function manifestIn(folder: string): string | undefined {
  const file = path.join(folder, 'package.json');
  try {
    return realFs.statSync(file, { throwIfNoEntry: false }) && readBytes(file, scratch).toString('latin1');
  } catch {
    return undefined;
  }
}
