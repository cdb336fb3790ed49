// Every function and filter. The checks of a call, and the help, are made from this table.
import path from 'node:path';
import util from 'node:util';
import { paint } from '../terminal.ts';
import { fileSize, fill, printableJson, shellQuote, widthOf } from '../text.ts';
import { formatDate } from './date.ts';
import { integerOf, isRow, isTrue, listOf, numberOf, textOf, type Value } from './values.ts';

/** An argument is worked out only when it is called for. One that was left out gives undefined. */
type Lazy = () => Value;

export interface TemplateFunction {
  /** `name?` is optional, and `...name` takes the rest. */
  parameters: string[];
  help: string;
  /** It makes text safe in its own way, so it gets keywords as they are. */
  takesExactText?: true;
  call(...args: Lazy[]): Value;
}

function lazy(parameters: string, help: string, call: (...args: Lazy[]) => Value): TemplateFunction {
  return { parameters: parameters.split(' '), help, call };
}

function strict(parameters: string, help: string, call: (...args: Value[]) => Value): TemplateFunction {
  return lazy(parameters, help, (...args) => call(...args.map((argument) => argument())));
}

function onText(help: string, call: (text: string) => Value): TemplateFunction {
  return strict('text', help, (value) => call(textOf(value)));
}

function splitLines(text: string): string[] {
  return text === '' ? [] : text.replace(/\r?\n$/, '').split(/\r?\n/);
}

function pad(value: Value, width: Value, fillchar: Value = ' ', left?: Value, truncate?: Value): string {
  const [size, filler, isLeft] = [integerOf(width), textOf(fillchar), isTrue(left)];
  if (widthOf(filler) !== 1) throw new TypeError('fillchar must be one character');
  let text = textOf(value);
  if (isTrue(truncate) && widthOf(text) > size) {
    const characters = [...util.stripVTControlCharacters(text)];
    while (characters.length > 0 && widthOf(characters.join('')) > size) characters.splice(isLeft ? 0 : -1, 1);
    text = characters.join('');
  }
  const padding = filler.repeat(Math.max(0, size - widthOf(text)));
  return isLeft ? padding + text : text + padding;
}

/** Groups are written `\1` and the whole match `\0`; a `$` has no meaning. */
function substitute(pattern: Value, replacement: Value, text: Value): string {
  const forReplace = textOf(replacement).replace(/\\(\d)|\\\\|\$/g, (found, group?: string) => {
    if (group === undefined) return found === '$' ? '$$' : '\\';
    return group === '0' ? '$&' : `$0${group}`;
  });
  return textOf(text).replace(new RegExp(textOf(pattern), 'g'), forReplace);
}

function get(container: Value, key: Value): Value {
  if (isRow(container)) return Object.hasOwn(container, textOf(key)) ? container[textOf(key)] : undefined;
  return container == null ? undefined : listOf(container).at(integerOf(key));
}

function contains(haystack: Value, needle: string): boolean {
  const isCollection = Array.isArray(haystack) || isRow(haystack);
  return (isCollection ? listOf(haystack).map(textOf) : textOf(haystack)).includes(needle);
}

export const FUNCTIONS: Record<string, TemplateFunction> = {
  basename: onText('the last part of a path', (text) => path.basename(text)),
  count: strict('value', 'the length of a list or text', (value) =>
    Array.isArray(value) || isRow(value) ? listOf(value).length : [...textOf(value)].length,
  ),
  dirname: onText('a path without its last part', (text) => path.dirname(text)),
  filesize: strict('bytes', 'a size such as "1.5 KiB"', (bytes) => fileSize(numberOf(bytes))),
  firstline: onText('the first line', (text) => splitLines(text)[0]),
  isodate: strict('date', 'a date such as "2030-01-31 13:00 +0100"', (date) => formatDate(date, '%F %H:%M %z')),
  json: { ...strict('value', 'the exact value as JSON', (value) => printableJson(value ?? null)), takesExactText: true },
  lower: onText('in lower case', (text) => text.toLowerCase()),
  shellquote: onText('quoted for a POSIX shell', shellQuote),
  splitlines: onText('a list of the lines', splitLines),
  strip: onText('without white space at its ends', (text) => text.trim()),
  upper: onText('in upper case', (text) => text.toUpperCase()),

  date: strict('date format?', 'a date in a strftime format', (date, format = '%a %b %d %T %Y %z') =>
    formatDate(date, textOf(format)),
  ),
  fill: strict('text width? initialindent? hangindent?', 'text wrapped, by default at 76', (text, width = 76, first, later) =>
    fill(textOf(text), integerOf(width), textOf(first), textOf(later)),
  ),
  fixed: strict('number digits?', 'a number with so many decimals, by default 1', (number, digits = 1) =>
    number == null ? '' : numberOf(number).toFixed(integerOf(digits, 20)),
  ),
  get: strict('container key', 'an entry of a dictionary, or of a list by its number', get),
  if: lazy('condition then else?', '"then" unless the condition is empty or false', (condition, then, otherwise) =>
    isTrue(condition()) ? then() : otherwise(),
  ),
  ifcontains: lazy('needle haystack then else?', '"then" if a list or text holds the needle', (needle, stack, yes, no) =>
    contains(stack(), textOf(needle())) ? yes() : no(),
  ),
  ifeq: lazy('a b then else?', '"then" if a and b are the same text', (a, b, then, otherwise) =>
    textOf(a()) === textOf(b()) ? then() : otherwise(),
  ),
  join: strict('list separator?', 'the items with a separator, by default a space', (list, separator = ' ') =>
    listOf(list).map(textOf).join(textOf(separator)),
  ),
  label: strict('label text', 'the text in the colour of a label, on a terminal', (label, text) =>
    paint(textOf(label), textOf(text)),
  ),
  pad: strict('text width fillchar? left? truncate?', 'text filled up to a width; on its left if "left" is true', pad),
  separate: strict('separator ...items', 'the items that are not empty, with a separator', (separator, ...items) =>
    items.map(textOf).filter(Boolean).join(textOf(separator)),
  ),
  startswith: strict('prefix text', 'the text if it starts so, else nothing', (prefix, text) =>
    textOf(text).startsWith(textOf(prefix)) ? text : '',
  ),
  sub: strict('pattern replacement text', 'text with each match of a regular expression replaced; \\1 is a group', substitute),
  word: strict('number text separator?', 'a word of the text, counted from 0; -1 is the last', (number, text, separator) =>
    (separator === undefined ? textOf(text).trim().split(/\s+/) : textOf(text).split(textOf(separator))).at(integerOf(number)),
  ),
};
