// @node-rs/crc32 as it is published: a package for each platform, and a WebAssembly twin.
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { installedProject } from '../cli/support.mjs';
import { project } from '../support/project.mjs';
import { CRC32_TWIN, under, withCrc32 } from './support.mjs';

const REPORT = `
  const ran = Object.keys(process.getBuiltinModule('module')._cache).filter((file) => /crc32\\.[\\w-]+\\.(node|cjs)$/.test(file));
  console.log(sum, ran.map((file) => file.endsWith('.node') ? 'addon' : 'wasm').join());`;
const FILES = {
  'main.mjs': `import { crc32 } from '@node-rs/crc32'; const sum = crc32('abc'); ${REPORT}`,
  'main.cjs': `const { crc32 } = require('@node-rs/crc32'); const sum = crc32('abc'); ${REPORT}`,
  'dual.cjs': `const options = { from: __filename, native: process.argv[2], pure: () => ({ crc32: () => 'pure' }) };
    const sum = require('demandload').loadDual(options).crc32('abc'); ${REPORT}`,
  'declared.mjs': `import { crc32 } from './crc.mjs'; const sum = crc32('abc'); ${REPORT}`,
  'crc.mjs': "export const crc32 = () => 'pure';",
  'package.json': { name: 'app', demandload: { dual: { './crc.mjs': { native: '@node-rs/crc32' } } } },
};
const [ADDON, WASM] = ['891568578 addon', '891568578 wasm'];

function outcome(app, args, policy, env) {
  const { stdout, stderr } = app.lazy(args, under(policy, env));
  return stdout.trim() || stderr.match(/ERR_DEMANDLOAD_\w+/)?.[0] || stderr;
}

const platformPackages = (app) =>
  fs.readdirSync(app.path('node_modules/@node-rs')).filter((name) => !/^crc32(-wasm32-wasi)?$/.test(name));

function removeAddons(app) {
  for (const name of platformPackages(app)) fs.rmSync(app.path('node_modules/@node-rs', name), { recursive: true });
}

test('the policy governs a napi-rs package that has its twin, without its being named', () => {
  const app = withCrc32(project(FILES));
  expect(outcome(app, 'main.mjs', 'c', { DEMANDLOAD_COLD: 'wait' })).toBe(ADDON);
  expect(outcome(app, 'main.mjs', 'py')).toBe(WASM);
  expect(outcome(app, 'main.cjs', 'py', { DEMANDLOAD: 'off' })).toBe(WASM);
  expect(outcome(app, 'main.cjs', 'py,@node-rs/crc32=allow')).toBe(ADDON);
  expect(outcome(app, 'main.cjs', 'c', { NAPI_RS_FORCE_WASI: 'true' })).toBe('ERR_DEMANDLOAD_ADDON_DISABLED');
  removeAddons(app);
  expect(outcome(app, 'main.cjs', 'c')).toBe('ERR_DEMANDLOAD_ADDON_MISSING');
  expect(outcome(app, 'main.cjs', 'allow')).toBe(WASM);
});

test('"native" may name a package, whose own fallback does not count as its addon', () => {
  const app = withCrc32(project(FILES));
  expect(outcome(app, 'declared.mjs', 'c')).toBe(ADDON);
  expect(outcome(app, 'declared.mjs', 'py')).toBe('pure');
  expect(outcome(app, ['dual.cjs', `@node-rs/${platformPackages(app)[0]}`], 'c')).toBe(ADDON);
  expect(outcome(app, ['dual.cjs', 'absent'], 'c')).toBe('ERR_DEMANDLOAD_ADDON_MISSING');
  removeAddons(app);
  expect(outcome(app, ['dual.cjs', '@node-rs/crc32'], 'allow')).toBe('pure');
});

test('with no twin it loads under py; doctor tells the two apart, and finds a name that nothing has', () => {
  const app = withCrc32(installedProject({ ...FILES, 'package.json': { name: 'app' } }));
  const facts = () =>
    app
      .json(['doctor'], under('py,crc-32=c'))
      .filter(({ name }) => name.includes('crc'))
      .map(({ name, value, level, reason }) => [name, value, level, reason]);
  const stray = ['policy for crc-32', 'c', 'warning', expect.stringContaining('no installed package has this name')];
  const name = 'node_modules/@node-rs/crc32';
  expect(facts()).toEqual([stray, [name, 'pure', 'ok', expect.stringMatching(/WebAssembly runs.*governed by the policy py/)]]);
  fs.rmSync(app.path('node_modules', CRC32_TWIN), { recursive: true });
  expect(facts()).toEqual([stray, [name, 'native', 'ok', expect.stringMatching(/^not governed.*\.node/)]]);
  expect(outcome(app, 'main.cjs', 'py')).toBe(ADDON);
});
