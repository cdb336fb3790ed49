// demandload's own twins, and its installation.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { LOCAL_TARGET } from '../../native/files.mjs';
import { policyFor, readPolicy } from '../../src/config/policy.ts';
import { NATIVE_STAT_MINIMUM } from '../../src/dual/own.ts';
import { project, ROOT } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { DLOPEN_SPY, OWN_ADDON } from './support.mjs';

const ADDON = 'node_modules/demandload/native/build/Release/demandload.node';

/** A program of `size` modules that prints the twins with which demandload started it. */
function program(size = 1) {
  const names = Array.from({ length: size }, (_, index) => `part${index}.mjs`);
  return project({
    ...Object.fromEntries(names.map((name) => [name, 'export {};'])),
    'spy.cjs': DLOPEN_SPY,
    'main.mjs': `${names.map((name) => `import './${name}';`).join('')}
      const choices = process[Symbol.for('demandload')].twinChoices.map(({ module, twin }) => module.match(/\\w+(?=\\.ts)/) + ' ' + twin);
      console.log(JSON.stringify({ choices: choices.sort(), opened }));`,
  });
}

/** Replaces the link to demandload with a copy that has no addon. */
function withCopy(app) {
  fs.unlinkSync(app.path('node_modules/demandload'));
  const filter = (file) => !/native.(build|prebuilds)$|dist.types$/.test(file);
  for (const name of ['dist', 'native', 'package.json']) {
    fs.cpSync(path.join(ROOT, name), app.path('node_modules/demandload', name), { recursive: true, filter });
  }
  return app;
}

function warm(app, policy, flags = []) {
  const start = () =>
    app.lazy([...flags, '-r', './spy.cjs', 'main.mjs'], policy === undefined ? {} : { env: { DEMANDLOAD_POLICY: policy } });
  start();
  const run = start();
  expect(run).toMatchObject({ status: 0, stderr: '' });
  return JSON.parse(run.stdout);
}

const NATIVE = { choices: ['nodemap native', 'osutil native'], opened: ['demandload.node'] };
const PURE = { choices: ['nodemap pure', 'osutil pure'], opened: [] };

test('this run of the suite got the twins that its DEMANDLOAD_POLICY names', () => {
  const { name } = policyFor(readPolicy(undefined, process.env), 'demandload');
  expect(warm(program())).toEqual(name === 'c' ? NATIVE : PURE);
});

test('under allow, only a large batch of stats is native', (context) => {
  needs(context, 'addon');
  const app = program(NATIVE_STAT_MINIMUM);
  expect(warm(app, 'allow')).toEqual({ choices: ['nodemap pure', 'osutil native'], opened: ['demandload.node'] });
  expect(warm(app, 'py')).toEqual(PURE);
  expect(warm(app, 'c', ['--no-addons']).choices).toEqual(PURE.choices);
});

test('without a usable addon, allow runs pure and c names the remedy', (context) => {
  needs(context, 'addon');
  const app = withCopy(program(NATIVE_STAT_MINIMUM));
  expect(app.lazy('main.mjs', { env: { DEMANDLOAD_POLICY: 'c' } })).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/no addon was found[^]*`node \S+build\.mjs`.*DEMANDLOAD_POLICY=c,demandload=allow/),
  });
  app.write({ [ADDON]: fs.readFileSync(OWN_ADDON).subarray(0, 5000) });
  expect(warm(app, 'c,demandload=allow').choices).toEqual(PURE.choices);

  fs.rmSync(app.path(ADDON));
  app.write({ [`node_modules/demandload/native/prebuilds/${LOCAL_TARGET}`]: fs.readFileSync(OWN_ADDON) });
  expect(warm(app, 'c').choices).toEqual(NATIVE.choices);
});

test('setting up succeeds with no compiler', () => {
  const app = withCopy(project());
  const run = app.node(['node_modules/demandload/native/build.mjs', '--install'], {
    env: { PATH: app.dir, npm_config_nodedir: app.dir },
  });
  expect(run).toMatchObject({ status: 0, stdout: '', stderr: expect.stringContaining('will run in pure JavaScript') });
  expect(fs.existsSync(app.path(ADDON))).toBe(false);
});

test('with no toolchain, a pack names what it lacks and drops stale prebuilds, and a publish fails', () => {
  const stale = 'node_modules/demandload/native/prebuilds/win32-x64/demandload.node';
  const app = withCopy(project()).write({ [stale]: 'old' });
  fs.cpSync(path.join(ROOT, 'scripts'), app.path('node_modules/demandload/scripts'), { recursive: true });
  const prepack = (command) =>
    app.node(['node_modules/demandload/native/prebuild.mjs', '--pack'], {
      env: { PATH: app.dir, npm_config_nodedir: app.dir, npm_command: command },
    });
  expect(prepack('pack')).toMatchObject({
    status: 0,
    stdout: '',
    stderr: expect.stringMatching(/no prebuild for linux-x64.*win32-x64/),
  });
  expect(fs.existsSync(app.path(stale))).toBe(false);
  expect(prepack('publish').status).toBe(1);
});
