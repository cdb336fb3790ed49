// Real, unmodified packages under each policy, with their addons whole, missing and damaged.
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { project } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { compileExample, DLOPEN_SPY, install, under } from './support.mjs';

const USES = `{
  bufferutil: ({ unmask }, bytes = Buffer.from('abcd')) => (unmask(bytes, Buffer.from([1, 1, 1, 1])), bytes.toString()),
  'utf-8-validate': (isValid) => [isValid(Buffer.from('é')), isValid(Buffer.from([0xff]))].join(),
  msgpackr: ({ pack, unpack }) => unpack(pack('é'.repeat(200))).length,
  'cbor-x': ({ encode, decode }) => decode(encode('é'.repeat(200))).length,
  keccak: (create) => create('keccak256').digest('hex').slice(0, 8),
  secp256k1: ({ publicKeyCreate }) => Buffer.from(publicKeyCreate(Buffer.alloc(32).fill(1, 31))).toString('hex', 0, 5),
  ws: (WebSocket) => WebSocket.OPEN,
}`;
const RESULTS = {
  bufferutil: '`cbe',
  'utf-8-validate': 'true,false',
  msgpackr: 200,
  'cbor-x': 200,
  keccak: 'c5d24601',
  secp256k1: '0279be667e',
  ws: 1,
};

const program = (load) => `(async () => {
  const loaded = () => Object.keys(process.getBuiltinModule('module')._cache).filter((file) => /(?<!demandload)\\.node$/.test(file)).length;
  const report = {};
  for (const [name, use] of Object.entries(${USES})) {
    const before = loaded();
    try {
      report[name] = { result: use(${load}), native: loaded() > before };
    } catch (error) {
      report[name] = { code: error.code, message: error.message };
    }
  }
  console.log(JSON.stringify({ report, opened: opened.filter((name) => !name.startsWith('demandload.')) }));
})();`;

function realPackages() {
  return install(
    project({
      'spy.cjs': DLOPEN_SPY,
      'main.cjs': program('require(name)'),
      'main.mjs': program('await import(name).then((namespace) => namespace.default ?? namespace)'),
    }),
    Object.keys(RESULTS),
  );
}

function run(app, entry, policy, env) {
  const { status, stdout, stderr } = app.lazy(['-r', './spy.cjs', entry], under(policy, env));
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return JSON.parse(stdout);
}

function eachAddon(app, change) {
  const walk = (folder) =>
    fs.readdirSync(folder, { withFileTypes: true }).forEach((entry) => {
      if (entry.isDirectory()) walk(`${folder}/${entry.name}`);
      else if (entry.name.endsWith('.node')) change(`${folder}/${entry.name}`);
    });
  walk(app.path('node_modules'));
}

const working = (isNative) =>
  Object.fromEntries(
    Object.entries(RESULTS).map(([name, result]) => [name, { result, native: name !== 'ws' && isNative(name) }]),
  );
const failing = (code, problem) =>
  Object.fromEntries(
    Object.keys(RESULTS).map((name) => [
      name,
      {
        code: `ERR_DEMANDLOAD_ADDON_${code}`,
        message: expect.stringContaining(`The native twin of ${name === 'ws' ? 'bufferutil' : name} cannot be used: ${problem}`),
      },
    ]),
  );
const PURE = { report: working(() => false), opened: [] };
test('with their addons whole, then damaged, then missing', (context) => {
  // keccak has no prebuild for every platform.
  needs(context, 'linux-x64');
  const app = realPackages();
  const off = { DEMANDLOAD: 'off' };
  expect(run(app, 'main.mjs', 'c').report).toEqual(working(() => true));
  expect(run(app, 'main.cjs', 'py')).toEqual(PURE);
  expect(run(app, 'main.mjs', 'py', off)).toEqual(PURE);
  expect(run(app, 'main.cjs', 'allow').report).toEqual(working(() => true));
  expect(
    run(app, 'main.cjs', 'py,bufferutil=c,msgpackr=c', { ...off, MSGPACKR_NATIVE_ACCELERATION_DISABLED: 'TRUE' }).report,
  ).toEqual({
    ...working((name) => name === 'bufferutil'),
    msgpackr: failing('DISABLED', 'MSGPACKR_NATIVE_ACCELERATION_DISABLED turns it off').msgpackr,
  });

  // From here on the cache is warm, and was made while the addons were whole.
  eachAddon(app, (file) => fs.truncateSync(file, 2000));
  expect(run(app, 'main.mjs', 'c').report).toEqual(failing('FAILED', 'its file is cut short'));
  expect(run(app, 'main.cjs', 'py')).toEqual(PURE);
  eachAddon(app, (file) => fs.writeFileSync(file, 'not a library'));
  expect(run(app, 'main.cjs', 'allow').report).toEqual(PURE.report);

  eachAddon(app, fs.rmSync);
  expect(run(app, 'main.cjs', 'c', off).report).toEqual(failing('MISSING', 'no addon was found'));
  expect(run(app, 'main.cjs', 'allow')).toEqual(PURE);
  expect(run(app, 'main.cjs', 'py')).toEqual(PURE);
});

test('a listed package is governed, and an addon with no twin is left alone', (context) => {
  needs(context, 'cc');
  const addon = compileExample();
  const app = project({
    'package.json': { demandload: { policy: 'listed=allow' } },
    'node_modules/listed/package.json': {
      name: 'listed',
      dependencies: { driver: '1' },
      optionalDependencies: { 'listed-binary': '1' },
    },
    'node_modules/listed/index.js': `
      exports.driver = require('driver').twin;
      try { exports.twin = require('listed-binary').twin; } catch { exports.twin = 'pure'; }`,
    'node_modules/listed-binary/package.json': { name: 'listed-binary', main: 'sum.node' },
    'node_modules/listed-binary/sum.node': addon,
    'node_modules/driver/package.json': { name: 'driver', main: 'driver.node' },
    'node_modules/driver/driver.node': addon,
    'main.mjs': "import listed from 'listed'; console.log(listed.twin, listed.driver);",
  });
  expect(app.output('main.mjs', under('py'))).toBe('pure native');
  expect(app.lazy('main.mjs', under('c')).stdout).toBe('native native\n');
  app.write({ 'node_modules/listed-binary/sum.node': 'damaged' });
  expect(app.lazy('main.mjs', under('c'))).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('The native twin of listed cannot'),
  });

  const diagnosis = `
    const { diagnosePackage, findPackage } = require('./node_modules/demandload/dist/dual.cjs');
    const policy = { default: { name: 'allow' }, packages: [{ package: 'listed', name: 'allow' }] };
    JSON.stringify(['listed', 'driver'].map((name) => diagnosePackage(findPackage(name, process.cwd()), policy)))`;
  expect(JSON.parse(app.node(['-p', diagnosis]).stdout)).toMatchObject([
    [{ twin: 'pure', cause: { code: 'ERR_DEMANDLOAD_ADDON_FAILED' } }],
    [],
  ]);
});
