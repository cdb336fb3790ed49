// The prebuild of the platform under test, as the package holds it.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { bundlePureTwins } from '../dual/support.mjs';
import { project } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';

const MAIN = `import './other.mjs';
  const choices = process[Symbol.for('demandload')].twinChoices;
  console.log(JSON.stringify([...new Set(choices.map(({ addon }) => addon))]));`;

test('the policy c runs on an addon that node-gyp-build finds too, and that agrees with the pure twins', (context) => {
  if (!process.env.TEST_PACKAGE) needs(context, 'addon');
  const app = project({
    'main.mjs': MAIN,
    'other.mjs': '',
    'pure.cjs': bundlePureTwins(),
    'finder.cjs': fs.readFileSync(path.join(import.meta.dirname, '../../node_modules/node-gyp-build/node-gyp-build.js')),
  });
  const options = { env: { DEMANDLOAD_POLICY: 'c' } };
  expect(app.lazy('main.mjs', options)).toMatchObject({ status: 0, stderr: '' });
  const [addon, ...others] = JSON.parse(app.lazy('main.mjs', options).stdout);
  expect(others).toEqual([]);
  const found = app.node(['-p', "require('./finder.cjs').resolve(path.join(require.resolve('demandload'), '../../native'))"]);
  expect(addon.replaceAll('\\', '/')).toBe(found.stdout.trim().replaceAll('\\', '/'));

  const run = app.node([path.join(import.meta.dirname, '../dual/agree.mjs'), 'pure.cjs', addon, '3']);
  expect(run).toMatchObject({ status: 0, stderr: '' });
  expect(JSON.parse(run.stdout).paths).toBeGreaterThan(0);
});
