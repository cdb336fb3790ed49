// Really mismatched addons, through loadDual() with no loader.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { project, ROOT } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { compile, compileExample, DLOPEN_SPY } from './support.mjs';

const addon = (body = '') => `#include <node_api.h>\nNAPI_MODULE_INIT() { ${body}; return exports; }`;
const OLD_ABI = `
  struct { int version; unsigned flags; void *rest[7]; } module = { 93 };
  void node_module_register(void *);
  __attribute__((constructor)) static void start(void) { node_module_register(&module); }`;

/** Gives a library a dependency on a libc that it was not linked against. Only the name of a version changes. */
function withNewerGlibc() {
  const text = compile(`#include <stdio.h>\n${addon('puts("")')}`).toString('latin1');
  return Buffer.from(text.replaceAll('GLIBC_2.', 'GLIBC_9.'), 'latin1');
}

const prebuild = (file) => fs.readFileSync(path.join(ROOT, 'node_modules', file));
const otherCpu = process.arch === 'arm64' ? 'x64' : 'arm64';

/** For each addon: its bytes, the error's code, and what the message must say. */
const refusals = (whole) => ({
  abi: [compile(OLD_ABI), 'MISMATCH', /another Node ABI.\n {2}built for: ABI 93\n/],
  abiSymbol: [compile('void node_register_module_v93(void) {}'), 'MISMATCH', /built for: ABI 93\n/],
  level: [compile(addon(), ['-DNAPI_VERSION=99']), 'MISMATCH', /another Node-API level.\n {2}built for: Node-API 99\n/],
  function: [
    compile(`void napi_of_the_future(void); void later(void) { napi_of_the_future(); }\n${addon()}`),
    'MISMATCH',
    /has napi_of_the_future/,
  ],
  system: [
    prebuild('bufferutil/prebuilds/darwin-arm64/bufferutil.node'),
    'MISMATCH',
    /another platform.\n {2}built for: darwin-arm64\n/,
  ],
  cpu: [
    prebuild(`bufferutil/prebuilds/linux-${otherCpu}/bufferutil.node`),
    'MISMATCH',
    new RegExp(`built for: linux-${otherCpu}\n`),
  ],
  ...(process.arch === 'x64' &&
    process.report.getReport().header.glibcVersionRuntime && {
      musl: [
        prebuild('keccak/prebuilds/linux-x64/node.napi.musl.node'),
        'MISMATCH',
        /another libc.\n {2}built for: musl\n.*glibc\n/,
      ],
      glibc: [withNewerGlibc(), 'MISMATCH', /built for: glibc 9\.[\d.]+\n.*glibc 2\.\d+\n/],
    }),
  version: [whole, 'MISMATCH', /another API version.\n {2}built for: version 1\n {2}running: {3}version 2,/],
  cut: [whole.subarray(0, 5000), 'FAILED', /cut short/],
  text: [Buffer.from('not a library'), 'FAILED', /it did not load/],
  throws: [compile(addon('napi_throw_error(env, NULL, "no device")')), 'FAILED', /it did not load \(no device\)/],
});

const LIBRARY = {
  'spy.cjs': DLOPEN_SPY,
  'node_modules/lib/package.json': { name: 'lib' },
  'node_modules/lib/pure.js': "exports.twin = 'pure';",
  'node_modules/lib/broken.js': "throw new RangeError('bad table');",
  'node_modules/lib/index.js': `
    const { loadDual } = require('demandload');
    module.exports = (options) => {
      try {
        return { twin: loadDual({ from: __filename, pure: './pure.js', ...options }).twin };
      } catch (error) {
        return { code: error.code, message: error.message, nativeCause: error.nativeCause?.code, name: error.name };
      }
    };`,
  'main.cjs': `
    const outcomes = JSON.parse(process.argv[2]).map(require('lib'));
    const choices = require('./node_modules/demandload/dist/dual.cjs').twinChoices();
    console.log(JSON.stringify({ outcomes, opened, choices }, (key, value) => (key === 'cause' ? value?.code : value)));`,
};

function load(app, policy, optionsList, flags = []) {
  const run = app.node([...flags, '-r', './spy.cjs', 'main.cjs', JSON.stringify(optionsList)], {
    env: { DEMANDLOAD_POLICY: policy },
  });
  expect(run).toMatchObject({ status: 0, stderr: '' });
  return JSON.parse(run.stdout);
}

test('a mismatched or damaged addon is an error under c, a fallback under allow, and unopened under py', (context) => {
  needs(context, 'cc');
  const whole = compileExample();
  const table = Object.entries(refusals(whole));
  const app = project(LIBRARY).write({
    ...Object.fromEntries(table.map(([name, [bytes]]) => [`node_modules/lib/${name}.node`, bytes])),
    'node_modules/lib/foreign/prebuilds/aix-ppc64/lib.node': whole,
    [`node_modules/lib/foreign/prebuilds/${process.platform}-${process.arch}/lib.abi93.node`]: whole,
    [`node_modules/lib/good/prebuilds/${process.platform}-${process.arch}/lib.node`]: whole,
  });
  const cases = [
    ...table.map(([name, [, code, pattern]]) => [`${name}.node`, code, pattern]),
    ['foreign', 'MISMATCH', /built for: aix-ppc64\/lib.node, linux-\w+\/lib.abi93.node\n/],
    ['nowhere', 'MISSING', /no addon was found/],
    ['nowhere.node', 'MISSING', /no addon was found/],
  ];
  const options = [...cases.map(([native]) => ({ native, version: 2 })), { native: 'good', version: 1 }];

  const { outcomes } = load(app, 'c', options);
  cases.forEach(([native, code, pattern], index) => {
    expect(outcomes[index], native).toMatchObject({
      code: `ERR_DEMANDLOAD_ADDON_${code}`,
      message: expect.stringMatching(pattern),
    });
    const { message } = outcomes[index];
    expect(message).toMatch(/running: .*Node \d+\.\d+\.\d+ \(ABI \d+, Node-API \d+\) on linux-/);
    expect(message).toContain(
      `native:    ${app.path('node_modules/lib', native)}\n  pure:      ${app.path('node_modules/lib/pure.js')}\n`,
    );
    expect(message).toMatch(/c, set by DEMANDLOAD_POLICY\n.*`npm rebuild lib`.*DEMANDLOAD_POLICY=c,lib=allow$/);
  });
  expect(outcomes.at(-1)).toEqual({ twin: 'native' });

  const allowed = load(app, '', options);
  expect(allowed.outcomes).toEqual([...cases.map(() => ({ twin: 'pure' })), { twin: 'native' }]);
  expect(allowed.choices).toMatchObject([
    { packageName: 'lib', twin: 'pure', reason: 'it was built for another Node ABI', cause: 'ERR_DEMANDLOAD_ADDON_MISMATCH' },
    { twin: 'native', policy: { name: 'allow', source: 'the default' }, addon: expect.stringMatching(/good.prebuilds/) },
  ]);
  expect(load(app, 'c,lib=py', options)).toMatchObject({ outcomes: options.map(() => ({ twin: 'pure' })), opened: [] });
  expect(load(app, 'c', options.slice(-1), ['--no-addons']).outcomes).toMatchObject([{ code: 'ERR_DEMANDLOAD_ADDON_DISABLED' }]);
});

test('an error in the pure twin stays itself, with the native cause beside it', () => {
  const { outcomes } = load(project(LIBRARY), 'allow', [{ native: '.', pure: './broken.js' }]);
  expect(outcomes).toEqual([{ name: 'RangeError', message: 'bad table', nativeCause: 'ERR_DEMANDLOAD_ADDON_MISSING' }]);
});

test("loadDual reads the application's package.json, and refuses bad options", () => {
  const app = project({ ...LIBRARY, 'package.json': { demandload: { policy: { lib: 'c' } } } });
  const bad = [{}, { native: '.', from: 'index.js' }, { native: '.', pure: 1 }, { native: '.', version: {} }, { natvie: '.' }];
  const [first, ...rest] = load(app, '', [{ native: '.' }, ...bad]).outcomes;
  expect(first.message).toContain(`c, set by ${app.path('package.json')}`);
  expect(rest.map(({ code }) => code)).toEqual(bad.map(() => 'ERR_DEMANDLOAD_ARGUMENT'));
});
