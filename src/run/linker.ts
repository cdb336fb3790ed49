import type { SourceReader } from '../seam/reader.ts';
import { Awaiting } from './awaiting.ts';
import { Bindings } from './bindings.ts';
import { Builtins } from './builtins.ts';
import { ChangedFiles } from './changed-files.ts';
import { Code } from './code.ts';
import type { ColdParts, ColdStart } from './cold/cold-start.ts';
import { CommonJs } from './commonjs.ts';
import { Evaluator } from './evaluate.ts';
import { Imports, type ImportParts } from './imports.ts';
import { instantiate } from './module-link.ts';
import { Natives } from './natives.ts';
import { Planning } from './planning.ts';
import type { ModuleRecord } from './records.ts';
import { Registry } from './registry.ts';
import { Roots } from './roots.ts';
import type { LoaderHooks, Session } from './session.ts';
import { SharedState } from './shared-state.ts';
import { Sites } from './sites.ts';
import { Barrels } from './barrels.ts';

/** All that a linker and its hooks ask of a cold start. */
export type Cold = Pick<ColdStart, keyof ColdStart>;

export interface LinkerOptions {
  /** The settings and the cache. */
  session: Session;
  hooks: LoaderHooks;
  /** Called only when the cache lacks something. */
  reader(): SourceReader;
  /** Resolves an `import()`, and names the archives that it had to enter. */
  resolve: ImportParts['resolve'];
  /** Called at the first plan that the cache lacks. */
  startCold(parts: ColdParts): Cold;
}

/** Owns all that is known of one program's modules: its plans, their clocks, its records and the state that they share. */
export class Linker {
  readonly session: Session;
  readonly hooks: LoaderHooks;
  readonly registry = new Registry();
  readonly builtins = new Builtins();
  readonly barrels = new Barrels();
  readonly natives: Natives;
  readonly planning: Planning;
  readonly changedFiles: ChangedFiles;
  readonly code: Code;
  readonly evaluator: Evaluator;
  readonly sharedState: SharedState;
  readonly roots: Roots;
  readonly bindings: Bindings;
  readonly sites: Sites;
  readonly imports: Imports;
  readonly common: CommonJs;
  /** Set once a plan has been missing. */
  cold: Cold | undefined;

  constructor({ session, hooks, reader, resolve, startCold }: LinkerOptions) {
    const { registry, builtins } = this;
    this.session = session;
    this.hooks = hooks;
    const natives = (this.natives = new Natives(session));
    const cold = (): Cold =>
      (this.cold ??= startCold({
        session,
        hooks,
        registry,
        natives,
        planning,
        sites: this.sites,
        evaluator,
        reader,
        replan: (record) => this.#replan(record),
      }));
    const planning: Planning = (this.planning = new Planning({ session, hooks, registry, cold }));
    const changedFiles = (this.changedFiles = new ChangedFiles(session, planning));
    const code = (this.code = new Code(session, reader));
    const evaluator: Evaluator = (this.evaluator = new Evaluator({
      session,
      hooks,
      registry,
      builtins,
      natives,
      changedFiles,
      instantiate: (record) => instantiate(this, code, record),
      importCommon: (record) => this.common.import(record),
      checkShipped: (record) => this.#checkShipped(record),
      loadInPassing: (plan, index) => this.sites.loadInPassing(plan, index),
      runUnread: (record) => cold().takeTurn(record),
    }));
    const sharedState = (this.sharedState = new SharedState(registry, evaluator));
    const awaiting = new Awaiting(evaluator, natives);
    const roots = (this.roots = new Roots({ session, hooks, registry, planning, builtins, sharedState, evaluator, awaiting }));
    const bindings = (this.bindings = new Bindings(session, evaluator, natives));
    this.sites = new Sites({
      session,
      hooks,
      registry,
      builtins,
      barrels: this.barrels,
      changedFiles,
      evaluator,
      request: (record) => (this.common.requested = record),
    });
    this.imports = new Imports({ session, hooks, roots, bindings, resolve });
    this.common = new CommonJs(this);
  }

  /** CommonJS is checked as Node's loader asks for it. */
  #checkShipped(record: ModuleRecord): void {
    const { node } = record;
    if (node.format !== 'module' || record.link || this.planning.shipped?.mayRun(node) !== false) return;
    this.#replan(record);
  }

  #replan(record: ModuleRecord): void {
    const { node, file } = record;
    this.registry.forget(node.id);
    const root = this.roots.forImport({ url: node.id, file }, false);
    const namespace = (record.namespace = this.bindings.namespaceOf(root.plan, root.index));
    record.readValue = (name) => Reflect.get(namespace, name);
    record.state = 'done';
    this.roots.run(root);
  }
}
