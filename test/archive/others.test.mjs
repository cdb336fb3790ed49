import fs from 'node:fs';
import { expect, test } from 'vitest';
import { NODE_MAJOR, project } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { programText, under, zip } from './tools.mjs';

test('the rest of Node reads from an archive what it reads from disk', (context) => {
  needs(context, 'posix');
  const p = project(
    under('app', {
      'package.json': { name: 'app', exports: './others.mjs' },
      'others.mjs': programText('others.mjs'),
      'app.env': 'PACKED=yes',
      'child.cjs': 'console.log(require("dep"), require("fs").readFileSync(process.argv[2], "utf8"));',
      'execve.cjs': 'process.execve(`${__dirname}/bin/tool`, ["tool", "replaced"]);',
      'bin/tool': '#!/bin/sh\necho "$1"; cat "$(dirname "$0")/../data/a.txt"',
      'data/a.txt': 'alpha',
      'node_modules/dep/package.json': {},
      'node_modules/dep/index.js': 'module.exports = "dep";',
    }),
  ).link('app/bin/linked', 'tool');
  fs.chmodSync(p.path('app/bin/tool'), 0o755);
  if (NODE_MAJOR >= 22)
    p.node([
      '-e',
      `new (require('node:sqlite').DatabaseSync)('app/data/app.db').exec("create table words as select 'packed' word")`,
    ]);
  zip(p, 'app', 'app.zip');
  const onDisk = JSON.parse(p.node(['--no-warnings', 'app/others.mjs']).stdout);
  expect(onDisk).toMatchObject({
    program: ['a\nalpha', '\nalpha'],
    worker: 'dep alpha\n',
    http2: 'alpha',
    ...(NODE_MAJOR >= 22 && { sqlite: ['packed', true] }),
  });
  fs.rmSync(p.path('app'), { recursive: true });
  expect(JSON.parse(p.output(['--no-warnings', 'app.zip/others.mjs'], { env: { NODE_NO_WARNINGS: '1' } }))).toEqual(onDisk);
});

const LIBRARY =
  'const fs = require("fs"); exports.later = (file) => new Promise((done) => setImmediate(() => done(fs.statSync(file).isDirectory())));';

test('the top of an archive is a folder to its code and to the packages that it loads, and a file to the program around it', () => {
  const p = project({
    'node_modules/theirs/index.js': LIBRARY,
    'node_modules/ours/index.js': LIBRARY,
    'plugin/index.cjs': `
      const { later } = require('theirs');
      exports.look = async () => [require('fs').statSync(__dirname).isDirectory(), await later(__dirname)];`,
    'plugins/.keep': '',
    'main.cjs': `
      const fs = require('fs');
      const archive = __dirname + '/plugins/plugin.zip';
      require('./plugins/plugin.zip/index.cjs').look().then(async (inside) => {
        const outside = [fs.statSync(archive).isDirectory(), await require('ours').later(archive)];
        fs.cpSync(__dirname + '/plugins', __dirname + '/backup', { recursive: true });
        await fs.promises.cp(archive, 'copy', { recursive: true });
        const copies = ['backup/plugin.zip', 'copy'].map((copy) => fs.readFileSync(copy).equals(fs.readFileSync(archive)));
        await fs.promises.rm(__dirname + '/plugins', { recursive: true });
        console.log(JSON.stringify({ inside, outside, copies, left: fs.existsSync('plugins') }));
      });`,
  });
  zip(p, 'plugin', 'plugins/plugin.zip');
  expect(p.lazy('main.cjs')).toMatchObject({
    stderr: '',
    stdout: `${JSON.stringify({ inside: [true, true], outside: [false, false], copies: [true, true], left: false })}\n`,
  });
});

test('glob finds what is in an archive that is opened after its first use', () => {
  const p = project({
    'plugin/a.txt': '',
    'plugin/b.txt': '',
    'plugin/index.cjs': `
      const fs = require('fs');
      fs.glob?.(__dirname + '/*.txt', async (error, matches) => console.log(JSON.stringify([
        matches.sort(),
        fs.globSync('*.txt', { cwd: __dirname, withFileTypes: true }).map(({ parentPath, name }) => parentPath + '/' + name).sort(),
        await Array.fromAsync(fs.promises.glob('a.*', { cwd: __dirname })),
      ]).replaceAll(__dirname, '')));`,
    'main.cjs': 'require("fs").globSync?.("*"); require(process.argv[2]);',
  });
  zip(p, 'plugin', 'plugin.zip');
  expect(p.lazy(['main.cjs', './plugin.zip/index.cjs']).stdout).toBe(p.node(['main.cjs', './plugin/index.cjs']).stdout);
});

test('a worker starts from an archive when no flag has turned demandload on', () => {
  const p = project({
    'plugin/index.cjs': 'new (require("worker_threads").Worker)(__dirname + "/worker.mjs");',
    'plugin/worker.mjs': 'console.log("works");',
    'main.cjs': 'require("demandload").enable(); require("./plugin.zip/index.cjs");',
  });
  zip(p, 'plugin', 'plugin.zip');
  expect(p.node(['--max-old-space-size=500', 'main.cjs'])).toMatchObject({ stdout: 'works\n', stderr: '' });
});

test('a program can measure, copy and replace the archive that it runs from', () => {
  const p = project({
    'app/main.cjs': `
      const fs = require('fs');
      const bytes = fs.readFileSync(__dirname);
      const seen = [fs.statSync(__dirname).size === bytes.length, fs.statSync('app.zip').isFile()];
      fs.copyFileSync(__dirname, 'one');
      fs.cpSync(__dirname, 'two');
      fs.cpSync(__dirname, 'three.zip', { recursive: true });
      seen.push(...['one', 'two', 'three.zip'].map((copy) => fs.readFileSync(copy).equals(bytes)));
      fs.rmSync(__dirname);
      seen.push(fs.statSync(__dirname).isDirectory());
      fs.renameSync('one', __dirname);
      console.log(seen.join());`,
  });
  zip(p, 'app', 'app.zip');
  expect(p.output('app.zip/main.cjs')).toBe('true,true,true,true,true,true');
});
