import { LABELS, section } from '../terminal.ts';
import { ITEM_KEYWORDS, signatureOf } from './compile.ts';
import { DATE_FIELDS } from './date.ts';
import { FUNCTIONS } from './functions.ts';
import { ESCAPES } from './parse.ts';

export function templateHelp(): string {
  const functions = Object.entries(FUNCTIONS);
  const filters = functions.filter(([, { parameters }]) => parameters.length === 1);
  const others = functions.filter(([, { parameters }]) => parameters.length > 1);
  const listed = (prefix: string, table: object): string =>
    Object.keys(table)
      .map((key) => prefix + key)
      .join(' ');
  return [
    'A template is printed once for each item of a listing. "demandload COMMAND -T list" names the keywords.\n',
    section('Syntax', [
      ['{path}', 'a keyword'],
      ['{path|basename|upper}', 'filters; x|f is f(x)'],
      ['{pad(ms, 8, left=true)}', 'a function; arguments go by position or by name'],
      ["{importers % '{path}\\n'}", 'a template for each item of a list'],
      ['\'...\' "..."', 'a string, which is a template in turn'],
      ['r\'...\' r"..."', 'a raw string, with no escapes and no keywords'],
      [`${listed('\\', ESCAPES)} \\xHH`, 'escapes'],
    ]),
    section(
      'Filters',
      filters.map(([name, { help }]) => [name, help]),
    ),
    section(
      'Functions',
      others.map(([name, { help }]) => [signatureOf(name), help]),
    ),
    section('Keywords to the right of %', Object.entries(ITEM_KEYWORDS)),
    section('Labels', [[listed('', LABELS)]]),
    section('Fields of a date', [[listed('%', DATE_FIELDS)]]),
  ].join('');
}
