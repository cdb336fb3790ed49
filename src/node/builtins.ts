import Module from 'node:module';

/** Built-ins that take time to load and change nothing by loading. Any other is loaded where the program names it. */
const DEFERRABLE = new Set(
  [
    'child_process',
    'crypto',
    'dgram',
    'dns',
    'dns/promises',
    'http',
    'http2',
    'https',
    'inspector',
    'net',
    'os',
    'perf_hooks',
    'readline',
    'readline/promises',
    'stream',
    'stream/consumers',
    'stream/promises',
    'stream/web',
    'string_decoder',
    'timers/promises',
    'tls',
    'tty',
    'v8',
    'zlib',
  ].map((name) => `node:${name}`),
);

/** Built-ins that patch other parts of Node, or answer a parent process, as they load. Workers wrap `process.chdir`. */
const WITH_EFFECT = new Set(['node:domain', 'node:cluster', 'node:repl', 'node:worker_threads']);

/** From Node 22 on, asking for the descriptor of one of these loads more of Node, for several milliseconds. */
export const SLOW_EXPORTS: Record<string, string[] | undefined> = {
  'node:buffer': ['File'],
  'node:fs': ['Dir'],
  'node:util': ['diff', 'MIMEParams', 'MIMEType', 'parseArgs', 'setTraceSigInt'],
};

export function isDeferrableBuiltin(id: string): boolean {
  return DEFERRABLE.has(id);
}

/**
 * Whether nothing is lost if a built-in loads only with the first module that imports it. `assert` loads the streams, and the
 * importers of `worker_threads` must get the `Worker` that is wrapped as it loads.
 */
export function mayLoadLate(id: string): boolean {
  return DEFERRABLE.has(id) || id === 'node:assert' || id === 'node:worker_threads';
}

/** A built-in that is always bound at once. Its uses stay as they are written, which `assert` relies on to quote them. */
export function isImmediateBuiltin(specifier: string): boolean {
  return Module.isBuiltin(specifier) && !DEFERRABLE.has(specifier.replace(/^(node:)?/, 'node:'));
}

export function builtinHasEffect(id: string): boolean {
  return WITH_EFFECT.has(id);
}
