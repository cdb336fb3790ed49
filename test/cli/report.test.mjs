import fs from 'node:fs';
import { expect, test } from 'vitest';
import { needs } from '../support/tools.mjs';
import { CONTROL, HOSTILE, HOSTILE_NAMES, installedProject, SAMPLE } from './support.mjs';

const byPath = (rows) => Object.fromEntries(rows.map((row) => [row.path, row]));

test('report says when each module ran, why, and for how long', () => {
  const app = installedProject(SAMPLE);
  const cold = app.cli(['report', 'main.js', 'you']);
  expect(cold).toMatchObject({ status: 0, stderr: 'hello you\n' });
  expect(cold.stdout).toMatch(/^early +[\d.]+ +[\d.]+ +patch\.js +.*patched.* \(patch\.js:3\)$/m);
  expect(cold.stdout).toContain('7 modules: 2 run early, 3 run on demand, 2 never run.');
  expect(cold.stdout).toContain('The cache was cold');
  expect(cold.stdout).not.toMatch(CONTROL);

  const report = app.json(['report', 'main.js', 'you']);
  const rows = byPath(report.modules);
  const [greeter, words] = ['index', 'words'].map((name) => `node_modules/greeter/${name}.js`);
  expect(report).toMatchObject({ command: ['main.js', 'you'], mode: 'auto', cache: 'warm', exitCode: 0, notes: [] });
  expect(report.modules.map(({ path, status, at }) => [path, status, at])).toEqual([
    ['patch.js', 'early', 'patch.js:3'],
    ['main.js', 'early', null],
    [greeter, 'demand', 'main.js:4'],
    [words, 'demand', `${greeter}:3`],
    ['late.js', 'demand', 'main.js:6'],
    ['never.js', 'never', null],
    ['node_modules/greeter/rare.js', 'never', null],
  ]);
  expect(rows[words]).toMatchObject({
    package: 'greeter',
    format: 'commonjs',
    during: greeter,
    importers: [greeter],
    chain: ['main.js', greeter],
  });
  expect(rows['late.js']).toMatchObject({ package: 'sample', chain: ['main.js'] });
  expect(rows[words].ms).toBeGreaterThan(29);
  expect(rows[greeter].totalMs).toBeCloseTo(rows[greeter].ms + rows[words].totalMs, 1);
  expect(report.packages.find(({ name }) => name === 'greeter')).toMatchObject({
    modules: 3,
    run: 2,
    never: 1,
    ms: expect.closeTo(rows[greeter].totalMs, 1),
  });
  expect(report.suggestions).toContainEqual({
    ms: expect.closeTo(rows['patch.js'].totalMs, 1),
    finding: expect.stringMatching(/^patch\.js:3 /),
    advice: expect.stringContaining('function'),
  });
  expect(report.suggestions).toContainEqual(
    expect.objectContaining({ finding: expect.stringMatching(/^main\.js:4 uses greeter/) }),
  );

  const template = "{ifeq(package, 'greeter', '{path|basename} <- {importers % '{path|basename|upper} ({status})'}\\n')}";
  expect(app.cli(['report', '-T', template, 'main.js', 'you']).stdout).toBe(
    'index.js <- MAIN.JS (early)\nwords.js <- INDEX.JS (demand)\nrare.js <- INDEX.JS (demand)\n',
  );
});

test('report sums the modules that ran by their cause', () => {
  const app = installedProject({
    'main.cjs': `const above = require('above'); const guessed = require('./guessed.cjs'); const used = require('used');
      const Module = require('node:module'); const load = Module._load;
      Module._load = function (request, ...rest) { const exports = load.call(this, request, ...rest); return request === 'traced' ? { ...exports } : exports; };
      const traced = require('traced'); const unused = require('unused');
      exports.later = () => [above, guessed, traced, unused]; console.log(used.name);`,
    'guessed.cjs': 'exports.value = require(process.argv[2] ?? `node:os`);',
    'node_modules/above/index.js': `const effect = require('./effect.js'); exports.later = () => effect;`,
    'node_modules/above/effect.js': `const helper = require('./helper.js'); globalThis.patched = helper.name;`,
    'node_modules/above/helper.js': `exports.name = 'helper';`,
    'node_modules/used/index.js': `exports.name = 'used';`,
    'node_modules/traced/index.js': `exports.name = 'traced';`,
    'node_modules/unused/index.js': `exports.name = 'unused';`,
  });
  const { modules, causes, totals } = app.json(['report', 'main.cjs']);
  const causeOf = Object.fromEntries(modules.map(({ path, cause }) => [path.replace('node_modules/', ''), cause]));
  expect(causeOf).toMatchObject({
    'main.cjs': 'used',
    'used/index.js': 'used',
    'above/effect.js': 'effect',
    'guessed.cjs': 'guess',
    'above/helper.js': 'dragged',
    'traced/index.js': 'hook',
    'unused/index.js': null,
  });
  expect(causes).toMatchObject({ used: { modules: 2 }, effect: { modules: 1 }, hook: { modules: 1 }, cold: { modules: 0 } });
  expect(Object.values(causes).reduce((sum, cause) => sum + cause.modules, 0)).toBe(totals.run);

  const { stdout } = app.cli(['report', '--html', 'page.html', 'main.cjs']);
  expect(stdout).toMatch(/Why they ran\n +[\d.]+ +2 +used\n +[\d.]+ +1 +early for an effect/);
  expect(stdout).not.toContain('not analysed yet');
  expect(fs.readFileSync(app.path('page.html'), 'utf8')).toMatch(/id="causes"[^]*because of a hook<\/td><td class="number">/);
});

test('why gives the import chain and the line of the effect or the first use', () => {
  const app = installedProject(SAMPLE);
  const { stdout } = app.cli(['why', 'words', 'main.js', 'you']);
  expect(stdout).toMatch(/^node_modules\/greeter\/words\.js ran on demand/);
  expect(stdout).toContain('it was first used at node_modules/greeter/index.js:3');
  expect(stdout).toMatch(/import chain +main\.js\n +> node_modules\/greeter\/index\.js\n +> node_modules\/greeter\/words\.js\n/);
  expect(app.cli(['why', './patch.js', 'main.js']).stdout).toMatch(/ran early.*\n.*patched.*\(patch\.js:3\)/);
  expect(app.cli(['why', 'greeter', 'main.js', 'you']).stdout).toMatch(
    /first used at main\.js:4[^]*3 modules match, and 2 of them ran/,
  );
  expect(app.json(['why', 'nev*.js', 'main.js'])).toMatchObject([{ path: 'never.js', status: 'never', chain: ['main.js'] }]);
  expect(app.cli(['why', 'greter', 'main.js'])).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining('did you mean greeter?'),
  });
});

test('the use of a CommonJS module is found past its require, and past the getters of a barrel', () => {
  const app = installedProject({
    'main.cjs': "const barrel = require('./barrel.cjs');\n\nconsole.log(barrel.value);",
    'barrel.cjs': `const leaf = require('./leaf.cjs');
      Object.defineProperty(exports, 'value', { enumerable: true, get: function () { return leaf.value; } });`,
    'leaf.cjs': "\n\n\nexports.value = require('./at-once.cjs')();",
    'at-once.cjs': 'module.exports = () => 1;',
  });
  expect(app.cli(['report', '-T', '{path} {at}\\n', 'main.cjs']).stdout).toBe(
    'main.cjs \nbarrel.cjs main.cjs:3\nleaf.cjs main.cjs:3\nat-once.cjs leaf.cjs:4\n',
  );
});

test('report covers a program that exits halfway, is stopped, or is left to Node', async () => {
  const app = installedProject({
    'exits.cjs': "const { stop } = require('./stop.cjs'); stop();",
    'stop.cjs': 'exports.stop = () => process.exit(7);',
    'server.mjs': "import { text } from './text.mjs'; setInterval(() => {}, 1000); console.log(text);",
    'text.mjs': "export const text = 'ready';",
    'broken.mjs': "import './missing.mjs';",
  });
  expect(app.json(['report', 'exits.cjs'], { status: 7 })).toMatchObject({ exitCode: 7, totals: { modules: 2, run: 2 } });
  expect(app.json(['report', 'exits.cjs'], { status: 7, env: { DEMANDLOAD: 'off' } })).toMatchObject({
    totals: { run: 2 },
    notes: expect.arrayContaining([expect.stringContaining('the mode is off')]),
  });
  expect(app.cli(['report', 'broken.mjs'])).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(/missing\.mjs[^]*before any module/),
  });

  const { child, ended } = await app.start(['report', '-T', '{path} {status}\\n', 'server.mjs'], 'stderr');
  child.kill('SIGTERM');
  expect(await ended).toMatchObject({ status: 143, stdout: 'server.mjs early\ntext.mjs demand\n' });
});

test('names with control characters stay text in a terminal, and exact in JSON', () => {
  const app = installedProject(HOSTILE);
  for (const args of [['report'], ['report', '-T', '{path} {imports}\\n'], ['why', '*.cjs']]) {
    const { stdout } = app.cli([...args, 'main.cjs']);
    expect(stdout).not.toMatch(CONTROL);
    expect(stdout).toContain('\\x1b[31mred\\x07\\n\\u009b\\u202e.cjs');
  }
  const { stdout } = app.cli(['report', '-T', 'json', 'main.cjs']);
  expect(stdout).not.toMatch(CONTROL);
  expect(JSON.parse(stdout).modules.map((row) => row.path)).toEqual(['main.cjs', ...HOSTILE_NAMES]);
});

test('a terminal gets colour, unless NO_COLOR is set', (context) => {
  needs(context, 'terminal');
  const app = installedProject({ 'main.cjs': '' });
  expect(app.onTerminal(['report', '-T', 'compact', 'main.cjs'])).toContain('\x1b[33mearly');
  expect(app.onTerminal(['--help'], { NO_COLOR: '1' })).not.toContain('\x1b');
});

test('DEMANDLOAD_TRACE writes a Chrome trace, with a file of its own for each worker and child', () => {
  const app = installedProject({
    ...SAMPLE,
    'parent.js': `import { fork } from 'node:child_process'; import { Worker } from 'node:worker_threads';
      fork('main.js', ['child']).on('exit', () => new Worker('./late.js', { execArgv: ['--require', 'demandload/register'] }));`,
  });
  fs.mkdirSync(app.path('traces'));
  expect(app.lazy('parent.js', { env: { DEMANDLOAD_TRACE: 'traces/start.json' } })).toMatchObject({
    status: 0,
    stdout: 'hello child\n',
  });
  const traces = Object.fromEntries(
    fs.readdirSync(app.path('traces')).map((name) => {
      const { traceEvents } = JSON.parse(fs.readFileSync(app.path('traces', name), 'utf8'));
      const times = traceEvents.map(({ ts }) => ts);
      expect(times).toEqual(times.toSorted((a, b) => a - b));
      const required = { name: expect.any(String), pid: expect.any(Number), tid: expect.any(Number) };
      for (const event of traceEvents) expect(event).toMatchObject(required);
      const spans = traceEvents.filter(({ cat }) => cat === 'module').map(({ ph, name }) => `${ph} ${name}`);
      return [name.replace(/\d+/g, 'N'), spans.join(', ')];
    }),
  );
  expect(traces).toEqual({
    'start.json': 'B parent.js, E parent.js',
    'start.N-N.json': 'B late.js, E late.js',
    'start.N.json':
      'B patch.js, E patch.js, B main.js, B greeter/index.js, B greeter/words.js, E greeter/words.js, ' +
      'E greeter/index.js, E main.js, B late.js, E late.js',
  });
  expect(app.lazy('late.js', { env: { DEMANDLOAD_TRACE: 'nowhere/start.json' } })).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/Cannot write the trace to .*nowhere/),
  });
});
