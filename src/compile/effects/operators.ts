// The operators on values that are converted already, and what is known of a value's type.
import { isEnvironmentVariable, typeOfAmbient } from './ambient.ts';
import { realm } from './realm.ts';
import {
  agreed,
  BOOLEAN,
  fromAnswer,
  isSame,
  joinAll,
  literal,
  mapOptions,
  NOTHING,
  NUMBER,
  optionsOf,
  PRIMITIVE,
  STRING,
  UNDEFINED,
  type Single,
  type Value,
} from './values.ts';

const MAX_TEXT = 4096;
const TYPES_OF_PRIMITIVE = joinAll(['string', 'number', 'boolean', 'undefined', 'object', 'bigint'].map(literal));

type Operand = number & string;
const ARITHMETIC: Record<string, ((a: Operand, b: Operand) => number) | undefined> = {
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
  '**': (a, b) => a ** b,
  '&': (a, b) => a & b,
  '|': (a, b) => a | b,
  '^': (a, b) => a ^ b,
  '<<': (a, b) => a << b,
  '>>': (a, b) => a >> b,
  '>>>': (a, b) => a >>> b,
};
const COMPARISONS: Record<string, ((a: Operand, b: Operand) => boolean) | undefined> = {
  '<': (a, b) => a < b,
  '>': (a, b) => a > b,
  '<=': (a, b) => a <= b,
  '>=': (a, b) => a >= b,
};

/** The result of `typeof`, if that is known. */
export function typeOfSingle(value: Single): string | undefined {
  if (value.kind === 'literal') return typeof value.value;
  if (value.kind === 'ambient') return typeOfAmbient(value.path);
  if (value.kind === 'unknown') return value.type === 'primitive' ? undefined : value.type;
  if (value.proxy) return value.proxy.target.kind === 'choice' ? undefined : typeOfSingle(value.proxy.target);
  if (value.isOpaque) return undefined;
  return value.code ? 'function' : 'object';
}

export function isPrimitive(value: Single): boolean {
  return value.kind === 'literal' || (value.kind === 'unknown' ? value.type !== undefined : isEnvironmentVariable(value));
}

/** Nothing is known of what it is. */
export function isOpaque(value: Single): boolean {
  return value.kind === 'thing' ? value.isOpaque : value.kind === 'unknown' && value.type === undefined;
}

export function isObject(value: Single): boolean {
  if (value.kind === 'thing') return !value.isOpaque;
  return value.kind === 'ambient' && typeOfAmbient(value.path) !== undefined;
}

export function isCallable(value: Single): boolean | undefined {
  const type = isPrimitive(value) ? 'primitive' : typeOfSingle(value);
  return type === undefined ? undefined : type === 'function';
}

export function isTruthy(value: Value): boolean | undefined {
  return agreed(value, (option) => (option.kind === 'literal' ? Boolean(option.value) : isObject(option) || undefined));
}

export function isNullish(value: Value): boolean | undefined {
  return agreed(value, (option) => {
    if (option.kind === 'literal') return option.value == null;
    return isObject(option) || typeOfSingle(option) !== undefined ? false : undefined;
  });
}

/** A variable of the environment that has passed a test for being set. */
export function withoutUnset(value: Value): Value {
  return mapOptions(value, (option) => (isEnvironmentVariable(option) ? STRING : option));
}

export function not(answer: boolean | undefined): boolean | undefined {
  return answer === undefined ? undefined : !answer;
}

/** A constant that can be computed with at no risk. */
function operandOf(value: Value): Operand | undefined {
  if (value.kind !== 'literal' || typeof value.value === 'symbol' || typeof value.value === 'bigint') return undefined;
  return (value.value === undefined ? { valueOf: () => undefined } : value.value) as Operand;
}

const isOfType = (value: Value, ...types: string[]): boolean =>
  optionsOf(value).every((option) => types.includes(typeOfSingle(option) ?? ''));

const mayBeBigInt = (value: Value): boolean => optionsOf(value).some((option) => (typeOfSingle(option) ?? 'bigint') === 'bigint');

export function unary(operator: string, value: Value): Value {
  if (operator === 'void') return UNDEFINED;
  if (operator === '!') return fromAnswer(not(isTruthy(value)));
  if (operator === 'typeof')
    return mapOptions(value, (option) => {
      const type = typeOfSingle(option);
      if (type === undefined) return option === PRIMITIVE ? TYPES_OF_PRIMITIVE : STRING;
      return literal(type);
    });
  if (operator === '+') return binary('*', value, literal(1));
  if (mayBeBigInt(value)) return PRIMITIVE;
  return operator === '-' ? binary('*', value, literal(-1)) : binary('^', value, literal(-1));
}

export function binary(operator: string, left: Value, right: Value): Value {
  if (left === NOTHING || right === NOTHING) return NOTHING;
  if (operator[0] === '=' || operator[0] === '!') {
    const isEqual = agreed(left, (a) => agreed(right, (b) => equals(a, b, operator.length === 3)));
    return fromAnswer(operator[0] === '=' ? isEqual : not(isEqual));
  }
  const [a, b] = [operandOf(left), operandOf(right)];
  const isConstant = a !== undefined && b !== undefined;
  const compare = COMPARISONS[operator];
  // Minifiers write `typeof x < 'u'` for `typeof x !== 'undefined'`.
  if (compare) return isConstant ? fromAnswer(compare(a, b)) : BOOLEAN;
  if (operator !== '+') {
    if (isConstant) return literal(ARITHMETIC[operator]!(a, b));
    return [left, right].every(mayBeBigInt) ? PRIMITIVE : NUMBER;
  }
  const sum = isConstant ? a + b : undefined;
  if (sum !== undefined && String(sum).length <= MAX_TEXT) return literal(sum);
  if (isOfType(left, 'string') || isOfType(right, 'string')) return STRING;
  return [left, right].every((side) => isOfType(side, 'number', 'boolean', 'undefined')) ? NUMBER : PRIMITIVE;
}

export function equals(a: Single, b: Single, isStrict: boolean): boolean | undefined {
  if (a.kind === 'literal' && b.kind === 'literal') {
    if (typeof a.value === 'symbol') return isSame(a, b);
    // eslint-disable-next-line eqeqeq -- this is the operator that is being folded
    return isStrict ? a.value === b.value : a.value == b.value;
  }
  if (a.kind === 'literal') return equals(b, a, isStrict);
  const isExact = isStrict || (b.kind === 'literal' && b.value == null);
  if (isObject(a) && isObject(b)) {
    if (a === b && a.kind === 'thing' && a.isSummary) return undefined;
    if (a.kind !== 'ambient' || b.kind !== 'ambient' || a.path === b.path) return isSame(a, b);
    // A function may have two names.
    return [a, b].every(({ path }) => realm().objectAt(path)) ? realm().objectAt(a.path) === realm().objectAt(b.path) : undefined;
  }
  if (!isExact) return undefined;
  if ((isObject(a) && isPrimitive(b)) || (isPrimitive(a) && isObject(b))) return false;
  const [first, second] = [typeOfSingle(a), typeOfSingle(b)];
  return first !== undefined && second !== undefined && first !== second ? false : undefined;
}
