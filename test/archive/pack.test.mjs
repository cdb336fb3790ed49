import { execFileSync } from 'node:child_process';
import { hash } from 'node:crypto';
import fs from 'node:fs';
import { crc32 } from 'node:zlib';
import * as asar from '@electron/asar';
import { unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { toBuffer } from '../../src/archive/byte-string.ts';
import { entryRange, entrySummary } from '../../src/archive/in-place.ts';
import { packArchive } from '../../src/archive/pack.ts';
import { writeZip } from '../../src/archive/zip/write.ts';
import { project } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { contentsOf, packAsar, under } from './tools.mjs';

const FILES = {
  'main.mjs': 'import "./lib/link.mjs";',
  'lib/é.mjs': 'console.log("ran");'.padEnd(500),
  'lib/empty': '',
  '__proto__/10': 'x',
  'run.sh': 'x',
};

function folder(name, p = project()) {
  p.write(under(name, FILES)).link(`${name}/lib/link.mjs`, 'é.mjs').link(`${name}/absolute`, p.path(name, 'run.sh'));
  fs.mkdirSync(p.path(name, 'hollow'));
  fs.chmodSync(p.path(name, 'run.sh'), 0o700);
  return p;
}

test.each(['zip', 'asar'])('a packed %s runs, and is the same from any copy of the folder', (format) => {
  const p = folder('two', folder('one'));
  fs.utimesSync(p.path('two/main.mjs'), 1e9, 1e9);
  fs.chmodSync(p.path('two/main.mjs'), 0o600);
  p.write({ 'two/node_modules/.cache/demandload/docket': 'left by a run' });
  fs.mkdirSync(p.path('one/node_modules'));
  const progress = [];
  const summary = packArchive(p.path('one'), p.path(`one.${format}`), (done, total) => progress.push(`${done}/${total}`));
  for (let time = 0; time < 2; time++) packArchive(p.path('two'), p.path(`two/inside.${format}`));

  const bytes = fs.readFileSync(p.path(`one.${format}`));
  expect(fs.readFileSync(p.path(`two/inside.${format}`))).toEqual(bytes);
  expect(summary).toEqual({ entries: 11, bytes: bytes.length });
  expect([progress[0], progress.at(-1)]).toEqual(['1/11', '11/11']);
  expect(contentsOf(p, [`one.${format}`])[`one.${format}`]).toEqual({
    ...FILES,
    'lib/link.mjs': FILES['lib/é.mjs'],
    absolute: 'x',
  });
  expect(p.lazy(`one.${format}/main.mjs`)).toMatchObject({ status: 0, stdout: 'ran\n' });
});

test.each(['zip', 'asar'])('files from memory join a %s, replace what has their names, and can be read in place', (format) => {
  const p = project(
    under('in', { 'a.txt': 'a'.repeat(500), 'old/inner': '', 'kept/file': 'kept', 'kept-too': '', new: 'a file' }),
  );
  const bytes = Buffer.alloc(1000, 'x');
  const archive = p.path(`out.${format}`);
  const pack = (...names) =>
    packArchive(
      p.path('in'),
      archive,
      undefined,
      names.map((name) => ({ name, bytes })),
    );
  pack('old', 'new/deep/é', 'kept/more');
  expect(() => pack('../up')).toThrow("entry '../up': the name is not a plain path");
  expect(contentsOf(p, [`out.${format}`])[`out.${format}`]).toEqual({
    'a.txt': 'a'.repeat(500),
    'kept/file': 'kept',
    'kept-too': '',
    old: `${bytes}`,
    'new/deep/é': `${bytes}`,
    'kept/more': `${bytes}`,
  });
  const { offset, length } = entryRange(archive, 'new/deep/é');
  expect(fs.readFileSync(archive).subarray(offset, offset + length)).toEqual(bytes);
  const checksum = format === 'zip' ? crc32(bytes).toString(16).padStart(8, '0') : hash('sha256', bytes);
  expect(entrySummary(archive, 'old')).toEqual({ size: 1000, checksum });
  expect([entrySummary(archive, 'kept'), entryRange(archive, 'none')]).toEqual([undefined, undefined]);
  expect(entryRange(archive, 'a.txt')?.length).toBe(format === 'zip' ? undefined : 500);
});

test('Python reads the zip, with modes, links and raw names', (context) => {
  needs(context, 'python3');
  const p = folder('in');
  fs.writeFileSync(toBuffer(p.path('in/raw\x82')), 'raw');
  packArchive(p.path('in'), p.path('out.zip'));
  expect(
    JSON.parse(
      execFileSync(
        'python3',
        [
          '-c',
          `
import json, zipfile
archive = zipfile.ZipFile('out.zip')
assert archive.testzip() is None
print(json.dumps({info.filename: '%o %s' % (info.external_attr >> 16, archive.read(info).decode()) for info in archive.infolist()}))`,
        ],
        { cwd: p.dir },
      ),
    ),
  ).toMatchObject({
    'run.sh': '100755 x',
    'lib/é.mjs': `100644 ${FILES['lib/é.mjs']}`,
    'hollow/': '40755 ',
    absolute: '120777 run.sh',
    rawé: '100644 raw',
  });
});

test("the asar's header is what Electron's packer writes", async () => {
  const p = project({ 'in/a': 'x', 'in/big': Buffer.alloc(4 * 2 ** 20 + 1, 'y'), 'in/dir/empty': '' }).link(
    'in/dir/link',
    '../a',
  );
  fs.chmodSync(p.path('in/a'), 0o755);
  packArchive(p.path('in'), p.path('ours.asar'));
  await packAsar(p, 'in', 'theirs.asar');
  expect(asar.getRawHeader(p.path('ours.asar')).header).toEqual(asar.getRawHeader(p.path('theirs.asar')).header);
  expect(asar.extractFile(p.path('ours.asar'), 'dir/link').toString()).toBe('x');
});

test('more than 65,535 entries are written as zip64', () => {
  const p = project();
  const items = Array.from({ length: 66_000 }, (_, at) => ({ path: `d${at}`, kind: 'directory' }));
  const chunks = [];
  writeZip(items, { archive: 'many.zip', write: (_, bytes) => chunks.push(bytes) }, () => {});
  p.write({ 'many.zip': Buffer.concat(chunks) });
  expect(Object.keys(unzipSync(Buffer.concat(chunks)))).toHaveLength(66_000);
  expect(contentsOf(p, ['many.zip'])).toEqual({ 'many.zip': {} });
});

test('what cannot be packed is refused, and the earlier archive is kept', (context) => {
  needs(context, 'mkfifo');
  const p = project({ 'out/a.zip': 'earlier', 'backslash/a\\b': '', 'raw/ok': '', 'pipe/ok': '' }).link('escape/up', '../out');
  fs.writeFileSync(toBuffer(p.path('raw/\xff')), '');
  execFileSync('mkfifo', [p.path('pipe/fifo')]);
  const pack = (directory, output) => () => packArchive(p.path(directory), p.path('out', output));
  expect(pack('escape', 'a.zip')).toThrow("entry 'up': the link to '../out' leaves the folder");
  expect(pack('backslash', 'a.zip')).toThrow("entry 'a\\b': a backslash");
  expect(pack('pipe', 'a.zip')).toThrow("entry 'fifo': only files");
  expect(pack('raw', 'a.asar')).toThrow("entry '\\xff': asar names must be UTF-8");
  expect(pack('raw', 'a.tar')).toThrow('must end in .zip');
  expect(fs.readdirSync(p.path('out'))).toEqual(['a.zip']);
  expect(fs.readFileSync(p.path('out/a.zip'), 'utf8')).toBe('earlier');
});
