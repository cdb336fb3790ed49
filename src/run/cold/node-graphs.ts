// The cheapest way to run a graph of installed ES modules is Node's own loader. The linker then adopts them.
import { fileURLToPath } from 'node:url';
import { installedPackageOf } from '../../base/installed.ts';
import { readBytes, scratch } from '../../node/fs.ts';
import { canLinkOnly, linkImportsOf, linkOnly, type LinkRequest } from '../../node/link-only.ts';
import { namespaceFromNode } from '../../node/loader.ts';
import type { Plan } from '../records.ts';
import type { Natives } from '../natives.ts';
import type { Session } from '../session.ts';
import { urlOfFile } from '../../base/urls.ts';
import type { Supplier } from '../../node/module-hooks.ts';

export class NodeGraphs {
  /** Node has linked modules that the linker runs itself after all. An `import()` must not reach those copies. */
  hasStrays = false;
  readonly #session: Session;
  readonly #natives: Natives;
  /** The graphs whose heads have not all run. */
  readonly #running: { heads: Set<string>; urls: string[] }[] = [];

  constructor(session: Session, natives: Natives) {
    this.#session = session;
    this.#natives = natives;
  }

  /** Whether an `import()` must go to the linker, and not to Node's loader, which on Node 20 knows no host's modules. */
  get hidesImports(): boolean {
    return this.hasStrays || !this.#session.supplies.isEmpty;
  }

  /** Node must meet no module that needs something which only demandload has. */
  get isPossible(): boolean {
    const { settings, delegation, governed } = this.#session;
    if (!canLinkOnly || this.hidesImports || delegation !== undefined || !this.#natives.facadeOf) return false;
    return settings.transforms.length + settings.searchPath.length + governed.length === 0;
  }

  /** Returns whether Node has taken the graph below `requests`, which are what `root` imports of it, or `root` itself. */
  take(root: string, requests: LinkRequest[]): boolean {
    const heads = new Set(requests.map(([url]) => url));
    const urls = this.#link(
      (supply) => linkOnly(requests, supply),
      (url) => url !== root || heads.has(root),
    );
    if (!urls) return false;
    for (const url of heads) this.#session.nativeUrls.add(url);
    this.#running.push({ heads, urls });
    return true;
  }

  /**
   * The same for a root that Node's loader has asked for, and goes on to load by itself. All that it imports must be linked
   * before, so that Node has finished with it by the time that anyone else can ask.
   */
  takeBelow(root: string, file: string, text: string): boolean {
    const mayBeTaken = (url: string): boolean => url !== root && installedPackageOf(url) !== undefined;
    if (!this.#link((supply) => linkImportsOf(text, file, supply), mayBeTaken)) return false;
    this.#session.nativeUrls.add(root);
    return true;
  }

  /** Gives the modules that Node has newly linked; undefined if the linker must run them after all. */
  #link(link: (supply: Supplier) => boolean, mayBeTaken: (url: string) => boolean): string[] | undefined {
    const urls: string[] = [];
    const isLinked = link((url) => this.#natives.facadeOf?.(url) ?? void urls.push(url));
    this.hasStrays = !isLinked || !urls.every(mayBeTaken) || mayHaveDuals(urls);
    if (this.hasStrays) return undefined;
    for (const url of urls) this.#session.nativeUrls.add(url);
    return urls;
  }

  /** A head has run. Returns the modules that are thereby known to have run. */
  noteRun(url: string): string[] {
    return this.#running.flatMap(({ heads, urls }) => (heads.delete(url) && heads.size === 0 ? urls : []));
  }

  /**
   * The root of `whole` has failed, and Node has failed with it every module that imports the one which threw. None of those
   * has begun, so the linker can take them back. Returns the one that threw; undefined if that cannot be told.
   */
  takeBack(whole: Plan): string | undefined {
    const importsOf = (index: number): number[] => whole.node(index).imports ?? [];
    let culprit = 0;
    for (let next: number | undefined = 0; next !== undefined; next = importsOf(next).find((other) => hasFailed(whole, other))) {
      // In a cycle, modules that have finished fail too.
      if (whole.node(next).cycle !== undefined) return undefined;
      culprit = next;
    }
    const above = new Set([culprit]);
    for (let count = 0; count < above.size;) {
      count = above.size;
      whole.ids.forEach((_, index) => importsOf(index).some((other) => above.has(other)) && above.add(index));
    }
    for (const index of above) if (index !== culprit) this.#session.nativeUrls.delete(whole.idOf(index));
    return whole.idOf(culprit);
  }
}

/** Ask in the order of the imports, and no further than the first failure: those have all run. */
function hasFailed(plan: Plan, index: number): boolean {
  const { id, format } = plan.node(index);
  try {
    if (format === 'module' || format === 'commonjs') namespaceFromNode(format === 'module' ? id : urlOfFile(id));
    return false;
  } catch {
    return true;
  }
}

function mayHaveDuals(urls: string[]): boolean {
  const folders = new Set(urls.flatMap((url) => installedPackageOf(url)?.folder ?? []));
  return [...folders].some((folder) => {
    try {
      return readBytes(fileURLToPath(`${folder}/package.json`), scratch)
        .toString('latin1')
        .includes('"dual"');
    } catch {
      return false;
    }
  });
}
