// Above an uncaught error Node prints the line that threw last, from V8's text. That may be rewritten, or demandload's own.
// Those that have a `throw` carry a mark that makes Node print none, and the line as written is printed here.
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

/** Lines and columns count from 1. */
interface Place {
  name: string;
  line: number;
  column: number;
}

const STANDARD_ERROR = 2;
const ENGINE_ERRORS = [TypeError, ReferenceError, RangeError];
const holder = process as unknown as { _fatalException: Handler };
/** What a marked line has thrown last. The place is known for the program's own. */
const last = shared('thrown', (): { thrown?: { value: unknown; place?: Place } } => ({}));

/** For a value that demandload throws in the place of the program or of Node. */
export function rethrown<Thrown>(value: Thrown): Thrown {
  if (!last.thrown || last.thrown.value !== value) last.thrown = { value };
  return value;
}

/** For a `throw` in a rewritten line. */
export function thrownAt<Thrown>(place: Place, value: Thrown): Thrown {
  last.thrown = { value, place };
  return value;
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
    if (!goesOn) attempt(() => correctSourceLine(error, isFromPromise, scripts));
    return goesOn;
  });
}

function correctSourceLine(error: unknown, isFromPromise: boolean, scripts: Scripts): void {
  const stack = error instanceof Error ? String(error.stack) : '';
  // An error of syntax or of linking has its line in the stack already.
  if (/^.+:\d+\n.*\n\s*\^*\n/.test(stack)) return suppressSourceLine(error, stack);
  // For a rejection, Node takes the place where the error was made.
  const thrown = !isFromPromise && last.thrown && Object.is(last.thrown.value, error) ? last.thrown : undefined;
  const place = thrown?.place ?? topFrameOf(stack);
  const text = place && attempt(() => linesOf(place.name)[place.line - 1]);
  if (!place || text === undefined) return;
  const isRewritten = (scripts.get(place.name)?.text.split(LINE_BREAK)[place.line - 1] ?? text) !== text;
  // V8 throws its own errors where it makes them.
  const isOfV8 = ENGINE_ERRORS.some((type) => error instanceof type) && !text.startsWith('new ', place.column - 1);
  if (!thrown && !(isRewritten && (isFromPromise || isOfV8))) return;
  if (error instanceof Error) suppressSourceLine(error, stack);
  const indent = text.slice(0, place.column - 1).replace(/[^\t]/g, ' ');
  const excerpt = `${place.name}:${place.line}\n${text}\n${indent}^\n`;
  realFs.writeSync(STANDARD_ERROR, error instanceof Error ? `${excerpt}\n` : `\n${excerpt}`);
}

/** Node prints no line for an error that has come out of `vm`, which puts one into its stack. */
function suppressSourceLine(error: unknown, stack: string): void {
  attempt(() => vm.runInNewContext('throw error', { error }));
  Reflect.set(error as Error, 'stack', stack);
}

function topFrameOf(stack: string): Place | undefined {
  const match = /^ {4}at (?:async )?(?:[^(\n]* \((.+):(\d+):(\d+)\)|(.+):(\d+):(\d+))$/m.exec(stack);
  const [name, line, column] = match?.slice(1).filter(Boolean) ?? [];
  return match ? { name, line: Number(line), column: Number(column) } : undefined;
}

/** Through the public `fs`, which sees into archives. */
function linesOf(name: string): string[] {
  const file = name.startsWith('file:') ? fileURLToPath(name) : name;
  return process.getBuiltinModule('node:fs').readFileSync(file, 'utf8').split(LINE_BREAK);
}
