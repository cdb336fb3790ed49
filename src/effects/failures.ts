// The operations of the language that throw: a use of nothing, and a name that nothing declares.
import { isKnownGlobal } from '../builtins/globals.ts';
import { isOptionalGlobal, rootOf, typeOfAmbient } from './ambient.ts';
import type { Flow } from './flow.ts';
import { knownToBeSet } from './guards.ts';
import type { Ledger } from './ledger.ts';
import { isNullishLiteral, optionsOf, withoutNullish, type Single, type Value } from './values.ts';

function isPresent(option: Single): boolean {
  if (option.kind === 'thing') return !option.isOpaque || option.route?.length === 0;
  if (option.kind === 'literal') return option.value != null;
  if (option.kind === 'unknown') return (option.type ?? 'primitive') !== 'primitive' || option.guard?.ifUnset.value != null;
  const { path } = option;
  // An export of a built-in module, or its prototype, is taken to be there.
  const isExport = path.startsWith('node:') && path.replace(/\.prototype\b.*/, '').split('.').length <= 2;
  return isExport || typeOfAmbient(path) !== undefined || (!isOptionalGlobal(rootOf(path)) && !path.includes('.'));
}

/** A value is taken apart, called or extended. `how` completes "it …". */
export function checkUse(ledger: Ledger, flow: Flow, value: Value, how: string): void {
  if (value.kind === 'thing' && !value.isOpaque) return;
  const options = optionsOf(value);
  if (options.length > 0 && options.every(isNullishLiteral)) ledger.mayFail(`${how} undefined`);
  else if (!optionsOf(flow.isCertain ? value : withoutNullish(knownToBeSet(value, flow.guard))).every(isPresent))
    ledger.doubt(`${how} a value that may be missing`);
}

export function checkGlobal(ledger: Ledger, flow: Flow, name: string): void {
  if (name === 'undefined' || isKnownGlobal(name)) return;
  if (flow.isCertain) ledger.mayFail(`uses ${name}, which may not be defined`);
  else ledger.doubt(`uses ${name}, which may not be defined`);
}
