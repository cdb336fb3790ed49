// What the lexer alone can tell of an ES module: enough to run it at its usual place, at about Node's own cost.
import { parse as lex } from 'es-module-lexer';
import { lexBindings, type Bindings } from './shape.ts';

/** A stretch of text that is no part of a script. */
export interface Cut {
  start: number;
  end: number;
  kind: 'statement' | 'keyword' | 'default' | 'import' | 'meta';
}

export interface Skim {
  bindings: Bindings;
  /** In order. */
  cuts: Cut[];
}

const EXPORT_LIST = /export\s*\{[^{}'"`/]*\}/y;
const EMPTY_EXPORT = /^export\s*\{\s*\}(?!\s*from)/gm;
const EXPORT_DEFAULT = /export\s+default\b/y;
const DECLARATION = /export\s+(?:var|let|const|function|class|async)\b/y;

/** Where a sticky pattern's match at `start` ends; 0 if it does not match there. */
export function endOfMatch(pattern: RegExp, text: string, start: number): number {
  pattern.lastIndex = start;
  return pattern.test(text) ? pattern.lastIndex : 0;
}

/** Undefined for a module in a form that only the parser can take apart. Throws where the lexer cannot cope. */
export function skimModule(text: string): Skim | undefined {
  const lexed = lex(text);
  const cuts = new Map<number, Cut>();
  const add = (start: number, end: number, kind: Cut['kind']): unknown => cuts.set(start, { start, end, kind });
  for (const entry of lexed[0]) {
    if (entry.type === 'import-meta') add(entry.importStart, entry.importEnd, 'meta');
    else if (entry.phase) return undefined;
    else if (entry.type === 'dynamic') add(entry.importStart, entry.importStart + 'import'.length, 'import');
    else add(entry.importStart, entry.importEnd, 'statement');
  }
  for (const { exportStart: start } of lexed[1]) {
    if (cuts.has(start)) continue;
    const endOf = (pattern: RegExp): number => endOfMatch(pattern, text, start);
    if (endOf(DECLARATION)) add(start, start + 'export'.length, 'keyword');
    else if (endOf(EXPORT_DEFAULT)) add(start, endOf(EXPORT_DEFAULT), 'default');
    else if (endOf(EXPORT_LIST)) add(start, endOf(EXPORT_LIST), 'statement');
    else return undefined;
  }
  // The lexer does not report `export {}`. Only the last statement of a file is surely not inside a template.
  for (const { index, 0: match } of text.matchAll(EMPTY_EXPORT))
    if (!text.includes('`', index)) add(index, index + match.length, 'statement');
  return { bindings: lexBindings(text, lexed), cuts: [...cuts.values()].sort((a, b) => a.start - b.start) };
}

const ASSIGNS = /\s*(?:(?:[-+*/%&|^]|\*\*|<<|>>>?|&&|\|\||\?\?)?=(?![=>])|\+\+|--|(?:of|in)\b|[)/])/y;
const PATTERN_END = /[\]}]\s*(?:=(?![=>])|(?:of|in)\b)/g;
const DECLARES = /\b(?:var|let|const)\s+$/;
const WORD_PART = /[\w$]/;

/** Whether code other than its declaration may assign to a variable. It errs towards yes. */
export function mayAssign(text: string, name: string, patterns: () => string): boolean {
  for (let at = text.indexOf(name); at >= 0; at = text.indexOf(name, at + name.length)) {
    const end = at + name.length;
    if (WORD_PART.test(text[at - 1] ?? '') || WORD_PART.test(text[end] ?? '')) continue;
    const before = text.slice(Math.max(0, at - 16), at);
    if (/(?:\+\+|--)[\s(]*$/.test(before)) return true;
    if (/[^.]\.$/.test(before) || DECLARES.test(before) || !isAssignedHere(text, end)) continue;
    // TypeScript fills an enum at the top level by `(E || (E = {}))`.
    if (!text.startsWith(`${name} || (${name} = {})`, at - name.length - ' || ('.length)) return true;
  }
  return patterns()
    .split(/[^\w$]+/)
    .includes(name);
}

function isAssignedHere(text: string, end: number): boolean {
  ASSIGNS.lastIndex = end;
  const [match] = ASSIGNS.exec(text) ?? [];
  if (match === undefined) return false;
  if (match.endsWith(')')) return isAssignedHere(text, end + match.length);
  if (!match.endsWith('/')) return true;
  const close = text[end + match.length] === '*' ? text.indexOf('*/', end) : -1;
  return close >= 0 && isAssignedHere(text, close + 2);
}

/** The text of all that looks like a pattern which is assigned to, and is not declared. */
export function assignmentPatterns(text: string): string {
  const patterns = Array.from(text.matchAll(PATTERN_END), ({ index: end }) => {
    let start = end;
    for (let depth = 1; depth > 0 && start > 0;) {
      const character = text[--start];
      depth += Number(character === ']' || character === '}') - Number(character === '[' || character === '{');
    }
    const before = text.slice(Math.max(0, start - 16), start);
    const isMember =
      text[start] === '[' && /[\w$\]]$/.test(before) && !/\b(?:return|else|do|yield|await|void|case|of|in)$/.test(before);
    return isMember || /\b(?:var|let|const)\s*$/.test(before) ? '' : text.slice(start, end);
  });
  return patterns.join();
}
