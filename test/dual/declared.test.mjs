// Declared dual modules, through the loader.
import fs from 'node:fs';
import path from 'node:path';
import { beforeEach, describe, expect, test } from 'vitest';
import { project } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { compileExample, DLOPEN_SPY, EXAMPLE, under } from './support.mjs';

const ADDONS = ['modern', 'common'].map((name) => `node_modules/${name}/build/Release/sum.node`);

describe('a declared module', () => {
  let addon;
  beforeEach((context) => {
    needs(context, 'cc');
    addon ??= compileExample();
  });

  /** An ES library behind a barrel, and a CommonJS one. */
  function libraries(files) {
    return project({
      ...Object.fromEntries(ADDONS.map((file) => [file, addon])),
      'node_modules/modern/package.json': {
        name: 'modern',
        type: 'module',
        main: 'index.js',
        demandload: { dual: { './sum.js': { native: '.', version: 1 } } },
      },
      'node_modules/modern/index.js': "export * from './sum.js';",
      'node_modules/modern/sum.js': "export const version = 1, twin = 'pure', sum = ([one, other]) => one + other;",
      'node_modules/common/package.json': {
        name: 'common',
        main: 'dist/sum.js',
        demandload: { dual: { './dist/sum.js': { native: './build/Release/sum.node' } } },
      },
      'node_modules/common/dist/package.json': { type: 'commonjs' },
      'node_modules/common/dist/sum.js':
        "exports.twin = 'pure'; exports.sum = (numbers) => numbers.reduce((one, other) => one + other);",
      'spy.cjs': DLOPEN_SPY,
      ...files,
    });
  }

  const BOTH_WAYS = {
    'main.mjs': `
      import { createRequire } from 'node:module';
      import { sum, twin } from 'modern';
      import * as namespace from './node_modules/modern/sum.js';
      import common, { twin as commonTwin } from 'common';
      const require = createRequire(import.meta.url);
      console.log(twin, commonTwin, sum(new Float64Array([1, 2])), Object.keys(namespace).filter((name) => name !== 'default').join());
      console.log(require('modern').sum === sum, namespace.sum === sum, require('common') === common);`,
    'main.cjs': "const { twin } = require('modern'); const common = require('common'); console.log(twin, common.twin);",
  };
  const report = (twins) => `${twins} 3 sum,twin,version\ntrue true true`;

  test('gives the twin that the policy names, to import and require alike, from one cache', () => {
    const app = libraries(BOTH_WAYS);
    expect(app.output('main.mjs', under('c'))).toBe(report('native native'));
    expect(app.lazy('main.mjs', under('py')).stdout.trim()).toBe(report('pure pure'));
    expect(app.lazy('main.cjs', under('py,common=c')).stdout).toBe('pure native\n');
    expect(app.lazy(['--no-addons', 'main.cjs'], under('allow')).stdout).toBe('pure pure\n');
  });

  test('may be TypeScript inside node_modules, as the example library is', () => {
    const app = project({
      'main.mjs': "import { sum, twin } from 'dual-library'; console.log(twin, sum(new Float64Array([1, 2])));",
    });
    for (const name of ['package.json', 'index.ts', 'pure/sum.ts']) {
      app.write({ [`node_modules/dual-library/${name}`]: fs.readFileSync(path.join(EXAMPLE, name)) });
    }
    expect(app.lazy('main.mjs', under('allow'))).toMatchObject({ stdout: 'pure 3\n', stderr: '' });
    app.write({ 'node_modules/dual-library/build/Release/sum.node': addon });
    expect(app.lazy('main.mjs', under('allow'))).toMatchObject({ stdout: 'native 3\n', stderr: '' });
  });

  test('follows the policy with DEMANDLOAD=off', () => {
    const app = libraries(BOTH_WAYS);
    expect(app.lazy('main.mjs', under('c', { DEMANDLOAD: 'off' }))).toMatchObject({
      stdout: `${report('native native')}\n`,
      stderr: '',
    });
    expect(app.lazy('main.mjs', under('py', { DEMANDLOAD: 'off' }))).toMatchObject({
      stdout: `${report('pure pure')}\n`,
      stderr: '',
    });
    expect(app.lazy('main.cjs', under('c,common=py', { DEMANDLOAD: 'off' }))).toMatchObject({
      stdout: 'native pure\n',
      stderr: '',
    });
  });

  test('opens its addon at first use, and notices on a warm start that the addon has gone', () => {
    const steps = `
      const count = () => opened.filter((name) => name === 'sum.node').length;
      console.log(count(), twin, count(), common.twin, count());`;
    const app = libraries({
      'main.mjs': `import { twin } from 'modern'; import common from 'common'; ${steps}`,
      'main.cjs': `const { twin } = require('modern'); const common = require('common'); ${steps}`,
    });
    for (const entry of ['main.mjs', 'main.cjs'])
      expect(app.output(['-r', './spy.cjs', entry], under('allow'))).toBe('0 native 1 native 2');
    fs.rmSync(app.path(ADDONS[0]));
    expect(app.lazy(['-r', './spy.cjs', 'main.mjs'], under('allow')).stdout).toBe('0 pure 0 native 1\n');
    const refused = app.lazy(['-r', './spy.cjs', 'main.mjs'], under('c'));
    expect(refused).toMatchObject({ status: 1, stderr: expect.stringContaining('ERR_DEMANDLOAD_ADDON_MISSING') });
  });

  test('never runs the pure twin beside the native one, and reports both failures', () => {
    const app = libraries({
      'node_modules/common/dist/sum.js': "globalThis.ran = true; exports.twin = 'pure'; throw new RangeError('bad table');",
      'main.mjs': "import { twin } from 'common'; console.log(twin, globalThis.ran);",
    });
    expect(app.lazy('main.mjs', under('allow')).stdout).toBe('native undefined\n');
    fs.rmSync(app.path(ADDONS[1]));
    expect(app.lazy('main.mjs', under('allow')).stderr).toMatch(/RangeError: bad table[^]*nativeCause: .*no addon was found/);
  });
});

test('the policy option of enable() reaches loadDual', () => {
  const app = project({
    'main.cjs': `
      const { enable, loadDual } = require('demandload');
      enable({ policy: 'c,demandload=allow' });
      loadDual({ from: __filename, native: '.', pure: () => ({}) });`,
  });
  expect(app.node('main.cjs', { env: { DEMANDLOAD_POLICY: '' } }).stderr).toContain('c, set by the policy option');
});
