// Finds every module that a root can load at its top level.
import { codeOf } from '../../base/errors.ts';
import { Lines } from '../../base/lines.ts';
import { getOrAdd } from '../../base/maps.ts';
import { matcherFor } from '../../config/patterns.ts';
import type { Settings } from '../../config/settings.ts';
import { noEffects, type Effects } from '../../plan/effects.ts';
import type { Graph, Vertex } from '../../plan/graph.ts';
import { RIGHTS_KEY } from '../../plan/keys.ts';
import type { PlanRequest, Reason, Wrappers } from '../../plan/types.ts';
import { builtinHasEffect } from '../../node/builtins.ts';
import { canCompile } from '../../node/script-syntax.ts';
import { Analysis, type Findings } from './analysis.ts';
import type { Evidence } from '../../seam/reader.ts';
import { jsonError, Tables } from './tables.ts';
import { Unit, type Finder } from './unit.ts';
import type { Units } from './units.ts';
import { throughWrappers } from './wrappers.ts';
import { effectsOfLoneRoot } from './lone-root.ts';

export class GraphScan {
  readonly #units: Units;
  /** For imports. */
  readonly #finder: Finder;
  readonly #wrappers: Wrappers | undefined;
  readonly #tables: Tables;
  readonly #analysis: Analysis | undefined;
  readonly #isCaught: boolean;
  readonly #evidence: Evidence | undefined;
  readonly #isLeaf: (id: string) => boolean;
  readonly #lists: [name: 'eager' | 'lazy', matches: ReturnType<typeof matcherFor>][];
  readonly #vertices: (Vertex | undefined)[] = [];
  readonly #entered = new Set<Unit>();
  /** Each module after those that it imports. */
  readonly #finished: Unit[] = [];

  /** In the mode `eager` nothing is analysed, and a CommonJS module is a leaf. */
  constructor(
    units: Units,
    findings: Findings,
    { eager, lazy }: Pick<Settings, 'eager' | 'lazy'>,
    { mode, isCaught, wrappers }: PlanRequest,
    isLeaf: (id: string) => boolean,
    evidence?: Evidence,
  ) {
    this.#evidence = evidence;
    this.#isLeaf = isLeaf;
    this.#isCaught = isCaught;
    this.#units = units;
    this.#wrappers = wrappers;
    this.#finder = wrappers ? throughWrappers(units, wrappers) : units;
    this.#tables = new Tables(this.#finder);
    this.#analysis = mode === 'eager' ? undefined : new Analysis(units, wrappers ? new Tables(units) : this.#tables, findings);
    this.#lists = [
      ['eager', matcherFor(eager)],
      ['lazy', matcherFor(lazy)],
    ];
  }

  /** Throws what Node would throw before running anything. */
  scan(root: Unit): Graph {
    this.#vertexOf(root).isLeaf = false;
    root.isRoot = true;
    const pending = [root];
    for (const start of pending) {
      const from = this.#finished.length;
      this.#walkImports(start);
      const found = this.#finished.slice(from);
      this.#link(found);
      const broken = start === root && found.find((unit) => unit.error !== undefined);
      if (broken) throw broken.error;
      for (const unit of found) for (const required of this.#analyse(unit)) pending.push(required);
    }
    return { root: this.#vertexOf(root), numbered: this.#vertices };
  }

  #vertexOf(unit: Unit): Vertex {
    const { id, format, file, packageName, dual, isOwn, isTrusted, isUnread } = unit;
    return (this.#vertices[unit.index] ??= {
      id,
      format,
      file,
      packageName,
      dual,
      isOwn,
      isTrusted,
      isUnread,
      isLeaf: format !== 'builtin' && this.#isLeaf(id),
      digest: unit.content?.digest,
      awaits: unit.awaits || (format === 'foreign' && !unit.isForNode),
      listed: file === undefined ? undefined : this.#lists.find(([, matches]) => matches(file, () => packageName))?.[0],
      imports: [],
      requires: [],
      effects: noEffects(),
      table: () => this.#tables.node(unit.index),
    });
  }

  #walkImports(start: Unit): void {
    const stack: [Unit, number][] = [];
    const enter = (unit: Unit): unknown => this.#entered.size < this.#entered.add(unit).size && stack.push([unit, 0]);
    for (enter(start); stack.length > 0;) {
      const top = stack.at(-1)!;
      const [unit] = top;
      const request = unit.shape?.requests[top[1]++];
      if (!request) {
        this.#finished.push(stack.pop()![0]);
        continue;
      }
      // Of a module that is loaded, only the way to the names that it passes on is needed.
      if (this.#vertexOf(unit).isLeaf && !passesOn(unit).has(top[1] - 1)) continue;
      const target = this.#finder.find(unit, request.specifier, 'import');
      if (target instanceof Unit) {
        this.#vertexOf(unit).imports.push({
          target: this.#vertexOf(target),
          names: request.takesAll ? undefined : request.names,
          isBare: request.isBare,
          isDeferred: request.phase === 'defer',
        });
        enter(target);
      } else {
        unit.error ??= atImport(target, unit, request.offset);
      }
    }
  }

  #link(found: Unit[]): void {
    if (found.every((unit) => !unit.shape) || found.some((unit) => unit.error !== undefined)) return;
    // A shortcut would lead past the choice between twins.
    const keepsShortcuts = !this.#units.all.some((unit) => unit.dual);
    for (const unit of found) {
      for (const request of (!this.#vertexOf(unit).isLeaf && unit.shape?.requests) || []) {
        unit.error ??= this.#tables.check(
          unit,
          request,
          this.#finder.find(unit, request.specifier, 'import') as Unit,
          keepsShortcuts,
        );
      }
    }
  }

  /** What the planner would be told of one module, beyond its shape. */
  factsOf(unit: Unit): { effects: Effects | undefined; required: unknown[]; names: unknown } {
    const effects = unit.format === 'module' || unit.format === 'commonjs' ? this.#analysis?.effectsOf(unit) : undefined;
    const required = effects?.requires.map((use) => {
      const from = use.from === undefined ? unit : this.#units.byId.get(use.from);
      return from && this.#units.find(from, use.specifier, 'require');
    });
    const isNamedByLexer = unit.format === 'commonjs' && !unit.isEntry;
    return { effects, required: required ?? [], names: isNamedByLexer && this.#tables.node(unit.index) };
  }

  /** Whether the verdict of any other module rests on one of these. */
  isSeenFromPackages(own: Set<Unit>): boolean {
    return [...own].some((unit) => [...(this.#analysis?.watchers.get(unit) ?? [])].some((watcher) => !own.has(watcher)));
  }

  /** Returns the modules that it requires. */
  #analyse(unit: Unit): Unit[] {
    const vertex = this.#vertexOf(unit);
    if (vertex.isLeaf) return [];
    if (this.#wrappers?.[unit.id]) {
      vertex.effects.outward = { text: "is made by another tool's hook", kind: 'hook' };
      return [];
    }
    if (unit.isUnread) vertex.effects.outward = { text: 'is not analysed yet', kind: 'unread' };
    if (unit.isUnread || !this.#analysis) return [];
    const analysis = this.#analysis;
    if (unit.format === 'module' || unit.format === 'commonjs') {
      const isLone = unit.isRoot && this.#units.skims && !this.#wrappers;
      const effects = (isLone ? effectsOfLoneRoot(unit, this.#units) : undefined) ??
        analysis.effectsOf(unit) ?? {
          ...noEffects(),
          outward: { text: 'cannot be parsed', kind: 'guess' as const },
        };
      vertex.effects = { ...effects };
      if (this.#isCaught && (effects.fails ?? effects.unproven))
        vertex.succeedsUnless = analysis.succeedsUnless(unit, this.#evidence);
    }
    const { effects } = vertex;
    const fail = (reason: Reason): void => {
      effects.fails ??= reason;
      vertex.succeedsUnless = undefined;
    };
    if (unit.error !== undefined || (unit.format === 'json' && jsonError(unit))) fail({ text: 'cannot be loaded' });
    if (this.#isCaught && unit.format === 'commonjs' && !effects.fails && !canCompile(unit.text))
      fail({ text: 'has syntax that this Node lacks' });
    if (unit.format === 'addon' || unit.dual) fail({ text: 'loads an addon' });
    if (unit.format === 'addon') effects.reads = { [RIGHTS_KEY]: 1 };
    if (builtinHasEffect(unit.id)) effects.outward = { text: 'changes other built-ins as it loads' };
    return effects.requires.flatMap((use) => {
      const from = use.from === undefined ? unit : this.#units.byId.get(use.from);
      const found = from && this.#units.find(from, use.specifier, 'require');
      const target = found instanceof Unit ? found : undefined;
      if (!target && !use.isCaught) fail({ text: `requires "${use.specifier}", which is not there`, line: use.line });
      vertex.requires.push({ ...use, target: target && this.#vertexOf(target) });
      return target ?? [];
    });
  }
}

/** The import is the place to look, not the resolver. */
function atImport(error: Error, importer: Unit, offset: number): Error {
  const line = new Lines(importer.text).lineOf(offset);
  error.stack = `${error.name} [${codeOf(error)}]: ${error.message}\n    at ${importer.url}:${line}`;
  return error;
}

const passedOn = new WeakMap<Unit, Set<number>>();

/** The requests from which a module re-exports. */
function passesOn(unit: Unit): Set<number> {
  const { exports = {}, stars = [] } = unit.shape ?? {};
  return getOrAdd(
    passedOn,
    unit,
    () => new Set([...stars, ...Object.values(exports).flatMap((entry) => (typeof entry === 'string' ? [] : entry[0]))]),
  );
}
