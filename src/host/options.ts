import Module from 'node:module';
import path from 'node:path';
import { demandloadError } from '../base/errors.ts';
import { isRecord } from '../base/is-record.ts';
import type { CatalogRequest } from './catalog/format.ts';
import type { Command } from './commands.ts';
import { expandHome, EXTENSIONS, objectLayer, type Layer } from './config/layers.ts';
import { faultOfDetails } from './details.ts';
import type { ExtensionContext, HostOptions } from './types.ts';

const DEFAULT_TIMEOUT = 10_000;
const NAMES = ['name', 'version', 'config', 'searchPath', 'api', 'commands', 'modules', 'guard', 'timeout', 'onError'];

interface CheckedOptions extends Pick<HostOptions, 'api' | 'onError'> {
  request: CatalogRequest;
  layers: Layer[];
  commands: Map<string, Command>;
  modules: [name: string, create: (context: ExtensionContext) => unknown][];
  isGuarded: boolean;
  timeout: number;
}

function expect(condition: unknown, problem: string): asserts condition {
  if (!condition) throw demandloadError('ERR_DEMANDLOAD_HOST_OPTION', `createHost: ${problem}`);
}

export function checkOptions(options: HostOptions): CheckedOptions {
  expect(isRecord(options as unknown), 'expected an object with a "name" and a "version"');
  for (const key of Object.keys(options)) expect(NAMES.includes(key), `"${key}" is not one of the options: ${NAMES.join(', ')}`);
  const { name, version, config = [], searchPath = [], api, commands = {}, timeout = DEFAULT_TIMEOUT, onError } = options;
  const { modules = {}, guard = false } = options;
  expect(isText(name), '"name" must be a string');
  expect(isText(version), '"version" must be a string like 1.4.0');
  expect(
    isListOf(config, (item) => isText(item) || isRecord(item)),
    '"config" must be an array of paths and objects',
  );
  expect(isListOf(searchPath, isText), '"searchPath" must be an array of paths');
  expect(isRecord(commands), '"commands" must be an object');
  expect(isRecord(modules as unknown), '"modules" must be an object');
  for (const [id, create] of Object.entries(modules)) {
    expect(isBare(id) && !Module.isBuiltin(id), `the module "${id}" must be named like a package, and not like a built-in`);
    expect(typeof create === 'function', `the module "${id}" must be a function from an extension's context to its exports`);
  }
  expect(typeof guard === 'boolean', '"guard" must be true or false');
  expect(typeof timeout === 'number' && timeout > 0, '"timeout" must be a positive number of milliseconds');
  expect(onError === undefined || typeof onError === 'function', '"onError" must be a function');

  const home = homeFolder();
  const absolute = (file: string): string => path.resolve(expandHome(file, home));
  const layers = config.map((item, index) => (typeof item === 'string' ? absolute(item) : objectLayer(`config[${index}]`, item)));
  const keyed = layers.map((layer) =>
    typeof layer === 'string' ? layer : layer.filter(({ section }) => section === EXTENSIONS),
  );
  const script = process.argv[1];
  const request: CatalogRequest = {
    name,
    version,
    home,
    layers: keyed,
    searchPath: searchPath.map(absolute),
    ownCommands: Object.keys(commands),
    cwd: keyed.some((layer) => typeof layer !== 'string' && layer.length > 0) ? process.cwd() : undefined,
    script: script && path.isAbsolute(script) ? script : undefined,
  };
  return {
    request,
    layers,
    commands: new Map(Object.entries(commands).map(ownCommand)),
    modules: Object.entries(modules),
    isGuarded: guard,
    timeout,
    api,
    onError,
  };
}

function ownCommand([id, given]: [string, NonNullable<HostOptions['commands']>[string]]): [string, Command] {
  const { run, ...details } = typeof given === 'function' ? { run: given } : { ...given };
  const fault = typeof run === 'function' ? faultOfDetails(details) : 'expected a function, or an object with "run"';
  expect(!fault, `the command "${id}": ${fault}`);
  return [id, { run, details }];
}

/** What `os.homedir` gives, without loading `node:os`. */
function homeFolder(): string {
  const fromEnvironment = process.env[process.platform === 'win32' ? 'USERPROFILE' : 'HOME'];
  try {
    return fromEnvironment || process.getBuiltinModule('node:os').homedir();
  } catch {
    // A container's user may have no home. Paths with "~" are then reported as missing.
    return '~';
  }
}

/** A scheme of the host's own, as in `myapp:editor`, will do. */
function isBare(specifier: string): boolean {
  return /^[@\w]/.test(specifier) && !/^(node|file|data|[a-z]):/i.test(specifier);
}

function isText(value: unknown): boolean {
  return typeof value === 'string' && value !== '';
}

function isListOf(value: unknown, test: (item: unknown) => boolean): boolean {
  return Array.isArray(value) && value.every(test);
}
