import path from 'node:path';
import { isRecord } from '../base/is-record.ts';
import { QuickFs } from '../node/quick-fs.ts';
import type { ManifestData } from './manifest.ts';

/**
 * The package.json files of modules that run without a plan, each read once, as Node does. Unlike a `Disk` it notes nothing,
 * enters no archive, and throws for any file that is in the least unusual. Folders are absolute and normalised.
 */
export class Manifests {
  readonly files = new QuickFs();
  readonly #byFolder = new Map<string, ManifestData | undefined>();

  in(folder: string): ManifestData | undefined {
    const known = this.#byFolder.get(folder);
    if (known || this.#byFolder.has(folder)) return known;
    const file = `${folder}${path.sep}package.json`;
    const data: unknown = this.files.kindOf(file) === 'missing' ? undefined : JSON.parse(this.files.textOf(file));
    if (data !== undefined && !isUsual(data)) throw new TypeError(`${file} is left to Node`);
    this.#byFolder.set(folder, data);
    return data;
  }

  /** The one that governs a file. With `isNamed`, one that only sets "type" for a folder is passed over. */
  above(file: string, isNamed = false): ManifestData | undefined {
    for (let end = file.lastIndexOf(path.sep); end >= 0; end = end > 0 ? file.lastIndexOf(path.sep, end - 1) : -1) {
      const folder = file.slice(0, end);
      if (folder.endsWith(`${path.sep}node_modules`)) break;
      const data = this.in(folder);
      if (data && (!isNamed || data.name !== undefined || data.demandload !== undefined)) return data;
    }
    return undefined;
  }

  /** Whether the package of a file declares dual modules, or cannot be read here. */
  mayDeclareDuals(file: string): boolean {
    try {
      const settings = this.above(file, true)?.demandload;
      return isRecord(settings) && settings.dual !== undefined;
    } catch {
      return true;
    }
  }

  forget(): void {
    this.#byFolder.clear();
  }
}

function isUsual(data: unknown): data is ManifestData {
  return isRecord(data) && typeof (data.name ?? '') === 'string' && typeof (data.type ?? '') === 'string';
}
