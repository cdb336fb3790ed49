// An ES root with no file of the program's own below it goes to Node's loader whole. That needs no compiler, whose loading
// would be most of what a first run costs.
import { mayBeInArchive } from '../../archive/paths.ts';
import { installedPackageOf } from '../../base/installed.ts';
import { urlOfFile } from '../../base/urls.ts';
import type { PlanData, PlanRequest } from '../../plan/types.ts';
import { namespaceFromNode } from '../../node/loader.ts';
import { encodePlan } from '../../plan/encoding.ts';
import { mayLoadLater } from '../../base/later-loads.ts';
import { Plan } from '../records.ts';
import type { Registry } from '../registry.ts';
import type { Session } from '../session.ts';
import type { Budget } from './budget.ts';
import type { NodeGraphs } from './node-graphs.ts';
import { hasImportDefer } from '../../base/import-defer.ts';

export class NodeRoots {
  readonly #session: Session;
  readonly #registry: Registry;
  readonly #graphs: NodeGraphs;
  readonly #budget: Budget;
  /** By URL, for the roots that Node's loader is waiting for. */
  readonly #texts = new Map<string, string>();
  /** What the entry imports, if Node has taken it. */
  #heads: string[] = [];

  constructor(session: Session, registry: Registry, graphs: NodeGraphs, budget: Budget) {
    this.#session = session;
    this.#registry = registry;
    this.#graphs = graphs;
    this.#budget = budget;
  }

  /** A plan that holds the root alone, if Node has taken it. */
  take(request: PlanRequest): Plan | undefined {
    const { kind, file, isOwnImport } = request;
    if (file === undefined || !this.#isPlainModule(file)) return undefined;
    const url = request.url ?? urlOfFile(file);
    if (this.#registry.plans.some(({ ids }) => ids.includes(url))) return undefined;
    const isTaken =
      kind === 'require' || isOwnImport
        ? installedPackageOf(file) !== undefined && this.#graphs.take(url, [[url, []]])
        : this.#takeAsked(url, file, kind === 'entry');
    if (!isTaken) return undefined;
    const probes = (): ReturnType<Plan['probes']> => ({ paths: [], stamps: new Float64Array() });
    return new Plan({ content: encodePlan(planOf(url, file)), probes }, request, this.#registry);
  }

  #takeAsked(url: string, file: string, isEntry: boolean): boolean {
    const text = this.#session.manifests.files.textOf(file).replace(/^\uFEFF/, '');
    const isOwn = !installedPackageOf(file);
    const targets = isOwn || isEntry ? this.#budget.requestsIn(file, text) : [];
    if (isOwn && (mayLoadLater(text, 0) || !targets.every((target) => installedPackageOf(target)))) return false;
    // Only a failure below an ES module can be taken back without running anything twice.
    if (isEntry && !targets.every((target) => this.#isPlainModule(target))) return false;
    if (hasImportDefer(text) || !this.#graphs.takeBelow(url, file, text)) return false;
    if (isEntry) this.#heads = targets.map(urlOfFile).filter((head) => this.#session.nativeUrls.has(head));
    this.#texts.set(url, text);
    return true;
  }

  /** Whether a file is an ES module by its name and package.json, and needs nothing that only demandload has. */
  #isPlainModule(file: string): boolean {
    const { manifests } = this.#session;
    try {
      if (mayBeInArchive(file) || manifests.files.kindOf(file) !== 'file' || manifests.mayDeclareDuals(file)) return false;
      return file.endsWith('.mjs') || (file.endsWith('.js') && manifests.above(file)?.type === 'module');
    } catch {
      return false;
    }
  }

  takeText(url: string): string | undefined {
    const text = this.#texts.get(url);
    this.#texts.delete(url);
    return text;
  }

  /** Whether this error has come from the entry's imports, so that the entry itself has not begun. */
  hasStoppedEntry(error: unknown): boolean {
    try {
      for (const head of this.#heads) namespaceFromNode(head);
      return false;
    } catch (thrown) {
      return Object.is(thrown, error);
    }
  }
}

function planOf(id: string, file: string): PlanData {
  return {
    header: {
      size: 1,
      regions: [],
      builtins: {},
      writes: [],
      changeable: [],
      archives: [],
      leaves: [],
      aliases: {},
      inPassing: [],
    },
    nodes: [{ id, file, format: 'foreign', end: 1, order: 0, isUnread: true }],
    readers: [],
    watches: { owners: [], watches: [], lists: [], nodes: [] },
    reasons: { 0: { text: 'is not analysed yet', kind: 'unread' } },
  };
}
