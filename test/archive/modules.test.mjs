import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { cleanEnvironment, NODE, project, REGISTER } from '../support/project.mjs';
import { link, rawZip } from './raw-zip.mjs';
import { packBoth, under, zip } from './tools.mjs';

const APPLICATION = {
  'package.json': { name: 'app', type: 'module', main: 'src/main.js', imports: { '#config': './src/config.json' } },
  'src/config.json': { port: 1 },
  'src/asset.txt': 'asset',
  'src/main.js': `
    import { readFileSync } from 'node:fs';
    import { once } from 'node:events';
    import { Worker } from 'node:worker_threads';
    import config from '#config' with { type: 'json' };
    import { kind } from 'mapped/feature';
    import { where } from 'linked';
    import outer from 'outer';
    import legacy from './legacy.cjs';
    const relative = (url) => url.slice(new URL('..', import.meta.url).href.length);
    const [fromWorker] = await once(new Worker(new URL('worker.js', import.meta.url)), 'message');
    console.log(JSON.stringify({
      config, kind, outer, legacy, fromWorker,
      where: relative(where),
      resolved: relative(import.meta.resolve('mapped/feature')),
      asset: readFileSync(new URL('asset.txt', import.meta.url), 'utf8'),
      dynamic: (await import('./' + 'dyn amic.js')).default,
      missing: await import('./none.js').catch(({ code }) => code),
      hidden: await import('mapped/esm.mjs').catch(({ code }) => code),
    }));`,
  'src/dyn amic.js': 'export default "dynamic";',
  'src/worker.js': `
    import { readFileSync } from 'node:fs';
    import { parentPort } from 'node:worker_threads';
    import { kind } from 'mapped/feature';
    parentPort.postMessage(kind + ' ' + readFileSync(import.meta.dirname + '/asset.txt'));`,
  'src/legacy.cjs': `
    const computed = ['plain', 'mapped/feature', '#config'].map((name) => require(name));
    module.exports = [...computed, require('path').relative(__dirname, require.resolve('plain'))];`,
  'node_modules/plain/package.json': { main: 'lib' },
  'node_modules/plain/lib/index.js': 'module.exports = require("./data");',
  'node_modules/plain/lib/data.json': ['plain'],
  'node_modules/mapped/package.json': { exports: { './feature': { import: './esm.mjs', require: './cjs.js' } } },
  'node_modules/mapped/esm.mjs': 'export const kind = "esm";',
  'node_modules/mapped/cjs.js': 'exports.kind = "cjs";',
  'packages/linked/package.json': { type: 'module', exports: './index.js' },
  'packages/linked/index.js': 'export const where = import.meta.url;',
};

async function application() {
  const p = project({ ...under('app', APPLICATION), 'node_modules/outer/index.js': 'module.exports = "outside";' });
  p.link('app/node_modules/linked', '../packages/linked');
  const archives = await packBoth(p, 'app');
  const { status, stdout } = p.node('app');
  expect(status).toBe(0);
  fs.rmSync(p.path('app'), { recursive: true });
  return { p, archives, expected: stdout.trim() };
}

test('a program gives the same output from a zip and an asar as from disk, cold and warm', async () => {
  const {
    p,
    archives: [zipped, asar],
    expected,
  } = await application();
  expect(JSON.parse(expected)).toMatchObject({ where: 'packages/linked/index.js', outer: 'outside', fromWorker: 'esm asset' });
  expect(p.output(`${zipped}/src/main.js`)).toBe(expected);
  expect(p.output(asar)).toBe(expected);
});

test("archives still work when Node's loader runs the modules", async () => {
  const {
    p,
    archives: [zipped],
    expected,
  } = await application();
  const { status, stdout, stderr } = p.lazy(zipped, { env: { DEMANDLOAD: 'off' } });
  expect({ status, stdout: stdout.trim() }, stderr).toEqual({ status: 0, stdout: expected });
});

test('a program on disk imports, requires and searches archives, lazily', async () => {
  const p = project({
    ...under('lib', {
      'index.mjs': 'export * from "./used.mjs"; export * from "./unused.mjs";',
      'used.mjs': 'console.log("used runs"); export const used = 1;',
      'unused.mjs': 'console.log("unused runs"); export const unused = 2;',
      'old.cjs': 'exports.old = require("fs").readFileSync(__dirname + "/asset", "utf8");',
      asset: 'asset',
      'typed.mts': 'export const typed: number = 3;',
      'searched/index.js': 'exports.searched = 4;',
    }),
    'folder.zip/plain.mjs': 'export const plain = 5;',
    'main.mjs': `
      import { used } from './lib.VSIX/index.mjs';
      import { typed } from './lib.asar/typed.mts';
      import { searched } from 'searched';
      import { plain } from './folder.zip/plain.mjs';
      console.log('main runs');
      console.log(used, typed, searched, plain);`,
    'main.cjs': 'console.log(require("./lib.asar/old.cjs").old, require("searched").searched);',
    'late.mjs': 'console.log((await import(process.argv[2])).default.old);',
  });
  await packBoth(p, 'lib');
  fs.copyFileSync(p.path('lib.zip'), p.path('lib.VSIX'));
  const env = { DEMANDLOAD_PATH: 'lib.zip' };
  expect(p.output('main.mjs', { env })).toBe('main runs\nused runs\n1 3 4 5');
  expect(p.output('main.cjs', { env })).toBe('asset 4');
  expect(p.output(['late.mjs', './lib.zip/old.cjs'])).toBe('asset');
});

test('a zip with a hashbang is one executable file, with or without an extension, also through a link', () => {
  const p = project({
    'tool/index.js': "new (require('worker_threads').Worker)(`${__dirname}/worker.js`, { argv: process.argv.slice(2) });",
    'tool/worker.js': "console.log(process.argv.slice(2).join(require('fs').readFileSync(`${__dirname}/comma.txt`)));",
    'tool/comma.txt': ',',
  });
  zip(p, 'tool', 'body.zip');
  const hashbang = `#!/usr/bin/env -S node ${REGISTER.join(' ')}\n`;
  fs.writeFileSync(p.path('tool.zip'), Buffer.concat([Buffer.from(hashbang), fs.readFileSync(p.path('body.zip'))]), {
    mode: 0o755,
  });
  fs.copyFileSync(p.path('tool.zip'), p.path('bare'));
  p.link('bin/node', NODE).link('bin/tool', '../tool.zip').link('bin/linked', '../bare');
  const env = cleanEnvironment({ PATH: p.path('bin') + path.delimiter + process.env.PATH });
  for (const command of ['./tool.zip', 'tool', './bare', './bare', 'linked']) {
    expect(spawnSync(command, ['a', 'b'], { cwd: p.dir, env, encoding: 'utf8' })).toMatchObject({
      status: 0,
      stdout: 'a,b\n',
      stderr: '',
    });
  }
});

test('an archive replaced during a run never gives mixed contents, and the next run sees the new one', () => {
  const release = (name) =>
    under(name, {
      'main.mjs': `
      import fs from 'node:fs';
      import { execFileSync } from 'node:child_process';
      import { deferred } from './deferred.mjs';
      if (process.argv[2]) fs[process.argv[2]]('new.zip', 'app.zip');
      if (process.argv[3]) execFileSync(process.execPath, [...process.execArgv, process.argv[1]]);
      const attempt = async (action) => { try { return await action(); } catch (error) { return error.code; } };
      const asset = await attempt(() => fs.readFileSync(import.meta.dirname + '/asset', 'utf8'));
      const late = await attempt(async () => (await import('./' + 'late.mjs')).default);
      console.log('${name}', asset, late, await attempt(() => deferred));`,
      'deferred.mjs': `export const deferred = '${name}';`,
      'late.mjs': `export default '${name}';`,
      asset: name,
    });
  const p = project({ ...release('old'), ...release('new') });
  const reset = () => {
    for (const [name, output] of [
      ['old', 'app.zip'],
      ['new', 'new.zip'],
    ]) {
      fs.rmSync(p.path(output), { force: true });
      zip(p, name, output);
    }
  };
  const run = (...args) => p.lazy(['app.zip/main.mjs', ...args]).stdout.trim();
  for (const isWarm of [false, true]) {
    reset();
    if (isWarm) expect(run()).toBe('old old old old');
    expect(run('renameSync')).toBe('old old old old');
    expect(run()).toBe('new new new new');
  }
  reset();
  // Another process fills the cache for the new archive while this one still runs the old.
  expect(run('renameSync', 'and start the new')).toBe('old old old old');
  reset();
  expect(run('copyFileSync')).toMatch(/^old ERR_DEMANDLOAD_ARCHIVE_CHANGED( (old|ERR_DEMANDLOAD_ARCHIVE_CHANGED)){2}$/);
});

test('a module that cannot be had fails with the archive, entry and cause', () => {
  const p = project({ 'outside.mjs': 'console.log("escaped");', 'text.zip': 'console.log("not an archive");' });
  p.write({
    'app.zip': rawZip(
      [
        ['main.mjs', 'import "./bad.mjs"'],
        ['bad.mjs', 'console.log(1)'],
        ['out.mjs', 'import "./link.mjs"'],
        link('link.mjs', '../outside.mjs'),
        ['loop.mjs', 'import "./self.mjs"'],
        link('self.mjs', 'self.mjs'),
      ],
      { method: 0 },
    ),
  });
  p.write({ 'app.zip': Buffer.from(fs.readFileSync(p.path('app.zip'), 'latin1').replace('log(1)', 'log(2)'), 'latin1') });
  for (const [entry, message] of [
    ['app.zip/main.mjs', "app.zip, entry 'bad.mjs': CRC checksum mismatch"],
    ['app.zip/out.mjs', "app.zip, entry 'link.mjs': the link to '../outside.mjs' leaves the archive"],
    ['app.zip/loop.mjs', 'too many symbolic links'],
    ['app.zip/none.mjs', 'Cannot find module'],
    ['text.zip', 'text.zip: not a zip or asar archive'],
  ]) {
    expect(p.lazy(entry)).toMatchObject({ status: 1, stdout: '', stderr: expect.stringContaining(message) });
  }
});

test('a cold start reads the index once, and a warm start only the assets that it uses', () => {
  const p = project({
    'count.cjs': `
      const fs = require('fs');
      const { fstatSync, readSync } = fs;
      const archive = fs.statSync('app.zip').ino;
      let total = 0;
      fs.readSync = (fd, ...rest) => {
        const count = readSync(fd, ...rest);
        if (fstatSync(fd).ino === archive) total += count;
        return count;
      };
      process.on('exit', () => console.log(total));`,
    'main.cjs': 'console.log(require("fs").readFileSync(require.resolve("./asset.txt"), "utf8"));',
  });
  const unused = Array.from({ length: 1000 }, (_, at) => [`unused/${at}`, Buffer.alloc(500)]);
  const archive = rawZip([['main.cjs', fs.readFileSync(p.path('main.cjs'))], ['asset.txt', 'asset'], ...unused], { method: 0 });
  const indexSize = archive.readUInt32LE(archive.length - 10);
  p.write({ 'app.zip': archive });
  const [cold, warm] = [0, 1].map(() => p.node(['-r', './count.cjs', ...REGISTER, 'app.zip/main.cjs']).stdout.split('\n'));
  expect([cold[0], warm[0]]).toEqual(['asset', 'asset']);
  expect(Math.round(cold[1] / indexSize)).toBe(1);
  expect(Number(warm[1])).toBeLessThan(100);
});
