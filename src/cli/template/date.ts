import { textOf, type Value } from './values.ts';

const two = (number: number): string => String(number).padStart(2, '0');
const named =
  (options: Intl.DateTimeFormatOptions) =>
  (date: Date): string =>
    date.toLocaleDateString('en-US', options);

/** The conversions of strftime that are supported. All but %s are in local time. */
export const DATE_FIELDS: Record<string, (date: Date) => string | number> = {
  Y: (date) => date.getFullYear(),
  y: (date) => two(date.getFullYear() % 100),
  m: (date) => two(date.getMonth() + 1),
  d: (date) => two(date.getDate()),
  H: (date) => two(date.getHours()),
  M: (date) => two(date.getMinutes()),
  S: (date) => two(date.getSeconds()),
  F: (date) => formatDate(date, '%Y-%m-%d'),
  T: (date) => formatDate(date, '%H:%M:%S'),
  a: named({ weekday: 'short' }),
  A: named({ weekday: 'long' }),
  b: named({ month: 'short' }),
  B: named({ month: 'long' }),
  s: (date) => Math.floor(date.getTime() / 1000),
  z(date) {
    const minutes = Math.abs(date.getTimezoneOffset());
    return (date.getTimezoneOffset() > 0 ? '-' : '+') + two(Math.floor(minutes / 60)) + two(minutes % 60);
  },
  '%': () => '%',
};

/** A number counts seconds since 1970. Text must begin as an ISO date, since `Date` finds a date in almost anything. */
function dateOf(value: Value): Date {
  if (typeof value === 'number') return new Date(value * 1000);
  const text = textOf(value);
  return new Date(/^\d{4}-\d\d-\d\d/.test(text) ? text : NaN);
}

export function formatDate(value: Value, format: string): string {
  if (value == null) return '';
  const date = dateOf(value);
  if (Number.isNaN(date.getTime())) throw new TypeError(`"${textOf(value)}" is not a date`);
  return format.replace(/%(.?)/gs, (conversion, letter: string) => {
    if (!Object.hasOwn(DATE_FIELDS, letter)) throw new TypeError(`${conversion} is not a field of a date`);
    return String(DATE_FIELDS[letter](date));
  });
}
