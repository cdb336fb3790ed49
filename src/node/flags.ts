// Here and elsewhere on the warm path, string methods stand in for regular expressions: each of those is compiled at
// every start, and V8's code cache does not keep them.
import { shared } from '../base/shared.ts';
import { flagsFromConfigFile, type Flag } from './config-file.ts';
import { isWorker } from './entry.ts';

const SCRIPT_TEXT = ['-e', '-p', '-pe', '--eval', '--print'];
/** Flags whose value may follow as a separate argument, among those that demandload reads or must skip. */
const TAKES_VALUE = [...SCRIPT_TEXT, '-C', '-r', '--conditions', '--require', '--import', '--loader', '--experimental-loader'];

/** The key of a worker's environment data, set if the worker inherits its parent's options and ignores its own NODE_OPTIONS. */
export const INHERITED_OPTIONS = 'demandload NODE_OPTIONS';

export const optionsAtStart = shared('options', () => {
  const inherited = isWorker()
    ? process.getBuiltinModule('node:worker_threads').getEnvironmentData(INHERITED_OPTIONS)
    : undefined;
  return (inherited as string | undefined) ?? process.env.NODE_OPTIONS ?? '';
});

export function splitOptions(options = ''): string[] {
  if (!options.includes('"')) return options.split(' ').filter(Boolean);
  const words = options.match(/(?:"(?:\\.|[^"\\])*"|[^ "])+/g) ?? [];
  return words.map((word) => word.replace(/"((?:\\.|[^"\\])*)"/g, (_, text: string) => text.replace(/\\(.)/g, '$1')));
}

function readFlags(): Flag[] {
  const args = [...splitOptions(optionsAtStart), ...process.execArgv];
  const flags: Flag[] = [];
  for (let index = 0; index < args.length; index++) {
    const equals = args[index].indexOf('=');
    const name = (equals < 0 ? args[index] : args[index].slice(0, equals)).replaceAll('_', '-');
    let value = '';
    if (equals >= 0) value = args[index].slice(equals + 1);
    else if (TAKES_VALUE.includes(name) || name === '--experimental-config-file') value = args[++index] ?? '';
    if (!SCRIPT_TEXT.includes(name)) flags.push([name, value]);
  }
  return [...flagsFromConfigFile(flags), ...flags];
}

/** Node's configuration file, NODE_OPTIONS and command line as they were at start, without `-e` and its text. */
export const flags = shared('flags', readFlags);

export function flagValues(...names: string[]): string[] {
  return flags.filter((flag) => names.includes(flag[0])).map((flag) => flag[1]);
}

/** Of `--x` and `--no-x`, the later one counts. */
export function hasFlag(...names: string[]): boolean {
  return flags.some(([name], at) => {
    if (!names.includes(name)) return false;
    const opposite = name.startsWith('--no-') ? `--${name.slice('--no-'.length)}` : `--no-${name.slice('--'.length)}`;
    return !flags.slice(at).some(([later]) => later === opposite);
  });
}
