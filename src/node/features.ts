import Module from 'node:module';
import { flags, hasFlag } from './flags.ts';

const [major, minor] = process.versions.node.split('.').map(Number);

/** `module.registerHooks`, added in 22.15 and 23.5. */
export const hasSyncHooks = typeof Module.registerHooks === 'function';

/**
 * In its first releases, any load hook made Node run imported CommonJS with a reduced `require` that has no
 * `require.cache` and cannot load ES modules. The versions below are the ones known to be free of that.
 */
export const syncHooksSpareCommonJs = major >= 26 || ((major === 22 || major === 24) && minor >= 24);

/** The promise jobs that pass at least, from `import()` until its module runs. Undefined where Node waits for the disk. */
export const jobsBeforeImport = syncHooksSpareCommonJs ? ({ 22: 8, 24: 5 }[major] ?? 1) : undefined;

/** `import.meta.main`, added in 22.18 and 24.2. */
export const hasImportMetaMain = major > 24 || (major === 24 && minor >= 2) || (major === 22 && minor >= 18);

/** The export named "module.exports" in the namespace of a CommonJS module, added in 23.1. */
export const hasModuleExportsName = major >= 23;

/** Node's lexer in C++, merve, keeps the name of an export that is assigned to and is also a getter which it cannot read. */
export const keepsNamesOfGetters = 'merve' in process.versions;

/** `import x from 'y' assert { … }`, removed in 22.0. */
export const hasImportAssertions = major < 22;

/** In the V8 of Node 20, a script made from code cache loses the referrer that `import()` in `eval` or `new Function` needs. */
export const codeCacheKeepsReferrer = major >= 22;

/** Node 20 ends the text of a `data:` URL at a question mark. */
export const dataUrlsKeepQuery = major >= 22;

/** The warning about a top-level `await` that is never settled, added in 22.0. */
export const namesUnsettledAwait = major >= 22;

/** Flags that change how Node finds or runs modules in ways that the linker does not reproduce, or that show V8's text. */
const LOADER_FLAGS = [
  '--loader',
  '--experimental-loader',
  '--experimental-default-type',
  '--experimental-policy',
  '--experimental-network-imports',
  '--experimental-test-module-mocks',
  '--experimental-package-map',
  '--experimental-vfs',
  '--vfs-load',
  '--experimental-import-text',
  '--no-experimental-require-module',
  '--no-require-module',
  '--no-experimental-detect-module',
  '--build-snapshot',
  '--experimental-strip-private-modules',
  '--experimental-test-coverage',
  '--experimental-print-required-tla',
  '--trace-require-module',
  '--entry-url',
  '--inspect',
  '--inspect-brk',
  '--inspect-wait',
];

/** Why this process must leave its modules to Node's loader from the start, if it must. */
export function reasonToDelegate(): string | undefined {
  // Coverage is reported as offsets into the text that V8 ran, and tools apply them to the file on disk.
  if (process.env.NODE_V8_COVERAGE) return 'coverage is being collected (NODE_V8_COVERAGE)';
  if (process.versions.pnp) return 'Yarn PnP resolves modules';
  const flag = flags.find(([name]) => LOADER_FLAGS.includes(name) && hasFlag(name));
  return flag && `Node runs with ${flag[0]}`;
}

/** In the V8 of Node 20, a script made from code cache has the name under which the cache was made. */
export const codeCacheKeepsName = major < 22;
