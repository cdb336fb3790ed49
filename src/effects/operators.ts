// Constant folding, so that a branch for another platform or module system is not taken for an effect.
import { GLOBAL } from '../model/keys.ts';
import { typeOfAmbient } from './ambient.ts';
import { literal, mapOptions, PRIMITIVE, SYMBOL_MARK, type Primitive, type Single, type Value } from './values.ts';

const HAS_INSTANCE = `${SYMBOL_MARK}Symbol.hasInstance`;

function typeOfSingle(value: Single): string | undefined {
  if (value.kind === 'literal') return typeof value.value;
  if (value.kind === 'ambient') return typeOfAmbient(value.path);
  if (value.kind === 'unknown' || value.isVague) return undefined;
  return value.behaviour ? 'function' : 'object';
}

function isObject(value: Single): boolean {
  return value.kind !== 'literal' && ['object', 'function'].includes(typeOfSingle(value) ?? '');
}

/** What `test` says of every option, if it says the same of all. */
function agreed(value: Value, test: (option: Single) => boolean | undefined): boolean | undefined {
  if (value.kind !== 'choice') return test(value);
  const [first, ...others] = value.options.map(test);
  return others.every((answer) => answer === first) ? first : undefined;
}

export function isTruthy(value: Value): boolean | undefined {
  return agreed(value, (option) => {
    if (option.kind === 'literal') return Boolean(option.value);
    if (isObject(option) || typeOfSingle(option) === 'symbol') return true;
    return typeOfSingle(option) === 'undefined' ? false : undefined;
  });
}

export function isNullish(value: Value): boolean | undefined {
  return agreed(value, (option) => {
    if (option.kind === 'literal') return option.value == null;
    return isObject(option) ? false : undefined;
  });
}

export function fromAnswer(answer: Primitive): Value {
  return answer === undefined ? PRIMITIVE : literal(answer);
}

/** A variable or an argument of the process that has passed a test for being set. */
export function withoutUnset(value: Value): Value {
  return mapOptions(value, (option) =>
    option.kind === 'ambient' && /^process\.(env\.|argv\.\d)/.test(option.path) ? PRIMITIVE : option,
  );
}

export function unary(operator: string, value: Value): Value {
  if (operator === 'typeof') return mapOptions(value, (option) => fromAnswer(typeOfSingle(option)));
  if (operator === 'void') return literal(undefined);
  if (operator === '!') return mapOptions(value, (option) => fromAnswer(negate(isTruthy(option))));
  return operator === '-' && value.kind === 'literal' && typeof value.value === 'number' ? literal(-value.value) : PRIMITIVE;
}

export function binary(operator: string, left: Value, right: Value): Value {
  if (/^[=!]==?$/.test(operator)) {
    const isEqual = agreed(left, (a) => agreed(right, (b) => equals(a, b, operator.length === 3)));
    return fromAnswer(operator[0] === '=' ? isEqual : negate(isEqual));
  }
  // A constructor that may be called without `new` asks this of `this`.
  if (operator === 'instanceof' && right.kind === 'thing' && right.behaviour && isNoInstance(left)) return literal(false);
  if (operator === 'instanceof') return fromAnswer(agreed(left, (option) => isInstance(option, right)));
  if (left.kind !== 'literal' || right.kind !== 'literal') return PRIMITIVE;
  const [a, b] = [left.value, right.value];
  if (typeof a !== typeof b || (typeof a !== 'string' && typeof a !== 'number')) return PRIMITIVE;
  // Minifiers write `typeof x < 'u'` for `typeof x !== 'undefined'`.
  if (operator === '<' || operator === '>') return literal(operator === '<' ? a < (b as typeof a) : a > (b as typeof a));
  return operator === '+' && typeof a === 'string' ? literal(a + String(b)) : PRIMITIVE;
}

function isInstance(value: Single, kind: Value): boolean | undefined {
  if (kind.kind === 'ambient' && value.kind === 'literal' && typeOfAmbient(kind.path) === 'function') return false;
  if (kind.kind !== 'thing' || !kind.behaviour || kind.prototype || kind.rest || kind.properties.has(HAS_INSTANCE))
    return undefined;
  if (value.kind === 'literal') return false;
  const prototype = kind.properties.get('prototype')?.value;
  return value.kind === 'thing' && prototype?.kind === 'thing' && value.prototype === prototype ? true : undefined;
}

function isNoInstance(value: Value): boolean {
  return value.kind === 'ambient' ? value.path === GLOBAL : value.kind === 'literal' && value.value == null;
}

function equals(a: Single, b: Single, isStrict: boolean): boolean | undefined {
  if (a.kind === 'literal' && b.kind === 'literal') {
    if (a.value == null || b.value == null) return isStrict ? a.value === b.value : a.value == null && b.value == null;
    return isStrict || typeof a.value === typeof b.value ? a.value === b.value : undefined;
  }
  if (b.kind === 'literal') return isObject(a) && (isStrict || b.value == null) ? false : undefined;
  if (a.kind === 'literal') return equals(b, a, isStrict);
  if (!isObject(a) || !isObject(b)) return undefined;
  if (a.kind === 'ambient' && b.kind === 'ambient') return a.path === b.path ? true : undefined;
  return a === b;
}

function negate(answer: boolean | undefined): boolean | undefined {
  return answer === undefined ? undefined : !answer;
}
