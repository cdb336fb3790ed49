import Module from 'node:module';
import type { Remember } from '../archive/memory.ts';
import { loadPart } from '../boot/parts.ts';
import type { LoaderHooks } from '../run/session.ts';
import { LoaderPatches } from '../node/foreign.ts';

/** Node's CommonJS loader and `fs`, as a linker sees them. */
export class NodeHooks extends LoaderPatches implements LoaderHooks {
  readonly #mounted = new Set<string>();
  readonly #remember: Remember;

  constructor(remember: Remember) {
    super();
    this.#remember = remember;
  }

  mountArchive(archive: string): boolean {
    if (this.#mounted.has(archive)) return false;
    const mount = loadPart<typeof import('../archive/mount.ts')>('mount');
    mount.pinArchive(archive);
    if (this.#mounted.add(archive).size > 1) return true;
    this.noteOwn(() => mount.mountArchives(this.#remember));
    Module.syncBuiltinESMExports();
    return true;
  }
}
