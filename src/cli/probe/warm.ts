// Makes the plans that a run may ask for, and compiles every module in them. Nothing of the program runs.
import fs from 'node:fs';
import path from 'node:path';
import { demandloadError } from '../../base/errors.ts';
import { loadPart } from '../../boot/parts.ts';
import type { Plan } from '../../link/records.ts';
import { fileOf, type PlanNode, type RootRequest } from '../../model/plan.ts';
import { entryArgument } from '../../node/entry.ts';
import { Loader } from '../../node/loader.ts';
import { resolverPart } from '../../resolve/part.ts';
import { runtimePart } from '../../runtime/part.ts';
import { progress } from '../terminal.ts';
import { laterLoads, type LaterLoad } from './later-loads.ts';
import type { Results } from './protocol.ts';

export function warm(): Results['warm'] {
  const { linker, session, findNativeUrls } = runtimePart();
  const { store } = session;
  const entry = entryArgument()!;
  progress('Planning', true);
  const plans = [linker.planning.find({ kind: 'entry', file: Loader._findPath(entry, null, true) || entry, isCaught: false })];
  const requested = new Set<string>();
  const compiled = new Set<string>();
  for (const plan of plans) {
    const places = new Map(plan.ids.map((id, index) => [id, index]));
    for (let index = 0; index < plan.count; index++) {
      const node = plan.node(index);
      if ((node.format !== 'module' && node.format !== 'commonjs') || compiled.has(node.digest!) || isOwn(node)) continue;
      compiled.add(node.digest!);
      progress(`Compiling module ${compiled.size}, in plan ${plans.indexOf(plan) + 1} of ${plans.length}`);
      for (const root of attempt(() => compileAndLookAhead(node, plan, places)) ?? []) {
        const isNew = requested.size < requested.add(JSON.stringify(root)).size;
        const later = isNew ? attempt(() => linker.planning.find(root)) : undefined;
        if (later) plans.push(later);
      }
    }
  }
  // A `bin` wrapper asks this as it turns demandload on.
  if (plans[0].ids.some((id) => /\/dist\/register\.mjs$/.test(id))) findNativeUrls(session, { imports: [], isLate: true });
  // These get their code cache only by being loaded.
  for (const part of ['resolver', 'delegate'] as const) loadPart(part);
  if (plans.some(({ header }) => header.archives.length > 0)) loadPart('mount');
  if (!store.flush(false) || !fs.existsSync(path.join(store.directory!, 'docket'))) {
    throw demandloadError('ERR_DEMANDLOAD_CACHE', `the cache ${store.directory} is read-only, full or locked`);
  }
  return { directory: store.directory!, plans: plans.length, modules: compiled.size };
}

/** What cannot be loaded now fails in the same way if a run gets there, and may be meant to. */
function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

function isOwn(node: PlanNode): boolean {
  return (fileOf(node) ?? node.id).startsWith(import.meta.dirname + path.sep);
}

function compileAndLookAhead(node: PlanNode, plan: Plan, places: Map<string, number>): RootRequest[] {
  const factory = runtimePart().linker.code.compile<(use: () => void, link: object) => unknown>(node)?.factory;
  // This makes the module's function or generator and does not start it. V8 then has its top level compiled for the cache.
  factory?.(() => {}, {});
  return laterLoads(node).flatMap((load) => {
    const root = attempt(() => rootOf(load, node));
    if (!root) return [];
    // Whatever comes before the end of this module's part of the plan counts as loaded by the time that it asks.
    const place = places.get(root.url ?? '') ?? places.get(root.file ?? '');
    const isLoaded = place !== undefined && place < node.end && (root.kind === 'require' || plan.node(place).format === 'module');
    return isLoaded ? [] : root;
  });
}

function rootOf({ kind, specifier, isCaught }: LaterLoad, node: PlanNode): RootRequest | undefined {
  const { id } = node;
  const file = fileOf(node) ?? id;
  const { Disk, resolveImport, resolveRequire, urlOfFile } = resolverPart();
  const search = { disk: new Disk(), searchPath: runtimePart().session.settings.searchPath };
  const parent = { url: id === file ? urlOfFile(file) : id, file };
  if (kind === 'import') return { kind, ...resolveImport(search, specifier, parent), isCaught };
  const target = resolveRequire(search, specifier, file);
  return /^node:|\.(json|node)$/.test(target) ? undefined : { kind, file: target, isCaught };
}
