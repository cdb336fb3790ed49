import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { mayBeInArchive } from '../archive/paths.ts';
import { demandloadError, messageOf } from '../base/errors.ts';
import { getOrAdd } from '../base/maps.ts';
import { isTypeScript } from '../base/typescript-files.ts';
import { urlOfFile } from '../base/urls.ts';
import { REAL_FILES, type FileView } from '../cache/file-view.ts';
import { foldProbes } from '../cache/folded-probes.ts';
import { checksumInDigest } from '../cache/shipped-format.ts';
import type { Outdated } from '../cache/watched.ts';
import type { Settings } from '../config/settings.ts';
import type { RegisteredTransform } from '../config/transforms.ts';
import type { Rewritten } from '../plan/code.ts';
import { GLOBAL, ownerOfKey, splitKey } from '../plan/keys.ts';
import { fileOf, type PlanNode, type PlanRequest, type Resolved } from '../plan/types.ts';
import { checksum } from '../node/checksum.ts';
import type { PlainScript } from '../node/plain-script.ts';
import { isWatched, reportToWatcher } from '../node/watch.ts';
import { buildPlan } from './schedule/build.ts';
import { encodePlan } from '../plan/encoding.ts';
import { Disk } from '../resolve/disk.ts';
import { resolveRequire } from '../resolve/require.ts';
import { rewriteUnread } from './rewrite/unread.ts';
import { Findings } from './scan/analysis.ts';
import { closureOf } from './scan/closure.ts';
import type { Content } from './scan/content.ts';
import { GraphScan } from './scan/graph.ts';
import { Library } from './scan/library.ts';
import type { Environment, MadePlan, Revision, ScanOptions, SourceReader } from '../seam/reader.ts';
import { factsOf, revisionOf, withDigests } from './scan/revision.ts';
import { activate, loadTransforms } from './scan/transforms.ts';
import { Unit } from './scan/unit.ts';
import { Units } from './scan/units.ts';
import { warningsOf } from './scan/warnings.ts';
import { requestsForNode } from './scan/for-node.ts';

const { now } = Date;

/** Reads source for one linker: makes its plans, and rewrites its modules. */
export class Compiler implements SourceReader {
  readonly #environment: Environment;
  readonly #files: FileView;
  readonly #library: Library;
  /** By file: a transform's module is run once. */
  readonly #configuredTransforms = new Map<string, RegisteredTransform[]>();
  readonly #findings = new Findings();

  constructor(environment: Environment, files = REAL_FILES) {
    this.#environment = environment;
    this.#files = files;
    this.#library = new Library(environment);
  }

  /** Drops all that was learnt from these texts. */
  forget(digests: ReadonlySet<string>): void {
    const { verdicts, outcomes } = this.#findings;
    this.#library.forget(digests);
    for (const digest of digests) verdicts.delete(digest);
    for (const [stamp, outcome] of outcomes) if (!outcome.deref()) outcomes.delete(stamp);
  }

  openUnits(): Units {
    const { settings, transforms } = this.#environment;
    const units = new Units(this.#library, settings.searchPath, [], new Disk(this.#files));
    const configured = settings.transforms.flatMap((specifier) => {
      const file = findTransform(units, specifier, settings);
      const digests = closureOf(units, [units.load({ url: urlOfFile(file), file }, 'require')]).map(
        (unit) => unit.content?.digest,
      );
      return getOrAdd(this.#configuredTransforms, file, () => loadTransforms(file, settings.base, digests.join()));
    });
    return new Units(this.#library, settings.searchPath, [...configured, ...transforms].map(activate), units.disk);
  }

  makePlan(request: PlanRequest, options: ScanOptions): MadePlan {
    const { earlier, skims = false, isForNode } = options;
    const began = now();
    if (earlier) this.#library.learn(earlier);
    const units = Object.assign(this.openUnits(), { skims, supply: request.supply }, isForNode && { isForNode });
    try {
      return this.#planFrom(units, request, options, began);
    } catch (error) {
      if (isWatched()) reportToWatcher(units.all.flatMap(({ file }) => file ?? []));
      throw error;
    }
  }

  #planFrom(
    units: Units,
    request: PlanRequest,
    { isLeaf, isThorough, skims, evidence, folds }: ScanOptions,
    began: number,
  ): MadePlan {
    const { kind, mode, isCaught } = request;
    const root = units.load(locateRoot(units, request), kind === 'import' ? 'import' : 'require', kind === 'entry');
    const scan = new GraphScan(units, this.#findings, this.#environment.settings, request, isLeaf, evidence);
    const graph = scan.scan(root);
    const plan = buildPlan(graph, { mode, isCaught, isImported: kind === 'import' }, [...units.disk.archives]);
    plan.header.warnings = warningsOf(units, graph);
    plan.header.globalPaths = units.disk.globalPaths;
    const bytes = encodePlan(plan);
    if (skims) return { bytes, probes: units.disk.probes.finishStamps(), forNode: requestsForNode(units, graph) };
    const held = plan.nodes.filter(({ isLeaf }) => !isLeaf);
    for (const { id } of held) keepText(units, units.byId.get(id), isThorough);
    const revision = revisionOf(units, scan, plan);
    const globalsRead = (): string[] =>
      globalPathsIn(graph.numbered.flatMap((vertex) => Object.keys(vertex?.effects.reads ?? {})));
    const probes = units.disk.probes.finish(held.flatMap((node) => fileOf(node) ?? []));
    return { bytes, revision, globalsRead, probes: folds ? foldProbes(probes, began, this.#files) : probes };
  }

  revisePlan(request: PlanRequest, earlier: Outdated, { modules, facts }: Revision): MadePlan | undefined {
    this.#library.learn(earlier);
    const units = Object.assign(this.openUnits(), { supply: request.supply });
    const scan = new GraphScan(units, this.#findings, this.#environment.settings, request, () => false);
    if (factsOf(units, scan, modules) !== facts) return undefined;
    const revised = modules.map((module) => {
      const unit = units.load(module, 'require', module.isEntry);
      keepText(units, unit);
      return { ...module, digest: unit.content?.digest ?? module.digest };
    });
    const { probes } = units.disk;
    probes.include(earlier.probes);
    return {
      bytes: withDigests(
        earlier.content,
        modules.map(({ digest }, index) => [digest, revised[index].digest]),
      ),
      probes: probes.finish(earlier.probes.paths.slice(0, earlier.probes.freshCount)),
      revision: { modules: revised, facts },
    };
  }

  plainScriptOf(node: PlanNode): PlainScript | undefined {
    return this.contentOf(node).plainScript(node.id);
  }

  rewriteUnread(node: PlanNode): Rewritten | undefined {
    const { text, skim } = this.contentOf(node);
    return skim && rewriteUnread(text, skim);
  }

  /** A module as it was when its plan was made. */
  contentOf(node: PlanNode): Content {
    const file = fileOf(node);
    const fail = (): never => {
      throw demandloadError(
        'ERR_DEMANDLOAD_CHANGED',
        `${file} has changed since the program started, and the cache no longer holds its earlier text`,
      );
    };
    if (node.digest === undefined) return fail();
    const content: Content = this.#library.contentOf(node.digest, () => {
      const url = node.format === 'module' || file === undefined ? node.id : urlOfFile(file);
      // If the file is as it was, reading it again hands this very content a new way to its text.
      const isReadAs = (isEntry: boolean): boolean =>
        this.openUnits().load({ url, file }, 'require', isEntry).content === content;
      if (isReadAs(false) || isReadAs(true)) return content.text;
      // A shipped digest begins with the checksum of the file.
      const { disk } = this.openUnits();
      const isAsShipped =
        file === undefined || checksum(disk.bytesAt(disk.locate(file) ?? fail())) === checksumInDigest(content.digest);
      if (isAsShipped) return this.openUnits().load({ url, file }, 'require').text;
      return fail();
    });
    return content;
  }

  textOf(node: PlanNode): string {
    const content = this.contentOf(node);
    if (!node.isUnread) content.keepSource();
    return content.text;
  }

  rewrite(node: PlanNode): Rewritten | undefined {
    return this.contentOf(node).rewritten(node.format === 'module' ? 'module' : 'commonjs');
  }

  /** The ES modules that these specifiers load; null if one of them may already have loaded others through `import()`. */
  staticImports(specifiers: string[], directoryUrl: string, disk: Disk): string[] | null {
    const units = new Units(this.#library, [], [], disk);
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
}

function findTransform(units: Units, specifier: string, { base, origins }: Settings): string {
  try {
    return resolveRequire(units, specifier, path.join(base, 'package.json'));
  } catch (cause) {
    const message = `The transform "${specifier}" in ${origins.transforms} was not found: ${messageOf(cause).split('\n')[0]}`;
    throw demandloadError('ERR_DEMANDLOAD_TRANSFORM', message);
  }
}

function locateRoot(units: Units, request: PlanRequest): Resolved {
  if (request.kind === 'import') return { url: request.url, file: request.file };
  const { kind, file } = request;
  // Node has already found an entry that is a file on disk, and followed links as its flags say.
  const isFound = kind === 'require' || (units.disk.locate(file)?.kind === 'file' && !mayBeInArchive(`${file}/`));
  const found = isFound ? file : resolveRequire(units, file, file);
  return { url: urlOfFile(found), file: found };
}

function keepText(units: Units, unit: Unit | undefined, isThorough = false): void {
  if (!unit || unit.error !== undefined) return;
  unit.content?.keep(unit.format, isThorough, unit.isOwn || units.transforms.length > 0 || isTypeScript(unit.id));
}

function globalPathsIn(keys: string[]): string[] {
  return [...new Set(keys)].flatMap((key) => {
    const [holder, property] = splitKey(key);
    if (property === undefined || ownerOfKey(key) !== undefined || /^(process|node:)/.test(holder)) return [];
    return holder === GLOBAL ? property : `${holder}.${property}`;
  });
}
