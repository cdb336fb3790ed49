// Prints what the rest of Node makes of the paths beside it. The output must not depend on whether they are in an archive.
import { exec, execFile, execFileSync, execSync, fork, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http2 from 'node:http2';
import Module from 'node:module';
import { loadEnvFile } from 'node:process';
import { text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { Worker } from 'node:worker_threads';

const root = import.meta.dirname;
const require = Module.createRequire(import.meta.url);
const utf8 = { encoding: 'utf8' };
const optional = (id) => Module.isBuiltin(id) && require(id);
const ACTIONS = {
  top: async () =>
    [fs.statSync(root), fs.lstatSync(root, { bigint: true }), await fs.promises.stat(root)].map((stats) => stats.isDirectory()),
  'top made': () => fs.mkdirSync(root, { recursive: true }),
  'top copied'() {
    const copy = fs.mkdtempSync('copy-');
    fs.cpSync(root, copy, { recursive: true });
    return fs.readdirSync(copy).sort();
  },
  glob: () => fs.globSync?.('**/*.txt', { cwd: root }).sort(),
  'glob through': async () => fs.glob && (await promisify(fs.glob)(`${root}/*.env`)),
  env: () => [loadEnvFile(`${root}/app.env`), process.loadEnvFile(new URL('app.env', import.meta.url)), process.env.PACKED],
  'env missing': () => process.loadEnvFile(`${root}/none.env`),
  'blob missing': () => fs.openAsBlob(`${root}/none`),
  program: () => [execFileSync(`${root}/bin/tool`, ['a'], utf8), spawnSync(`${root}/bin/linked`, utf8).stdout],
  'program, later': async () => (await promisify(execFile)(`${root}/bin/tool`, ['b'])).stdout,
  'program missing': () => spawnSync(`${root}/bin/none`).error !== undefined,
  argument: () => execFileSync('sh', [`${root}/bin/tool`, `/other${root}/bin`], utf8),
  command: async () => [execSync(`"${root}/bin/tool" c`, utf8), (await promisify(exec)(`cat ${root}/data/a.txt`)).stdout],
  'working directory': () => [
    execSync('cat a.txt', { cwd: `${root}/data`, ...utf8 }),
    execFileSync('./bin/tool', { cwd: root, ...utf8 }),
  ],
  node: () => execFileSync(process.execPath, [`${root}/child.cjs`, `${root}/data/a.txt`], utf8),
  fork: () => text(fork(`${root}/child.cjs`, [`${root}/data/a.txt`], { execArgv: [], silent: true }).stdout),
  worker: () => text(new Worker(`${root}/child.cjs`, { argv: [`${root}/data/a.txt`], execArgv: [], stdout: true }).stdout),
  execve: () => process.execve && execFileSync(process.execPath, [`${root}/execve.cjs`], { ...utf8, stdio: 'pipe' }),
  'package.json': () =>
    ['.', './data/a.txt', '..', 'dep', 'dep/sub', 'app', './node_modules/dep/', 'none', './none'].map((specifier) => {
      try {
        return Module.findPackageJSON?.(
          specifier,
          new URL('data/a.txt', import.meta.url).href.replace('data/a.txt', 'others.mjs'),
        );
      } catch ({ code }) {
        return code;
      }
    }),
  async sqlite() {
    if (!Module.isBuiltin('node:sqlite')) return undefined;
    const { DatabaseSync } = await import('node:sqlite');
    const database = new DatabaseSync(`${root}/data/app.db`);
    return [database.prepare('select word from words').get().word, database instanceof DatabaseSync];
  },
  wasi: () =>
    Object.keys(new (optional('node:wasi').WASI)({ version: 'preview1', preopens: { '/top': root, '/data': `${root}/data` } })),
  async http2() {
    const server = http2
      .createServer()
      .on('stream', (stream) => stream.respondWithFile(`${root}/data/a.txt`))
      .listen(0, '127.0.0.1');
    await once(server, 'listening');
    const client = http2.connect(`http://127.0.0.1:${server.address().port}`);
    return text(client.request()).finally(() => [client.close(), server.close()]);
  },
  chdir() {
    const before = process.cwd();
    const seen = [root, 'data', '..'].map((folder) => [process.chdir(folder), process.cwd(), fs.readdirSync('.').sort()]);
    seen.push(fs.readFileSync('data/a.txt', 'utf8'), execSync('cat data/a.txt', utf8), fs.globSync?.('*.env'));
    process.chdir('..');
    return [seen, process.cwd() === before];
  },
  'chdir missing': () => process.chdir(`${root}/data/a.txt`),
};

const results = {};
for (const [name, action] of Object.entries(ACTIONS)) {
  try {
    results[name] = await action();
  } catch ({ code, message }) {
    results[name] = code ?? message;
  }
}
console.log(JSON.stringify(results).replaceAll(root, 'ROOT'));
