// Puts generated code back on the lines where it was written, so that a debugger, a profile and demandload's own reports
// are right without a source map. The map remains for columns, and for what has moved, such as a decorator.
import { decode } from '@jridgewell/sourcemap-codec';
import jsTokens from 'js-tokens';
import { LINE_BREAK, Lines } from '../../base/lines.ts';
import { firstIndex } from '../../base/search.ts';
import { instanceMembersFirst, markDecorators } from './decorators.ts';
import type { Patched } from './patched.ts';
import { Script, type Mark } from './script.ts';

/** A line break after one of the first, or before one of the second, would change the meaning. */
const HOLDS_NEXT = new Set(['return', 'throw', 'yield', 'async', 'await', 'using', 'break', 'continue']);
const HOLDS_PREVIOUS = new Set(['=>', '++', '--']);

interface Token {
  value: string;
  isSpaced: boolean;
  written: Mark | undefined;
  /** It is known to stand out of the written order. */
  isMoved: boolean;
}

export function layOut(code: string, map: string, source: Patched): Script {
  const tokens = tokensOf(code, map, source);
  const leaders = longestRun(tokens);
  const marks: Mark[] = [];
  let [text, line, lineStart, previous] = ['', 0, 0, ''];
  for (const token of tokens) {
    const { value, written } = token;
    const mayBreak = !HOLDS_NEXT.has(previous) && !HOLDS_PREVIOUS.has(value);
    const wanted = written && mayBreak && leaders.has(token) ? written[1] : 0;
    const breaks = Math.max(wanted - line, Number(previous.startsWith('#!')));
    if (breaks > 0) [text, line, lineStart] = [text + '\n'.repeat(breaks), line + breaks, text.length + breaks];
    const room = written?.[1] === line ? written[2] - (text.length - lineStart) : 0;
    text += ' '.repeat(Math.max(room, Number(token.isSpaced && text.length > lineStart)));
    if (written) marks.push([text.length, written[1], written[2]]);
    text += previous = value;
    // A template may span lines.
    const parts = value.length > 1 && /^[`}'"]/.test(value) ? value.split(LINE_BREAK) : [];
    if (parts.length > 1) [line, lineStart] = [line + parts.length - 1, text.length - parts[parts.length - 1].length];
  }
  return new Script(text, marks);
}

function tokensOf(code: string, map: string, source: Patched): Token[] {
  const lines = new Lines(code);
  const decorators = markDecorators(code, source.text);
  const marks = new Map(decorators.marks.map((mark) => [mark[0], mark]));
  decode(JSON.parse(map).mappings).forEach((segments, index) => {
    for (const segment of segments) {
      const offset = lines.startOf(index + 1) + segment[0];
      if (segment.length !== 1) marks.set(offset, [offset, segment[2], segment[3]]);
    }
  });
  const tokens: Token[] = [];
  let [offset, isSpaced, range] = [0, false, 0];
  for (const { type, value } of jsTokens(code)) {
    const isBlank = type === 'WhiteSpace' || type === 'LineTerminatorSequence' || type.endsWith('LineComment');
    if (offset >= decorators.ranges[range]?.[1]) range++;
    const mark = marks.get(offset);
    if (!isBlank)
      tokens.push({ value, isSpaced, written: mark && source.asWritten(mark), isMoved: offset >= decorators.ranges[range]?.[0] });
    isSpaced = isBlank;
    offset += value.length;
  }
  return decorators.ranges.length > 1 ? instanceMembersFirst(tokens) : tokens;
}

/** The most tokens whose written lines never go back. One that was moved forward must not drag the rest along. */
function longestRun(tokens: Token[]): Set<Token> {
  interface Run {
    token: Token;
    line: number;
    before: Run | undefined;
  }
  const runs: Run[] = [];
  for (const token of tokens) {
    if (!token.written || token.isMoved) continue;
    const line = token.written[1];
    const length = firstIndex(runs.length, (index) => runs[index].line > line);
    runs[length] = { token, line, before: length > 0 ? runs[length - 1] : undefined };
  }
  const members = new Set<Token>();
  for (let run = runs.at(-1); run; run = run.before) members.add(run.token);
  return members;
}
