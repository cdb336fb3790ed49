import fs from 'node:fs';
import { expect, test } from 'vitest';
import { NODE_MAJOR, REGISTER, ROOT, project } from '../support/project.mjs';
import { DEFERRED, IMPORTS, LIBRARY, REQUIRE, REQUIRES, lines, start } from './support.mjs';

const library = (files) => project({ ...LIBRARY, 'app.mjs': IMPORTS, 'app.cjs': REQUIRES, ...files });
const SUCCESS = { status: 0, stdout: `${DEFERRED}\n` };

test.for([
  ['--import', REGISTER],
  ['--require', REQUIRE],
])('with %s, workers and forked children defer', ([, flags]) => {
  const app = library({
    'main.mjs': `import { fork } from 'node:child_process'; import { once } from 'node:events'; import { Worker } from 'node:worker_threads';
      for (const file of ['./app.mjs', './app.cjs']) {
        const worker = new Worker(file, { stdout: true });
        for await (const chunk of worker.stdout) process.stdout.write(chunk);
        await once(fork(file), 'exit');
      }`,
  });
  expect(app.node([...flags, 'main.mjs'])).toEqual({ status: 0, signal: null, stdout: `${DEFERRED}\n`.repeat(4), stderr: '' });
});

test('a worker gets its data, reports its errors, and may be given as text', () => {
  const app = library({
    'echo.mjs': `import { parentPort, workerData } from 'node:worker_threads'; parentPort.postMessage([workerData, process.argv.slice(2)]);`,
    'main.cjs': `const { once } = require('node:events'); const { Worker } = require('node:worker_threads');
      const report = (worker) => once(worker, 'message').then(String, (error) => error.code ?? error.message).then(console.log);
      (async () => {
        await report(new Worker('./echo.mjs', { workerData: 1, argv: ['a'] }));
        await report(new Worker('./missing.mjs'));
        await report(new Worker('require("./data.json").fail()', { eval: true }));
        await report(new Worker(new URL('data:text/javascript,throw new Error("from data")')));
      })();`,
    'data.json': {},
  });
  // With --import, Node itself would report the missing file by another code.
  const { stdout } = app.node([...REQUIRE, 'main.cjs']);
  expect(lines(stdout)).toEqual(['1,a', 'MODULE_NOT_FOUND', 'require(...).fail is not a function', 'from data']);
});

test('NODE_OPTIONS turns it on, also when the flag is given again', () => {
  const app = library();
  expect(app.node('app.mjs', { env: { NODE_OPTIONS: REGISTER.join(' ') } })).toMatchObject(SUCCESS);
  expect(app.node('app.cjs', { env: { NODE_OPTIONS: REQUIRE.join(' ') } })).toMatchObject(SUCCESS);
  expect(app.lazy('app.mjs', { env: { NODE_OPTIONS: REQUIRE.join(' ') } })).toMatchObject(SUCCESS);
});

test('node --test runs test files lazily and reports their failures', () => {
  const app = library({
    'a.test.mjs': `import test from 'node:test'; import { used } from './barrel.mjs'; test('passes', () => used);`,
    'b.test.cjs': `const test = require('node:test');\nconst assert = require('node:assert');\ntest('fails', () => {\n  assert.ok(1 > 2);\n});`,
  });
  const { status, stdout } = app.lazy(['--test', '--test-reporter=tap']);
  expect(status).toBe(1);
  expect(stdout).toMatch(
    /# used runs[^]*ok \d - passes[^]*not ok \d - fails[^]*b\.test\.cjs:3:1[^]*assert\.ok\(1 > 2\)[^]*# pass 1\n# fail 1/,
  );
  expect(stdout).not.toContain('unused runs');
});

test.for(['mjs', 'cjs'])('node --watch restarts when a deferred .%s file changes', async (extension) => {
  const app = library();
  // The second run is warm, and so reads none of the files.
  app.lazy(`app.${extension}`);
  const watcher = start(app, ['--watch', ...REGISTER, `app.${extension}`]);
  expect((await watcher.until(/[^]*Completed running/))[0]).not.toContain('unused runs');
  // Node reports the end of the child before it is sure to watch all of its files.
  const editing = setInterval(() => fs.appendFileSync(app.path(`unused.${extension}`), 'globalThis.edited = true;'), 400);
  await watcher.until(/Restarting/).finally(() => clearInterval(editing));
  await watcher.until(/unused runs[^]*value/);
});

test('node -e, -p and a program on stdin work', () => {
  const app = library();
  // Node runs this text itself, so its own imports are needed at once. What they import is deferred.
  expect(app.lazy(['--input-type=module', '-e', 'import "./app.mjs"'])).toMatchObject(SUCCESS);
  expect(app.lazy(['--input-type=module'], { input: IMPORTS })).toMatchObject({
    status: 0,
    stdout: 'unused runs\nused runs\nstart\nvalue\n',
  });
  expect(app.lazy(['-e', 'require("./app.cjs")'])).toMatchObject(SUCCESS);
  expect(app.node([...REQUIRE, '-e', 'import("./app.mjs")', 'app.cjs'])).toMatchObject(SUCCESS);
  expect(app.node([...REQUIRE, '-p', '[require.main, module.id, process.argv[1]].join()', 'app.cjs']).stdout).toBe(
    ',[eval],app.cjs\n',
  );
});

test('--permission needs only the right to read, and still denies what it should', () => {
  const outside = project({ 'secret.mjs': 'export default 1;' });
  const app = library({
    'package.json': {},
    'typed.mts': 'export const typed: number = 1;',
    'denied.mjs': `import './app.mjs'; console.log((await import('./typed.mts')).typed);
      console.log(await import(${JSON.stringify(outside.path('secret.mjs'))}).catch((error) => error.code));`,
  });
  const flags = [
    NODE_MAJOR >= 22 ? '--permission' : '--experimental-permission',
    `--allow-fs-read=${app.dir}`,
    `--allow-fs-read=${ROOT}`,
  ];
  const expected = { status: 0, stdout: `${DEFERRED}\n1\nERR_ACCESS_DENIED\n` };
  const cold = app.lazy([...flags, 'denied.mjs']);
  expect(cold, cold.stderr).toMatchObject(expected);
  expect(fs.existsSync(app.path('node_modules/.cache'))).toBe(false);
  // A cache that an unrestricted run wrote gives no way around the rules.
  expect(app.lazy('denied.mjs').stdout).toContain('Module');
  expect(app.lazy([...flags, 'denied.mjs'])).toMatchObject(expected);
  for (const cache of ['cold', 'warm'])
    expect(app.lazy([...flags, `--allow-fs-write=${app.dir}`, 'app.cjs']), cache).toMatchObject(SUCCESS);
});

test('--no-addons defers, and drops the "node-addons" condition', () => {
  const app = library({
    'package.json': { imports: { '#kind': { 'node-addons': './addons.cjs', default: './none.cjs' } } },
    'addons.cjs': `module.exports = 'addons';`,
    'none.cjs': `module.exports = 'none';`,
    'kind.mjs': `import './app.mjs'; import kind from '#kind'; console.log(kind);`,
  });
  expect(app.lazy('kind.mjs').stdout).toBe(`${DEFERRED}\naddons\n`);
  expect(app.output(['--no-addons', 'kind.mjs'], { env: { DEMANDLOAD_POLICY: 'allow' } })).toBe(`${DEFERRED}\nnone`);
});

test('--check reads a CommonJS entry whole, and runs nothing', () => {
  const program = project({ 'good.cjs': "console.log('ran');", 'bad.cjs': 'module.exports = =;' });
  expect(program.lazy(['--check', 'good.cjs'])).toMatchObject({ status: 0, stdout: '' });
  expect(program.lazy(['--check', 'bad.cjs']).status).toBe(
    program.node(['--import', 'data:text/javascript,', '--check', 'bad.cjs']).status,
  );
  expect(program.lazy('bad.cjs')).toMatchObject({ status: 1, stderr: expect.stringContaining('SyntaxError') });
});
