import { execSync } from 'node:child_process';
import fs from 'node:fs';
import { crc32 } from 'node:zlib';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { project } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { bytesOf, extraField, fields, link, rawZip } from './raw-zip.mjs';
import { asarWithHeader, contentsOf, evaluate, packAsar, packBoth, under, zip } from './tools.mjs';

const FILES = { 'a.txt': 'alpha\n'.repeat(100), empty: '', 'dir/b.txt': 'beta', 'dir/deep/naïve 女.txt': 'gamma' };
const WITH_LINKS = { ...FILES, 'dir/up': FILES['a.txt'], through: 'beta', folder: expect.stringMatching(/^EISDIR/) };

function sample() {
  return project(under('in', FILES)).link('in/dir/up', '../a.txt').link('in/folder', 'dir').link('in/through', 'folder/b.txt');
}

test('zip as Info-ZIP writes it', (context) => {
  needs(context, 'zip');
  const p = sample().write(under('unlinked', FILES));
  const FLAGS = { 'plain.zip': '', 'stored.zip': '-0', 'zip64.zip': '-fz', 'no-folders.zip': '-D', 'bare.zip': '-X' };
  for (const [name, flag] of Object.entries(FLAGS)) execSync(`zip -qry ${flag} ../${name} .`, { cwd: p.path('in') });
  // Some builds of zip cannot write a descriptor after a link.
  execSync('zip -qr -fd ../descriptors.zip . && zip -qr - . | cat > ../piped.zip', { cwd: p.path('unlinked') });
  execSync('(echo "#!/usr/bin/env node"; cat plain.zip) > adjusted.zip && zip -qA adjusted.zip', { cwd: p.dir });
  const expected = {
    ...Object.fromEntries([...Object.keys(FLAGS), 'adjusted.zip'].map((name) => [name, WITH_LINKS])),
    'descriptors.zip': FILES,
    'piped.zip': FILES,
  };
  expect(contentsOf(p, Object.keys(expected))).toEqual(expected);
});

test('zip in each of its layouts, and asar as Electron writes it', async () => {
  const p = sample();
  zip(p, 'in', 'plain.zip');
  const entries = [...Object.entries(FILES), link('dir/up', '../a.txt'), link('folder', 'dir'), link('through', 'folder/b.txt')];
  p.write({
    'stored.zip': rawZip(entries, { method: 0 }),
    'zip64.zip': rawZip(entries, { zip64: true }),
    'descriptors.zip': rawZip(entries, { descriptors: true }),
  });
  const [plain, zip64] = ['plain.zip', 'zip64.zip'].map((name) => fs.readFileSync(p.path(name)));
  const hashbang = Buffer.from('#!/usr/bin/env node\n');
  p.write({
    'prefix.zip': Buffer.concat([hashbang, plain]),
    'prefix64.zip': Buffer.concat([hashbang, zip64]),
    'trailing.zip': Buffer.concat([plain, Buffer.from('PK\x05\x06 is not a record. '.repeat(9000))]),
    'both.zip': Buffer.concat([hashbang, plain, Buffer.alloc(240)]),
    'zip-named.asar': plain,
  });
  await packAsar(p, 'in', 'plain.asar');
  await packAsar(p, 'in', 'unpacked.asar', { unpack: '*.txt' });
  fs.copyFileSync(p.path('plain.asar'), p.path('asar-named.zip'));

  const names = fs.readdirSync(p.dir).filter((name) => /\.(zip|asar)$/.test(name));
  expect(names).toHaveLength(12);
  expect(fs.existsSync(p.path('unpacked.asar.unpacked/dir/b.txt'))).toBe(true);
  expect(contentsOf(p, names)).toEqual(Object.fromEntries(names.map((name) => [name, WITH_LINKS])));
});

test('names, comments and oddities that other writers produce', () => {
  const p = project({
    'escapes.asar': asarWithHeader(
      String.raw`{"files":{"\u00e9\ud83d\ude00\u0041":{"size":1,"offset":"0"},"a\\u00e9":{"size":1,"offset":"1"},
      "__proto__":{"files":{"x":{"size":1,"offset":"2"}}},"windows":{"link":"__proto__\\x"}}}`,
      'abc',
    ),
  });
  const unicodePath = (standsFor, name) => ({
    extra: extraField(0x7075, Buffer.concat([fields([1, 1], [4, crc32(bytesOf(standsFor))]), Buffer.from(name)])),
  });
  const highHalf = Buffer.from(Array.from({ length: 0x80 }, (_, at) => 0x80 + at));
  const dos = { host: 0 };
  p.write({
    'empty.zip': rawZip([]),
    'comment.zip': rawZip([['a', 'one', { comment: 'PK\x01\x02' }]], {
      comment: bytesOf(`PK\x05\x06${'\0'.repeat(18)}${'x'.repeat(60_000)}`),
    }),
    'backslashes.zip': rawZip([
      ['dir\\', '', dos],
      ['dir\\a', 'one', dos],
      ['dir\\sub\\b', 'two'],
    ]),
    'dots.zip': rawZip([
      ['/', ''],
      ['./', ''],
      ['./a', 'one'],
      ['dir//./b', 'two'],
      ['..c', 'three'],
    ]),
    'twice.zip': rawZip([
      ['a', 'old'],
      ['a', 'new'],
    ]),
    'dos-folder.zip': rawZip([
      ['dir', '', { ...dos, attributes: 0x10 }],
      ['dir/a', 'one'],
    ]),
    'cp437.zip': rawZip([[Buffer.concat([bytesOf('caf\x82\\'), highHalf]), 'one', dos]]),
    'unicode.zip': rawZip([
      [bytesOf('\xef'), 'one', unicodePath('\xef', 'я')],
      ['renamed', 'two', unicodePath('old', 'я2')],
    ]),
    'nested.zip': rawZip([['inner.zip', rawZip([])]], { method: 0 }),
  });
  const expected = {
    'empty.zip': {},
    'comment.zip': { a: 'one' },
    'backslashes.zip': { 'dir/a': 'one', 'dir/sub/b': 'two' },
    'dots.zip': { a: 'one', 'dir/b': 'two', '..c': 'three' },
    'twice.zip': { a: 'new' },
    'dos-folder.zip': { 'dir/a': 'one' },
    'cp437.zip': { [`café/${iconv.decode(highHalf, 'cp437')}`]: 'one' },
    'unicode.zip': { я: 'one', renamed: 'two' },
    'nested.zip': { 'inner.zip': fs.readFileSync(p.path('empty.zip'), 'utf8') },
    'escapes.asar': { 'é😀A': 'a', 'a\\u00e9': 'b', '__proto__/x': 'c', windows: 'c' },
  };
  expect(contentsOf(p, Object.keys(expected))).toEqual(expected);
});

test('names that are not UTF-8 keep their bytes and never merge', () => {
  const file = (offset) => `{"size":1,"offset":"${offset}"}`;
  const p = project({
    'raw.asar': asarWithHeader(
      `{"files":{"\xfe":${file(0)},"\xff":${file(1)},"\\udcfe":${file(2)},"\\udcff":${file(3)}}}`,
      '1234',
    ),
  });
  p.write({
    'raw.zip': rawZip([
      [bytesOf('\xfe'), '1'],
      [bytesOf('\xff'), '2'],
      [bytesOf('\x82'), '3'],
      ['é', '4'],
      [bytesOf('\x95\\.txt'), '5'],
    ]),
  });
  const [zipped, asar] = evaluate(
    p,
    `
    import { formatBytes, openArchive } from 'demandload';
    console.log(JSON.stringify(['raw.zip', 'raw.asar'].map((path) => {
      const archive = openArchive(path);
      return archive.entries().map(({ name, rawName }) => [name, formatBytes\`\${rawName}=\${archive.read(rawName)}\`.toString('latin1')]);
    })));`,
  );
  expect(zipped).toEqual([
    ['\ufffd', '\x82=3'],
    ['ò\\.txt', '\x95\\.txt=5'],
    ['é', '\xc3\xa9=4'],
    ['■', '\xfe=1'],
    ['\xa0', '\xff=2'],
  ]);
  expect(asar.map(([, line]) => line)).toEqual(['\xed\xb3\xbe=3', '\xed\xb3\xbf=4', '\xfe=1', '\xff=2']);
});

test('openArchive describes entries, and gives its descriptor back', async () => {
  const p = sample();
  fs.chmodSync(p.path('in/a.txt'), 0o755);
  fs.chmodSync(p.path('in/empty'), 0o644);
  fs.utimesSync(p.path('in/a.txt'), 1e9 + 1, 1e9 + 1);
  const [zipped, asar] = evaluate(
    p,
    `
    import fs from 'node:fs';
    import { pathToFileURL } from 'node:url';
    import { openArchive } from 'demandload';
    const code = (action) => { try { action(); } catch (error) { return error.code; } };
    const freeDescriptor = () => { const fd = fs.openSync('.', 'r'); fs.closeSync(fd); return fd; };
    console.log(JSON.stringify(process.argv.slice(2).map((path) => {
      const before = freeDescriptor();
      const archive = openArchive(pathToFileURL(path));
      const { name, kind, size, mode, mtime } = archive.stat('folder/up');
      const result = {
        format: archive.format,
        listing: archive.entries().map((entry) => entry.kind[0] + ' ' + entry.name).join(),
        stat: { name, kind, size, mode, plainMode: archive.stat('empty').mode },
        mtime: mtime.getTime(),
        link: archive.readLink('dir/up').toString(),
        missing: [archive.stat('none') ?? null, ...['none', 'a.txt/x', '../in/a.txt'].map((name) => code(() => archive.read(name)))],
      };
      archive.close();
      archive.close();
      const refused = ['in/a.txt', 'in', 'none'].map((other) => code(() => openArchive(other)));
      return { ...result, closed: code(() => archive.read('a.txt')), refused, leaked: freeDescriptor() - before };
    })));`,
    await packBoth(p, 'in'),
  );
  const common = {
    listing: 'f a.txt,d dir,f dir/b.txt,d dir/deep,f dir/deep/naïve 女.txt,l dir/up,f empty,l folder,l through',
    stat: { name: 'a.txt', kind: 'file', size: 600, mode: 0o755, plainMode: 0o644 },
    link: '../a.txt',
    missing: [null, 'ENOENT', 'ENOTDIR', 'ENOENT'],
    closed: 'ERR_DEMANDLOAD_ARCHIVE_CLOSED',
    refused: ['ERR_DEMANDLOAD_ARCHIVE_FORMAT', 'ERR_DEMANDLOAD_ARCHIVE_FORMAT', 'ENOENT'],
    leaked: 0,
  };
  expect(zipped).toEqual({ ...common, format: 'zip', mtime: 1e12 + 1000 });
  expect(asar).toEqual({ ...common, format: 'asar', mtime: Math.floor(fs.statSync(p.path('in.asar')).mtimeMs) });
});

test('formatBytes joins text, numbers and bytes', () => {
  expect(
    evaluate(
      project(),
      `
    import { formatBytes } from 'demandload';
    const message = (action) => { try { action(); } catch (error) { return error.message; } };
    const joined = formatBytes\`\${Buffer.from([0xff, 0])}|\${new Uint8Array([1, 2, 3]).subarray(1)}|\${'é'}|\${12}\${3n}\\n\`;
    console.log(JSON.stringify([joined.toString('latin1'), message(() => formatBytes\`\${null}\`), message(() => formatBytes('%s', 'x'))]));
  `,
    ),
  ).toEqual(['\xff\0|\x02\x03|\xc3\xa9|123\n', expect.stringContaining('not null'), expect.stringContaining('template tag')]);
});
