import fs from 'node:fs';
import { expect, test } from 'vitest';
import { project } from '../support/project.mjs';
import { bytesOf, link, rawZip } from './raw-zip.mjs';
import { asarWithHeader, contentsOf, evaluate, packAsar, packBoth, programText, under } from './tools.mjs';

/** Matches a refusal that names the archive, the entry if any, and the cause. */
function refused(reason, archive, entry, cause) {
  const subject = `${archive}${entry ? `, entry '${entry}'` : ''}`.replace(/[\\.]/g, '\\$&');
  return expect.stringMatching(new RegExp(`^ERR_DEMANDLOAD_ARCHIVE_${reason} ${subject}: .*${cause}`));
}

function edited(p, name, edit) {
  const bytes = fs.readFileSync(p.path(name));
  edit(bytes, bytes.lastIndexOf('PK\x01\x02'), bytes.lastIndexOf('PK\x05\x06'));
  return bytes;
}

test('a zip that cannot be trusted is refused, with the archive, entry and cause', () => {
  const p = project({ 'in/a': 'secret', 'text.zip': 'hello', 'nothing.zip': '' });
  const stored = rawZip([['a', 'content']], { method: 0 });
  const named = (...names) => rawZip(names.map((name) => [name, '']));
  p.write({
    'encrypted.zip': rawZip([['a', 'secret', { flags: 1 }]]),
    'zip64.zip': rawZip([['a', 'secret']], { zip64: true }),
    'bzip2.zip': rawZip([['a', 'one']], { method: 12 }),
    'stored.zip': stored,
    'deflated.zip': rawZip([['a', Buffer.alloc(1_000_000)]]),
    'nested.zip': rawZip([['inner.zip', stored]], { method: 0 }),
    'parent.zip': named('ok', 'a/../../b'),
    'backslash.zip': named('..\\b'),
    'absolute.zip': named('/b'),
    'drive.zip': named('C:\\b'),
    'zero.zip': named(bytesOf('a\0\x1b\xff')),
    'long.zip': named('a/'.repeat(3000)),
    'clash.zip': named('a', 'a/b'),
    'links.zip': rawZip([
      ['ok', 'fine'],
      link('up', '../in/a'),
      link('absolute', '/in/a'),
      link('dir/top', '..'),
      link('chain', 'dir/top/../in/a'),
      link('ping', 'pong'),
      link('pong', 'ping'),
      link('huge', 'a/'.repeat(3000)),
    ]),
  });
  p.write({
    'cut.zip': fs.readFileSync(p.path('stored.zip')).subarray(0, -10),
    'cut-nested.zip': fs.readFileSync(p.path('nested.zip')).subarray(0, -30),
    'crc.zip': edited(p, 'stored.zip', (bytes) => bytes.write('C', bytes.indexOf('content'))),
    'bomb.zip': edited(p, 'deflated.zip', (bytes, record) => bytes.writeUInt32LE(10, record + 24)),
    'huge.zip': edited(p, 'deflated.zip', (bytes, record) => bytes.writeUInt32LE(2 ** 31, record + 24)),
    'beyond.zip': edited(p, 'stored.zip', (bytes, record) => bytes.writeUInt32LE(5000, record + 20)),
    'count.zip': edited(p, 'stored.zip', (bytes, _, end) => bytes.writeUInt16LE(2, end + 10)),
    'split.zip': edited(p, 'stored.zip', (bytes, _, end) => bytes.writeUInt16LE(1, end + 4)),
    'many.zip': edited(p, 'zip64.zip', (bytes) => bytes.writeUInt32LE(2e6, bytes.lastIndexOf('PK\x06\x06') + 32)),
  });
  const expected = {
    'text.zip': refused('FORMAT', 'text.zip', '', 'not a zip or asar'),
    'nothing.zip': refused('FORMAT', 'nothing.zip', '', 'not a zip or asar'),
    'split.zip': refused('FORMAT', 'split.zip', '', 'split'),
    'encrypted.zip': { a: refused('ENCRYPTED', 'encrypted.zip', 'a', 'encrypted') },
    'bzip2.zip': { a: refused('METHOD', 'bzip2.zip', 'a', 'method 12 .bzip2') },
    'cut.zip': refused('TRUNCATED', 'cut.zip', '', 'truncated'),
    'cut-nested.zip': refused('TRUNCATED', 'cut-nested.zip', '', 'truncated'),
    'beyond.zip': { a: refused('TRUNCATED', 'beyond.zip', 'a', 'truncated') },
    'crc.zip': { a: refused('CHECKSUM', 'crc.zip', 'a', 'checksum mismatch') },
    'bomb.zip': { a: refused('DAMAGED', 'bomb.zip', 'a', 'more than the 10 bytes') },
    'huge.zip': { a: refused('LIMIT', 'huge.zip', 'a', 'limit of 1073741824') },
    'many.zip': refused('LIMIT', 'many.zip', '', 'limit of 1000000'),
    'long.zip': refused('LIMIT', 'long.zip', 'a/'.repeat(100), 'limit of 4096'),
    'count.zip': refused('DAMAGED', 'count.zip', '', '2 entries and 1'),
    'parent.zip': refused('ESCAPE', 'parent.zip', 'a/../../b', 'leaves the archive'),
    'backslash.zip': refused('ESCAPE', 'backslash.zip', '../b', 'leaves the archive'),
    'absolute.zip': refused('ESCAPE', 'absolute.zip', '/b', 'leaves the archive'),
    'drive.zip': refused('ESCAPE', 'drive.zip', 'C:/b', 'leaves the archive'),
    'zero.zip': refused('DAMAGED', 'zero.zip', 'a\\x00\\x1b\\xff', 'zero byte'),
    'clash.zip': refused('DAMAGED', 'clash.zip', 'a/', 'both a file and a folder'),
    'links.zip': {
      ok: 'fine',
      up: refused('ESCAPE', 'links.zip', 'up', "'../in/a' leaves"),
      absolute: refused('ESCAPE', 'links.zip', 'absolute', "'/in/a' leaves"),
      chain: refused('ESCAPE', 'links.zip', 'chain', 'leaves'),
      'dir/top': expect.stringMatching(/^EISDIR/),
      ping: "ELOOP ELOOP: too many symbolic links encountered, open 'links.zip/ping'",
      pong: expect.stringMatching(/^ELOOP/),
      huge: refused('LIMIT', 'links.zip', 'huge', 'limit of 4096'),
    },
  };
  expect(contentsOf(p, Object.keys(expected))).toEqual(expected);
});

test('an asar that cannot be trusted is refused likewise', async () => {
  const p = project({ 'in/a': 'content' });
  await packAsar(p, 'in', 'good.asar');
  for (const name of ['missing', 'edited']) await packAsar(p, 'in', `${name}.asar`, { unpack: 'a' });
  fs.rmSync(p.path('missing.asar.unpacked/a'));
  const hugeHeader = asarWithHeader({ files: {} });
  hugeHeader.writeUInt32LE(2 ** 30, 12);
  p.write({
    'edited.asar.unpacked/a': 'CONTENT',
    'hash.asar': edited(p, 'good.asar', (bytes) => bytes.write('C', bytes.indexOf('content'))),
    'cut.asar': fs.readFileSync(p.path('good.asar')).subarray(0, -1),
    'cut-header.asar': fs.readFileSync(p.path('good.asar')).subarray(0, 40),
    'header.asar': hugeHeader,
    'json.asar': asarWithHeader('{"files":'),
    'deep.asar': asarWithHeader(`${'{"files":{"a":'.repeat(50_000)}{}${'}}'.repeat(50_000)}`),
    'parent.asar': asarWithHeader({ files: { '..': { files: { a: { size: 1, unpacked: true } } } } }),
    'slash.asar': asarWithHeader({ files: { 'a/b': { size: 0, offset: '0' } } }),
    'negative.asar': asarWithHeader({ files: { a: { size: 1, offset: '-9' } } }),
    'entries.asar': asarWithHeader({
      files: {
        md5: { size: 0, offset: '0', integrity: { algorithm: 'MD5', hash: '' } },
        up: { link: '../in/a' },
        self: { link: 'self' },
      },
    }),
  });
  const expected = {
    'hash.asar': { a: refused('CHECKSUM', 'hash.asar', 'a', 'checksum mismatch') },
    'edited.asar': { a: refused('CHECKSUM', 'edited.asar', 'a', 'checksum mismatch') },
    'missing.asar': { a: refused('DAMAGED', 'missing.asar', 'a', 'missing.asar.unpacked .*ENOENT') },
    'cut.asar': { a: refused('TRUNCATED', 'cut.asar', 'a', 'truncated') },
    'cut-header.asar': refused('TRUNCATED', 'cut-header.asar', '', 'truncated'),
    'header.asar': refused('LIMIT', 'header.asar', '', 'limit of 268435456'),
    'json.asar': refused('DAMAGED', 'json.asar', '', 'JSON'),
    'deep.asar': refused('LIMIT', 'deep.asar', 'a/'.repeat(100), 'limit of 4096'),
    'parent.asar': refused('ESCAPE', 'parent.asar', '..', 'leaves the archive'),
    'slash.asar': refused('DAMAGED', 'slash.asar', 'a/b', 'header'),
    'negative.asar': refused('DAMAGED', 'negative.asar', 'a', 'header'),
    'entries.asar': {
      md5: refused('METHOD', 'entries.asar', 'md5', 'MD5'),
      up: refused('ESCAPE', 'entries.asar', 'up', 'leaves the archive'),
      self: expect.stringMatching(/^ELOOP/),
    },
  };
  expect(contentsOf(p, Object.keys(expected))).toEqual(expected);
});

// For a longer run: MUTATIONS=100000 MUTATION_SEED=2 npx vitest run test/archive/refusals
test('seeded mutation gives only clean errors, and never other content', async () => {
  const files = { 'a.txt': 'alpha\n'.repeat(50), 'dir/é': 'beta' };
  const p = project(under('in', files)).link('in/dir/up', '../a.txt').link('in/folder', 'dir');
  const entries = [...Object.entries(files), link('dir/up', '../a.txt'), link('folder', 'dir')];
  p.write({ 'zip64.zip': rawZip(entries, { zip64: true }), 'descriptors.zip': rawZip(entries, { descriptors: true }) });
  const archives = [...(await packBoth(p, 'in')), 'zip64.zip', 'descriptors.zip'];
  const { MUTATIONS = '700', MUTATION_SEED = '1' } = process.env;
  const { codes, faults } = evaluate(p, programText('mutate.mjs'), [MUTATION_SEED, MUTATIONS, ...archives]);
  expect(faults).toEqual([]);
  expect(codes).toEqual(
    expect.arrayContaining(['CHECKSUM', 'DAMAGED', 'TRUNCATED', 'LIMIT'].map((reason) => `ERR_DEMANDLOAD_ARCHIVE_${reason}`)),
  );
});
