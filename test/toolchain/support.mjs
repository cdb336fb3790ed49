import { spawn } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll, onTestFinished } from 'vitest';
import { NODE, REGISTER, ROOT, cleanEnvironment, project } from '../support/project.mjs';

export const REQUIRE = ['--require', 'demandload/register'];

export const installed = (...names) => path.join(ROOT, 'node_modules', ...names);
export const lines = (text) => text.trim().split('\n');

/** A project in which some of the repository's own packages can be imported. */
export function projectWith(packages, files) {
  return packages.reduce((app, name) => app.link(`node_modules/${name}`, installed(name)), project(files));
}

/** Options that give the tests of a file one cache, so that a large package is analysed once for all of them. */
export function sharedCache() {
  const folder = path.join(os.tmpdir(), `demandload-test-cache-${crypto.randomUUID()}`);
  afterAll(() => fs.rmSync(folder, { recursive: true, force: true }));
  return { env: { DEMANDLOAD_CACHE: folder } };
}

/** demandload's flags before and after those of another tool. */
export function bothOrders(flags, ours = REGISTER) {
  return [
    ['first', [...ours, ...flags]],
    ['last', [...flags, ...ours]],
  ];
}

/** Printing is no outward effect, so these show when, and whether, a module runs. */
export const LIBRARY = {
  'barrel.mjs': `export * from './used.mjs'; export * from './unused.mjs';`,
  'used.mjs': `console.log('used runs'); export const used = 'value';`,
  'unused.mjs': `console.log('unused runs'); export const unused = 0;`,
  'used.cjs': `console.log('used runs'); exports.used = 'value';`,
  'unused.cjs': `console.log('unused runs'); exports.unused = 0;`,
};
export const IMPORTS = `import { used, unused } from './barrel.mjs'; const never = () => unused; console.log('start'); console.log(used);`;
export const REQUIRES = `const { used } = require('./used.cjs'); const other = require('./unused.cjs'); const never = () => other;
  console.log('start'); console.log(used);`;
export const DEFERRED = 'start\nused runs\nvalue';

/** Starts a process that lasts until the test ends. `until(pattern)` waits for a match in output that has not matched yet. */
export function start(app, args) {
  const child = spawn(NODE, args, { cwd: app.dir, env: cleanEnvironment() });
  const closed = new Promise((resolve) => child.on('close', resolve));
  onTestFinished(() => child.kill() && closed);
  let output = '';
  let look = () => {};
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (data) => {
      output += data;
      look();
    });
  }
  const until = (pattern) =>
    new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(new Error(`No ${pattern} in:\n${output}`)), 20_000);
      look = () => {
        const match = pattern.exec(output);
        if (!match) return;
        output = output.slice(match.index + match[0].length);
        look = () => {};
        clearTimeout(timer);
        resolve(match);
      };
      look();
    });
  return { until };
}
