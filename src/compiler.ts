// The part 'compiler': all that a cold start needs and a warm one does not.
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { mayBeInArchive } from './archive/paths.ts';
import type { Store } from './cache/store.ts';
import type { Probes } from './cache/watched.ts';
import type { Settings } from './config/settings.ts';
import type { RegisteredTransform } from './config/transforms.ts';
import { demandloadError, messageOf } from './errors.ts';
import { buildPlan } from './plan/build.ts';
import { encodePlan } from './plan/encoding.ts';
import { fileOf, type PlanNode, type PlanRequest } from './plan/types.ts';
import type { Disk } from './resolve/disk.ts';
import { urlOfFile, type Resolved } from './resolve/import.ts';
import { resolveRequire } from './resolve/require.ts';
import { rewriteCommonJs } from './rewrite/commonjs.ts';
import { rewriteModule } from './rewrite/module.ts';
import type { Rewritten } from './rewrite/types.ts';
import { closureOf } from './scan/closure.ts';
import { Content } from './scan/content.ts';
import { GraphScan } from './scan/graph.ts';
import { activate, loadTransforms } from './scan/transforms.ts';
import { Unit } from './scan/unit.ts';
import { Units } from './scan/units.ts';

export { closureOf };
export { Tables } from './scan/tables.ts';
export { applyTransform } from './scan/transforms.ts';
export { withoutDefer } from './syntax/shape.ts';
export { exportedNames } from './plan/exports.ts';

export interface Environment {
  store: Store;
  settings: Settings;
  /** Those that the program registered. */
  transforms: RegisteredTransform[];
  /** The packages whose addons the policy must guard. */
  governed: string[];
}

/** By file: a transform's module is run once. */
const configuredTransforms = new Map<string, RegisteredTransform[]>();

export function openUnits({ store, settings, transforms }: Environment): Units {
  const units = new Units(store, settings.searchPath);
  const configured = settings.transforms.flatMap((specifier) => {
    const file = findTransform(units, specifier, settings);
    const digests = closureOf(units, [units.load({ url: urlOfFile(file), file }, 'require')]).map((unit) => unit.content?.digest);
    if (!configuredTransforms.has(file)) configuredTransforms.set(file, loadTransforms(file, settings.base, digests.join()));
    return configuredTransforms.get(file)!;
  });
  return new Units(store, settings.searchPath, [...configured, ...transforms].map(activate), units.disk);
}

function findTransform(units: Units, specifier: string, { base, origins }: Settings): string {
  try {
    return resolveRequire(units, specifier, path.join(base, 'package.json'));
  } catch (cause) {
    const message = `The transform "${specifier}" in ${origins.transforms} was not found: ${messageOf(cause).split('\n')[0]}`;
    throw demandloadError('ERR_DEMANDLOAD_TRANSFORM', message);
  }
}

export function makePlan(request: PlanRequest, environment: Environment): { bytes: Buffer; probes: Probes } {
  const units = openUnits(environment);
  const { kind, mode, isCaught } = request;
  const root = units.load(locateRoot(units, request), kind === 'import' ? 'import' : 'require', kind === 'entry');
  const graph = new GraphScan(units, environment.settings, request).scan(root);
  const plan = buildPlan(graph, { mode, isCaught, isImported: kind === 'import' }, [...units.disk.archives]);
  return { bytes: encodePlan(plan), probes: units.disk.probes.finish() };
}

function locateRoot(units: Units, { kind, url, file }: PlanRequest): Resolved {
  if (kind !== 'entry') return { url: url ?? urlOfFile(file!), file };
  // Node has already found an entry that is a file on disk, and followed links as its flags say.
  const isFound = units.disk.locate(file!)?.kind === 'file' && !mayBeInArchive(`${file}/`);
  const entry = isFound ? file! : resolveRequire(units, file!, file!);
  return { url: urlOfFile(entry), file: entry };
}

/** A module's text as it was when its plan was made. */
export function contentOf(node: PlanNode, environment: Environment): Content {
  const content: Content = Content.of(node.digest!, environment.store, () => {
    const file = fileOf(node);
    const url = node.format === 'module' || file === undefined ? node.id : urlOfFile(file);
    // If the file is as it was, reading it again hands this very content a new way to its text.
    const isReadAs = (isEntry: boolean): boolean =>
      openUnits(environment).load({ url, file }, 'require', isEntry).content === content;
    if (isReadAs(false) || isReadAs(true)) return content.text;
    throw demandloadError(
      'ERR_DEMANDLOAD_CHANGED',
      `${file} has changed since the program started, and the cache no longer holds its earlier text`,
    );
  });
  return content;
}

/** Undefined if the parser cannot read the module. */
export function rewrite(node: PlanNode, environment: Environment): Rewritten | undefined {
  const source = contentOf(node, environment).source(node.format as 'module' | 'commonjs');
  return source && (node.format === 'module' ? rewriteModule(source) : rewriteCommonJs(source));
}

/** The ES modules that these specifiers load; null if one of them may already have loaded others through `import()`. */
export function staticImports(specifiers: string[], directoryUrl: string, disk: Disk, { store }: Environment): string[] | null {
  const units = new Units(store, [], [], disk);
  const roots = specifiers.map((specifier) =>
    units.find({ url: directoryUrl, file: fileURLToPath(directoryUrl) }, specifier, 'import'),
  );
  const isOwn = (unit: Unit): boolean => unit.file?.startsWith(import.meta.dirname + path.sep) === true;
  const loaded = closureOf(
    units,
    roots.filter((root) => root instanceof Unit),
    false,
  );
  // A module that imports demandload/register has not begun to run.
  const isWaiting = (unit: Unit): boolean =>
    unit.shape?.requests.some(({ specifier }) => specifier === 'demandload/register') === true;
  const mayHaveImported = (unit: Unit): boolean =>
    !isOwn(unit) && !isWaiting(unit) && /\bimport\s*\(/.test(unit.content?.text ?? '');
  if (roots.some((root) => root instanceof Error) || loaded.some((unit) => unit.error !== undefined || mayHaveImported(unit)))
    return null;
  return loaded.filter((unit) => unit.format === 'module').map((unit) => unit.id);
}
