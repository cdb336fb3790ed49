// What a running program calls with a specifier: `import()`, `import.defer()`, `import.meta.resolve` and `demand()`.
import { fileURLToPath } from 'node:url';
import { mayBeInArchive } from '../archive/paths.ts';
import { codeOf } from '../base/errors.ts';
import { getOrAdd } from '../base/maps.ts';
import { isTypeScript } from '../base/typescript-files.ts';
import type { Resolved } from '../plan/types.ts';
import { hasImportAssertions, jobsBeforeImport } from '../node/features.ts';
import { hasFlag } from '../node/flags.ts';
import { importWithNode, namespaceFromNode, runWithNode } from '../node/loader.ts';
import { emitWarnings, type NodeWarning } from '../node/warnings.ts';
import { attributeError } from '../plan/attributes.ts';
import type { Bindings } from './bindings.ts';
import { lazyNamespace } from './namespace.ts';
import type { Root } from './records.ts';
import { isAsync, type Roots } from './roots.ts';
import type { LoaderHooks, Session } from './session.ts';

const { nextTick } = process;

export function resolvedOf(url: string): Resolved {
  return { url, file: url.startsWith('file:') ? fileURLToPath(url) : undefined };
}

export interface ImportParts {
  session: Session;
  hooks: LoaderHooks;
  roots: Roots;
  bindings: Bindings;
  resolve(specifier: string, parent: Resolved): { target: Resolved; archives: Iterable<string>; warnings?: NodeWarning[] };
}

export class Imports {
  readonly #parts: ImportParts;
  readonly #resolutions = new Map<string, Resolved>();

  constructor(parts: ImportParts) {
    this.#parts = parts;
  }

  /** The modules of these URLs have been unloaded, and their successors may find other files. */
  forget(urls: ReadonlySet<string>): void {
    for (const [key, { url }] of this.#resolutions)
      if (urls.has(url) || urls.has(key.slice(0, key.indexOf(' ')))) this.#resolutions.delete(key);
  }

  #resolve(specifier: string, parent: Resolved, warn: (warnings: NodeWarning[]) => void = emitWarnings): Resolved {
    const supplied = this.#parts.session.supplies.urlFor(specifier, parent.url);
    if (supplied !== undefined) return { url: supplied };
    return getOrAdd(this.#resolutions, `${parent.url} ${specifier}`, () => {
      const { target, archives, warnings = [] } = this.#parts.resolve(specifier, parent);
      for (const archive of archives) this.#parts.hooks.mountArchive(archive);
      if (warnings.length > 0) warn(warnings);
      return target;
    });
  }

  /** Undefined for a failure or a warning that Node's resolver meets too, and reports best. */
  #resolveForImport(specifier: string, parent: Resolved): Resolved | undefined {
    const { file = '' } = parent;
    if (isTypeScript(file) || mayBeInArchive(`${file}/${specifier}/`)) return this.#resolve(specifier, parent);
    let hasWarnings = false;
    try {
      const target = this.#resolve(specifier, parent, () => (hasWarnings = true));
      return hasWarnings ? undefined : target;
    } catch (error) {
      if (codeOf(error)?.startsWith('ERR_DEMANDLOAD')) throw error;
      return undefined;
    }
  }

  resolveForMeta(specifier: string, module: Resolved, otherParent: unknown): string {
    const hasOther = otherParent !== undefined && hasFlag('--experimental-import-meta-resolve');
    const isUrl = typeof otherParent === 'string' || otherParent instanceof URL;
    const parent = hasOther && isUrl ? resolvedOf(`${otherParent}`) : module;
    if ((this.#parts.session.delegation !== undefined || (hasOther && !isUrl)) && parent.file !== undefined) {
      const { exports } = runWithNode('export const { resolve } = import.meta', `${parent.file}.resolve.mjs`, 'module');
      return (exports as { resolve(specifier: string, parent: unknown): string }).resolve(specifier, otherParent);
    }
    try {
      return specifier.startsWith('node:') ? specifier : this.#resolve(specifier, parent).url;
    } catch (error) {
      const { url } = error as { url?: string };
      if (url === undefined) throw error;
      return url;
    }
  }

  /** Finds the root of an `import()`, or has Node's loader carry it out. */
  async #findRoot(
    specifier: string,
    parent: Resolved,
    options: unknown,
    isCaught: boolean,
  ): Promise<Root | { namespace: object }> {
    const { session, roots } = this.#parts;
    const attributes = attributesOf(options);
    const { defers } = session;
    if (jobsBeforeImport === undefined) await new Promise((resolve) => nextTick(resolve));
    else for (let count = 0; count < jobsBeforeImport; count++) await undefined;
    const byNode = async (): Promise<{ namespace: object }> =>
      withoutThen({
        namespace: await importWithNode(session.supplies.urlFor(specifier, parent.url) ?? specifier, parent.url, options),
      });
    if (session.delegation !== undefined) {
      const { composition } = session;
      // The host must be able to replace what it loads, which under hooks it does by new URLs.
      const isUsual = defers && options === undefined && !parent.file?.startsWith(import.meta.dirname);
      return isUsual && composition ? composition.import(specifier, parent.url, isCaught) : byNode();
    }
    const isKnown = Object.keys(attributes ?? {}).every((key) => key === 'type');
    const target = isKnown ? this.#resolveForImport(specifier, parent) : undefined;
    if (!target || session.nativeUrls.has(target.url)) return byNode();
    session.deactivations += Number(!defers);
    try {
      const root = roots.forImport(target, isCaught, defers && options === undefined);
      // A standalone start has found no plan.
      if (session.delegation !== undefined) return byNode();
      const error = attributeError(attributes, root.plan.node(root.index).format, target.url);
      if (error) throw error;
      return withoutThen(root);
    } finally {
      session.deactivations -= Number(!defers);
    }
  }

  async import(request: unknown, parent: Resolved, options: unknown, isCaught: boolean): Promise<object> {
    const specifier = `${request}`;
    const root = await this.#findRoot(specifier, parent, options, isCaught);
    if ('namespace' in root) return root.namespace;
    // Where Node runs a graph at once, it also prints some of the errors that it throws.
    if (isCaught && root.plan.node(root.index).isUnread && this.#parts.session.nativeUrls.has(root.plan.idOf(root.index)))
      await importWithNode(specifier, parent.url);
    try {
      await this.#parts.roots.runAsync(root);
    } catch (error) {
      // Node adds a hint to "require is not defined" and its like, as the error leaves a module: here a facade.
      const mayGetHint = error instanceof ReferenceError && root.plan.node(root.index).format === 'module';
      if (mayGetHint) await importWithNode(specifier, parent.url).catch(() => {});
      throw error;
    }
    return this.#parts.bindings.namespaceOf(root.plan, root.index);
  }

  /** `import.defer()`. A graph with top-level `await` cannot wait, and is run at once. */
  async importDeferred(request: unknown, parent: Resolved, options: unknown): Promise<object> {
    const { roots, bindings } = this.#parts;
    const specifier = `${request}`;
    const root = await this.#findRoot(specifier, parent, options, true);
    if ('namespace' in root) return root.namespace;
    if (isAsync(root)) await roots.runAsync(root);
    return lazyNamespace(() => (isAsync(root) || roots.run(root)) && bindings.namespaceOf(root.plan, root.index), true);
  }

  /** `demand()`: resolves now, and loads at the first look. */
  demand(specifier: string, parent: Resolved): object {
    const { session, roots, bindings } = this.#parts;
    const target = this.#resolve(specifier, parent);
    return lazyNamespace(() => {
      const isForNode = session.delegation !== undefined && !session.composition?.holds(target.url);
      if (isForNode) session.composition?.close();
      if (isForNode || session.nativeUrls.has(target.url)) return namespaceFromNode(target.url);
      const root = roots.forImport(target, true);
      if (root.plan.record(root.index).state !== 'done') roots.run(root);
      return bindings.namespaceOf(root.plan, root.index);
    }, false);
  }
}

/** A promise looks for `then` on the value that it is given, and must not find one on `Object.prototype`. */
function withoutThen<Value extends object>(value: Value): Value {
  return Object.setPrototypeOf(value, null);
}

function attributesOf(options: unknown): Record<string, string> | undefined {
  if (options === undefined) return undefined;
  const isObject = (value: unknown): boolean => Object(value) === value;
  if (!isObject(options)) throw new TypeError('The second argument of import() must be an object');
  const { with: attributes, assert } = options as { with?: object; assert?: object };
  if (attributes !== undefined && !isObject(attributes)) throw new TypeError("The 'with' option must be an object");
  const entries = Object.entries(attributes ?? (hasImportAssertions && assert ? assert : {}));
  if (entries.some(([, value]) => typeof value !== 'string')) throw new TypeError('Import attribute value must be a string');
  return Object.fromEntries(entries);
}
