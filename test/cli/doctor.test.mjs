import { expect, test } from 'vitest';
import { NODE_MAJOR } from '../support/project.mjs';
import { installedProject } from './support.mjs';

const FILES = {
  'package.json': { name: 'app', demandload: { mode: 'all', eager: ['chalk'] } },
  'main.js': "console.log('ran');",
  'node_modules/@fast/sum/package.json': { name: '@fast/sum', demandload: { dual: { './sum.js': { native: './sum.node' } } } },
  'node_modules/@fast/sum/sum.js': '',
  'hooks.mjs': "import { register } from 'node:module'; register('data:text/javascript,');",
};
const SUM = 'dual.node_modules/@fast/sum/sum.js';
const byName = (facts) => Object.fromEntries(facts.map((fact) => [`${fact.section}.${fact.name}`, fact]));

test('doctor shows the hook, each setting with its origin, the cache and the twins', () => {
  const app = installedProject(FILES);
  const facts = byName(app.json(['doctor', 'main.js'], { env: { DEMANDLOAD: 'auto', DEMANDLOAD_POLICY: 'demandload=py' } }));
  expect(facts).toMatchObject({
    'runtime.node': { value: expect.stringMatching(`^v${NODE_MAJOR}\\.`) },
    'runtime.hook': { value: NODE_MAJOR === 20 ? 'fs.promises.readFile' : 'module.registerHooks' },
    'settings.mode': { value: 'auto', reason: 'DEMANDLOAD' },
    'settings.eager': { value: 'chalk', reason: 'package.json' },
    'settings.lazy': { value: 'none', reason: 'the default' },
    'settings.policy for demandload': { value: 'py', reason: 'DEMANDLOAD_POLICY' },
    'cache.folder': { value: 'node_modules/.cache/demandload' },
    'loaders.found': { value: 'none' },
    [SUM]: { value: 'pure', level: 'warning' },
  });
  expect(Object.values(facts).filter(({ name }) => /pure.(nodemap|osutil)/.test(name))).toMatchObject(
    Array(2).fill({ value: 'pure', reason: expect.stringContaining('the policy is py') }),
  );
});

test('doctor shows another loader, and fails for what would make a run fail', () => {
  const app = installedProject(FILES);
  const env = { NODE_OPTIONS: '--import ./hooks.mjs', DEMANDLOAD_POLICY: '@fast/sum=c' };
  expect(byName(app.json(['doctor'], { env, status: 1 }))).toMatchObject({
    'loaders.preload': { value: '--import ./hooks.mjs' },
    'loaders.modules': { value: 'left to Node', reason: 'another loader was registered first' },
    [SUM]: { value: 'none', level: 'error' },
  });
  expect(app.cli(['doctor'], { env: { DEMANDLOAD: 'sometimes' } })).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/Runtime\n[^]*Unknown mode "sometimes" in DEMANDLOAD[^]*Cache\n/),
  });
});
