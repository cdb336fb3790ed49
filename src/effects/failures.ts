// The operations of the language that throw: a use of nothing, and a name that nothing declares.
import { isKnownGlobal } from '../model/globals.ts';
import { typeOfAmbient } from './ambient.ts';
import { knownToBeSet } from './guards.ts';
import type { Ledger } from './ledger.ts';
import { isPrimitive, optionsOf, SYMBOL_MARK, withoutNullish, type Scope, type Single, type Value } from './values.ts';

/** The members of the process and of built-in modules that are there on every machine, as far as a path shows. */
const PRESENT =
  /^(node:[^.]+(\.\w+)?(\.prototype(\.\w+)?)?|process\.(?!env\.|argv\.\d|send|get\w+id)[\w.]+|console\.\w+|Buffer\.[\w.]+)$/;

const ITERATOR = `${SYMBOL_MARK}Symbol.iterator`;

const isNullish = (option: Single): boolean => option.kind === 'literal' && option.value == null;

function isPresent(option: Single): boolean {
  if (option.kind === 'thing')
    return !option.isVague || option.origin !== undefined || option.isBuilt || option.route?.length === 0;
  if (option.kind !== 'ambient') return isPrimitive(option) || (option.kind === 'literal' && !isNullish(option));
  return isKnownGlobal(option.path) || PRESENT.test(option.path) || (typeOfAmbient(option.path) ?? 'undefined') !== 'undefined';
}

/** A value is taken apart, called or extended. `how` completes "it …". */
export function checkUse(ledger: Ledger, value: Value, how: string, scope: Scope): void {
  if (value.kind === 'thing' && !value.isVague) return;
  if (optionsOf(value).every(isNullish)) ledger.mayFail(`${how} undefined`, scope);
  else if (!optionsOf(ledger.isCertain ? value : withoutNullish(knownToBeSet(value, ledger.guard))).every(isPresent))
    ledger.doubt(`${how} a value that may be missing`, scope);
}

export function checkGlobal(ledger: Ledger, name: string, scope: Scope): void {
  if (name === 'undefined' || isKnownGlobal(name)) return;
  if (ledger.isCertain) ledger.mayFail(`uses ${name}, which may not be defined`, scope);
  else ledger.doubt(`uses ${name}, which may not be defined`, scope);
}

export function checkIteration(ledger: Ledger, value: Value, scope: Scope): void {
  checkUse(ledger, value, 'iterates over', scope);
  const isPlainObject = value.kind === 'thing' && !value.isOpen && !value.prototype && !value.properties.has(ITERATOR);
  if (isPlainObject || (value.kind === 'literal' && typeof value.value !== 'string'))
    ledger.doubt('iterates over what is no list', scope);
}

export function checkAssignment(ledger: Ledger, name: string, scope: Scope): void {
  if (scope.declaring(name)?.variables.get(name)?.isConstant) ledger.mayFail(`assigns to the constant ${name}`, scope);
}

/** Whether this Node gives a method to the instances of one of the language's classes. */
export function isPresentOn(className: string, method: string): boolean {
  return typeOfAmbient(`${className}.prototype.${method}`) === 'function';
}
