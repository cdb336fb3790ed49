import fs from 'node:fs';
import { expect, test } from 'vitest';
import { project } from '../support/project.mjs';
import { bytesOf, link, rawZip } from './raw-zip.mjs';
import { packBoth, programText, under, zip } from './tools.mjs';

async function application() {
  const p = project({
    'outside.txt': 'outside',
    'tmp/.keep': '',
    ...under('packed/app', {
      'reads.mjs': programText('reads.mjs'),
      'writes.mjs': programText('writes.mjs'),
      'data/a.txt': 'line 1\nline 2\n',
      'data/big.bin': 'x'.repeat(300_000),
      'data/run.sh': '#!/bin/sh\n',
      'data/sub/é.txt': 'accent',
    }),
    'packed/outside.txt': 'beside',
  });
  p.link('packed/app/link', 'data/a.txt').link('packed/app/folder', 'data').link('packed/app/deep', 'data/sub');
  fs.chmodSync(p.path('packed/app/data/run.sh'), 0o755);
  return { p, archives: await packBoth(p, 'packed/app', { unpack: '*.bin' }) };
}

function run(p, args, options) {
  const result = p.lazy(args, options);
  expect(result).toMatchObject({ status: 0, stderr: '' });
  return JSON.parse(result.stdout);
}

test('reading inside an archive gives what plain Node gives on disk, in every style', async () => {
  const { p, archives } = await application();
  const onDisk = JSON.parse(p.node('packed/app/reads.mjs').stdout);
  expect(onDisk['stream range']).toBe('ine');
  for (const archive of archives) {
    expect(run(p, ['--no-warnings', `${archive}/reads.mjs`], { env: { TMPDIR: p.path('tmp') } })).toEqual(onDisk);
  }
  expect(fs.readdirSync(p.path('tmp')).filter((name) => /^demandload-\d+-/.test(name))).toEqual([]);
});

test('writes give EROFS', async () => {
  const { p, archives } = await application();
  expect(run(p, `${archives[0]}/writes.mjs`)).toEqual({
    writes: ['EROFS'],
    stream: "EROFS: read-only file system, open 'ROOT/new'",
    existingFolder: ['EEXIST'],
    nothingToDo: ['done'],
    beside: ['done'],
  });
  expect(fs.readFileSync(p.path('packed/beside.txt'), 'utf8')).toBe('x');
});

test('an archive is still a file, and a folder with such a name is still a folder', () => {
  const p = project({
    'real.zip/a.txt': 'on disk',
    'in/a.txt': 'packed',
    'in/main.cjs': `
      const fs = require('fs');
      const code = (action) => { try { return action(); } catch (error) { return error.code; } };
      fs.mkdirSync('new.asar/sub', { recursive: true });
      fs.writeFileSync('real.zip/b.txt', 'written');
      console.log(JSON.stringify({
        itself: [fs.statSync('app.zip').isFile(), fs.readFileSync(__dirname, 'latin1').slice(0, 2), fs.statSync(__dirname + '/').isDirectory()],
        folder: fs.readdirSync('real.zip'),
        unused: code(() => fs.readdirSync('real.zip/other.VSIX')),
        asked: fs.readdirSync('real.zip/other.VSIX/'),
        across: fs.readFileSync(__dirname + '/../real.zip/other.VSIX/a.txt', 'utf8'),
        damaged: [fs.existsSync('text.zip/a'), code(() => fs.statSync('text.zip/a'))],
      }));`,
    'text.zip': 'not an archive',
  });
  zip(p, 'in', 'app.zip');
  fs.copyFileSync(p.path('app.zip'), p.path('real.zip/other.VSIX'));
  expect(run(p, 'app.zip/main.cjs')).toEqual({
    itself: [true, 'PK', true],
    folder: ['a.txt', 'b.txt', 'other.VSIX'],
    unused: 'ENOTDIR',
    asked: ['a.txt', 'main.cjs'],
    across: 'packed',
    damaged: [false, 'ERR_DEMANDLOAD_ARCHIVE_FORMAT'],
  });
});

test('names that are not UTF-8 are listed, read and copied without loss; bad links do no harm', () => {
  const p = project({
    'main.cjs': `
      const fs = require('fs');
      const code = (action) => { try { return action(); } catch (error) { return error.code; } };
      const folder = __dirname + '/raw/';
      const read = (base, name) => name.toString('latin1') + fs.readFileSync(Buffer.concat([Buffer.from(base), name]));
      fs.cpSync(folder, 'copy', { recursive: true });
      console.log(JSON.stringify({
        bytes: fs.readdirSync(folder, 'buffer').map((name) => read(folder, name)),
        text: fs.readdirSync(folder).map((name) => name + fs.readFileSync(folder + name)),
        copied: fs.readdirSync('copy', 'buffer').map((name) => read('copy/', name)),
        real: fs.realpathSync(folder + 'é', 'latin1').slice(folder.length),
        links: fs.readdirSync(__dirname + '/links', { recursive: true }),
        out: [code(() => fs.readFileSync(__dirname + '/links/out')), code(() => fs.cpSync(__dirname + '/links/out', 'out', { verbatimSymlinks: true }))],
        loops: [code(() => fs.statSync(__dirname + '/links/self')), code(() => fs.cpSync(__dirname + '/links', 'links', { recursive: true }))],
      }));`,
  });
  p.write({
    'app.zip': rawZip([
      ['main.cjs', fs.readFileSync(p.path('main.cjs'))],
      [bytesOf('raw/\x82'), '1'],
      [bytesOf('raw/\x83'), '2'],
      link('links/here', '.'),
      link('links/out', '../../main.cjs'),
      link('links/self', 'self'),
    ]),
  });
  expect(run(p, 'app.zip/main.cjs')).toEqual({
    bytes: ['\x821', '\x832'],
    text: ['é1', 'â2'],
    copied: ['\x821', '\x832'],
    real: '\x82',
    links: ['here', 'out', 'self'],
    out: ['ERR_DEMANDLOAD_ARCHIVE_ESCAPE', 'ERR_DEMANDLOAD_ARCHIVE_ESCAPE'],
    loops: ['ELOOP', 'ELOOP'],
  });
});
