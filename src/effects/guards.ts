// Tests on environment variables, and on globals that Node may lack. What a module does only if one is set is left out of
// its verdict, which then holds on the condition that it is unset.
import { isKnownGlobal } from '../model/globals.ts';
import { ABSENT, ENVIRONMENT, GLOBAL } from '../model/keys.ts';
import { fromAnswer, isTruthy } from './operators.ts';
import { ambient, literal, mapOptions, PRIMITIVE, UNDEFINED, type Guard, type Value } from './values.ts';

export function guardOf(value: Value): Guard | undefined {
  if (value.kind === 'unknown') return value.guard;
  if (value.kind !== 'ambient') return undefined;
  if (isOptionalGlobal(value)) return { keys: [`${GLOBAL} ${value.path}`], ifUnset: UNDEFINED };
  const name = /^process\.env\.(\w+)$/.exec(value.path)?.[1];
  return name === undefined ? undefined : { keys: [`${ENVIRONMENT} ${name}`], ifUnset: UNDEFINED };
}

function isOptionalGlobal(value: Value): boolean {
  return value.kind === 'ambient' && /^[\w$]+$/.test(value.path) && !isKnownGlobal(value.path) && !ABSENT.has(value.path);
}

/** In code that runs only if one variable is set, that variable is a text. */
export function knownToBeSet(value: Value, onlyIfSet: string[] | undefined): Value {
  if (!onlyIfSet?.[0].startsWith(`${ENVIRONMENT} `) || onlyIfSet.some((key) => key !== onlyIfSet[0])) return value;
  return mapOptions(value, (option) =>
    option.kind === 'ambient' && guardOf(option)?.keys[0] === onlyIfSet[0] ? PRIMITIVE : option,
  );
}

/** The value of `name in process.env`; undefined for any other object. */
export function guardedPresence(holder: string, name: string | undefined): Value | undefined {
  const keys =
    holder === ENVIRONMENT && name !== undefined && !(name in Object.prototype) && guardOf(ambient(`${holder}.${name}`))?.keys;
  return keys ? { kind: 'unknown', guard: { keys, ifUnset: literal(false) } } : undefined;
}

/** All that a test takes from a value. */
export function truthOf(value: Value): Value {
  const [answer, guard] = [isTruthy(value), guardOf(value)];
  if (answer !== undefined || !guard) return fromAnswer(answer);
  return { kind: 'unknown', guard: { keys: guard.keys, ifUnset: literal(Boolean(guard.ifUnset.value)) } };
}

/** `result` of an operation, which also remembers what `compute` gives while the variables among its operands are unset. */
export function guarded(result: Value, operands: Value[], compute: (...values: Value[]) => Value): Value {
  const guards = result === PRIMITIVE ? operands.map(guardOf) : [];
  if (!guards.some(Boolean)) return result;
  const ifUnset = compute(...operands.map((operand, at) => guards[at]?.ifUnset ?? operand));
  const keys = guards.flatMap((guard) => guard?.keys ?? []);
  return ifUnset.kind === 'literal' ? { kind: 'unknown', guard: { keys, ifUnset } } : result;
}

/** The variables of which one must be set for `test` to be this. */
export function keysForTruth(test: Value, isTrue: boolean): string[] | undefined {
  const guard = guardOf(test);
  return guard && Boolean(guard.ifUnset.value) !== isTrue ? guard.keys : undefined;
}

/** The value of `left && right` or `left || right`, if it is a test on variables alone. */
export function guardedLogic(operator: string, left: Value, right: Value): Value | undefined {
  const [first, second] = [guardOf(left), guardOf(right)];
  const decides = (guard: Guard | undefined): boolean =>
    guard !== undefined && Boolean(guard.ifUnset.value) === (operator === '||');
  // An object among the results must not be lost.
  if (operator === '??' || [left, right].some(({ kind }) => kind === 'thing' || kind === 'choice')) return undefined;
  if ((right.kind === 'ambient' && !second) || isOptionalGlobal(left) || isOptionalGlobal(right)) return undefined;
  if (first && decides(first)) return { kind: 'unknown', guard: first };
  if (first && right.kind === 'literal') return { kind: 'unknown', guard: { keys: first.keys, ifUnset: right } };
  if (first && second) return { kind: 'unknown', guard: { keys: [...first.keys, ...second.keys], ifUnset: second.ifUnset } };
  const isDecided = operator === '&&' && decides(second);
  return second && isDecided ? { kind: 'unknown', guard: { keys: second.keys, ifUnset: literal(false) } } : undefined;
}
