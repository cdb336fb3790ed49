// Most requires that no plan holds name a `.js` file by a relative path. This finds such a file in a third of Node's time.
import path from 'node:path';
import { realFs } from '../node/fs.ts';
import { Loader, type CommonModule } from '../node/loader.ts';

const QUIET = { throwIfNoEntry: false } as const;

export class RelativeSearch {
  /** Folders below a module's own that are no links. */
  readonly #folders = new Set<string>();

  /** What Node would find, with its loader unpatched. Undefined where only Node can tell. */
  find(request: string, parent: CommonModule): string | undefined {
    // Node has followed every link on the way to a module that it has loaded, the entry perhaps aside.
    if (parent.id === '.' || Loader._cache[parent.filename] !== parent || path.sep !== '/') return undefined;
    const steps = request.split('/');
    const name = steps.pop();
    let folder = parent.filename.slice(0, parent.filename.lastIndexOf('/'));
    if (!name || name === '.' || name === '..') return undefined;
    try {
      for (const step of steps) {
        if (step === '..') folder = folder.slice(0, folder.lastIndexOf('/'));
        else if (step !== '.' && (!step || !this.#isFolder((folder = `${folder}/${step}`)))) return undefined;
      }
      const file = `${folder}/${name}`;
      const exact = realFs.lstatSync(file, QUIET);
      if (exact && !exact.isDirectory()) return exact.isFile() ? file : undefined;
      return realFs.lstatSync(`${file}.js`, QUIET)?.isFile() ? `${file}.js` : undefined;
    } catch {
      return undefined;
    }
  }

  #isFolder(folder: string): boolean {
    if (!this.#folders.has(folder) && realFs.lstatSync(folder, QUIET)?.isDirectory()) this.#folders.add(folder);
    return this.#folders.has(folder);
  }
}
