import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { mayBeInArchive } from '../archive/paths.ts';
import { demandloadError, messageOf } from '../base/errors.ts';
import { getOrAdd } from '../base/maps.ts';
import { urlOfFile } from '../base/urls.ts';
import type { FileView } from '../cache/file-view.ts';
import type { Settings } from '../config/settings.ts';
import type { RegisteredTransform } from '../config/transforms.ts';
import type { Rewritten } from '../model/code.ts';
import { fileOf, type PlanNode, type PlanRequest, type Resolved } from '../model/plan.ts';
import type { Probes } from '../model/probes.ts';
import { buildPlan } from '../plan/build.ts';
import { encodePlan } from '../plan/encoding.ts';
import { Disk } from '../resolve/disk.ts';
import { resolveRequire } from '../resolve/require.ts';
import { rewriteCommonJs } from '../rewrite/commonjs.ts';
import { rewriteModule } from '../rewrite/module.ts';
import { Findings } from './analysis.ts';
import { closureOf } from './closure.ts';
import type { Content } from './content.ts';
import { GraphScan } from './graph.ts';
import { Library } from './library.ts';
import type { Environment, SourceReader } from './reader.ts';
import { activate, loadTransforms } from './transforms.ts';
import { Unit } from './unit.ts';
import { Units } from './units.ts';

/** Reads source for one linker: makes its plans, and rewrites its modules. */
export class Compiler implements SourceReader {
  readonly #environment: Environment;
  readonly #files: FileView | undefined;
  readonly #library: Library;
  /** By file: a transform's module is run once. */
  readonly #configuredTransforms = new Map<string, RegisteredTransform[]>();
  readonly #findings = new Findings();

  /** Without `files`, it reads the disk. */
  constructor(environment: Environment, files?: FileView) {
    this.#environment = environment;
    this.#files = files;
    this.#library = new Library(environment);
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

  makePlan(request: PlanRequest): { bytes: Buffer; probes: Probes } {
    const units = this.openUnits();
    const { kind, mode, isCaught } = request;
    const root = units.load(locateRoot(units, request), kind === 'import' ? 'import' : 'require', kind === 'entry');
    const graph = new GraphScan(units, this.#findings, this.#environment.settings, request).scan(root);
    const plan = buildPlan(graph, { mode, isCaught, isImported: kind === 'import' }, [...units.disk.archives]);
    return { bytes: encodePlan(plan), probes: units.disk.probes.finish() };
  }

  /** A module as it was when its plan was made. */
  contentOf(node: PlanNode): Content {
    const file = fileOf(node);
    const changed = (): Error =>
      demandloadError(
        'ERR_DEMANDLOAD_CHANGED',
        `${file} has changed since the program started, and the cache no longer holds its earlier text`,
      );
    if (node.digest === undefined) throw changed();
    const content: Content = this.#library.contentOf(node.digest, () => {
      const url = node.format === 'module' || file === undefined ? node.id : urlOfFile(file);
      // If the file is as it was, reading it again hands this very content a new way to its text.
      const isReadAs = (isEntry: boolean): boolean =>
        this.openUnits().load({ url, file }, 'require', isEntry).content === content;
      if (isReadAs(false) || isReadAs(true)) return content.text;
      throw changed();
    });
    return content;
  }

  textOf(node: PlanNode): string {
    return this.contentOf(node).text;
  }

  rewrite(node: PlanNode): Rewritten | undefined {
    const source = this.contentOf(node).source(node.format === 'module' ? 'module' : 'commonjs');
    return source && (node.format === 'module' ? rewriteModule(source) : rewriteCommonJs(source));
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
