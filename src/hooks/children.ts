// Children and workers inherit the flag that turns demandload on. They must find it from any working directory, do without
// it once it has been removed, and have it if their program lies in an archive.
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { mayBeInArchive } from '../archive/paths.ts';
import { attempt } from '../base/attempt.ts';
import { codeOf, messageOf } from '../base/errors.ts';
import { inPlaceOf } from '../base/wrap.ts';
import type { Builtins } from '../run/builtins.ts';
import { internalBinding } from '../node/binding.ts';
import { INHERITED_OPTIONS, optionsAtStart, splitOptions } from '../node/flags.ts';
import { realFs } from '../node/fs.ts';

/** As the program gave them: Node has yet to check some, and turns the others into strings only in native code. */
interface SpawnOptions {
  file?: unknown;
  args?: unknown;
  cwd?: unknown;
  envPairs?: unknown;
}

interface Spawner {
  spawn(options: SpawnOptions | undefined, ...rest: unknown[]): unknown;
}

type WorkerOptions = import('node:worker_threads').WorkerOptions;

const OPTIONS = 'NODE_OPTIONS=';
const PRELOAD_FLAGS = ['--import', '--require', '-r'];
const REQUIRED = path.join(import.meta.dirname, 'register.cjs');

export function isOwnPreload(specifier: string): boolean {
  return (
    specifier === 'demandload/register' ||
    /demandload[\\/](dist[\\/])?register|[\\/]dist[\\/](register|probe)\.[cm]js$/.test(specifier)
  );
}

function absolutePreload(flag: string): string[] {
  return [flag, flag === '--import' ? pathToFileURL(path.join(import.meta.dirname, 'register.mjs')).href : REQUIRED];
}

/** The text of an argument that may name a file. Any other object would run the program's code to give its own. */
function textOf(argument: unknown): string {
  if (typeof argument === 'string') return argument;
  return typeof argument === 'number' || argument instanceof URL || Buffer.isBuffer(argument) ? String(argument) : '';
}

type Replace = (flag: string, specifier: string) => string[] | undefined;

/** Node's arguments with each flag that preloads demandload replaced. The same array if `replace` declines them all. */
function replacePreloads<Argument>(args: Argument[], replace: Replace): (Argument | string)[] {
  for (let at = 0; at < args.length; at++) {
    const text = textOf(args[at]);
    const [flag] = text.split('=', 1);
    if (!PRELOAD_FLAGS.includes(flag)) continue;
    const isJoined = flag !== text;
    const specifier = isJoined ? text.slice(flag.length + 1) : textOf(args[at + 1]);
    const words = isOwnPreload(specifier) ? replace(flag, specifier) : undefined;
    if (!words) continue;
    const rest = replacePreloads(args.slice(at + (isJoined ? 1 : 2)), replace);
    return [...args.slice(0, at), ...(isJoined && words.length > 0 ? [words.join('=')] : words), ...rest];
  }
  return args;
}

function replaceInOptions(options: string, replace: Replace): string {
  const words = splitOptions(options);
  const replaced = replacePreloads(words, replace);
  if (replaced === words) return options;
  return replaced
    .map((word) => (word.includes(' ') || word.includes('"') ? `"${word.replace(/["\\]/g, '\\$&')}"` : word))
    .join(' ');
}

function anchor(flag: string, specifier: string): string[] | undefined {
  return specifier.startsWith('demandload/') || specifier.startsWith('.') ? absolutePreload(flag) : undefined;
}

function hasPreload(args: unknown[]): boolean {
  return replacePreloads(args, () => []) !== args;
}

function isRemoved(): boolean {
  try {
    realFs.accessSync(REQUIRED);
    return false;
  } catch (error) {
    return codeOf(error) === 'ENOENT';
  }
}

export function prepareChildren(builtins: Builtins): void {
  const { execArgv, env } = process;
  const anchored = replacePreloads(execArgv, anchor);
  if (anchored !== execArgv) execArgv.splice(0, execArgv.length, ...anchored);
  const options = env.NODE_OPTIONS;
  if (options) env.NODE_OPTIONS = replaceInOptions(options, anchor);
  const start = anchored === execArgv && options === env.NODE_OPTIONS ? undefined : process.cwd();
  builtins.whenLoaded((id) => {
    if (id === 'node:child_process' || id === 'node:cluster') patchSpawning();
    else if (id === 'node:worker_threads') patchWorker(start);
  });
}

function patchSpawning(): void {
  const { prototype } = process.getBuiltinModule('node:child_process').ChildProcess;
  for (const spawner of [prototype as unknown as Spawner, internalBinding<Spawner>('spawn_sync')]) {
    const original = spawner?.spawn;
    if (!original) continue;
    spawner.spawn = inPlaceOf(original, function (this: unknown, ...args: Parameters<Spawner['spawn']>) {
      if (args[0]) adjustSpawn(args[0]);
      return original.apply(this, args);
    });
  }
}

function adjustSpawn(options: SpawnOptions): void {
  const { file, args, cwd, envPairs } = options;
  if (!Array.isArray(args) || typeof file !== 'string') return;
  const isNode = file === process.execPath || path.parse(file).name === 'node';
  if (isRemoved()) {
    if (isNode) options.args = replacePreloads(args, () => []);
    if (!Array.isArray(envPairs)) return;
    options.envPairs = envPairs.map((pair) =>
      typeof pair === 'string' && pair.startsWith(OPTIONS)
        ? OPTIONS + replaceInOptions(pair.slice(OPTIONS.length), () => [])
        : pair,
    );
  } else if (isNode && !hasPreload(args)) {
    const texts = Array.from(args, textOf);
    const script = texts.slice(1).find((text, at) => !text.startsWith('-') && !takesValue(texts[at]));
    // There is no absolute path once the working directory has been removed.
    const absolute = script && attempt(() => path.resolve(textOf(cwd), script));
    if (absolute && mayBeInArchive(`${absolute}/`)) options.args = args.toSpliced(1, 0, '--require', REQUIRED);
  }
}

function takesValue(argument: string): boolean {
  return [...PRELOAD_FLAGS, '-C', '--conditions', '--env-file', '--title'].includes(argument);
}

/** A worker inherits the flags as Node has parsed them, and a relative preload is found from `startDirectory` alone. */
function patchWorker(startDirectory: string | undefined): void {
  const threads = process.getBuiltinModule('node:worker_threads');
  const { Worker } = threads;
  const patched = new Proxy(Worker, {
    construct(target, args, newTarget) {
      const [file, options = {}] = args as [unknown, WorkerOptions | null | undefined];
      if (options === null) return Reflect.construct(target, args, newTarget);
      threads.setEnvironmentData(INHERITED_OPTIONS, undefined as never);
      // Node also reads the options that are inherited.
      const start = (execArgv: string[]): object =>
        Reflect.construct(target, [file, { __proto__: Object(options), execArgv }], newTarget);
      const own = options.execArgv;
      if (Array.isArray(own) && !options.eval && mayBeInArchive(textOf(file)) && !hasPreload(own))
        return start([...absolutePreload('--import'), ...own]);
      const isGone = isRemoved();
      const hasMoved = startDirectory !== undefined && attempt(() => process.cwd()) !== startDirectory;
      if (!own && !(isGone || hasMoved) && typeof options.env !== 'object')
        threads.setEnvironmentData(INHERITED_OPTIONS, optionsAtStart);
      if (own || !(isGone || hasMoved)) return Reflect.construct(target, args, newTarget);
      return withAllowedFlags(
        replacePreloads(process.execArgv, () => (isGone ? [] : undefined)),
        start,
      );
    },
  });
  Object.assign(threads, { Worker: patched });
  Worker.prototype.constructor = patched;
}

/** Flags of V8 and of the whole process may not be given to a worker, and reach it anyway. Node's refusal lists them. */
function withAllowedFlags(execArgv: string[], start: (execArgv: string[]) => object): object {
  try {
    return start(execArgv);
  } catch (error) {
    if (codeOf(error) !== 'ERR_WORKER_INVALID_EXEC_ARGV') throw error;
    const refused = messageOf(error).split(/[:,] /);
    const allowed = execArgv.filter(
      (flag, at) => !refused.includes(flag) && (flag[0] === '-' || !refused.includes(execArgv[at - 1])),
    );
    if (allowed.length === execArgv.length) throw error;
    return withAllowedFlags(allowed, start);
  }
}
