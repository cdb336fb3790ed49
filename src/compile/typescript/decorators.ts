// SWC moves experimental decorators below their class, and its source map forgets where they stood. This finds out again.
import jsTokens from 'js-tokens';
import { Lines } from '../../base/lines.ts';
import type { Mark } from './script.ts';

const APPLICATION = /_ts_decorate\(\[[^]*?^ *\], [\w$.]+(?:, "([^"]*)")?/gm;
const ELEMENT = /^( *(?:_ts_param\(\d+, )?)([\w$]+)/gm;
const MODIFIERS = /^(public|private|protected|readonly|static|abstract|async|override|declare|export|default)$/;
/** The owner of the decorators of a class, and of its constructor's parameters. */
const CLASS = '';

interface Decorator {
  name: string;
  offset: number;
  owner?: string;
}

/** The marks for the decorators in `code`, and the ranges that apply them. */
export function markDecorators(code: string, written: string): { marks: Mark[]; ranges: [start: number, end: number][] } {
  const applications = [...code.matchAll(APPLICATION)];
  const decorators = applications.length > 0 ? decoratorsIn(written) : [];
  const lines = new Lines(written);
  const marks = applications.flatMap(({ 0: text, 1: owner = CLASS, index }) =>
    [...text.matchAll(ELEMENT)].flatMap(({ 1: before, 2: name, index: at }): Mark[] => {
      const found = decorators.findIndex((decorator) => decorator.name === name && decorator.owner === owner);
      if (found < 0) return [];
      const [{ offset }] = decorators.splice(found, 1);
      const line = lines.lineOf(offset);
      const place = [line - 1, offset - lines.startOf(line)] as const;
      // The call that applies them all is placed at the first. So is one that the map knows nothing else of.
      const isFirst = text.lastIndexOf('\n', at - 2) < 0;
      return [...(isFirst ? [index] : []), index + at + before.length].map((position) => [position, ...place]);
    }),
  );
  return { marks, ranges: applications.map(({ 0: text, index }) => [index, index + text.length]) };
}

/** tsc decorates the instance members of a class before the static ones. SWC keeps the written order. */
export function instanceMembersFirst<Token extends { value: string }>(tokens: Token[]): Token[] {
  const ordered: Token[] = [];
  const statics: Token[] = [];
  for (let at = 0; at < tokens.length;) {
    const isApplication = tokens[at].value === '_ts_decorate' && /^[;}]$/.test(tokens[at - 1]?.value);
    if (!isApplication) {
      ordered.push(...statics.splice(0), tokens[at++]);
      continue;
    }
    // _ts_decorate([…], Name.prototype, key, descriptor);
    const listEnd = endOfBrackets(tokens, at + 2);
    const end = endOfBrackets(tokens, at + 1) + 1;
    const isInstance = tokens[listEnd + 2].value === '.' && tokens[listEnd + 3].value === 'prototype';
    for (const token of tokens.slice(at, (at = end))) (isInstance ? ordered : statics).push(token);
  }
  return ordered.concat(statics);
}

/** The index behind the bracket that closes the one at `start`. */
function endOfBrackets(tokens: { value: string }[], start: number): number {
  let [at, depth] = [start, 0];
  do {
    const { value } = tokens[at++];
    if (value.length === 1) depth += Number('([{'.includes(value)) - Number(')]}'.includes(value));
  } while (depth > 0);
  return at;
}

function decoratorsIn(written: string): Decorator[] {
  const decorators: Decorator[] = [];
  /** For each open bracket: the method whose parameters it holds, and the decorators that wait for their member. */
  const brackets: { method?: string; waiting: Decorator[] }[] = [{ waiting: [] }];
  let [offset, previous] = [0, ''];
  for (const { type, value } of jsTokens(written)) {
    const { method, waiting } = brackets[brackets.length - 1];
    if (previous === '@') {
      const decorator = { name: value, offset, owner: method === 'constructor' ? CLASS : method };
      decorators.push(decorator);
      if (method === undefined) waiting.push(decorator);
    } else if (type === 'IdentifierName' && previous !== '.' && !MODIFIERS.test(value)) {
      const isAccessor = /^[gs]et$/.test(value) && /^\s+[\w$]/.test(written.slice(offset + 3, offset + 8));
      if (!isAccessor) for (const decorator of waiting.splice(0)) decorator.owner = value === 'class' ? CLASS : value;
    } else if (type === 'Punctuator' && '([{'.includes(value)) {
      brackets.push({ method: value === '(' ? previous : undefined, waiting: [] });
    } else if (type === 'Punctuator' && ')]}'.includes(value) && brackets.length > 1) {
      brackets.pop();
    }
    if (value.trim() !== '' && !type.endsWith('Comment')) previous = value;
    offset += value.length;
  }
  return decorators;
}
