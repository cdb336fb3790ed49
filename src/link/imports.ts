// What a running program calls with a specifier: `import()`, `import.defer()`, `import.meta.resolve` and `demand()`.
import { fileURLToPath } from 'node:url';
import { hasImportAssertions } from '../node/features.ts';
import { hasFlag } from '../node/flags.ts';
import { importWithNode, runWithNode } from '../node/loader.ts';
import { loadPart } from '../parts.ts';
import { attributeError } from '../plan/attributes.ts';
import type { Resolved } from '../resolve/import.ts';
import { lazyNamespace, namespaceOf } from './namespace.ts';
import { namespaceFromNode } from './natives.ts';
import { mountArchive } from './planning.ts';
import { findImportRoot, isAsync, runRoot, runRootAsync, type Root } from './roots.ts';
import { session } from './session.ts';

const { nextTick } = process;
const resolutions = new Map<string, Resolved>();

export function resolveImport(specifier: string, parent: Resolved): Resolved {
  const key = `${parent.url} ${specifier}`;
  if (!resolutions.has(key)) {
    const { Disk, resolveImport: resolve } = loadPart('resolver');
    const disk = new Disk();
    resolutions.set(key, resolve({ disk, searchPath: session.settings.searchPath }, specifier, parent));
    for (const archive of disk.archives) mountArchive(archive);
  }
  return resolutions.get(key)!;
}

export function resolvedOf(url: string): Resolved {
  return { url, file: url.startsWith('file:') ? fileURLToPath(url) : undefined };
}

export function resolveForMeta(specifier: string, module: Resolved, otherParent: unknown): string {
  const parent =
    otherParent !== undefined && hasFlag('--experimental-import-meta-resolve') ? resolvedOf(`${otherParent}`) : module;
  if (session.delegation !== undefined && parent.file !== undefined) {
    const { exports } = runWithNode('export const { resolve } = import.meta', `${parent.file}.resolve.mjs`, 'module');
    return (exports as { resolve(specifier: string): string }).resolve(specifier);
  }
  try {
    return specifier.startsWith('node:') ? specifier : resolveImport(specifier, parent).url;
  } catch (error) {
    const { url } = error as { url?: string };
    if (url === undefined) throw error;
    return url;
  }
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

/** Finds the root of an `import()`; undefined if it is for Node's loader. */
async function findDynamicRoot(
  specifier: string,
  parent: Resolved,
  options: unknown,
  isCaught: boolean,
): Promise<Root | undefined> {
  const attributes = attributesOf(options);
  const { defers } = session;
  // Under Node an import is never finished before the callbacks that are already queued.
  await new Promise((resolve) => nextTick(resolve));
  if (session.delegation !== undefined) return undefined;
  const target = resolveImport(specifier, parent);
  if (session.nativeUrls.has(target.url)) return undefined;
  session.deactivations += Number(!defers);
  try {
    const root = findImportRoot(target, isCaught);
    const { format } = root.plan.node(root.index);
    const error = attributeError(attributes, format, target.url);
    if (error) throw error;
    return root;
  } finally {
    session.deactivations -= Number(!defers);
  }
}

export async function importModule(request: unknown, parent: Resolved, options: unknown, isCaught: boolean): Promise<object> {
  const specifier = `${request}`;
  const root = await findDynamicRoot(specifier, parent, options, isCaught);
  if (!root) return importWithNode(specifier, parent.url, options);
  await runRootAsync(root);
  return namespaceOf(root.plan, root.index);
}

/** `import.defer()`. A graph with top-level `await` cannot wait, and is run at once. */
export async function importDeferred(request: unknown, parent: Resolved, options: unknown): Promise<object> {
  const specifier = `${request}`;
  const root = await findDynamicRoot(specifier, parent, options, true);
  if (!root) return importWithNode(specifier, parent.url, options);
  if (isAsync(root)) await runRootAsync(root);
  return lazyNamespace(() => (isAsync(root) || runRoot(root)) && namespaceOf(root.plan, root.index), true);
}

/** `demand()`: resolves now, and loads at the first look. */
export function demandModule(specifier: string, parent: Resolved): object {
  const target = resolveImport(specifier, parent);
  return lazyNamespace(() => {
    if (session.delegation !== undefined || session.nativeUrls.has(target.url)) return namespaceFromNode(target.url);
    const root = findImportRoot(target, true);
    if (root.plan.record(root.index).state !== 'done') runRoot(root);
    return namespaceOf(root.plan, root.index);
  }, false);
}
