// Finds the roots that a run may ask for, as far as the text of its modules shows. Nothing of the program runs.
import path from 'node:path';
import { urlOfFile } from '../../base/urls.ts';
import { isOwnPreload } from '../../hooks/children.ts';
import type { Session } from '../../run/session.ts';
import { fileOf, type PlanNode, type RootRequest } from '../../plan/types.ts';
import type { EncodedPlan } from '../../plan/encoding.ts';
import { resolverPart } from '../../resolve/part.ts';
import { compilerFor } from '../../compile/part.ts';
import { laterLoads, type LaterLoad } from './later-loads.ts';
import { attempt } from '../../base/attempt.ts';

export type Progress = (text: string) => void;

/** Calls `visit` once for each module of the given plans, and of those that `planFor` makes for what they may load later. */
export function explore(
  session: Session,
  first: EncodedPlan[],
  planFor: (root: RootRequest) => EncodedPlan | undefined,
  visit: (node: PlanNode) => void,
  progress: Progress,
): { plans: number; modules: number } {
  const plans = [...first];
  const requested = new Set<string>();
  const visited = new Set<string | undefined>();
  for (const [at, plan] of plans.entries()) {
    const places = new Map(plan.ids.map((id, index) => [id, index]));
    for (let index = 0; index < plan.count; index++) {
      const node = plan.node(index);
      if ((node.format !== 'module' && node.format !== 'commonjs') || node.isLeaf || visited.has(node.digest)) continue;
      if (isDemandload(node)) continue;
      visited.add(node.digest);
      progress(`Compiling module ${visited.size}, in plan ${at + 1} of ${plans.length}`);
      attempt(() => visit(node));
      for (const root of attempt(() => laterRoots(session, node, plan, places)) ?? []) {
        const later = requested.size < requested.add(JSON.stringify(root)).size ? attempt(() => planFor(root)) : undefined;
        if (later) plans.push(later);
      }
    }
  }
  return { plans: plans.length, modules: visited.size };
}

function isDemandload(node: PlanNode): boolean {
  return (fileOf(node) ?? node.id).startsWith(import.meta.dirname + path.sep);
}

function laterRoots(session: Session, node: PlanNode, plan: EncodedPlan, places: Map<string, number>): RootRequest[] {
  // Node itself runs a module that turns demandload on, so each of its requires is a root.
  const isWrapper = [...(node.requires?.keys() ?? [])].some(isOwnPreload);
  return laterLoads(compilerFor(session).contentOf(node), node).flatMap((load) => {
    const root = attempt(() => rootOf(session, load, node));
    if (!root) return [];
    // Whatever comes before the end of this module's part of the plan counts as loaded by the time that it asks.
    const place = places.get(root.url ?? '') ?? places.get(root.file ?? '');
    const isLoaded = place !== undefined && place < node.end && (root.kind === 'require' || plan.node(place).format === 'module');
    return isLoaded && !isWrapper ? [] : root;
  });
}

export function rootOf({ settings }: Session, { kind, specifier, isCaught }: LaterLoad, node: PlanNode): RootRequest | undefined {
  const { id } = node;
  const file = fileOf(node) ?? id;
  const { Disk, resolveImport, resolveRequire } = resolverPart();
  const search = { disk: new Disk(), searchPath: settings.searchPath };
  const parent = { url: id === file ? urlOfFile(file) : id, file };
  if (kind === 'import') return { kind, ...resolveImport(search, specifier, parent), isCaught };
  const target = resolveRequire(search, specifier, file);
  return /^node:|\.(json|node)$/.test(target) ? undefined : { kind, file: target, isCaught };
}
