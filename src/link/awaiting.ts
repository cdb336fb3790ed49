// Starts a graph that has top-level `await`, in the order that the language defines.
import { importWithNode } from '../node/loader.ts';
import { demand, enterRegions, evaluate } from './evaluate.ts';
import { instantiate } from './module-link.ts';
import { foreignUrls } from './natives.ts';
import type { Plan } from './plan.ts';
import type { Gate, ModuleRecord } from './record.ts';
import { session } from './session.ts';

let sequence = 0;

/** Resolves once every step has run or is waiting. */
export async function startSteps(plan: Plan, steps: [node: number, runs: boolean][]): Promise<void> {
  // An async generator needs a turn to get from its first step to the start of its body.
  const instances = steps
    .map(([index]) => plan.record(index))
    .filter((record) => record.node.awaits && isOurs(record) && record.state === 'new');
  await Promise.all(instances.map((record) => (record.link ?? instantiate(record)).instantiated));
  for (const [index, runs] of steps) schedule(plan.record(index), runs);
}

function isOurs({ node }: ModuleRecord): boolean {
  return node.format === 'module' && !session.nativeUrls.has(node.id);
}

function schedule(record: ModuleRecord, runs: boolean): void {
  if (record.state === 'failed') throw record.error;
  if (record.gate) record.gate.runs ||= runs;
  if (record.gate || record.state !== 'new') return;
  const { node, plan } = record;
  const awaited = node.waitsFor?.map((index) => plan.record(index)) ?? [];
  const failed = awaited.find((other) => other.state === 'failed');
  if (failed) throw failed.error;
  const pending = awaited.filter((other) => other.gate);
  if (pending.length === 0 && !node.awaits) return runs ? demand(record) : undefined;
  const gate = { sequence: sequence++, remaining: pending.length, runs, dependents: [] } as Partial<Gate> as Gate;
  gate.done = new Promise((resolve, reject) => Object.assign(gate, { resolve, reject }));
  // Only the root's promise is awaited.
  gate.done.catch(() => {});
  record.gate = gate;
  for (const other of pending) other.gate!.dependents.push(record);
  if (pending.length === 0) startAwaiting(record);
}

function startAwaiting(record: ModuleRecord): void {
  const promise = isOurs(record) ? evaluateOwn(record) : importForeign(record);
  if (!promise) return record.state === 'failed' ? reject(record, record.error) : open(record);
  promise.then(
    () => {
      record.state = 'done';
      open(record);
    },
    (error) => reject(record, error),
  );
}

function evaluateOwn(record: ModuleRecord): Promise<unknown> | undefined {
  try {
    enterRegions(record);
    return evaluate(record);
  } catch (error) {
    return void record.fail(error);
  }
}

async function importForeign(record: ModuleRecord): Promise<void> {
  const { id } = record.node;
  foreignUrls.add(id);
  const namespace = (record.namespace = await importWithNode(id, import.meta.dirname));
  record.readValue = (name) => namespace[name];
}

/** `first` has finished. Everything that waited for it alone runs now, oldest first. */
function open(first: ModuleRecord): void {
  const ready: ModuleRecord[] = [];
  for (const pending = [first]; pending.length > 0;) {
    for (const dependent of pending.pop()!.gate!.dependents) {
      if (!dependent.gate || --dependent.gate.remaining > 0) continue;
      ready.push(dependent);
      if (!dependent.node.awaits) pending.push(dependent);
    }
  }
  release(first);
  for (const record of ready.sort((a, b) => a.gate!.sequence - b.gate!.sequence)) {
    if (!record.gate) continue;
    if (record.node.awaits) {
      startAwaiting(record);
      continue;
    }
    if (record.gate.runs) evaluateOwn(record);
    if (record.state === 'failed') reject(record, record.error);
    else release(record);
  }
}

function release(record: ModuleRecord): void {
  record.gate!.resolve();
  record.gate = undefined;
}

function reject(first: ModuleRecord, error: unknown): void {
  for (const pending = [first]; pending.length > 0;) {
    const record = pending.pop()!;
    const { gate } = record;
    if (!gate) continue;
    record.fail(error);
    record.gate = undefined;
    gate.reject(error);
    pending.push(...gate.dependents.toReversed());
  }
}
