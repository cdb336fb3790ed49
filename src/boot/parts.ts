import Module from 'node:module';
import vm from 'node:vm';
import { shared } from '../base/shared.ts';
import { readInto, realFs, scratch } from '../node/fs.ts';
import { readTrusted, unseal } from './cache-files.ts';
import { cacheDirectory } from './cache-folder.ts';

export interface UncachedPart {
  /** The name for its code cache in the cache folder. */
  file: string;
  script: vm.Script;
  /** The number of runs whose functions the code cache will cover. */
  runs: number;
}

/** The first run is cold, and calls few of the functions that later ones need. */
const RUNS_COVERED = 2;

const state = shared('parts', () => ({
  loaded: {} as Record<string, unknown>,
  uncached: [] as UncachedPart[],
  onUncached: (): void => {},
}));

/**
 * Loads a bundle of dist/ once per thread, out of sight of `require.cache` and of other loaders. Each part has an accessor
 * beside its source, in a `part.ts`, which gives it its type.
 */
export function loadPart<Part>(name: string): Part {
  return (state.loaded[name] ??= runPart(name)) as Part;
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
function readWrapped(filename: string): string {
  const head = '(function (module, exports, require, __dirname) {';
  const fd = realFs.openSync(filename, 'r');
  const end = head.length + realFs.fstatSync(fd).size;
  const bytes = scratch(end + 2);
  bytes.write(head);
  readInto(fd, 0, bytes, head.length, end);
  realFs.closeSync(fd);
  bytes.write('})', end);
  return bytes.toString('latin1', 0, end + 2);
}

function runPart(name: string): unknown {
  const filename = `${import.meta.dirname}/${name}.cjs`;
  const source = readWrapped(filename);
  const directory = cacheDirectory();
  // V8 checks only the length of the source, so the name carries the identity that the build wrote at its end.
  const file = `${name}-${source.slice(-19, -3)}-${process.version}-${process.arch}.v8`;
  const stored = directory === undefined ? undefined : unseal(readTrusted(`${directory}/${file}`, Infinity, scratch));
  const cachedData = stored?.subarray(0, -1);
  const storedRuns = stored ? stored[stored.length - 1] : 0;
  const script = new vm.Script(source, { filename, cachedData });
  const module = { exports: {} };
  const require = (id: string): unknown => process.getBuiltinModule(id) ?? Module.createRequire(filename)(id);
  script.runInThisContext()(module, module.exports, require, import.meta.dirname);
  const runs = script.cachedDataRejected ? 0 : storedRuns;
  if (directory !== undefined && runs < (name === 'runtime' ? RUNS_COVERED : 1)) {
    state.uncached.push({ file, script, runs: runs + 1 });
    state.onUncached();
  }
  return module.exports;
}
