// Turns a template into closures. All that can be checked without data is checked here, before any program is run.
import { messageOf } from '../../base/errors.ts';
import { didYouMean } from '../spelling.ts';
import { printable } from '../text.ts';
import { Mistake, pointingInto } from './error.ts';
import { FUNCTIONS } from './functions.ts';
import { parseTemplate, type Argument, type Expression } from './parse.ts';
import { isRow, listOf, mapTexts, Pieces, textOf, type Row, type Value } from './values.ts';

const CONSTANTS: Row = { true: true, false: false, True: true, False: false };

/** The keywords that `%` adds for each item. */
export const ITEM_KEYWORDS = {
  item: 'the item',
  line: 'the same, to go with splitlines',
  key: 'the key, in a dictionary',
  value: 'its value',
  index: 'the number of the item, from 0',
};

export interface Surroundings {
  /** Control characters in the data are written as escapes. */
  escapes: boolean;
  /** The keywords that an item of a list brings along, as a module's path brings those of the module. */
  keywordsOf?(item: string): Row | undefined;
}

interface Scope extends Surroundings {
  row: Row;
  /** Unlike the row, these are ready to print. */
  item: Row;
}

type Compiled = (scope: Scope) => Value;

export function compileTemplate(source: string, keywords: string[]): (row: Row, surroundings: Surroundings) => string {
  const compiled = pointingInto(source, () => compile(parseTemplate(source), keywords));
  return (row, surroundings) => pointingInto(source, () => textOf(compiled({ ...surroundings, row, item: {} })));
}

function compile(expression: Expression, keywords: string[]): Compiled {
  switch (expression.kind) {
    case 'literal':
      return () => expression.value;
    case 'template': {
      const parts = expression.parts.map((part) => compile(part, keywords));
      return (scope) => parts.map((part) => textOf(part(scope))).join('');
    }
    case 'keyword':
      return compileKeyword(expression, keywords);
    case 'call':
      return compileCall(expression, keywords);
    case 'map':
      return compileMap(expression, keywords);
  }
}

function compileKeyword({ name, at }: Expression & { kind: 'keyword' }, keywords: string[]): Compiled {
  if (Object.hasOwn(CONSTANTS, name)) return () => CONSTANTS[name];
  if (!keywords.includes(name)) {
    throw new Mistake(`unknown keyword "${name}"${didYouMean(name, keywords)}; "-T list" names them all`, at);
  }
  return ({ row, item, escapes }) => {
    if (Object.hasOwn(item, name)) return item[name];
    return escapes ? mapTexts(row[name], printable) : row[name];
  };
}

function compileCall({ name, args, at }: Expression & { kind: 'call' }, keywords: string[]): Compiled {
  if (!Object.hasOwn(FUNCTIONS, name)) {
    throw new Mistake(`unknown function "${name}"${didYouMean(name, Object.keys(FUNCTIONS))}`, at);
  }
  const { call, takesExactText } = FUNCTIONS[name];
  const compiled = placeArguments(name, args, at).map((argument) => argument && compile(argument, keywords));
  return (outer) => {
    const scope = takesExactText ? { ...outer, escapes: false } : outer;
    return blaming(at, name, () => call(...compiled.map((argument) => () => argument?.(scope))));
  };
}

/** The arguments in the order of the parameters, with undefined for those that are left out. */
function placeArguments(name: string, args: Argument[], at: number): (Expression | undefined)[] {
  const { parameters } = FUNCTIONS[name];
  const misfit = (problem: string, where: number): Mistake => new Mistake(`${problem}: the form is ${signatureOf(name)}`, where);
  const placed: (Expression | undefined)[] = parameters.map(() => undefined);
  args.forEach((argument, position) => {
    const index =
      argument.name === undefined ? position : parameters.findIndex((parameter) => parameter.replace('?', '') === argument.name);
    if (index < 0) throw misfit(`there is no argument "${argument.name}"`, argument.at);
    if (index >= parameters.length && !parameters.at(-1)?.startsWith('...')) throw misfit('too many arguments', argument.at);
    if (placed[index]) throw misfit('this argument is given twice', argument.at);
    placed[index] = argument.value;
  });
  const missing = parameters.find((parameter, index) => /^\w+$/.test(parameter) && !placed[index]);
  if (missing) throw misfit(`"${missing}" is missing`, at);
  return placed;
}

export function signatureOf(name: string): string {
  return `${name}(${FUNCTIONS[name].parameters.map((parameter) => parameter.replace(/(.*)\?/, '[$1]')).join(', ')})`;
}

function compileMap(expression: Expression & { kind: 'map' }, keywords: string[]): Compiled {
  const list = compile(expression.list, keywords);
  const body = compile(expression.body, [...keywords, ...Object.keys(ITEM_KEYWORDS)]);
  return (scope) => {
    const container = list(scope);
    const keys = blaming(expression.at, '%', () => listOf(container));
    return Pieces.from(keys, (key, index) => {
      const value = isRow(container) ? container[key as string] : key;
      const row = { ...scope.row, ...scope.keywordsOf?.(textOf(value)) };
      return body({ ...scope, row, item: { item: value, line: value, key: isRow(container) ? key : index, value, index } });
    });
  };
}

function blaming<T>(at: number, name: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof Mistake ? error : new Mistake(`${name}: ${messageOf(error)}`, at);
  }
}
