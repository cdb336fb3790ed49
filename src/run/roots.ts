import { withCode } from '../base/errors.ts';
import { fileOf, type Resolved, type RootRequest } from '../plan/types.ts';
import { emitWarnings } from '../node/warnings.ts';
import { isWatched, reportToWatcher } from '../node/watch.ts';
import type { Awaiting } from './awaiting.ts';
import type { Builtins } from './builtins.ts';
import type { Evaluator } from './evaluate.ts';
import type { Planning } from './planning.ts';
import type { ModuleRecord, Plan, Root } from './records.ts';
import type { Registry } from './registry.ts';
import type { LoaderHooks, Session } from './session.ts';
import type { SharedState } from './shared-state.ts';
import { TypelessPackages } from './typeless.ts';
import { configFilesOf } from './watched-configs.ts';

export interface RootParts {
  session: Session;
  hooks: LoaderHooks;
  registry: Registry;
  planning: Planning;
  builtins: Builtins;
  sharedState: SharedState;
  evaluator: Evaluator;
  awaiting: Awaiting;
}

export function isAsync({ plan, index }: Root): boolean {
  const { awaits, waitsFor } = plan.node(index);
  return awaits === true || waitsFor !== undefined;
}

/** Loads a root: the entry, or a module that is asked for while the program runs. */
export class Roots {
  readonly #parts: RootParts;
  readonly #typeless: TypelessPackages;

  constructor(parts: RootParts) {
    this.#parts = parts;
    this.#typeless = new TypelessPackages(parts.session);
  }

  /** Puts the root's plan to use. */
  open(request: RootRequest, plan = this.#parts.planning.find(request)): Root {
    const { session, hooks, registry, builtins, sharedState } = this.#parts;
    for (const archive of plan.header.archives) hooks.mountArchive(archive);
    if (plan.header.warnings) emitWarnings(plan.header.warnings.filter(({ uncertainRequest }) => !uncertainRequest));
    builtins.bind(plan.header.builtins);
    this.#typeless.check(plan, request);
    if (isWatched()) reportToWatcher(filesOf(plan));
    sharedState.reconcile(plan);
    registry.plans.push(plan);
    session.observer?.planned(plan);
    return { plan, index: 0, isNew: true };
  }

  forImport(target: Resolved, isCaught: boolean, isOwnImport?: boolean): Root {
    const known = this.#parts.session.defers ? this.#parts.registry.loaded(target.url) : undefined;
    if (known?.node.exports) return { plan: known.plan, index: known.index, isNew: false };
    return this.open({ kind: 'import', ...target, isCaught, isOwnImport });
  }

  forRequire(file: string, isMain: boolean, isCaught: boolean): Root {
    this.#parts.registry.forget(file);
    return this.open({ kind: isMain ? 'entry' : 'require', file, isCaught: isCaught && !isMain });
  }

  run(root: Root): ModuleRecord {
    const { evaluator } = this.#parts;
    const { plan, index, isNew } = root;
    const record = plan.record(index);
    if (isAsync(root)) {
      const message = 'require() cannot be used on an ESM graph with top-level await. Use import() instead.';
      throw withCode(new Error(`${message}\n  Requiring ${record.file ?? record.node.id}`), 'ERR_REQUIRE_ASYNC_MODULE');
    }
    try {
      // The record may be placed in an earlier plan, but it is this one that says what the import must run.
      if (isNew && record.plan !== plan) for (const before of plan.node(0).before ?? []) evaluator.takeTurn(plan.record(before));
      // A root that Node's loader has taken stands for a whole graph of unread modules.
      if (record.node.format === 'foreign') evaluator.takeTurn(record);
      else evaluator.demand(record);
      if (isNew) plan.advance(plan.header.size);
      return record;
    } catch (error) {
      if (isNew) plan.abandon();
      throw error;
    }
  }

  async runAsync(root: Root): Promise<void> {
    const { plan, index, isNew } = root;
    const record = plan.record(index);
    if (!isAsync(root)) return void this.run(root);
    try {
      if (isNew) await this.#parts.awaiting.start(plan);
      await record.gate?.done;
      this.#parts.evaluator.demand(record);
    } catch (error) {
      if (isNew) plan.abandon();
      throw error;
    }
  }
}

function filesOf(plan: Plan): string[] {
  const modules = plan.ids.flatMap((_, index) => fileOf(plan.node(index)) ?? []);
  return [...modules, ...configFilesOf(plan.probes()), ...plan.header.archives];
}
