// Once a top level is over: finds the objects that its functions may change or let out when they are called.
import { BUILTINS } from '../builtins/table.ts';
import { stateHolder } from '../../plan/keys.ts';
import type { LateWrite } from '../syntax/changes.ts';
import { expose } from './exposure.ts';
import { labelOf } from './foreign.ts';
import type { Interpreter } from './interpreter.ts';
import { isChangedLater } from './lifetimes.ts';
import { isPrimitive } from './operators.ts';
import { optionsOf, STRING, type Single } from './values.ts';

export function noteLaterChanges(run: Interpreter): void {
  const { scope } = run.outcome;
  const { later, escapes } = scope.module.source.survey;
  for (const write of later.writes) if (isChangedLater(scope, write.root)) noteWrite(run, write);
  for (const [name, paths] of escapes.ofTop) {
    const variable = scope.variables.get(name);
    if (variable && !variable.origin) for (const path of paths) expose(variable.value, path, scope.owner);
  }
}

function noteWrite(run: Interpreter, { root, path, method }: LateWrite): void {
  const { outcome, heap, variables, ledger } = run;
  const key = path.at(-1);
  const holders = path.slice(0, -1).reduce((value, step) => heap.get(value, step ?? STRING), variables.read(outcome.scope, root));
  for (const holder of optionsOf(holders)) {
    if (isPrimitive(holder) || (method !== undefined && !optionsOf(heap.get(holder, method)).some(mayChangeReceiver))) continue;
    if (holder.kind === 'ambient') ledger.writeLater(holder.path, key);
    else if (holder.kind !== 'thing') continue;
    else if (heap.isForeign(holder)) ledger.writeLater(stateHolder(holder.owner, labelOf(holder)), key);
    else (holder.volatileKeys ??= new Set()).add(key ?? '*');
  }
}

/** `semver.sort(list)` only looks like a change to `semver`. What such a function does change, its own module lists. */
function mayChangeReceiver(method: Single): boolean {
  if (method.kind === 'ambient') {
    const row = BUILTINS.get(method.path);
    return row ? row.changes === 'receiver' : !method.path.startsWith('node:') || method.path.split('.').length > 2;
  }
  const code = method.kind === 'thing' ? method.code : undefined;
  if (code?.kind !== 'function') return !isPrimitive(method);
  return /\bthis\b/.test(code.scope.module.source.text.slice(code.node.start, code.node.end));
}
