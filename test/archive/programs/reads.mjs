// Prints what `fs` says about the files beside it. The output must not depend on whether they are in an archive.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { readFile } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { promisify } from 'node:util';

const root = import.meta.dirname;
const at = (name) => `${root}/${name}`;
const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'reads-'));
const results = {};

function plain(value) {
  if (Array.isArray(value)) return value.map(plain).sort((a, b) => (JSON.stringify(a) < JSON.stringify(b) ? -1 : 1));
  if (Buffer.isBuffer(value)) return `bytes ${value}`;
  if (value instanceof fs.Dirent) return `${path.resolve(value.parentPath)} ${plain(value.name)} ${kind(value)}`;
  if (!value?.isFile) return value ?? String(value);
  const timesAgree = Math.abs(value.mtime.getTime() - Number(value.mtimeMs)) <= 1 && value.mtime.getFullYear() > 2000;
  return [kind(value), typeof value.size, timesAgree, value.isFile() && `${value.size} ${Number(value.mode) & 0o100}`].join();
}

const kind = (value) => ['isFile', 'isDirectory', 'isSymbolicLink'].find((question) => value[question]());

async function record(label, action) {
  try {
    results[label] = plain(await action());
  } catch ({ code, errno, name }) {
    results[label] = { code, errno, name };
  }
}

const STYLES = {
  sync: (name) => fs[`${name}Sync`],
  callback: (name) => promisify(fs[name]),
  promise: (name) => fs.promises[name],
};
const NAMES = [
  'data/a.txt',
  'data',
  'data/',
  'data/run.sh',
  'link',
  'folder',
  'folder/',
  'folder/sub/../a.txt',
  './data//sub/é.txt',
  'none',
  'none/x',
  'data/a.txt/',
  'data/a.txt/x',
  '../outside.txt',
  'data/../../outside.txt',
  'deep/../a.txt',
  '',
  '..',
  'data/\0',
];
const CALLS = [
  ['readFile'],
  ['readFile', 'utf8'],
  ['readFile', { encoding: 'hex' }],
  ['readFile', 'nonsense'],
  ['stat'],
  ['lstat'],
  ['stat', { bigint: true }],
  ['access'],
  ['access', fs.constants.X_OK],
  ['readlink'],
  ['readlink', 'buffer'],
  ['readdir'],
  ['readdir', { withFileTypes: true }],
  ['readdir', 'buffer'],
];

for (const [style, get] of Object.entries(STYLES)) {
  for (const name of NAMES) {
    for (const [operation, ...rest] of CALLS) {
      await record(`${style} ${operation} ${name} ${JSON.stringify(rest)}`, () => get(operation)(at(name), ...rest));
    }
  }
  for (const name of ['link', 'folder/sub', 'none', '../outside.txt'])
    await record(`${style} realpath ${name}`, () => get('realpath')(at(name)));
  for (const [operation, name] of [
    ['stat', 'none'],
    ['lstat', 'none'],
    ['lstat', 'link/x'],
  ]) {
    await record(`${style} ${operation} ${name} without throwing`, () => get(operation)(at(name), { throwIfNoEntry: false }));
  }
  for (const name of ['link', 'folder/a.txt']) {
    await record(`${style} O_NOFOLLOW ${name}`, async () => {
      const opened = await get('open')(at(name), fs.constants.O_RDONLY | fs.constants.O_NOFOLLOW);
      return typeof opened === 'number' ? fs.closeSync(opened) : opened.close();
    });
  }
  await record(`${style} root`, () => get('readdir')(root));
  await record(`${style} recursive`, () => get('readdir')(at(''), { recursive: true }));
  await record(`${style} recursive types`, () => get('readdir')(at('data'), { recursive: true, withFileTypes: true }));
  await record(`${style} URL`, () => get('readFile')(new URL('data/sub/é.txt', import.meta.url)));
  await record(`${style} Buffer`, () => get('readFile')(Buffer.from(at('data/sub/é.txt'))));
  await record(`${style} relative`, () => get('readFile')(path.relative('.', at('link'))));
  await record(`${style} aborted`, () => get('readFile')(at('link'), { signal: AbortSignal.abort() }));
  await record(`${style} statfs`, async () => (await get('statfs')(at('link'))).type);
  await record(`${style} opendir`, async () => {
    const [dir, seen] = [await get('opendir')(at('data')), []];
    for await (const dirent of dir) seen.push(dirent);
    return [dir instanceof fs.Dir, dir.path, seen, await dir.close().catch(({ code }) => code)];
  });
  await record(`${style} copy`, async () => {
    const to = `${scratch}/${style}`;
    await get('cp')(at('data'), `${to}/tree`, { recursive: true, filter: (source) => !source.endsWith('big.bin') });
    await get('cp')(at('link'), `${to}/link`, { verbatimSymlinks: true });
    await get('copyFile')(at('data/run.sh'), `${to}/run.sh`);
    return [
      fs.readdirSync(to, { recursive: true }),
      fs.statSync(`${to}/run.sh`),
      fs.readFileSync(`${to}/tree/sub/é.txt`),
      fs.readlinkSync(`${to}/link`),
    ];
  });
  await record(`${style} copy over`, () => get('copyFile')(at('link'), `${scratch}/${style}/run.sh`, fs.constants.COPYFILE_EXCL));
}

await record('message', () => fs.promises.readFile(at('none')).catch((error) => ({ ...error, message: error.message })));
await record('named import', () => readFile(at('link'), 'utf8'));
await record('exists', async () => ({
  sync: NAMES.map((name) => fs.existsSync(at(name))),
  later: await promisify(fs.exists)(at('link')),
}));
await record('native realpath', async () => [
  fs.realpathSync.native(at('link'), 'buffer'),
  await promisify(fs.realpath.native)(at('folder')),
]);
await record('URL of a polyfill', () => {
  const { href, protocol, hostname, pathname } = new URL('link', import.meta.url);
  return fs.readFileSync({ href, protocol, hostname, pathname });
});
await record('paths for a filter', () => {
  const seen = [];
  const filter = (...paths) => seen.push(paths.join().replace(scratch, ''));
  fs.cpSync(at('data/'), `${scratch}/filtered/`, { recursive: true, filter });
  return seen;
});
await record(
  'identity',
  () => new Set(['link', 'data/a.txt', 'data/run.sh', 'data', 'folder'].map((name) => fs.statSync(at(name)).ino)).size,
);
await record('no callback', () => fs.stat(at('link')));
await record('given buffer', () => fs.readFileSync(at('link'), { buffer: Buffer.alloc(64) }));
await record('blob', async () => (await fs.openAsBlob(at('link'))).text());
await record('glob', () => fs.globSync?.('**/*.txt', { cwd: at('data') }));
await record('watch', () => fs.watch(at('link')).close());
await record('stream', async () => (await text(fs.createReadStream(at('data/big.bin')))).length);
await record('stream range', () => text(fs.createReadStream(at('link'), { start: 1, end: 3 })));
await record('stream missing', () => text(fs.createReadStream(at('none'))));
await record('stream of a folder', () => text(fs.createReadStream(at('data'))));
await record('descriptor', () => {
  const [fd, bytes] = [fs.openSync(at('data/run.sh')), Buffer.alloc(2)];
  const seen = [fs.readSync(fd, bytes), bytes, fs.fstatSync(fd), spawnSync('cat', { stdio: [fd] }).stdout];
  fs.closeSync(fd);
  return seen;
});
await record('write to a descriptor', () => fs.writeSync(fs.openSync(at('link')), 'x'));
await record('handle', async () => {
  const [handle, lines] = [await fs.promises.open(at('link')), []];
  lines.push(await handle.stat());
  for await (const line of handle.readLines()) lines.push(line);
  return lines;
});

fs.rmSync(scratch, { recursive: true });
console.log(JSON.stringify(results).replaceAll(root, 'ROOT'));
