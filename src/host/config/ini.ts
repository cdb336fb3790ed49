// Our own parser: `ini` gives no line numbers, reads a backslash as an escape, and guesses where a line is ambiguous.
import { demandloadError } from '../../base/errors.ts';
import type { Origin, Setting } from '../types.ts';

export interface Assignment extends Setting {
  section: string;
  key: string;
}

type Refuse = (problem: string, column: number) => never;

const CLOSING_QUOTES: Record<string, string | undefined> = { '"': '"', "'": "'", '\u201c': '\u201d', '\u2018': '\u2019' };
const ZERO_WIDTH = /[\u200b\u2060\ufeff]/g;
const BLANK_OR_COMMENT = /^\s*(?:[#;]|$)/;

export function positionOf({ file, line }: Origin): string {
  return line === undefined ? file : `${file}:${line}`;
}

export function configError(origin: Origin, problem: string): Error {
  return demandloadError('ERR_DEMANDLOAD_CONFIG', `${positionOf(origin)}: ${problem}`);
}

/** The form in which names of sections, keys and extensions are compared. */
export function foldName(name: string): string {
  return name
    .trim()
    .replace(/\s*:\s*/g, ':')
    .toLowerCase()
    .normalize();
}

export function parseIni(file: string, text: string): Assignment[] {
  const assignments: Assignment[] = [];
  let section: string | undefined;
  // Old Windows tools end a file with Ctrl-Z, and a file that was copied twice in text mode has CR CR LF.
  const lines = text
    .replace(ZERO_WIDTH, '')
    .replace(/[\0\x1a]+$/, '') // eslint-disable-line no-control-regex
    .split(/\r*\n|\r/);
  for (const [index, content] of lines.entries()) {
    if (BLANK_OR_COMMENT.test(content)) continue;
    const line = index + 1;
    const refuse: Refuse = (problem, column) => {
      throw demandloadError('ERR_DEMANDLOAD_CONFIG', `${file}:${line}:${column + 1}: ${problem}`);
    };
    const start = content.search(/\S/);
    if (content[start] === '[') {
      section = readSection(content, start, refuse);
    } else {
      const { key, value } = readAssignment(content, start, refuse);
      assignments.push({ section: section ?? refuse(`"${key}" stands before any [section]`, start), key, value, file, line });
    }
  }
  return assignments;
}

function readSection(content: string, start: number, refuse: Refuse): string {
  const [, name, rest] = /^\[([^[\]]*)\](.*)/s.exec(content.slice(start)) ?? [];
  if (!name?.trim()) refuse('expected the name of a section in brackets, as in [extensions]', start);
  if (!BLANK_OR_COMMENT.test(rest)) {
    refuse(`unexpected text after [${name}]: put it on its own line`, content.length - rest.length);
  }
  return foldName(checked(name, start + 1, refuse));
}

function readAssignment(content: string, start: number, refuse: Refuse): { key: string; value: string } {
  const equals = content.search(/=|\s[#;]|$/);
  const key = checked(content.slice(start, equals), start, refuse).trim();
  if (content[equals] !== '=') refuse(`"${key}" has no "=": write "name = value", or "name =" for no value`, start);
  if (key === '') refuse('expected a name before "="', start);
  const valueStart = content.length - content.slice(equals + 1).trimStart().length;
  const closing = CLOSING_QUOTES[content[valueStart]];
  const value = closing ? readQuoted(content, valueStart, closing, refuse) : readBare(content, valueStart, refuse);
  return { key: foldName(key), value: checked(value, valueStart, refuse) };
}

/** There are no escapes, so that Windows paths stand as they are. */
function readQuoted(content: string, start: number, closing: string, refuse: Refuse): string {
  const end = content.indexOf(closing, start + 1);
  if (end < 0) refuse('this quote is never closed', start);
  if (!BLANK_OR_COMMENT.test(content.slice(end + 1))) {
    refuse('unexpected text after the closing quote: quote the whole value', end + 1);
  }
  return content.slice(start + 1, end);
}

function readBare(content: string, start: number, refuse: Refuse): string {
  const rest = content.slice(start);
  const comment = rest.search(/(?<=^|\s)[#;]/);
  if (comment < 0) return rest.trimEnd();
  const doubtful = /^#+[^\s#]\S*/.exec(rest.slice(comment));
  if (doubtful) {
    refuse(`"${doubtful[0]}" could be a value or a comment: quote the value, or put a space after "#"`, start + comment);
  }
  return rest.slice(0, comment).trimEnd();
}

function checked(text: string, start: number, refuse: Refuse): string {
  const bad = text.search(/[\0\ufffd]/);
  return bad < 0 ? text : refuse('this is neither UTF-8 nor UTF-16: save the file as UTF-8', start + bad);
}
