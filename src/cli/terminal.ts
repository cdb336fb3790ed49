import fs from 'node:fs';
import tty from 'node:tty';
import { codeOf } from '../base/errors.ts';
import { columns, encodeLosslessly, printable } from './text.ts';

/** The SGR code of each label. util.styleText decides for itself when to colour, and differently from Node to Node. */
export const LABELS: Record<string, number> = {
  early: 33,
  demand: 32,
  never: 2,
  heading: 1,
  good: 32,
  warning: 33,
  error: 31,
  bold: 1,
  dim: 2,
  underline: 4,
  red: 31,
  green: 32,
  yellow: 33,
  blue: 34,
  magenta: 35,
  cyan: 36,
};
const PROGRESS_DELAY_MS = { terminal: 100, log: 3000 };

/** A process has one terminal, and this is what has been done to it. */
const terminal = { colour: 'auto', showsProgress: false, progressAt: Date.now() };

export function chooseColour(choice: string): void {
  terminal.colour = choice;
}

function isCapable(fd: number): boolean {
  return tty.isatty(fd) && process.env.TERM !== 'dumb';
}

/** Colours text for standard output. Labels that have no colour are passed over. */
export function paint(labels: string, text: string): string {
  const isColoured = terminal.colour === 'auto' ? isCapable(1) && !process.env.NO_COLOR : terminal.colour === 'always';
  const codes = labels
    .split(/\s+/)
    .filter((label) => Object.hasOwn(LABELS, label))
    .map((label) => LABELS[label]);
  return isColoured && codes.length > 0 && text !== '' ? `\x1b[${codes.join(';')}m${text}\x1b[0m` : text;
}

/** A table of the help, below its title and a blank line. */
export function section(title: string, rows: string[][]): string {
  return `\n${paint('heading', `${title}:`)}\n${columns(rows)}`;
}

export function print(text: string): void {
  endProgress();
  if (process.stdout.listenerCount('error') === 0) process.stdout.on('error', onOutputError);
  process.stdout.write(encodeLosslessly(text));
}

/** A reader such as `head` may leave early, which is no failure. */
function onOutputError(error: Error): void {
  if (codeOf(error) === 'EPIPE') return;
  warn(`cannot write the output: ${error.message}`);
  process.exitCode = 1;
}

/** If standard error is closed there is nobody to tell, and the work and its exit code stand. */
function printError(text: string): void {
  if (process.stderr.listenerCount('error') === 0) process.stderr.on('error', () => {});
  process.stderr.write(text);
}

/** Writes to standard error. The first line may quote names; the others are laid out by the caller. */
export function warn(message: string, ...moreLines: string[]): void {
  endProgress();
  printError([`demandload: ${message}`, ...moreLines].map((line) => `${printable(line)}\n`).join(''));
}

/**
 * On a terminal, one line that is rewritten; in a log, a line every few seconds. Short work shows nothing.
 * `blocks` says that the step which follows cannot report, so a terminal is told of it at once.
 */
export function progress(message: string, blocks = false): void {
  const isTerminal = isCapable(2);
  if (!(blocks && isTerminal) && Date.now() - terminal.progressAt < PROGRESS_DELAY_MS[isTerminal ? 'terminal' : 'log']) return;
  terminal.progressAt = Date.now();
  terminal.showsProgress = isTerminal;
  const line = printable(message);
  printError(isTerminal ? `\r\x1b[K${line.slice(0, (process.stderr.columns || 80) - 1)}` : `${line}\n`);
}

export function endProgress(): void {
  if (terminal.showsProgress) fs.writeSync(2, '\r\x1b[K');
  terminal.showsProgress = false;
}
