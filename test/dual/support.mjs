import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import os from 'node:os';
import path from 'node:path';
import { buildSync } from 'esbuild';
import { COMPILED, HEADERS } from '../../native/files.mjs';
import { fromNpm } from '../../scripts/npm.mjs';

const ROOT = path.resolve(import.meta.dirname, '../..');

export const OWN_ADDON = COMPILED;
export const EXAMPLE = path.join(ROOT, 'fixtures/dual-library');

/** Compiles C with `cc`, far faster than node-gyp, and returns the bytes of the library. `source` is text or a list of files. */
export function compile(source, flags = []) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'demandload-cc-'));
  try {
    const output = path.join(folder, 'addon.node');
    const [inputs, input] = Array.isArray(source) ? [source] : [['-x', 'c', '-', '-x', 'none'], source];
    execFileSync('cc', ['-shared', '-fPIC', '-I', HEADERS, '-o', output, ...inputs, ...flags], { input });
    return fs.readFileSync(output);
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}

export function compileExample() {
  return compile([path.join(EXAMPLE, 'native/sum.c')]);
}

/** A CommonJS bundle of some of the source, for programs that run outside vitest. */
export function bundle(contents) {
  return buildSync({
    stdin: { contents, resolveDir: ROOT },
    bundle: true,
    write: false,
    platform: 'node',
    define: { 'import.meta.dirname': '__dirname' },
  }).outputFiles[0].text;
}

export function bundlePureTwins() {
  return bundle("export { Nodemap } from './pure/nodemap.ts'; export { statBatch } from './pure/osutil.ts';");
}

/** Copies installed packages and their dependencies into a project's node_modules, where a test may damage them. */
export function install(app, names, from = ROOT) {
  const unused = /\.(map|md|h|c|cc|cpp|d\.c?ts)$|\/(tests?|src|docs|node_modules|(darwin|win32)-\w+)$/;
  for (const name of names) {
    const source = findPackage(name, from);
    const copy = source && app.path(path.relative(ROOT, source));
    if (!copy || fs.existsSync(copy)) continue;
    fs.cpSync(source, copy, { recursive: true, filter: (file) => !unused.test(file) });
    const { dependencies, optionalDependencies } = JSON.parse(fs.readFileSync(path.join(source, 'package.json'), 'utf8'));
    install(
      app,
      Object.keys({ ...dependencies, ...optionalDependencies }).filter((each) => each !== 'node-addon-api'),
      source,
    );
  }
  return app;
}

export const CRC32_TWIN = '@node-rs/crc32-wasm32-wasi';

/** Adds @node-rs/crc32 and its twin, which npm installs only by force and so cannot be a development dependency. */
export function withCrc32(app) {
  for (const name of ['@node-rs/crc32', CRC32_TWIN])
    fs.cpSync(path.join(fromNpm(name, '1'), '../..'), app.path('node_modules'), { recursive: true });
  return app;
}

function findPackage(name, from) {
  const folders = createRequire(path.join(from, 'package.json')).resolve.paths(`${name}/`);
  return folders.map((folder) => path.join(folder, name)).find((place) => place.startsWith(ROOT) && fs.existsSync(place));
}

/** The options for a run under this policy, whether or not demandload's own addon is built. */
export const under = (policy, env) => ({ env: { DEMANDLOAD_POLICY: `${policy},demandload=allow`, ...env } });

/** A preload that notes every addon that reaches the system's loader, in `globalThis.opened`. */
export const DLOPEN_SPY = `
  const { dlopen } = process;
  globalThis.opened = [];
  process.dlopen = (...args) => (opened.push(require('node:path').basename(args[1])), dlopen(...args));`;
