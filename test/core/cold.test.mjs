// Starts that the cache cannot serve.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { generateProgram, linesOf, WAYS } from '../generated/graph.mjs';
import { testCases } from '../support/cases.mjs';
import { cleanEnvironment, NODE, project, REGISTER } from '../support/project.mjs';

testCases('costs.txt');

const CACHE = 'node_modules/.cache/demandload';
const PADDING = `\n// ${'x'.repeat(300_000)}\n`;
const cold = (value) => ({ env: { DEMANDLOAD_COLD: value } });
const names = (program) => (fs.existsSync(program.path(CACHE)) ? fs.readdirSync(program.path(CACHE)) : []);
const settled = (program) =>
  expect.poll(() => names(program).filter((name) => /helper\.lock|journal$/.test(name)), { timeout: 90_000 }).toEqual([]);
const doctor = (program, entry) => program.node(['node_modules/demandload/dist/cli.cjs', 'doctor', entry]).stdout;

/** Two packages beyond the budget, each with a module that nobody uses. */
const large = (unused = "console.log('unused runs');") => ({
  'node_modules/common/index.js': `const unused = require('./unused'); exports.name = 'common'; exports.other = () => unused.x;${PADDING}`,
  'node_modules/common/unused.js': unused,
  'node_modules/modern/package.json': { type: 'module', main: 'index.js' },
  'node_modules/modern/index.js': `import { x } from './unused.js'; export const name = 'modern', other = () => x;${PADDING}`,
  'node_modules/modern/unused.js': `${unused} export const x = 1;`,
  'own.mjs': "console.log('own runs'); export const own = 1;",
  'own.cjs': "const common = require('common'); console.log('own runs'); exports.own = () => common;",
  'main.mjs': `import { name } from 'modern'; import common from 'common'; import { own } from './own.mjs';
    export const later = () => own; console.log(name, common.name);`,
  'main.cjs': `const own = require('./own.cjs'); const common = require('common');
    exports.later = () => own; console.log(common.name, require(\`./data\${''}.cjs\`));`,
  'data.cjs': 'module.exports = 1;',
});

test.for([
  ['main.mjs', 'unused runs\nunused runs\n', 'modern common\n'],
  ['main.cjs', 'unused runs\n', 'common 1\n'],
])(
  'beyond the budget packages run at their usual place, own files wait, and the helper warms the next start: %s',
  async ([entry, extra, output]) => {
    const program = project(large());
    expect(program.lazy(entry)).toMatchObject({ status: 0, stdout: extra + output, stderr: '' });
    await settled(program);
    expect(program.lazy(entry, cold('fail'))).toMatchObject({ status: 0, stdout: output, stderr: '' });
    expect(doctor(program, entry)).toMatch(/next start +warm[^]*helper +done +\(it made \d+ plans? of/);
  },
);

test('wait analyses first, skip starts no helper, and fail names the cause', () => {
  const program = project(large());
  expect(program.lazy('main.mjs', cold('skip')).stdout).toBe('unused runs\nunused runs\nmodern common\n');
  expect(names(program).filter((name) => /helper|journal/.test(name))).toEqual([]);
  expect(program.lazy('main.mjs', cold('fail')).stderr).toMatch(/has no plan for \S+main\.mjs[^]*ERR_DEMANDLOAD_COLD/);
  expect(program.lazy('main.mjs', cold('wait')).stdout).toBe('modern common\n');
  expect(program.lazy(['-C', 'other', 'main.mjs'], cold('fail')).stderr).toContain('under -C=other');
  program.write({ 'own.mjs': 'export const own = 2;' });
  expect(program.lazy('main.mjs', cold('fail')).stderr).toMatch(/own\.mjs has changed/);
  expect(doctor(program, 'main.mjs')).toMatch(/next start +cold +\(\S+own\.mjs has changed/);
  expect(program.lazy('main.mjs', cold('never')).stderr).toContain(
    '"never" in DEMANDLOAD_COLD. The valid ones are background, wait',
  );
});

test('an error of a module that a warm start defers is held until its first use', () => {
  const program = project({
    ...large("console.log('once'); throw new Error('broken');"),
    'use.mjs': `import { other } from 'modern'; import common from 'common';
      for (const use of [other, common.other]) try { use(); } catch (error) { console.log(error.message); }`,
    'direct.cjs': `const broken = require('common/unused'); const common = require('common'); console.log(common.name);
      try { broken.x; } catch (error) { console.log(error.message); }`,
    'bare.cjs': "require('common/unused'); const common = require('common'); console.log(common.name);",
  });
  const fresh = (entry) => program.lazy(entry, { env: { DEMANDLOAD_CACHE: 'off' } });
  expect(fresh('main.mjs')).toMatchObject({ status: 0, stdout: 'once\nonce\nmodern common\n' });
  expect(fresh('use.mjs')).toMatchObject({ status: 0, stdout: 'once\nonce\nbroken\nbroken\n' });
  expect(fresh('direct.cjs')).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^once\n(once\n)?common\n(once\n)?broken\n$/),
  });
  expect(fresh('bare.cjs')).toMatchObject({ status: 1, stdout: 'once\n', stderr: expect.stringContaining('Error: broken') });
});

test('a module with an effect that throws stops a cold start, and nothing runs twice', () => {
  const program = project(large("console.log('once'); globalThis.mark = 1; throw new Error('broken');"));
  for (const entry of ['main.mjs', 'main.cjs'])
    expect(program.lazy(entry, cold('skip')), entry).toMatchObject({
      status: 1,
      stdout: 'once\n',
      stderr: expect.stringContaining('broken'),
    });
});

test('below a caught load, a module that a cold start has loaded waits until it or its input changes', async () => {
  const check = "if (['a', process.env.KIT_MODE].includes('bad')) throw new Error('refused');";
  const program = project({
    ...large(`console.log('unused runs'); ${check}`),
    'caught.mjs': `for (const load of [() => import('common'), () => import('modern')])
      await load().then(() => console.log('loaded'), (error) => console.log(error.message));`,
  });
  const refused = 'unused runs\nrefused\n';
  expect(program.lazy('caught.mjs').stdout).toBe('unused runs\nloaded\n'.repeat(2));
  await settled(program);
  expect(program.lazy('caught.mjs', cold('fail')).stdout).toBe('loaded\nloaded\n');
  expect(program.lazy('caught.mjs', { env: { DEMANDLOAD_COLD: 'fail', KIT_MODE: 'bad' } }).stdout).toBe(refused.repeat(2));
  program.write({ 'node_modules/common/unused.js': `console.log('unused runs'); ${check.replace("'a'", "'bad'")}` });
  expect(program.lazy('caught.mjs', cold('wait')).stdout).toBe(`${refused}loaded\n`);
});

test('laziness that was asked for is kept', () => {
  const program = project({
    ...large(),
    'defer.mjs': "import defer * as modern from 'modern'; console.log('start'); console.log(modern.name);",
    'demand.mjs':
      "import { demand } from 'demandload'; const modern = demand('modern', import.meta.url); console.log('start'); console.log(modern.name);",
  });
  const env = { DEMANDLOAD_CACHE: 'off' };
  for (const entry of ['defer.mjs', 'demand.mjs'])
    expect(program.lazy(entry, { env }).stdout).toMatch(/^start\n(unused runs\n)?modern\n$/);
  expect(program.lazy('main.mjs', { env: { ...env, DEMANDLOAD: 'all' } }).stdout).toBe('modern common\n');
  program.write({ 'package.json': { demandload: { lazy: ['modern'] } } });
  expect(program.lazy('main.mjs', { env }).stdout).toBe('modern common\n');
});

test("installed ES modules that Node's loader runs share their instances with the linker, and fail as under Node", () => {
  const modern = (name, text) => ({
    [`node_modules/${name}/package.json`]: { type: 'module', main: 'index.js' },
    [`node_modules/${name}/index.js`]: text,
  });
  const program = project({
    ...modern('small', 'export const state = []; export let count = 0; export const bump = () => ++count;'),
    ...modern(
      'big',
      `import { state, count } from 'small'; state.push('big'); Promise.resolve().then(() => state.push('job'));
      export const seen = () => count, plugin = () => import('./plugin.js');${PADDING}`,
    ),
    'node_modules/big/plugin.js': `import { state } from 'small'; import { seen } from './index.js'; state.push('plugin'); export { seen };`,
    ...modern('waits', `import { state } from 'small'; await 0; state.push('waits');${PADDING}`),
    ...modern('refuses', `throw 'no';${PADDING}`),
    'node_modules/loader/index.js': "exports.load = () => import('small');",
    'later.mjs': `import { state, bump } from 'small'; bump(); const big = await import('big'); bump();
      console.log((await big.plugin()).seen === big.seen, big.seen(), state);`,
    'static.mjs': "import { seen } from 'big'; import { state } from 'small'; console.log(seen(), state.join());",
    'awaits.mjs':
      "import 'waits'; import { state } from 'small'; import { load } from 'loader'; console.log((await load()).state === state, state);",
    'caught.mjs': "await import('refuses').catch(console.log);",
    'missing.mjs': "import './loud.mjs'; import { nothing } from 'big';",
    'loud.mjs': "console.log('runs');",
  });
  const options = { env: { DEMANDLOAD_CACHE: 'off' } };
  expect(program.lazy('caught.mjs', options)).toMatchObject({ status: 0, stdout: 'no\n' });
  for (const entry of ['later.mjs', 'static.mjs', 'awaits.mjs'])
    expect(program.lazy(entry, options), entry).toMatchObject({ status: 0, stdout: program.node(entry).stdout, stderr: '' });
  expect(program.lazy('missing.mjs', options)).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining("export named 'nothing'"),
  });
});

test("an entry that imports only ES packages runs in Node's loader, and still has their errors held", () => {
  const options = { env: { DEMANDLOAD_CACHE: 'off' } };
  const entries = {
    'unused.mjs': "#!/usr/bin/env node\nimport { name } from 'modern'; for await (const one of [name]) console.log(await one);",
    'used.mjs': "import { other } from 'modern'; try { other(); } catch (error) { console.log(error.message); }",
    'crash.mjs': "import { name } from 'modern'; console.log(name);\nthrow new Error('own');",
    'stalls.mjs': "import { name } from 'modern'; console.log(name); await new Promise(() => {});",
  };
  const broken = project({ ...large("console.log('once'); throw new Error('broken');"), ...entries });
  expect(broken.lazy('unused.mjs', options)).toMatchObject({ status: 0, stdout: 'once\nmodern\n', stderr: '' });
  expect(broken.lazy('used.mjs', options)).toMatchObject({ status: 0, stdout: 'once\nbroken\n', stderr: '' });
  broken.write(large("console.log('once'); globalThis.mark = 1; throw new Error('broken');"));
  expect(broken.lazy('unused.mjs', options)).toMatchObject({
    status: 1,
    stdout: 'once\n',
    stderr: expect.stringContaining('Error: broken'),
  });
  const sound = project({ ...large(), ...entries });
  const head = ({ status, stdout, stderr }) => [status, stdout, stderr.split('\n').slice(0, 6)];
  for (const entry of Object.keys(entries)) expect(head(sound.lazy(entry, options)), entry).toEqual(head(sound.node(entry)));
});

test('a required ES package, one in a cycle and one under the compile cache each have one instance on a cold start', () => {
  const program = project({
    ...large(),
    'node_modules/ring/package.json': { type: 'module', main: 'index.js' },
    'node_modules/ring/index.js':
      "import { back } from './back.js'; console.log('ring runs'); export const mark = {}, same = () => back() === mark;",
    'node_modules/ring/back.js': "import { mark } from './index.js'; export const back = () => mark;",
    'node_modules/typeless/index.js': "console.log('typeless runs'); export const mark = {};",
    'node_modules/loader/index.js': `exports.load = (name) => import(name); exports.need = (name) => require(name);${PADDING}`,
    'main.cjs': `require('node:module').enableCompileCache?.('compiled'); const { load, need } = require('loader');
      const [modern, typeless] = [need('modern'), need('typeless')];
      (async () => {
        console.log((await import('modern')).other === modern.other, (await import('typeless')).mark === typeless.mark);
        console.log((await load('ring')).same(), (await load('ring')).mark === (await import('ring')).mark);
      })();`,
  });
  expect(program.lazy('main.cjs', cold('skip'))).toMatchObject({ status: 0, stdout: program.node('main.cjs').stdout });
});

test('an error below a conditional require of the entry is held too', () => {
  const program = project({
    ...large("console.log('once'); throw new Error('broken');"),
    'main.cjs': "if (process.argv.length > 0) console.log(require('common').name);",
  });
  expect(program.lazy('main.cjs', cold('skip'))).toMatchObject({ status: 0, stdout: 'once\ncommon\n' });
});

test("a cold start does not take its own use of Node's hooks for another tool's", () => {
  const program = project({
    ...large(),
    'late.mjs': "import 'modern'; await import('./uses.mjs');",
    'uses.mjs': "import { own } from './own.mjs'; export const later = () => own;",
  });
  program.lazy('late.mjs', { env: { DEMANDLOAD_COLD: 'skip', DEMANDLOAD_TRACE: 'trace.json' } });
  expect(fs.readFileSync(program.path('trace.json'), 'utf8')).toMatch(/^(?![^]*another loader)[^]*uses\.mjs/);
});

test('a require without a plan goes through a patch of the resolver that came first', () => {
  const program = project({
    'patch.cjs': `const Module = require('node:module'); const original = Module._resolveFilename;
      Module._resolveFilename = (request, ...rest) => original(request === './a' ? './b' : request, ...rest);`,
    'node_modules/kit/index.js': "module.exports = require('./a');",
    'node_modules/kit/a.js': "module.exports = 'a';",
    'node_modules/kit/b.js': "module.exports = 'b';",
    'main.cjs': "console.log(require('kit'));",
  });
  expect(program.sameAsNode(['--require', './patch.cjs', 'main.cjs'])).toBe('b');
});

test('an unread ES module keeps live bindings, names, positions and its await', () => {
  const program = project({
    'node_modules/kit/package.json': { type: 'module', main: 'index.js' },
    'node_modules/kit/index.js': `import unnamed, { count, bump, pair } from './count.js'; import * as all from './all.js'; import late from './late.js';
      export const report = async () => { bump(); return [count, pair, unnamed.name, Object.keys(all), late, (await import('./all.js')).a,
        import.meta.url.split('/').at(-1), all.where()]; }; export {};${PADDING}`,
    'node_modules/kit/count.js':
      'export let count = 0, pair; export function bump() { count++; [pair] = [2]; } export default function () {}',
    'node_modules/kit/all.js':
      'const a = 1; export { a, a as b }; export const where = () => /all.js:\\d+:\\d+/.exec(new Error().stack)[0];',
    'node_modules/kit/late.js': 'export default await (Promise.resolve(3));',
    'main.mjs': "import { report } from 'kit'; console.log(JSON.stringify(await report()));",
  });
  expect(program.sameAsNode('main.mjs', cold('skip'))).toContain('[1,2,"default"');
});

test.for(WAYS)('generated graphs that run unread give the results of plain Node: %s', (way) => {
  const first = Number(process.env.TEST_SEED ?? 3000) + WAYS.indexOf(way) * 60;
  const { entry, files } = generateProgram(
    Array.from({ length: 60 }, (_, index) => first + index),
    way,
  );
  const installed = Object.entries(files).map(([name, text]) => [
    `node_modules/kit/${name}`,
    name === entry ? text + PADDING : text,
  ]);
  const program = project({
    ...Object.fromEntries(installed),
    [entry]: entry.endsWith('.mjs') ? "import 'kit/main.mjs';" : "require('kit/main.cjs');",
  });
  const expected = linesOf(program.node(entry).stdout);
  expect(Object.keys(expected).length).toBeGreaterThanOrEqual(60);
  expect(linesOf(program.lazy(entry, cold('skip')).stdout)).toEqual(expected);
});

test('an edit of an own file keeps the plan of a large graph, unless it changes a verdict', () => {
  const program = project(large());
  expect(program.lazy('main.mjs', cold('wait')).stdout).toBe('modern common\n');
  program.write({ 'main.mjs': `// A new line.\n${large()['main.mjs']} console.log('edited');` });
  expect(program.lazy('main.mjs', cold('skip')).stdout).toBe('modern common\nedited\n');
  program.write({ 'own.mjs': "globalThis.mark = 1; console.log('own runs'); export const own = 1;" });
  expect(program.lazy('main.mjs', cold('skip')).stdout).toBe('own runs\nmodern common\nedited\n');
  expect(program.lazy('main.mjs', cold('fail')).stdout).toBe('own runs\nmodern common\nedited\n');
});

test('a removal of the cache that listed it before the helper wrote is not left with new files', { retry: 2 }, async () => {
  const program = project(large());
  program.lazy('main.mjs');
  const listed = names(program);
  expect(listed).not.toContain('helper.json');
  while (names(program).includes('helper.lock') && !names(program).includes('helper.json'));
  for (const name of listed) fs.rmSync(program.path(CACHE, name), { force: true });
  await expect.poll(() => names(program), { timeout: 10_000 }).toEqual([]);
});

test("a helper that cleans up after a removal leaves the user's own files in the folder", { retry: 2 }, async () => {
  const program = project(large());
  program.lazy('main.mjs');
  const listed = names(program);
  while (names(program).includes('helper.lock') && !names(program).includes('helper.json'));
  fs.writeFileSync(program.path(CACHE, 'notes.txt'), 'mine');
  for (const name of listed) fs.rmSync(program.path(CACHE, name), { force: true });
  await expect.poll(() => names(program), { timeout: 10_000 }).toEqual(['notes.txt']);
});

test('many starts share one helper, which holds none of their streams and may be killed', async () => {
  const program = project({ ...large(), 'main.mjs': `${large()['main.mjs']} if (process.argv[2]) process.stdin.resume();` });
  const children = [1, 2, 3].map(() =>
    spawn(NODE, [...REGISTER, 'main.mjs', 'stay'], { cwd: program.dir, env: cleanEnvironment() }),
  );
  const closed = children.map((child) => once(child, 'close'));
  const holders = new Set();
  await Promise.all(
    children.map(async (child) => {
      await once(child.stdout, 'data');
      if (names(program).includes('helper.lock'))
        holders.add(Number(fs.readFileSync(program.path(CACHE, 'helper.lock'), 'utf8')));
    }),
  );
  const helpers = [...holders].filter((pid) => pid > 0 && !children.some((child) => child.pid === pid));
  expect(helpers.length).toBeLessThanOrEqual(1);
  for (const pid of helpers)
    try {
      process.kill(pid, 'SIGKILL');
    } catch {
      /* It has finished. */
    }
  for (const child of children) child.stdin.end();
  await Promise.all(closed);
  await expect.poll(() => program.lazy('main.mjs').stdout, { timeout: 90_000, interval: 500 }).toBe('modern common\n');
  await settled(program);
});

test('a graph that many run-time requires share is stored once, and serves runs that load it in another order', () => {
  const range = (count) => Array.from({ length: count }, (_, index) => index);
  const program = project({
    ...Object.fromEntries(range(150).map((index) => [`node_modules/tool/lib/${index}.js`, `exports.value = () => ${index};`])),
    ...Object.fromEntries(
      range(40).map((index) => [
        `node_modules/tool/c${index}.js`,
        `const all = require('./all'); exports.run = () => all.f${index}();`,
      ]),
    ),
    'node_modules/tool/all.js': range(150)
      .map((index) => `const m${index} = require('./lib/${index}'); exports.f${index} = () => m${index}.value();`)
      .join('\n'),
    'main.cjs': 'console.log(process.argv.slice(2).map((index) => require(`tool/c${index}`)).at(-1).run());',
  });
  const sizeAfter = (...commands) => {
    expect(program.lazy(['main.cjs', ...commands.map(String)], cold('wait')).stdout).toBe(`${commands.at(-1)}\n`);
    return fs.statSync(
      program.path(
        CACHE,
        names(program).find((name) => name.endsWith('.pack')),
      ),
    ).size;
  };
  const one = sizeAfter(0);
  expect(sizeAfter(...range(40))).toBeLessThan(one * 2.5);
  sizeAfter(7, 0);
  const settledSize = sizeAfter(0, 7);
  expect([sizeAfter(7, 0), sizeAfter(0, 7)]).toEqual([settledSize, settledSize]);
});

test('a large program that is always killed at once, or while it waits, becomes warm', async () => {
  const files = {
    ...large(),
    'main.mjs': `${large()['main.mjs']} if (process.argv[2]) setTimeout(() => process.kill(process.pid), Number(process.argv[2]));`,
  };
  for (const delays of [['1', '1'], ['3500']]) {
    const program = project(files);
    for (const delay of delays) program.lazy(['main.mjs', delay]);
    await settled(program);
    expect(program.lazy('main.mjs', cold('fail')).stdout).toBe('modern common\n');
  }
});

test('a program that is always killed becomes warm', () => {
  const program = project({
    'main.mjs': "import { value } from './lib.mjs'; if (process.argv[2]) process.kill(process.pid, value); console.log('warm');",
    'lib.mjs': "export const value = 'SIGKILL';",
  });
  expect(program.lazy(['main.mjs', 'kill']).stdout).toBe('');
  expect(program.lazy('main.mjs', cold('fail')).stdout).toBe('warm\n');
});
