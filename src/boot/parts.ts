import Module from 'node:module';
import vm from 'node:vm';
import { demandloadError } from '../base/errors.ts';
import { shared } from '../base/shared.ts';
import { checksum } from '../node/checksum.ts';
import { readInto, readRange, realFs, scratch } from '../node/fs.ts';
import { cacheOf, cacheUnder, v8FlagsTag, type CacheSource } from '../node/code-cache.ts';
import { readTrusted, unseal } from './cache-files.ts';
import { cacheDirectory, statOf } from './cache-folder.ts';
import { openShipped, shippedFolder } from './shipped-folder.ts';

export interface UncachedPart {
  /** The name for its code cache in the cache folder. */
  file: string;
  cache: CacheSource;
  /** The number of runs whose functions the code cache will cover. */
  runs: number;
}

/** The first run is cold, and calls few of the functions that later ones need. */
const RUNS_COVERED = 2;
/** In the place of that number: the code cache is in another file for each set of V8 flags. */
const BY_FLAGS = 255;

/** What a module that is first used late may need. */
const NEEDED_LATE = ['cold', 'compiler', 'resolver', 'delegate', 'dual'];

/** A part sees these as they were when demandload first loaded, whatever the program puts in their place. */
const GLOBALS =
  'Array,Boolean,Buffer,Date,Error,Float64Array,Function,JSON,Map,Math,Number,Object,Promise,Proxy,RangeError,ReferenceError,' +
  'Reflect,RegExp,Set,String,Symbol,SyntaxError,TypeError,URL,Uint8Array,WeakMap,WeakRef,WeakSet,process,setTimeout';

const state = shared('parts', () => ({
  loaded: {} as Record<string, unknown>,
  descriptors: {} as Record<string, number | undefined>,
  /** Tracers patch this too, and must not take demandload's use of a built-in for the program's. */
  getBuiltinModule: Reflect.get(process, 'getBuiltinModule') as (id: string) => unknown,
  globals: GLOBALS.split(',').map((name) => Reflect.get(globalThis, name)),
  /** That of a standalone folder's entry point, which its parts borrow. */
  runPart: undefined as ((name: string) => unknown) | undefined,
  uncached: [] as UncachedPart[],
  onUncached: (): void => {},
}));

/**
 * Loads a bundle of dist/ once per thread, out of sight of `require.cache` and of other loaders. Each part has an accessor
 * beside its source, in a `part.ts`, which gives it its type.
 */
export function loadPart<Part>(name: string): Part {
  if (__STANDALONE__ && !__STANDALONE_PART__) state.runPart ??= runPart;
  return (state.loaded[name] ??= __STANDALONE_PART__ ? state.runPart?.(name) : runPart(name)) as Part;
}

/** A program may remove or reinstall node_modules as it runs, and demandload with it. An open file outlasts that. */
export function keepPartsOpen(): void {
  try {
    for (const name of NEEDED_LATE) if (!state.loaded[name]) state.descriptors[name] ??= realFs.openSync(fileOfPart(name), 'r');
  } catch {
    // It is opened again when it is needed, and fails then.
  }
}

export function fileOfPart(name: string): string {
  return `${import.meta.dirname}/${name}.cjs`;
}

/** Calls `listener` now and later whenever there is a part without code cache. */
export function onUncachedPart(listener: () => void): void {
  state.onUncached = listener;
  if (state.uncached.length > 0) listener();
}

/** The compiler's code cache is large, and pays only where the program changes. It is taken when that has happened once. */
export function takeUncachedParts(isFirstRun: boolean): UncachedPart[] {
  return state.uncached.splice(0).filter(({ file }) => !(isFirstRun && file.startsWith('compiler-')));
}

/** The wrapper is put around the bytes, since joining strings would copy them all once more. Parts are ASCII. */
export function readWrapped(name: string): string {
  const head = `(function (module, exports, require, __dirname, getBuiltinModule, ${GLOBALS}) {`;
  const fd = state.descriptors[name] ?? realFs.openSync(fileOfPart(name), 'r');
  state.descriptors[name] = undefined;
  const end = head.length + realFs.fstatSync(fd).size;
  const bytes = scratch(end + 2);
  bytes.write(head);
  readInto(fd, 0, bytes, head.length, end);
  realFs.closeSync(fd);
  bytes.write('})', end);
  return bytes.toString('latin1', 0, end + 2);
}

function readCodeCache(file: string): { cachedData?: Buffer; runs: number } {
  const directory = cacheDirectory();
  const stored = directory === undefined ? undefined : unseal(readTrusted(`${directory}/${file}`, Infinity, scratch));
  return stored ? { cachedData: stored.subarray(0, -1), runs: stored[stored.length - 1] } : { runs: 0 };
}

export function shippedPartFile(name: string, source: string): string {
  return `${name}-${source.slice(-19, -3)}-${process.version}-${process.arch}.v8`;
}

/** Undefined unless the program came with bytecode for it that V8 accepts. A trace must see the part's real name. */
function compileShipped(name: string, source: string): vm.Script | undefined {
  const folder = process.env.DEMANDLOAD_TRACE ? undefined : shippedFolder();
  const file = folder && openShipped(folder, shippedPartFile(name, source));
  if (!file) return undefined;
  const cachedData = unseal(readRange(file.fd, 0, file.size, scratch));
  realFs.closeSync(file.fd);
  const script = cachedData && new vm.Script(source, { filename: fileOfPart(name), cachedData });
  return script?.cachedDataRejected && cacheDirectory() !== undefined ? undefined : script;
}

function runScript(script: vm.Script, filename: string): unknown {
  const module = { exports: {} };
  const require = (id: string): unknown => state.getBuiltinModule(id) ?? Module.createRequire(filename)(id);
  script.runInThisContext()(module, module.exports, require, import.meta.dirname, state.getBuiltinModule, ...state.globals);
  return module.exports;
}

function runPart(name: string): unknown {
  const filename = fileOfPart(name);
  if (__STANDALONE__ && state.descriptors[name] === undefined && !statOf(filename))
    throw demandloadError(
      'ERR_DEMANDLOAD_STANDALONE',
      `${import.meta.dirname} lacks the part "${name}". Install demandload, and start with its own "register"`,
    );
  const source = readWrapped(name);
  const shipped = compileShipped(name, source);
  if (shipped) return runScript(shipped, filename);
  // V8 checks only the length of the source, so the name carries the identity that the build wrote at its end.
  // The V8 of Node 20 also keeps the path that the script had.
  const stem = `${name}-${source.slice(-19, -3)}-${checksum(filename).toString(16)}-${process.version}-${process.arch}`;
  const usual = readCodeCache(`${stem}.v8`);
  const knownTag = usual.runs === BY_FLAGS ? v8FlagsTag() : undefined;
  const { cachedData, runs } = knownTag ? readCodeCache(`${stem}-${knownTag}.v8`) : usual;
  const script = new vm.Script(source, { filename, cachedData });
  const exports = runScript(script, filename);

  const isRefused = script.cachedDataRejected === true && !knownTag;
  if (cacheDirectory() === undefined || (!isRefused && runs >= (name === 'runtime' ? RUNS_COVERED : 1))) return exports;
  const tag = isRefused ? v8FlagsTag() : knownTag;
  if (isRefused) state.uncached.push({ file: `${stem}.v8`, cache: () => Buffer.alloc(0), runs: BY_FLAGS });
  state.uncached.push(
    tag
      ? { file: `${stem}-${tag}.v8`, cache: cacheUnder(tag, script), runs: runs + 1 }
      : { file: `${stem}.v8`, cache: cacheOf(script), runs: runs + 1 },
  );
  state.onUncached();
  return exports;
}
