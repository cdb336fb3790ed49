// Node refuses a `require` of an ES module that would close a cycle, because that module could not be finished in time.
import path from 'node:path';
import { withCode } from '../base/errors.ts';
import { rethrown } from '../node/uncaught.ts';
import type { ModuleRecord, Root } from './records.ts';
import type { Registry } from './registry.ts';

/** Under Node a module is being evaluated from the moment that it begins to evaluate its imports. */
function isBeingEvaluated(record: ModuleRecord): boolean {
  const { plan, index, node, state, gate } = record;
  if (state === 'running') return !gate;
  if (state !== 'new' || node.format !== 'module') return false;
  for (let below = index + 1; below < Math.min(node.end, plan.clock); below++) {
    const other = plan.record(below);
    if (other.state === 'running' && !other.gate && other.plan === plan) return true;
  }
  return false;
}

function cycleError(message: string): Error {
  const error = withCode(new Error(message), 'ERR_REQUIRE_CYCLE_MODULE');
  error.stack = error.stack?.replace('Error:', `Error [${error.code}]:`);
  return rethrown(error);
}

export function refuseCycle(registry: Registry, { plan, index, isNew }: Root, requirer: string | undefined): void {
  const record = plan.record(index);
  if (isBeingEvaluated(record)) {
    throw cycleError(`Cannot require() ES Module ${record.file} in a cycle.${requirer ? ` (from ${requirer})` : ''}`);
  }
  if (!isNew) return;
  plan.ids.forEach((id, at) => {
    const loaded = registry.loaded(id);
    if (!loaded || !isBeingEvaluated(loaded)) return;
    const importer = plan.ids.findIndex((other, from) => !registry.loaded(other) && plan.node(from).imports?.includes(at));
    if (importer < 0) return;
    const kind = loaded.node.format === 'module' ? 'Module' : 'CommonJS Module';
    const { file = '' } = plan.record(importer);
    // A plan keeps no specifiers, so this is the likely one.
    const specifier = path.relative(path.dirname(file), loaded.file ?? id).replace(/^(?!\.\.)/, './');
    throw cycleError(`Cannot import ${kind} ${specifier} in a cycle. (from ${file})`);
  });
}
