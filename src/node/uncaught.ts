// Above an uncaught error Node prints the line that threw last, from V8's text. That may be a rewritten line, or demandload's own.
import { fileURLToPath } from 'node:url';
import vm from 'node:vm';
import { attempt } from '../base/attempt.ts';
import { LINE_BREAK } from '../base/lines.ts';
import { shared } from '../base/shared.ts';
import { inPlaceOf } from '../base/wrap.ts';
import { isWorker } from './entry.ts';
import { realFs } from './fs.ts';

/** Returns whether the process goes on. */
type Handler = (error: unknown, isFromPromise: boolean) => boolean;
type Scripts = ReadonlyMap<string, { text: string }>;

interface Frame {
  name: string;
  line: number;
  column: number;
  /** The line as the file has it; undefined for Node's own code. */
  text: string | undefined;
}

const STANDARD_ERROR = 2;
const holder = process as unknown as { _fatalException: Handler };
const last = shared('rethrown', (): { error?: unknown } => ({}));

/** For an error that demandload throws in the place of the program or of Node. */
export function rethrown<Thrown>(error: Thrown): Thrown {
  return (last.error = error);
}

/**
 * Shows `handle` the first rejection that is about to end the process, as that of an ES entry does. If it returns true the
 * process goes on. Unlike a listener, this leaves Node's report of any other error as it is.
 */
export function beforeFatalRejection(handle: (error: unknown) => boolean): void {
  const original = holder._fatalException;
  let isFirst = true;
  holder._fatalException = inPlaceOf<Handler>(original, (error, isFromPromise) => {
    const isShown = isFirst && isFromPromise;
    isFirst = false;
    return (isShown && handle(error)) || original.call(process, error, isFromPromise);
  });
}

export function correctUncaughtErrors(scripts: Scripts): void {
  // A worker prints nothing: it hands the error to its parent.
  if (isWorker()) return;
  const original = holder._fatalException;
  holder._fatalException = inPlaceOf<Handler>(original, (error, isFromPromise) => {
    const goesOn = original.call(process, error, isFromPromise);
    if (!goesOn && error instanceof Error) attempt(() => correctSourceLine(error, isFromPromise, scripts));
    return goesOn;
  });
}

/** V8 tells nobody where an error was thrown, so that is read off the stack. For a rejection Node does the same. */
function correctSourceLine(error: Error, isFromPromise: boolean, scripts: Scripts): void {
  const { stack = '' } = error;
  // A syntax error has its line in the stack already.
  if (/^.+:\d+\n.*\n\s*\^*\n/.test(stack)) return;
  const frames = framesOf(stack);
  const frame = (isFromPromise ? undefined : frames.map(throwingIn).find(Boolean)) ?? frames[0];
  const isRewritten = frame && (scripts.get(frame.name)?.text.split(LINE_BREAK)[frame.line - 1] ?? frame.text) !== frame.text;
  if (!isRewritten && (isFromPromise || last.error !== error)) return;
  // Node prints no line for an error that has come out of `vm`, which puts one into its stack.
  attempt(() => vm.runInNewContext('throw error', { error }));
  Reflect.set(error, 'stack', stack);
  if (frame?.text === undefined) return;
  const indent = frame.text.slice(0, frame.column - 1).replace(/[^\t]/g, ' ');
  realFs.writeSync(STANDARD_ERROR, `${frame.name}:${frame.line}\n${frame.text}\n${indent}^\n\n`);
}

function framesOf(stack: string): Frame[] {
  return [...stack.matchAll(/^ {4}at (?:async )?(?:[^(\n]* \((.+):(\d+):(\d+)\)|(.+):(\d+):(\d+))$/gm)].map((match) => {
    const [name, line, column] = match.slice(1).filter(Boolean);
    return { name, line: Number(line), column: Number(column), text: attempt(() => linesOf(name)[Number(line) - 1]) };
  });
}

/** Through the public `fs`, which sees into archives. */
function linesOf(name: string): string[] {
  const file = name.startsWith('file:') ? fileURLToPath(name) : name;
  return process.getBuiltinModule('node:fs').readFileSync(file, 'utf8').split(LINE_BREAK);
}

/** The place of the keyword, for the frame of a call such as that in `throw errors.notFound(id)`. */
function throwingIn(frame: Frame): Frame | undefined {
  const at = frame.text?.slice(0, frame.column - 1).search(/\bthrow\b[\s\w$.(]*$/) ?? -1;
  return at < 0 ? undefined : { ...frame, column: at + 1 };
}
