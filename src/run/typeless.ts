import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { RootRequest } from '../plan/types.ts';
import { hasSyncHooks } from '../node/features.ts';
import { isOwnScript } from '../plan/encoding.ts';
import type { Plan } from './records.ts';
import type { Session } from './session.ts';

/** Gives Node's warning, once for each package.json, about imported files that only their syntax shows to be ES modules. */
export class TypelessPackages {
  readonly #session: Session;
  readonly #warned = new Set<string>();

  constructor(session: Session) {
    this.#session = session;
  }

  check(plan: Plan, { kind }: RootRequest): void {
    const root = plan.idOf(0);
    if (!root.startsWith('file:') || root.includes('/node_modules/')) return;
    const urls = plan.ownScripts.filter((url) => isOwnScript(url) && (kind !== 'require' || url !== root));
    if (urls.length === 0) return;
    const folders = [...new Set(urls.map(folderOf))];
    const manifests = this.#session.remember(`typeless ${folders.join()}`, (disk) =>
      folders.map((folder) => {
        const scope = disk.scopeOf(path.resolve(fileURLToPath(folder)));
        return scope && scope.data.type !== 'module' ? scope.path : null;
      }),
    );
    manifests.forEach((manifest, at) => {
      if (manifest === null || this.#warned.size === this.#warned.add(manifest).size) return;
      const url = urls.find((candidate) => folderOf(candidate) === folders[at]);
      // Node 20 finds the syntax of the entry's facade in the same way, and so warns by itself.
      if (url === root && kind === 'entry' && !hasSyncHooks) return;
      process.emitWarning(
        `Module type of ${url} is not specified and it doesn't parse as CommonJS.\n` +
          'Reparsing as ES module because module syntax was detected. This incurs a performance overhead.\n' +
          `To eliminate this warning, add "type": "module" to ${manifest}.`,
        { code: 'MODULE_TYPELESS_PACKAGE_JSON' },
      );
    });
  }
}

function folderOf(url: string): string {
  return url.slice(0, url.split('?', 1)[0].lastIndexOf('/') + 1);
}
