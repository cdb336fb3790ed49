// The operations of the language that throw: a use of nothing, and a name that nothing declares.
import { isKnownGlobal } from '../builtins/globals.ts';
import { rowOf } from '../builtins/table.ts';
import { isEnvironmentVariable, isOptionalGlobal, rootOf } from './ambient.ts';
import type { Flow } from './flow.ts';
import { knownToBeSet } from './guards.ts';
import type { Ledger } from './ledger.ts';
import { isNullishLiteral, optionsOf, PRIMITIVE, type Single, type Value } from './values.ts';

function isPresent(option: Single): boolean {
  if (option.kind === 'thing') return !option.isOpaque || option.route?.length === 0;
  if (option.kind === 'literal') return option.value != null;
  if (option.kind === 'unknown') return (option.type ?? 'primitive') !== 'primitive' || option.guard?.ifUnset.value != null;
  const { path } = option;
  // What a program names on a built-in module, or on the process, is taken to be there.
  return !isOptionalGlobal(rootOf(path)) && !isEnvironmentVariable(option) && !rowOf(path)?.isOptional;
}

/** Code that runs only after a test is taken to have tested for what it uses, as far as a test can tell. */
function isPresentIfTested(option: Single): boolean {
  return (
    isPresent(option) ||
    isNullishLiteral(option) ||
    option === PRIMITIVE ||
    (option.kind === 'ambient' && !isEnvironmentVariable(option))
  );
}

/** A value is taken apart, called or extended. `how` completes "it …". */
export function checkUse(ledger: Ledger, flow: Flow, value: Value, how: string): void {
  if (value.kind === 'thing' && !value.isOpaque) return;
  const options = optionsOf(value);
  if (options.length > 0 && options.every(isNullishLiteral)) ledger.mayFail(`${how} undefined`);
  else if (!optionsOf(knownToBeSet(value, flow.guard)).every(flow.isCertain ? isPresent : isPresentIfTested))
    ledger.doubt(`${how} a value that may be missing`);
}

export function checkGlobal(ledger: Ledger, flow: Flow, name: string): void {
  if (name === 'undefined' || name in Object.prototype || isKnownGlobal(name)) return;
  if (flow.isCertain) ledger.mayFail(`uses ${name}, which may not be defined`);
  else ledger.doubt(`uses ${name}, which may not be defined`);
}
