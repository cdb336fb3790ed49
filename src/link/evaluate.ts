// Runs a module, and before it whatever its plan says must come first.
import { guardAddons, nativeReader } from '../dual/linking.ts';
import { commonHooksArePristine, withPristineHooks } from '../node/foreign.ts';
import { RequireKind } from '../plan/types.ts';
import { builtinReader } from './builtins.ts';
import { hasChanged } from './changed-files.ts';
import { importCommon } from './commonjs.ts';
import { adopt, explainFailure, nativeTwinOf } from './natives.ts';
import { instantiate } from './module-link.ts';
import type { Plan } from './plan.ts';
import type { ModuleRecord } from './record.ts';
import { session } from './session.ts';

/** A chain of first uses longer than this is finished from its far end, so that it cannot overflow the stack. */
const MAX_NESTING = 200;
/** The same for requires that are not deferred. Each takes more stack than under Node, so the limit would come sooner. */
const MAX_REQUIRE_NESTING = 400;
let nesting = 0;

/** A use of the module: it runs now unless it has run, is running, or would not have run yet under Node. */
export function demand(record: ModuleRecord): void {
  if (record.state === 'new' && !record.gate && !isLaterInCycle(record)) {
    enterRegions(record);
    if (record.state === 'new') evaluate(record);
  }
  if (record.state === 'failed') throw record.error;
}

function isLaterInCycle({ node, plan }: ModuleRecord): boolean {
  return node.cycle !== undefined && node.order > (plan.cursors.get(node.cycle) ?? Infinity);
}

export function enterRegions({ node, plan }: ModuleRecord): void {
  if (node.region === undefined || plan.enteredRegions.has(node.region)) return;
  const { regions } = plan.header;
  const pending: number[] = [];
  for (let at: number | undefined = node.region; at !== undefined && !plan.enteredRegions.has(at); at = regions[at].outer)
    pending.push(at);
  for (const at of pending.reverse()) {
    if (plan.enteredRegions.size === plan.enteredRegions.add(at).size) continue;
    for (const member of regions[at].members) demand(plan.record(member));
  }
}

/** Returns a promise if the module has a top-level `await`. */
export function evaluate(record: ModuleRecord): Promise<unknown> | undefined {
  const { node, plan } = record;
  const isModule = node.format === 'module' && !session.nativeUrls.has(node.id);
  const cursor = node.cycle === undefined ? undefined : plan.cursors.get(node.cycle);
  if (isModule) record.state = 'running';
  if (isModule && node.cycle !== undefined) plan.cursors.set(node.cycle, node.order);
  try {
    const promise = isModule ? runModule(record) : runOther(record);
    if (!promise) record.state = 'done';
    return promise;
  } catch (error) {
    record.fail(explainFailure(record, error));
    return undefined;
  } finally {
    if (isModule && node.cycle !== undefined) plan.cursors.set(node.cycle, cursor ?? Infinity);
  }
}

function runModule(record: ModuleRecord): Promise<unknown> | undefined {
  const { node, plan } = record;
  const native = node.dual && nativeTwinOf(record);
  if (native) return void (record.readValue = running(record, () => nativeReader(native)));
  if (node.before) for (const index of node.before) demand(plan.record(index));
  // If an early module has patched `require`, the CommonJS that comes after it must load through that patch.
  if (node.end > plan.clock && !commonHooksArePristine()) runCommonUpTo(plan, node.end, () => true);
  runChangedUpTo(plan, node.end);
  reach(plan, node.end, node.order);
  guardAddons(record.file, session);
  const step = running(record, () => {
    const link = record.link ?? instantiate(record);
    if (node.bindsAtOnce) link.bindAll();
    return link.body.next();
  });
  return node.awaits ? (step as Promise<unknown>) : undefined;
}

function runOther(record: ModuleRecord): undefined {
  const {
    node: { format, id },
    plan,
    index,
  } = record;
  if (format === 'builtin') record.readValue = builtinReader(id);
  else if (format === 'module' || format === 'foreign') adopt(record);
  else if (index < plan.clock) withPristineHooks(() => importCommon(record));
  else {
    runChangedUpTo(plan, index);
    importCommon(record);
  }
  return undefined;
}

/** Runs a module's top level. src/trace/position.ts finds this function in a stack by its name. */
export function running<T>(record: ModuleRecord, body: () => T): T {
  const { observer } = session;
  if (nesting === MAX_NESTING && record.node.end <= record.plan.clock) runFromFarEnd(record);
  if (nesting === MAX_REQUIRE_NESTING && hasNothingEarlyBelow(record)) runFromFarEnd(record);
  nesting++;
  observer?.started(record);
  try {
    return body();
  } finally {
    nesting--;
    observer?.finished(record);
  }
}

/** Moves the clock to `end`, at a moment when Node would have finished every module before `order`. */
export function reach(plan: Plan, end: number, order: number): void {
  plan.advance(end);
  while (plan.urgent.length > 0 && plan.orderOf(plan.urgent[0]) < order) demand(plan.record(plan.urgent.shift()!));
}

/** Imported CommonJS that requires a file which an early module has rewritten must read that file now. */
function runChangedUpTo(plan: Plan, end: number): void {
  if (hasChanged(plan, plan.clock, end)) runCommonUpTo(plan, end, (index) => hasChanged(plan, index, plan.endOf(index)));
}

/** Runs CommonJS that the clock is about to pass. */
function runCommonUpTo(plan: Plan, end: number, isWanted: (index: number) => boolean): void {
  for (let index = plan.clock; index < Math.min(end, plan.header.size); index = Math.max(index + 1, plan.clock)) {
    if (plan.node(index).format === 'commonjs' && isWanted(index)) demand(plan.record(index));
  }
}

function hasNothingEarlyBelow({ plan, index, node }: ModuleRecord): boolean {
  return Object.keys(plan.reasons).every((other) => Number(other) <= index || Number(other) >= node.end);
}

function runFromFarEnd({ plan, index, node }: ModuleRecord): void {
  const reached = new Set([index]);
  for (const at of reached) {
    const { imports = [], requires = {} } = plan.node(at);
    const required = Object.values(requires).flatMap(([kind, target]) =>
      kind !== RequireKind.conditional && typeof target === 'number' ? target : [],
    );
    for (const next of [...imports, ...required])
      if (plan.node(next).order < node.order && plan.record(next).state === 'new') reached.add(next);
  }
  reached.delete(index);
  // CommonJS in a cycle must be entered through its `require` calls.
  const safe = [...reached].filter((at) => plan.node(at).format === 'module' || plan.node(at).cycle === undefined);
  nesting++;
  try {
    for (const at of safe.sort((a, b) => plan.node(a).order - plan.node(b).order)) demand(plan.record(at));
  } finally {
    nesting--;
  }
}
