import { shared } from '../shared.ts';

/** Flags whose value may follow as a separate argument, among those that demandload reads or must skip. */
const TAKES_VALUE = /^(-[Crep]|-pe|--(conditions|require|import|eval|print|(experimental-)?loader|experimental-default-type))$/;
const SCRIPT_TEXT = ['-e', '-p', '-pe', '--eval', '--print'];

type Flag = [name: string, value: string];

function readFlags(): Flag[] {
  const words = process.env.NODE_OPTIONS?.match(/(?:"(?:\\.|[^"\\])*"|[^ "])+/g) ?? [];
  const unquoted = words.map((word) => word.replace(/"((?:\\.|[^"\\])*)"/g, (_, text: string) => text.replace(/\\(.)/g, '$1')));
  const args = [...unquoted, ...process.execArgv];
  const flags: Flag[] = [];
  for (let index = 0; index < args.length; index++) {
    const equals = args[index].indexOf('=');
    const name = (equals < 0 ? args[index] : args[index].slice(0, equals)).replaceAll('_', '-');
    const isWithValue = name === '--import' || (equals < 0 && TAKES_VALUE.test(name));
    const value = equals >= 0 ? args[index].slice(equals + 1) : isWithValue ? args[++index] ?? '' : '';
    flags.push([name, SCRIPT_TEXT.includes(name) ? '' : value]);
  }
  return flags;
}

/** Node's command line and NODE_OPTIONS as they were at start, without the text of `-e`. */
export const flags = shared('flags', readFlags);

export function flagValues(...names: string[]): string[] {
  return flags.filter(([name]) => names.includes(name)).map(([, value]) => value);
}

export function hasFlag(...names: string[]): boolean {
  return flags.some(([name]) => names.includes(name));
}

export const runsScriptText = hasFlag(...SCRIPT_TEXT);
