// Tests on environment variables, and on globals that Node may lack. What a module does only if one is set is left out of
// its verdict, which then holds on the condition that it is unset.
import { splitPath } from '../builtins/table.ts';
import { ENVIRONMENT, GLOBAL } from '../../plan/keys.ts';
import { isEnvironmentVariable, isOptionalGlobal } from './ambient.ts';
import { isPrimitive, isTruthy } from './operators.ts';
import {
  ambient,
  FALSE,
  fromAnswer,
  mapOptions,
  optionsOf,
  STRING,
  UNDEFINED,
  type Guard,
  type Unknown,
  type Value,
} from './values.ts';

export function guardOf(value: Value): Guard | undefined {
  if (value.kind === 'unknown') return value.guard;
  if (value.kind !== 'ambient') return undefined;
  if (isOptionalGlobal(value.path)) return { keys: [`${GLOBAL} ${value.path}`], ifUnset: UNDEFINED };
  const [, name] = splitPath(value.path);
  return isEnvironmentVariable(value) && /^\w+$/.test(name)
    ? { keys: [`${ENVIRONMENT} ${name}`], ifUnset: UNDEFINED }
    : undefined;
}

export function withGuard(guard: Guard, type: Unknown['type'] = 'primitive'): Unknown {
  return { kind: 'unknown', type, guard };
}

/** In code that runs only if one variable is set, that variable is a text. */
export function knownToBeSet(value: Value, onlyIfSet: string[] | undefined): Value {
  if (!onlyIfSet?.[0].startsWith(`${ENVIRONMENT} `) || onlyIfSet.some((key) => key !== onlyIfSet[0])) return value;
  return mapOptions(value, (option) =>
    option.kind === 'ambient' && guardOf(option)?.keys[0] === onlyIfSet[0] ? STRING : option,
  );
}

/** The value of `name in process.env` or `name in globalThis`; undefined for any other object. */
export function guardedPresence(holder: string, name: string): Value | undefined {
  const path = holder === GLOBAL ? name : `${holder}.${name}`;
  const keys = name in Object.prototype ? undefined : guardOf(ambient(path))?.keys;
  return keys && withGuard({ keys, ifUnset: FALSE }, 'boolean');
}

/** All that a test takes from a value. */
export function truthOf(value: Value): Value {
  const [answer, guard] = [isTruthy(value), guardOf(value)];
  if (answer !== undefined || !guard) return fromAnswer(answer);
  return withGuard({ keys: guard.keys, ifUnset: guard.ifUnset.value ? { kind: 'literal', value: true } : FALSE }, 'boolean');
}

/** The result of an operation, which also remembers what it gives while the variables among its operands are unset. */
export function guarded(operands: Value[], compute: (...values: Value[]) => Value): Value {
  const result = compute(...operands);
  if (result.kind !== 'unknown') return result;
  const guards = operands.map(guardOf);
  if (!guards.some(Boolean)) return result;
  const ifUnset = compute(...operands.map((operand, at) => guards[at]?.ifUnset ?? operand));
  const keys = guards.flatMap((guard) => guard?.keys ?? []);
  return ifUnset.kind === 'literal' ? withGuard({ keys, ifUnset }, result.type) : result;
}

/** The variables of which one must be set for `test` to be this. */
export function keysForTruth(test: Value, isTrue: boolean): string[] | undefined {
  const guard = guardOf(test);
  return guard && Boolean(guard.ifUnset.value) !== isTrue ? guard.keys : undefined;
}

/** The value of `left && right` or `left || right`, if it is a test on variables alone. */
export function guardedLogic(operator: string, left: Value, right: Value): Value | undefined {
  if (operator === '??' || ![left, right].flatMap(optionsOf).every(isPrimitive)) return undefined;
  const [first, second] = [guardOf(left), guardOf(right)];
  const decides = (guard: Guard | undefined): boolean =>
    guard !== undefined && Boolean(guard.ifUnset.value) === (operator === '||');
  const isText = operator === '||' && left.kind === 'ambient' && right.kind === 'literal' && typeof right.value === 'string';
  if (first && decides(first)) return withGuard(first);
  if (first && right.kind === 'literal') return withGuard({ keys: first.keys, ifUnset: right }, isText ? 'string' : undefined);
  if (first && second) return withGuard({ keys: [...first.keys, ...second.keys], ifUnset: second.ifUnset });
  const isDecided = operator === '&&' && decides(second) && left.kind === 'unknown' && left.type === 'boolean';
  return second && isDecided ? withGuard({ keys: second.keys, ifUnset: FALSE }) : undefined;
}
