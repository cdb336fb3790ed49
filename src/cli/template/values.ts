import { isRecord } from '../../base/is-record.ts';

export type Value = string | number | boolean | null | undefined | Date | Value[] | Row;

export interface Row {
  [keyword: string]: Value;
}

/** The results of `%`: a list that is printed with nothing between its items. */
export class Pieces extends Array<Value> {}

export function isRow(value: Value): value is Row {
  return isRecord(value) && !(value instanceof Date);
}

export function textOf(value: Value): string {
  if (Array.isArray(value)) return value.map(textOf).join(value instanceof Pieces ? '' : ' ');
  if (isRow(value)) return textOf(Object.entries(value).map(([key, item]) => `${key}=${textOf(item)}`));
  return value instanceof Date ? value.toISOString() : String(value ?? '');
}

/** As in Mercurial, only what is false or empty is false: 0 is true. */
export function isTrue(value: Value): boolean {
  return value !== false && textOf(value) !== '';
}

export function numberOf(value: Value): number {
  const text = textOf(value);
  if (text.trim() === '' || !Number.isFinite(Number(text))) throw new TypeError(`"${text}" is not a number`);
  return Number(text);
}

export function integerOf(value: Value, limit = 100_000): number {
  const number = numberOf(value);
  if (!Number.isInteger(number) || Math.abs(number) > limit) {
    throw new TypeError(`${number} is not a whole number up to ${limit}`);
  }
  return number;
}

export function listOf(value: Value): Value[] {
  if (Array.isArray(value)) return value;
  if (isRow(value)) return Object.keys(value);
  if (value == null) return [];
  throw new TypeError(`"${textOf(value)}" is not a list`);
}

export function mapTexts(value: Value, change: (text: string) => string): Value {
  if (typeof value === 'string') return change(value);
  if (Array.isArray(value)) return value.map((item) => mapTexts(item, change));
  if (!isRow(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [change(key), mapTexts(item, change)]));
}
