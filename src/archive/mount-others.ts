// The functions outside `fs` that open a path in native code. A built-in is patched when the program loads it.
import fs from 'node:fs';
import Module from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { attempt } from '../base/attempt.ts';
import { codeOf } from '../base/errors.ts';
import { isRecord } from '../base/is-record.ts';
import type { Launch } from './children.ts';
import { isPacked, isUrl, pathText, rawPathOf } from './fs/path-argument.ts';
import type { Search } from './glob.ts';
import { archivePart } from './part.ts';
import { mayBeInArchive } from './paths.ts';
import { archivesInUse } from './pins.ts';
import { program } from './program.ts';
import { fromWorkingDirectory, workingDirectory } from './working-directory.ts';

type Holder = Record<string, unknown>;
/** `proceed` calls or constructs the original, with these arguments. */
type Around = (args: unknown[], proceed: (args: unknown[]) => unknown) => unknown;

const PATCHES: Record<string, (exports: Holder) => void> = {
  'node:child_process'(exports) {
    // All that is asynchronous comes through here, with the shell already put into the arguments.
    around(prototypeOf(exports.ChildProcess), 'spawn', ([options], proceed) => {
      if (!isRecord(options) || !Array.isArray(options.args)) return proceed([options]);
      const [name, ...args] = options.args;
      const moved = relocated(options.file, args, options.cwd, false);
      return proceed([moved ? { ...options, file: moved.file, args: [name, ...moved.args], cwd: moved.cwd } : options]);
    });
    for (const name of ['spawnSync', 'execFileSync', 'execSync']) {
      around(exports, name, (given, proceed) => {
        const [file, second, third] = given;
        const [args, options = {}] = isRecord(second) ? [[], second] : [second ?? [], third];
        const isShell = name === 'execSync';
        const moved = isRecord(options) && relocated(file, args, options.cwd, isShell || Boolean(options.shell));
        return proceed(moved ? [moved.file, ...(isShell ? [] : [moved.args]), { ...options, cwd: moved.cwd }] : given);
      });
    }
  },
  'node:worker_threads'(exports) {
    around(exports, 'Worker', (given, proceed) => {
      const [file, options = {}] = given;
      if (!isRecord(options) || options.eval || options.execArgv || !isPacked(file)) return proceed(given);
      // No flag is there to inherit if the program, or a host, has turned demandload on by a call.
      const flags = [...process.execArgv, process.env.NODE_OPTIONS];
      if (flags.some((flag) => /(?:demandload|dist)[\\/](?:register|probe)\b/.test(flag ?? ''))) return proceed(given);
      const preload = ['--import', pathToFileURL(path.join(import.meta.dirname, 'register.mjs')).href];
      try {
        return proceed([file, { ...options, execArgv: [...preload, ...process.execArgv] }]);
      } catch (error) {
        // A worker inherits the flags of V8 and of the process, and refuses to be given them.
        if (codeOf(error) !== 'ERR_WORKER_INVALID_EXEC_ARGV') throw error;
        return proceed([file, { ...options, execArgv: preload }]);
      }
    });
  },
  'node:sqlite'(exports) {
    around(prototypeOf(exports.DatabaseSync), 'loadExtension', asLibrary);
    const isRenamed = exports.Database === exports.DatabaseSync;
    around(exports, 'DatabaseSync', (given, proceed) => {
      const [file, options = {}] = given;
      const isValid = isRecord(options) && (options.readOnly === undefined || typeof options.readOnly === 'boolean');
      const copy = isValid && isPacked(file) && archivePart().extractFile(file);
      return proceed(copy ? [copy, { ...options, readOnly: true }] : given);
    });
    if (isRenamed) exports.Database = exports.DatabaseSync;
  },
  'node:ffi'(exports) {
    around(exports, 'dlopen', asLibrary);
    around(exports, 'DynamicLibrary', asLibrary);
  },
  'node:wasi'(exports) {
    around(exports, 'WASI', (given, proceed) => {
      const [options] = given;
      if (!isRecord(options) || !isRecord(options.preopens)) return proceed(given);
      const preopens = Object.entries(options.preopens).map(([name, folder]) => {
        return [name, (mentionsArchive(folder) && archivePart().inExtractedTree(folder)) || folder];
      });
      return proceed([{ ...options, preopens: Object.fromEntries(preopens) }]);
    });
  },
};
/** These can be loaded ahead of need, since they do not warn. */
const QUIET = ['node:child_process', 'node:worker_threads'];

export function mountOthers(): void {
  around(process, 'dlopen', ([module, ...rest], proceed) => asLibrary(rest, (args) => proceed([module, ...args])));
  around(process, 'loadEnvFile', (given, proceed) => {
    const original = (...args: unknown[]): unknown => proceed(args);
    if (!isPacked(given[0])) return proceed(given);
    return archivePart().serveFsCall({
      operation: 'loadEnvFile',
      style: 'sync',
      original,
      args: given,
      paths: [0],
      isTop: false,
    });
  });
  around(process, 'execve', (given, proceed) => {
    const [file, args = [], ...rest] = given;
    const isValid = Array.isArray(args) && args.every((argument) => typeof argument === 'string');
    const moved = isValid && relocated(file, args.slice(1), undefined, false);
    return proceed(moved ? [moved.file, [...args.slice(0, 1), ...moved.args], ...rest] : given);
  });
  around(Module, 'findPackageJSON', (given, proceed) => {
    const [named, from = 'data:'] = given;
    const specifier = attempt(() => `${named}`);
    if (!specifier || !(typeof from === 'string' || isUrl(from))) return proceed(given);
    const base = typeof from === 'string' ? from : from.href;
    const isOurs = [specifier, base].some((text) => mayBeInArchive(`${text}/`));
    return isOurs ? archivePart().findPackageJson(specifier, base, () => proceed(given)) : proceed(given);
  });
  patchWorkingDirectory();
  patchBuiltins();
  if (isLoaded('internal/fs/glob')) patchGlob();
}

/** The system's working directory is then in a copy of the archive, for native code and other programs. */
function patchWorkingDirectory(): void {
  around(process, 'cwd', (given, proceed) => workingDirectory.packed ?? proceed(given));
  around(process, 'chdir', (given, proceed) => {
    const folder = fromWorkingDirectory(given[0]);
    const isOurs = typeof folder === 'string' && mentionsArchive(folder) && isPacked(folder + path.sep);
    const real = isOurs && fs.existsSync(folder + path.sep) ? fs.realpathSync(folder + path.sep) : undefined;
    const copy = real === undefined ? undefined : archivePart().inExtractedTree(real);
    proceed([copy ?? real ?? folder]);
    workingDirectory.packed = copy === undefined ? undefined : real;
  });
}

function patchGlob(): void {
  const inCopy =
    (call: (search: Search, run: (...rest: unknown[]) => unknown, last: unknown) => unknown): Around =>
    (given, proceed) => {
      const [patterns, options] = [[given[0]].flat(), isRecord(given[1]) ? given[1] : {}];
      const isOurs =
        patterns.every((text) => typeof text === 'string') && [options.cwd ?? process.cwd(), ...patterns].some(mentionsArchive);
      const search = isOurs && archivePart().searchInCopy(patterns, options);
      return search
        ? call(search, (...rest) => proceed([search.patterns, search.options, ...rest]), given.at(-1))
        : proceed(given);
    };
  around(
    fs,
    'globSync',
    inCopy(({ restore }, run) => (run() as string[]).map(restore)),
  );
  around(
    fs,
    'glob',
    inCopy(({ restore }, run, callback) =>
      run(
        typeof callback === 'function'
          ? (error: unknown, matches?: string[]) => callback(error, matches?.map(restore))
          : callback,
      ),
    ),
  );
  around(
    fs.promises,
    'glob',
    inCopy(async function* ({ restore }, run) {
      for await (const match of run() as AsyncIterable<string>) yield restore(match);
    }),
  );
}

function isLoaded(name: string): boolean {
  return (process as typeof process & { moduleLoadList: string[] }).moduleLoadList.includes(`NativeModule ${name}`);
}

function patchBuiltins(): void {
  const { getBuiltinModule } = process;
  const waiting = new Set(Object.keys(PATCHES));
  const patch = (id: string): boolean => waiting.delete(id) && (PATCHES[id](getBuiltinModule(id) as Holder), true);
  const onLoad = (id: string): void => void (patch(id) && Module.syncBuiltinESMExports());
  for (const id of waiting) if (isLoaded(id.slice('node:'.length))) patch(id);
  if (program.current?.watchBuiltins(onLoad) === false) QUIET.forEach(patch);
  around(process, 'getBuiltinModule', (given, proceed) => {
    const exports = proceed(given);
    if (exports) onLoad(`node:${given[0]}`.replace('node:node:', 'node:'));
    return exports;
  });
}

/** A Proxy keeps the name, the properties and the prototype of a function or class. One that this Node lacks is passed over. */
function around(holder: object, key: string, handle: Around): void {
  const original: unknown = Reflect.get(holder, key);
  if (typeof original !== 'function') return;
  const proxy = new Proxy(original, {
    apply: (target, self, given) => handle(given, (args) => Reflect.apply(target, self, args)),
    construct: (target, given, newTarget) => handle(given, (args) => Reflect.construct(target, args, newTarget)) as object,
  });
  Reflect.set(holder, key, proxy);
  if (original.prototype?.constructor === original) Reflect.set(original.prototype, 'constructor', proxy);
}

function prototypeOf(constructor: unknown): object {
  return (constructor as { prototype: object }).prototype;
}

function asLibrary(given: unknown[], proceed: (args: unknown[]) => unknown): unknown {
  const [file, ...rest] = given;
  return proceed(typeof file === 'string' && isPacked(file) ? [archivePart().extractAddon(file), ...rest] : given);
}

/** By the text alone, which may be a whole command. */
function mentionsArchive(argument: unknown): boolean {
  if (rawPathOf(argument) === undefined) return false;
  const text = pathText(argument);
  return mayBeInArchive(`${text}/`) || [...archivesInUse].some((archive) => text.includes(archive));
}

/** Nothing if no archive is named, or if Node will refuse the arguments. */
function relocated(file: unknown, args: unknown, cwd: unknown, isShell: boolean): Launch | undefined {
  if (typeof file !== 'string' || !Array.isArray(args) || ![file, cwd, ...args].some(mentionsArchive)) return undefined;
  return archivePart().relocate({ file, args: args.map(String), cwd, isShell });
}
