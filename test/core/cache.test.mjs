import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Nodemap } from '../../pure/nodemap.ts';
import { cleanEnvironment, NODE, project, REGISTER, ROOT } from '../support/project.mjs';

const CACHE = 'node_modules/.cache/demandload';
/** Each program ends its output with whether this start needed the compiler. */
const REPORT = "console.log(process[Symbol.for('demandload')].parts.loaded.compiler ? 'cold' : 'warm');";
const FILES = {
  'main.mjs': `import { value } from './lib.mjs'; import common from './common.cjs'; console.log(value, common); ${REPORT}`,
  'lib.mjs': "export const value = 'one';",
  'common.cjs': "module.exports = require('./data');",
  'data.json': '"json"',
};

function warmed(files = FILES) {
  const program = project(files);
  const run = (args = 'main.mjs', options = undefined) => {
    const { status, stdout, stderr } = program.lazy(args, options);
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    return stdout.trim().replace('\n', ' ');
  };
  expect([run(), run()].map((output) => output.split(' ').at(-1))).toEqual(['cold', 'warm']);
  const cacheFiles = () => fs.readdirSync(program.path(CACHE)).map((name) => program.path(CACHE, name));
  return { program, run, cacheFiles };
}

test('an edit of equal size and time is seen; a touch or a copy is no edit', () => {
  const { program, run } = warmed();
  const { atime, mtime } = fs.statSync(program.path('lib.mjs'));
  program.write({ 'lib.mjs': "export const value = 'two';" });
  fs.utimesSync(program.path('lib.mjs'), atime, mtime);
  expect(run()).toBe('two json cold');
  fs.rmSync(program.path('common.cjs'));
  program.write({ 'common.cjs': FILES['common.cjs'] });
  expect(run()).toBe('two json warm');
});

test('an edit that gives a function an effect changes the verdict of its unchanged caller', () => {
  const { program, run } = warmed({
    'main.mjs': `import { made } from './caller.mjs'; console.log(globalThis.mark, typeof (() => made)); ${REPORT}`,
    'caller.mjs': "import { make } from './barrel.mjs'; export const made = make();",
    'barrel.mjs': "export * from './make.mjs';",
    'make.mjs': "import { help } from './help.mjs'; export const make = help;",
    'help.mjs': 'export const help = () => 1;',
  });
  program.write({ 'help.mjs': "export const help = () => (globalThis.mark = 'set');" });
  expect(run()).toBe('set function cold');
});

test('a change in what a specifier resolves to is seen', () => {
  const pkg = (name) => ({
    [`${name}/package.json`]: { type: 'module', exports: './a.js' },
    [`${name}/a.js`]: `export default '${name}';`,
    [`${name}/b.js`]: "export default 'b';",
  });
  const { program, run } = warmed({
    ...FILES,
    ...pkg('node_modules/dep'),
    ...pkg('linked-1'),
    ...pkg('linked-2'),
    'main.mjs': `import dep from './src/user.mjs'; import common from './common.cjs'; console.log(dep, common); ${REPORT}`,
    'src/user.mjs': "export { default } from 'dep';",
  });
  program.write({ 'data.js': "module.exports = 'script';" });
  expect(run()).toBe('node_modules/dep script cold');
  program.link('src/node_modules/dep', program.path('linked-1'));
  expect(run()).toBe('linked-1 script cold');
  fs.rmSync(program.path('src/node_modules/dep'));
  program.link('src/node_modules/dep', program.path('linked-2'));
  expect(run()).toBe('linked-2 script cold');
  program.write({ 'linked-2/package.json': { type: 'module', exports: { special: './a.js', default: './b.js' } } });
  expect(run()).toBe('b script cold');
  expect(run(['--conditions', 'special', 'main.mjs'])).toBe('linked-2 script cold');
});

test('settings, flags that change resolution, and another build of demandload each get a plan of their own', () => {
  const { program, run } = warmed();
  expect(run('main.mjs', { env: { DEMANDLOAD_EAGER: 'x' } })).toBe('one json cold');
  expect(run(['--conditions=other', 'main.mjs'])).toBe('one json cold');
  expect(run(['--no-opt', '--max-old-space-size=256', 'main.mjs'])).toBe('one json warm');
  expect(run()).toBe('one json warm');
  fs.rmSync(program.path('node_modules/demandload'));
  for (const name of ['dist', 'package.json', 'native'])
    fs.cpSync(path.join(ROOT, name), program.path('node_modules/demandload', name), { recursive: true });
  const runtime = program.path('node_modules/demandload/dist/runtime.cjs');
  const text = fs.readFileSync(runtime, 'utf8');
  fs.writeFileSync(runtime, text.replaceAll(text.slice(-17, -1), 'f'.repeat(16)));
  expect(run()).toBe('one json cold');
});

test('a file that is edited and required again while the program runs is read again', () => {
  const main = `const fs = require('node:fs');
    for (const text of ['module.exports = 1', 'module.exports = 2', 'module.exports = =', 'module.exports = 3']) {
      fs.writeFileSync('made.cjs', text);
      try { console.log(require('./made.cjs')); } catch (error) { console.log(error.name); }
      delete require.cache[require.resolve('./made.cjs')];
    }`;
  expect(project({ 'main.cjs': main }).sameAsNode('main.cjs')).toBe('1\n2\nSyntaxError\n3');
});

test('damage to any file of the cache costs speed only, and heals', () => {
  const { run, cacheFiles } = warmed();
  const flip = (bytes) => bytes.map((byte, index) => (index % 97 === 5 ? byte ^ 0x10 : byte));
  const damages = [
    ['.pack', flip],
    ['.index', flip],
    ['docket', flip],
    ['.v8', flip],
    ['.pack', (bytes) => bytes.subarray(0, 100)],
    ['.index', () => ''],
  ];
  for (const [ending, damage] of damages) {
    const files = cacheFiles().filter((name) => name.endsWith(ending));
    for (const file of files) fs.writeFileSync(file, damage(fs.readFileSync(file)));
    // A start that finds the index damaged begins a new one, without the records that it could still read.
    expect([run(), run(), run()].join(), ending).toMatch(/^(one json \w+,){2}one json warm$/);
  }
});

test('what an aborted writer leaves is ignored, and a writer only appends', () => {
  const { program, run, cacheFiles } = warmed();
  const [index, pack] = ['.index', '.pack'].map((ending) => cacheFiles().find((name) => name.endsWith(ending)));
  const before = [index, pack].map((file) => fs.readFileSync(file));
  expect(() => new Nodemap(before[0])).not.toThrow();
  for (const file of [index, pack]) fs.appendFileSync(file, Buffer.alloc(100, 0xff));
  program.write({ [`${CACHE}/lock`]: String(2 ** 22 + 1) });
  expect(run()).toBe('one json warm');
  program.write({ 'lib.mjs': "export const value = 'three';" });
  expect([run(), run()]).toEqual(['three json cold', 'three json warm']);
  [index, pack].forEach((file, at) => expect(fs.readFileSync(file).subarray(0, before[at].length).equals(before[at])).toBe(true));
  const { size } = fs.statSync(index);
  expect([size % 64, size > before[0].length]).toEqual([0, true]);
});

test('a lock that a killed writer left empty is broken', () => {
  const { program, run } = warmed();
  program.write({ [`${CACHE}/lock`]: '', 'lib.mjs': "export const value = 'two';" });
  expect([run(), run()]).toEqual(['two json cold', 'two json warm']);
});

test('a large index, which is read page by page, finds every record and survives damage', () => {
  const script = `const { store } = process[Symbol.for('demandload')].parts.loaded.runtime.session;
    const keys = Array.from({ length: 5000 }, (_, number) => require('node:crypto').hash('sha1', String(number)));
    console.log(keys.filter((key) => store.get(key)?.toString() === key).length, keys.filter((key) => store.get(key)).length);
    for (const key of keys) store.put(key, Buffer.from(key));`;
  const { program, run, cacheFiles } = warmed({ ...FILES, 'fill.cjs': script });
  expect([run('fill.cjs'), run('fill.cjs'), run()]).toEqual(['0 0', '5000 5000', 'one json warm']);
  const index = cacheFiles().find((name) => name.endsWith('.index'));
  expect(fs.statSync(index).size).toBeGreaterThan(2 ** 17);
  fs.writeFileSync(
    index,
    fs.readFileSync(index).map((byte, at) => (at % 997 === 5 ? byte ^ 0x11 : byte)),
  );
  const [right, found] = program.lazy('fill.cjs').stdout.split(' ').map(Number);
  expect([right === found, found < 5000]).toEqual([true, true]);
  expect(run()).toMatch(/^one json/);
});

test('parallel writers, some of them killed, leave a cache that serves', async () => {
  const names = ['a', 'b', 'c', 'd', 'e', 'f'];
  const program = project({ ...FILES, ...Object.fromEntries(names.map((name) => [`${name}.mjs`, FILES['main.mjs']])) });
  await Promise.all(
    names.map(async (name, index) => {
      const child = spawn(NODE, [...REGISTER, `${name}.mjs`], { cwd: program.dir, env: cleanEnvironment() });
      const closed = once(child, 'close');
      // The cache is written just after the output.
      if (index % 2 === 1)
        await once(child.stdout, 'data')
          .then(() => sleep(index * 3))
          .then(() => child.kill('SIGKILL'));
      child.stdout.resume();
      await closed;
    }),
  );
  for (const name of names.slice(0, 3)) {
    expect(program.lazy(`${name}.mjs`).stdout).toMatch(/^one json\n/);
    expect(program.lazy(`${name}.mjs`).stdout).toBe('one json\nwarm\n');
  }
});

test('a module that is first used by an exit handler is cached too', () => {
  const { run } = warmed({
    ...FILES,
    'main.mjs': `import { value } from './lib.mjs'; process.on('exit', () => { console.log(value); ${REPORT} });`,
  });
  expect(run()).toBe('one warm');
});

test('a program that never exits writes its cache too', async () => {
  const program = project({ ...FILES, 'main.mjs': `${FILES['main.mjs']} if (process.argv[2]) setInterval(() => {}, 1000);` });
  const child = spawn(NODE, [...REGISTER, 'main.mjs', 'serve'], { cwd: program.dir, env: cleanEnvironment() });
  await expect.poll(() => fs.existsSync(program.path(CACHE, 'docket')), { timeout: 60_000 }).toBe(true);
  child.kill('SIGKILL');
  expect(program.lazy('main.mjs').stdout).toBe('one json\nwarm\n');
});

test('a worker that is always terminated, and a child that is always killed, become warm', () => {
  const report = "process[Symbol.for('demandload')].parts.loaded.compiler ? 'cold' : 'warm'";
  const job = (send) => `import { value } from './lib.mjs'; import common from './common.cjs';
    import { parentPort } from 'node:worker_threads';
    ${send}([value, common, ${report}].join(' '));
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);`;
  const program = project({
    ...FILES,
    'worker.mjs': job('parentPort.postMessage'),
    'child.mjs': job('process.send'),
    'thread.cjs': `const worker = new (require('node:worker_threads').Worker)('./worker.mjs');
      worker.on('message', (text) => { console.log(text); worker.terminate(); });`,
    'fork.cjs': `const child = require('node:child_process').fork('./child.mjs');
      child.on('message', (text) => { console.log(text); child.kill('SIGKILL'); });`,
  });
  for (const entry of ['thread.cjs', 'fork.cjs']) {
    const runs = [1, 2, 3, 4].map(() => program.lazy(entry).stdout.trim());
    expect([runs[0], runs[3]], entry).toEqual(['one json cold', 'one json warm']);
  }
});

test('a cache that cannot be written costs speed only', () => {
  const program = project({ ...FILES, blocked: 'a file' });
  expect(program.output('main.mjs', { env: { DEMANDLOAD_CACHE: program.path('blocked/cache') } })).toBe('one json\ncold');
  expect(program.output('main.mjs', { env: { DEMANDLOAD_CACHE: ' OFF ' } })).toBe('one json\ncold');
  expect(fs.existsSync(program.path('node_modules/.cache'))).toBe(false);
  // A limit on file size stands for a full disk.
  const full = spawnFull(program);
  expect(full).toMatchObject({ status: 0, stdout: 'one json\ncold\n', stderr: '' });
  expect([program.lazy('main.mjs').stdout, program.lazy('main.mjs').stdout]).toEqual(['one json\ncold\n', 'one json\nwarm\n']);
});

function spawnFull(program) {
  const script = `const { status } = require('child_process').spawnSync('sh', ['-c', 'ulimit -f 1; exec "$@"', 'sh', ...process.argv.slice(1)], { stdio: 'inherit' });
    process.exitCode = status;`;
  return program.node(['-e', script, '--', NODE, ...REGISTER, 'main.mjs']);
}

test.skipIf(process.platform === 'win32')('a cache that others can write to is not used, and a new one is private', () => {
  const { program, run, cacheFiles } = warmed();
  const env = { XDG_CACHE_HOME: program.path('home') };
  expect(fs.statSync(program.path(CACHE)).mode & 0o077).toBe(0);
  fs.chmodSync(
    cacheFiles().find((name) => name.endsWith('.pack')),
    0o666,
  );
  expect([run(), run()]).toEqual(['one json cold', 'one json warm']);
  fs.chmodSync(program.path(CACHE), 0o777);
  expect([run('main.mjs', { env }), run('main.mjs', { env })]).toEqual(['one json cold', 'one json warm']);
  expect(fs.existsSync(program.path('home/demandload/docket'))).toBe(true);
});

test('replaced records are compacted away, and the size limit holds', () => {
  const script = `const { write } = require(${JSON.stringify(path.join(ROOT, 'dist/writer.cjs'))});
    const fs = require('node:fs');
    const { store } = process[Symbol.for('demandload')].parts.loaded.runtime.session;
    const key = (number) => number.toString(16).padStart(40, 'a');
    const add = (number, size, limit) => write({ ...store, added: new Map([[key(number), Buffer.alloc(size, number)]]), used: new Set([key(0)]) }, limit);
    const packs = () => fs.readdirSync(store.directory).filter((name) => name.endsWith('.pack')).map((name) => fs.statSync(store.directory + '/' + name).size);
    const holds = (number) => new store.constructor(store.directory, store.NodemapClass).get(key(number))?.[0] === number;
    add(0, 100);
    for (let round = 0; round < 20; round++) add(1, 2 ** 20);
    console.log(packs().length, packs()[0] < 8 * 2 ** 20, holds(0), holds(1));
    for (let number = 2; number < 60; number++) add(number, 10_000, 100_000);
    console.log(packs().length, packs()[0] <= 100_000, holds(0), holds(1), holds(2), holds(59));`;
  expect(project({ 'main.cjs': script }).lazy('main.cjs')).toMatchObject({
    stderr: '',
    stdout: '1 true true true\n1 true true false false true\n',
  });
});

test('a program that collects garbage often before it exits still gets bytecode', () => {
  const lib = Array.from({ length: 300 }, (_, at) => `exports.f${at} = (a) => a + ${at};`).join('\n');
  const sizeAfter = (collections) => {
    const program = project({
      'main.cjs': `require('./lib.cjs'); for (let at = 0; at < ${collections}; at++) gc();`,
      'lib.cjs': lib,
    });
    program.output(['--expose-gc', '--stress-flush-code', 'main.cjs']);
    return fs.statSync(
      program.path(
        CACHE,
        fs.readdirSync(program.path(CACHE)).find((name) => name.endsWith('.pack')),
      ),
    ).size;
  };
  expect(sizeAfter(9)).toBeGreaterThan(sizeAfter(0) * 0.9);
});

test('a file that comes to shadow another in an installed package is seen, and any other new file there is no change', async () => {
  const program = project({
    'main.mjs': `import dep from 'dep'; console.log(dep); ${REPORT}`,
    'node_modules/dep/index.js': "module.exports = require('./part');",
    'node_modules/dep/part/index.js': "module.exports = 'folder';",
  });
  const run = async () => {
    // Only a folder that has been still for a moment is trusted by its stamp.
    await sleep(60);
    return program.lazy('main.mjs').stdout.trim().replace('\n', ' ');
  };
  expect([await run(), await run()]).toEqual(['folder cold', 'folder warm']);
  program.write({ 'node_modules/dep/notes.txt': '' });
  expect(await run()).toBe('folder warm');
  program.write({ 'node_modules/dep/part.json': '"file"' });
  expect([await run(), await run()]).toEqual(['file cold', 'file warm']);
  fs.renameSync(program.path('node_modules/dep'), program.path('moved'));
  program.link('node_modules/dep', program.path('moved'));
  expect(await run()).toBe('file cold');
});
