// Every successful match in a thread overwrites `RegExp.$1`, `RegExp.lastMatch` and their kin. They cannot be assigned, so they
// are put back by a match that is made to give the same values.
import { linearIndexOf } from './search.ts';

const { apply } = Reflect;
const { exec } = RegExp.prototype;
/** Stands in `RegExp.input`, the only one with a setter, until the next match. One comparison tells whether there was any. */
const SAVED = '\0demandload';
/** V8 keeps a backtracking entry for each turn of a counted loop, and has room for only a few million. */
const LONGEST_LOOP = 1024;
/** V8 aborts the process if the stack ends while it compiles a pattern. This many arguments take more room than that does. */
const STACK_PROBE = 2048;
/** Taken now, because a program that hardens itself removes them. */
const INPUT = Object.getOwnPropertyDescriptor(RegExp, 'input');
const getInput: () => string = INPUT?.get ?? (() => SAVED);
const setInput: (text: string) => void = INPUT?.set ?? (() => {});

/** The strings are slices of the subject, so none is copied. */
export interface LastMatch {
  input: string;
  before: string;
  match: string;
  after: string;
  /** `$1` to `$9`, and `lastParen`. */
  groups: string[];
}

/** Whether saving is needless: it has been done and nothing has matched since, or there are no such statics. */
export function isLastMatchSaved(): boolean {
  return getInput() === SAVED;
}

export function saveLastMatch(): LastMatch | undefined {
  if (isLastMatchSaved()) return undefined;
  const input = getInput();
  const { leftContext, lastMatch, rightContext, $1, $2, $3, $4, $5, $6, $7, $8, $9, lastParen } = RegExp;
  const groups = [$1, $2, $3, $4, $5, $6, $7, $8, $9, lastParen];
  setInput(SAVED);
  return { input, before: leftContext, match: lastMatch, after: rightContext, groups };
}

/** Lets the matches that were made since the saving stand. */
export function dropLastMatch(saved: LastMatch | undefined): void {
  if (saved && isLastMatchSaved()) setInput(saved.input);
}

export function restoreLastMatch(saved: LastMatch | undefined): void {
  if (!saved) return;
  try {
    if (!isLastMatchSaved()) matchAgain(saved);
    setInput(saved.input);
  } catch {
    // At the end of the stack, or with the getters removed. The caller's own result or error counts for more.
  }
}

export function keepingLastMatch<T>(work: () => T): T {
  const saved = saveLastMatch();
  try {
    return work();
  } finally {
    restoreLastMatch(saved);
  }
}

function matchAgain({ input, before, match, after, groups }: LastMatch): void {
  apply(Boolean, undefined, new Array(STACK_PROBE));
  const start = before.length;
  // Joining the three copies them all, and is needed only if the program has assigned to `RegExp.input`.
  const isSubject = input.length === start + match.length + after.length && input.slice(start, start + match.length) === match;
  const subject = isSubject ? input : before + match + after;
  const pattern = new RegExp(groups.map((text) => capture(text, subject, start)).join('') + skip(match.length), 'sy');
  pattern.lastIndex = start;
  apply(exec, pattern, [subject]);
}

/** A pattern that captures `text` from wherever the subject has it, and does not move from `start`. */
function capture(text: string, subject: string, start: number): string {
  if (text === '') return '()';
  const group = `(${skip(text.length)})`;
  const ahead = linearIndexOf(subject, text, start);
  if (ahead >= 0) return `(?=${skip(ahead - start)}${group})`;
  return `(?<=(?=${group})${skip(start - linearIndexOf(subject, text, 0))})`;
}

function skip(count: number): string {
  if (count < LONGEST_LOOP) return `.{${count}}`;
  return `(?:${'.'.repeat(LONGEST_LOOP)}){${Math.floor(count / LONGEST_LOOP)}}.{${count % LONGEST_LOOP}}`;
}
