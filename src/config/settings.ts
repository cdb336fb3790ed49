import path from 'node:path';
import { demandloadError } from '../base/errors.ts';
import { readPolicy, type Policy } from './policy.ts';
import type { Project } from './project.ts';
import type { Cold, Mode, Options } from './types.ts';

const MODES: Mode[] = ['auto', 'all', 'eager', 'off'];
const COLD_WAYS: Cold[] = ['background', 'wait', 'skip', 'fail'];
const PROJECT_KEYS = ['mode', 'policy', 'eager', 'lazy', 'cold', 'transforms', 'dual'];
const OPTION_KEYS = ['mode', 'policy', 'eager', 'lazy', 'cold'];
const OPTIONS = 'the options of enable()';

export interface Settings {
  mode: Mode;
  cold: Cold;
  policy: Policy;
  /** Package names, and globs made absolute. */
  eager: string[];
  lazy: string[];
  /** Specifiers of transform modules, relative to `base`. */
  transforms: string[];
  /** The folder of the project's package.json, else the working directory. */
  base: string;
  searchPath: string[];
  traceFile: string | undefined;
  /** For each setting that is not at its default, where it was set. */
  origins: Record<string, string>;
}

/** The environment wins over `options`, and `options` over package.json. */
export function readSettings(project: Project | undefined, env: NodeJS.ProcessEnv, options: Options = {}): Settings {
  if (project) checkKeys(project.settings, PROJECT_KEYS, project.file);
  checkKeys(options, OPTION_KEYS, OPTIONS);
  const base = project ? path.dirname(project.file) : process.cwd();
  const origins: Settings['origins'] = {};

  function pick(key: string, variable?: string): unknown {
    const layers: [unknown, string | undefined][] = [
      [variable && env[variable]?.trim(), variable],
      [(options as Record<string, unknown>)[key], OPTIONS],
      [project?.settings[key], project?.file],
    ];
    const layer = layers.find((entry) => entry[0] != null && entry[0] !== '');
    if (layer?.[1]) origins[key] = layer[1];
    return layer?.[0];
  }

  function patterns(key: string, variable?: string): string[] {
    const list = readList(pick(key, variable), key, origins[key]);
    return list.map((pattern) => anchorPattern(pattern, origins[key] === variable ? process.cwd() : base));
  }

  const traceFile = pick('trace', 'DEMANDLOAD_TRACE') as string | undefined;
  const searchPath = pick('path', 'DEMANDLOAD_PATH') as string | undefined;
  return {
    mode: readChoice(pick('mode', 'DEMANDLOAD'), MODES, 'mode', origins.mode),
    cold: readChoice(pick('cold', 'DEMANDLOAD_COLD'), COLD_WAYS, 'value for "cold"', origins.cold),
    policy: readPolicy(project, env, options.policy),
    eager: patterns('eager', 'DEMANDLOAD_EAGER'),
    lazy: patterns('lazy'),
    transforms: readList(pick('transforms'), 'transforms', origins.transforms),
    base,
    searchPath:
      searchPath
        ?.split(path.delimiter)
        .filter((item) => item.trim())
        .map((item) => path.resolve(item.trim())) ?? [],
    traceFile: traceFile && path.resolve(traceFile),
    origins,
  };
}

/** Makes `./x` and `../x` absolute. Other relative globs match at any depth, and package names stay as they are. */
export function anchorPattern(pattern: string, base: string): string {
  return /^\.\.?[\\/]/.test(pattern) ? path.resolve(base, pattern) : pattern;
}

function checkKeys(settings: object, valid: string[], origin: string): void {
  const unknown = Object.keys(settings).find((key) => !valid.includes(key));
  if (unknown !== undefined)
    throw invalid(`Unknown setting ${JSON.stringify(unknown)} in ${origin}. The valid ones are ${valid.join(', ')}`);
}

/** The first choice is the default. */
function readChoice<Choice extends string>(value: unknown, choices: Choice[], what: string, origin: string): Choice {
  if (value === undefined) return choices[0];
  const word = typeof value === 'string' && (value.trim().toLowerCase() || choices[0]);
  if (choices.includes(word as Choice)) return word as Choice;
  throw invalid(`Unknown ${what} ${JSON.stringify(value)} in ${origin}. The valid ones are ${choices.join(', ')}`);
}

function readList(value: unknown, key: string, origin: string): string[] {
  if (value === undefined) return [];
  // A comma inside braces belongs to a glob.
  const items = typeof value === 'string' ? value.split(/,(?![^{]*\})/) : value;
  if (!Array.isArray(items) || items.some((item) => typeof item !== 'string')) {
    throw invalid(`"${key}" in ${origin} must be a list of strings, not ${JSON.stringify(value)}`);
  }
  return (items as string[]).map((item) => item.trim()).filter(Boolean);
}

function invalid(message: string): Error {
  return demandloadError('ERR_DEMANDLOAD_SETTING', message);
}
