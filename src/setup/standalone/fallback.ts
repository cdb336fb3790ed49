import { fileURLToPath } from 'node:url';
import { attempt } from '../../base/attempt.ts';
import { demandloadError } from '../../base/errors.ts';
import { isTypeScript } from '../../base/typescript-files.ts';
import { urlOfFile } from '../../base/urls.ts';
import { mayBeModule } from '../../hooks/needs.ts';
import { hasSyncHooks } from '../../node/features.ts';
import { linkOnly } from '../../node/link-only.ts';
import { encodePlan } from '../../plan/encoding.ts';
import type { PlanData, PlanNode, PlanRequest } from '../../plan/types.ts';
import type { ColdParts } from '../../run/cold/cold-start.ts';
import type { Cold } from '../../run/linker.ts';
import type { Miss } from '../../run/planning.ts';
import { Plan } from '../../run/records.ts';
import { needsRebuild } from './errors.ts';

/** Leaves every ES module that is not loaded yet to Node. With `isAtStart`, none has been loaded by the linker. */
export type LeaveImports = (reason: string, isAtStart: boolean) => void;

/**
 * What a standalone start does without a plan: it leaves the root to Node. A CommonJS file goes alone. With an ES module go
 * all later ones, because a later plan would give a second instance to whatever Node has loaded below it.
 */
export class Fallback implements Cold {
  readonly #parts: ColdParts;
  readonly #leaveImports: LeaveImports;

  constructor(parts: ColdParts, leaveImports: LeaveImports) {
    this.#parts = parts;
    this.#leaveImports = leaveImports;
  }

  planFor({ request }: Miss): Plan {
    const { session, registry, planning, natives } = this.#parts;
    const { settings, transforms } = session;
    const { shipped } = planning;
    const url = request.url ?? urlOfFile(request.file);
    const file = request.file ?? url;
    const reason = `the shipped cache does not serve, as ${shipped?.lastMiss ?? planning.shippedRefusal ?? 'it is missing or turned off'}`;
    if (settings.cold === 'fail')
      throw demandloadError('ERR_DEMANDLOAD_COLD', `This start is cold, and "cold" is set to fail: ${reason}`);
    if (settings.transforms.length + transforms.length > 0) throw needsRebuild(`${file} needs the transforms, but ${reason}`);
    // A module that turns out to be edited is adopted at once, and Node 20 then asks no hook about its imports.
    if (request.kind === 'import' && shipped?.changedFile === file) {
      session.nativeUrls.add(url);
      if (!hasSyncHooks) linkOnly([[url, []]], (other) => natives.facadeOf?.(other));
    }
    if (this.#mayBeModule(request))
      this.#leaveImports(reason, registry.plans.length === 0 && shipped?.manifest.hasTypeScript === false);
    const probes = (): ReturnType<Plan['probes']> => ({ paths: [], stamps: new Float64Array() });
    return new Plan({ content: encodePlan(foreignPlan(url, file)), probes }, request, registry);
  }

  #mayBeModule({ kind, file = '' }: PlanRequest): boolean {
    const { manifests } = this.#parts.session;
    if (kind === 'import' || isTypeScript(file) || file.endsWith('.mjs')) return true;
    if (file.endsWith('.cjs')) return false;
    const type = attempt(() => manifests.above(file)?.type);
    return type === 'module' || (type !== 'commonjs' && attempt(() => mayBeModule(manifests.files.textOf(file))) !== false);
  }

  /** Node's loader has asked for this root before the hooks that stand by were there. */
  takeText(url: string): string | undefined {
    const isTyped = url.startsWith('file:') && isTypeScript(new URL(url).pathname);
    return isTyped ? this.#parts.reader().textOf(foreignNode(url, fileURLToPath(url))) : undefined;
  }

  runEntry(script: () => unknown): void {
    script();
  }

  runUnplanned(): boolean {
    return false;
  }

  // The rest concerns unread modules, which no shipped plan has.
  scriptOf(): undefined {}
  takeBackEntry(): undefined {}
  takeTurn(): void {}
  runUnread(): void {}
  forgetDisk(): void {}
}

function foreignNode(id: string, file: string): PlanNode {
  return { id, file, format: 'foreign', end: 1, order: 0 };
}

function foreignPlan(id: string, file: string): PlanData {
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
    nodes: [foreignNode(id, file)],
    readers: [],
    watches: { owners: [], watches: [], lists: [], nodes: [] },
    reasons: {},
  };
}
