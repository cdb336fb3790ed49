// What one run of the program gave, and how two runs differ.
import { describeEnding, type Ending } from '../child.ts';

export interface Outcome extends Ending {
  stdout: string;
  stderr: string;
  isTimedOut: boolean;
  ms: number;
}

export interface Difference {
  /** Such as "stdout, line 3". */
  where: string;
  /** Null where the output has ended. */
  expected: string | null;
  actual: string | null;
}

const STREAMS = ['stdout', 'stderr'] as const;
const EXCERPT = 160;
/** What Node prints around an error and which depends on who loaded the module: the line of source, and the stack. */
const SOURCE_EXCERPT = /^(?:file:|node:|\/|[a-z]:\\).*:\d+\r?\n.*\r?\n(?:[ \t]*\^*\r?\n)?(?:\r?\n)?(?=\S)/gim;
const FRAME_KINDS = [
  /at .*(?:(?:[\\/]|node:|\[eval\]|<anonymous>).*:\d+:\d+\)?|\((?:<anonymous>|index \d+|native)\))/,
  /\.\.\. \d+ lines matching cause stack trace \.\.\./,
  /(?:demandload deferred the failing module, imported|and first used) at .*:\d+/,
];
const FRAMES = new RegExp(String.raw`\r?\n {2,}(?:${FRAME_KINDS.map(({ source }) => source).join('|')})(?= \{$|,?$)`, 'gm');

export function withoutNoise(text: string, ignored: RegExp[], isStderr: boolean): string {
  const plain = text.replace(FRAMES, '');
  const isCrash = isStderr && /^Node\.js v\d+/m.test(plain);
  const essence = isCrash ? plain.replace(SOURCE_EXCERPT, '').replace(/^\n+/gm, '') : plain;
  return ignored.reduce((rest, pattern) => rest.replace(pattern, ''), essence);
}

function describeOutcome(outcome: Outcome): string {
  return outcome.isTimedOut ? `no end within ${Math.round(outcome.ms / 1000)} s` : describeEnding(outcome);
}

export function differences(expected: Outcome, actual: Outcome): Difference[] {
  const isSameEnding = (['status', 'signal', 'isTimedOut'] as const).every((field) => expected[field] === actual[field]);
  const ending = isSameEnding ? [] : [{ where: 'the end', expected: describeOutcome(expected), actual: describeOutcome(actual) }];
  return [...ending, ...STREAMS.flatMap((stream) => firstDifference(stream, expected[stream], actual[stream]))];
}

function firstDifference(stream: string, expected: string, actual: string): Difference[] {
  if (expected === actual) return [];
  const [ours, theirs] = [expected, actual].map((text) => (text === '' ? [] : text.split(/(?<=\n)/)));
  let line = 0;
  while (ours[line] === theirs[line]) line++;
  let column = 0;
  while (ours[line]?.[column] === theirs[line]?.[column]) column++;
  const from = column < EXCERPT ? 0 : column - EXCERPT / 2;
  const isOnlyTheBreak = ours[line]?.trimEnd() === theirs[line]?.trimEnd();
  const excerpt = (text: string | undefined): string | null => {
    if (text === undefined) return null;
    const part = (from > 0 ? '...' : '') + text.slice(from, from + EXCERPT);
    return isOnlyTheBreak ? part : part.replace(/\r?\n$/, '');
  };
  return [{ where: `${stream}, line ${line + 1}`, expected: excerpt(ours[line]), actual: excerpt(theirs[line]) }];
}
