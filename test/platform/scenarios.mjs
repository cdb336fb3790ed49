// What differs between operating systems: how paths are spelled, and what may be done to an open file.
// The Node under test runs this file and starts the programs, so that under Wine every path and pipe is a Windows one.
//   node scenarios.mjs PACKAGE NAME
import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath, pathToFileURL } from 'node:url';

const isWindows = process.platform === 'win32';

class Project {
  constructor(demandload) {
    this.demandload = demandload;
    this.top = fs.realpathSync.native(fs.mkdtempSync(path.join(os.tmpdir(), 'demandload-platform-')));
    this.dir = path.join(this.top, 'My App #1 é');
    this.register = ['--import', pathToFileURL(path.join(demandload, 'dist/register.mjs')).href];
  }

  path(...names) {
    return path.join(this.dir, ...names);
  }

  write(files) {
    for (const [name, content] of Object.entries(files)) {
      fs.mkdirSync(path.dirname(this.path(name)), { recursive: true });
      fs.writeFileSync(this.path(name), content);
    }
  }

  options({ env, cwd = this.dir } = {}) {
    return { cwd, env: { ...process.env, DEMANDLOAD_COLD: 'wait', ...env }, encoding: 'utf8' };
  }

  /** What a run that must succeed printed. */
  node(args, options) {
    const { status, stdout, stderr, error } = spawnSync(process.execPath, args, this.options(options));
    assert.equal(status, 0, `node ${args.join(' ')}\n${error ?? stdout + stderr}`);
    return stdout.trim();
  }

  lazy(entry, options) {
    return this.node([...this.register, entry], options);
  }

  cli(...args) {
    return this.node([path.join(this.demandload, 'dist/cli.cjs'), ...args]);
  }

  sameAsNode(entry, options) {
    const expected = this.node([entry], options);
    for (const pass of ['cold', 'warm']) assert.equal(this.lazy(entry, options), expected, `${entry}, ${pass}`);
  }

  /** Whether a start needs no analysis. */
  isWarm(entry, env) {
    const options = this.options({ env: { DEMANDLOAD_COLD: 'fail', ...env } });
    const { status, stderr } = spawnSync(process.execPath, [...this.register, entry], options);
    assert.ok(status === 0 || stderr.includes('ERR_DEMANDLOAD_COLD'), stderr);
    return status === 0;
  }

  /** Expects a start that needs analysis, and then one that needs none. */
  warmsUp(entry) {
    assert.equal(this.isWarm(entry), false);
    this.lazy(entry);
    assert.equal(this.isWarm(entry), true);
  }

  /** Starts a program that prints and then waits for its input to end. Returns a function that ends it. */
  async hold(entry) {
    const child = spawn(process.execPath, [...this.register, entry], this.options());
    const closed = once(child, 'close');
    let output = '';
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (data) => (output += data));
    await Promise.race([once(child.stdout, 'data'), closed]);
    return async () => {
      child.stdin.end();
      assert.deepEqual(await closed, [0, null], output);
      return output.trim();
    };
  }
}

/** A program that fails unless `heavy` is deferred. */
const KIT = {
  'package.json': '{ "name": "app" }',
  'main.mjs': "import { light } from 'kit'; import { own } from './src/own.mjs'; console.log(light, own);",
  'src/own.mjs': "export const own = 'one';",
  'node_modules/kit/package.json': '{ "name": "kit", "type": "module", "main": "lib/index.js" }',
  'node_modules/kit/lib/index.js': "export { light } from './light.js'; export { heavy } from './heavy.js';",
  'node_modules/kit/lib/light.js': "export const light = 'light';",
  'node_modules/kit/lib/heavy.js': "export const heavy = 1; throw new Error('heavy ran');",
};

export const SCENARIOS = {
  'names and identities of modules are those of Node, however a path is spelled'(app) {
    const deep = `${'a-long-folder-name/'.repeat(15)}deep.cjs`;
    app.write({
      'package.json': '{ "name": "app", "imports": { "#lib/*": "./lib/*" } }',
      'lib/Name.cjs': 'exports.names = [__filename, __dirname, module.id, module.paths];',
      'lib/name of 100%.mjs': 'export const names = [import.meta.url, import.meta.filename, import.meta.dirname];',
      'lib/crlf.mjs':
        '\ufeffexport const text = `a\r\nb`;\r\nexport const at = () => new Error().stack.split("\\n")[1].replace(/:\\d+\\)/, "");\r\n',
      [deep]: 'exports.length = __filename.length;',
      'node_modules/pkg/package.json': '{ "main": "./lib" }',
      'node_modules/pkg/lib/index.js': 'exports.file = __filename;',
      'main.cjs': String.raw`
        const path = require('node:path');
        const first = require('./lib/Name.cjs');
        const absolute = path.resolve(__dirname, 'lib/Name.cjs');
        const spellings = ['./lib/name.cjs', '.\\lib\\Name.cjs', './lib\\Name.cjs', '#lib/Name.cjs', 'pkg', 'PKG', 'pkg\\lib', '.\\lib\\', absolute,
          absolute.replaceAll('\\', '/'), absolute.toLowerCase(), absolute.replace(/^\w:/, ''), absolute.replace(/^\w:/, (drive) => drive.toLowerCase())];
        for (const id of spellings) {
          try { console.log(id, require.resolve(id), require(id) === first, require(id)); } catch (error) { console.log(id, error.code); }
        }
        const slanted = process.platform === 'win32' ? require('.\\lib\\Name.cjs') : first;
        console.log(require('./${deep}').length, require.main === module, __filename, slanted === first, absolute in require.cache);`,
      'main.mjs': String.raw`
        import { names } from './lib/name of 100%25.mjs';
        import common from '#lib/Name.cjs';
        import { file } from 'pkg';
        import { text, at } from './lib/crlf.mjs';
        import { length } from './${deep}';
        console.log(names, common.names, file, JSON.stringify(text), at(), length, import.meta.url, import.meta.resolve('pkg'));
        const url = new URL('lib/Name.cjs', import.meta.url);
        for (const id of [url.href, url.href.toLowerCase(), url.pathname, './lib/name.cjs', './lib\\Name.cjs', './lib%5CName.cjs', common.names[0], './none.mjs']) {
          console.log(id, await import(id).then((other) => other.default === common, (error) => error.code));
        }`,
    });
    for (const name of ['main.cjs', 'main.mjs']) {
      const entry = app.path(name);
      const lowerDrive = entry.replace(/^\w:/, (drive) => drive.toLowerCase());
      const spellings = isWindows ? [lowerDrive, entry.toLowerCase(), entry.replaceAll('\\', '/')] : [];
      app.sameAsNode(name);
      for (const spelling of spellings) app.sameAsNode(spelling, { cwd: app.demandload });
    }
  },

  'the cache is used, and notices an edit, a new package and a move'(app) {
    app.write(KIT);
    app.warmsUp('main.mjs');
    app.write({ 'src/own.mjs': "export const own = 'two';" });
    assert.equal(app.lazy('main.mjs'), 'light two');
    app.write({ 'src/own.mjs': "export { light as own } from 'kit';" });
    assert.equal(app.lazy('main.mjs'), 'light light');
    app.write({ 'src/node_modules/kit/index.js': "exports.light = 'nearer';" });
    assert.equal(app.lazy('main.mjs'), 'light nearer');
    const before = app.dir;
    app.dir += ' moved';
    fs.renameSync(before, app.dir);
    assert.equal(app.lazy('main.mjs'), 'light nearer');
    assert.equal(app.isWarm('main.mjs'), true);
  },

  async 'the cache is written and cleaned while another process has it open'(app) {
    app.write({
      ...KIT,
      'server.mjs': "import { light } from 'kit'; console.log('up'); process.stdin.on('end', () => console.log(light)).resume();",
    });
    await (
      await app.hold('server.mjs')
    )();
    const end = await app.hold('server.mjs');
    try {
      app.warmsUp('main.mjs');
      app.cli('cache', 'clean');
      app.warmsUp('main.mjs');
    } finally {
      assert.equal(await end(), 'up\nlight');
    }
  },

  async 'the helper warms the cache after a cold start, and ends'(app) {
    app.write({
      ...KIT,
      'node_modules/kit/lib/heavy.js': `console.log('heavy ran'); export const heavy = '${'x'.repeat(400_000)}';`,
    });
    assert.equal(app.lazy('main.mjs', { env: { DEMANDLOAD_COLD: 'background' } }), 'heavy ran\nlight one');
    const cache = app.path('node_modules/.cache/demandload');
    while (fs.existsSync(path.join(cache, 'helper.lock'))) await sleep(100);
    assert.equal(JSON.parse(fs.readFileSync(path.join(cache, 'helper.json'), 'utf8')).failure, undefined);
    assert.equal(app.lazy('main.mjs', { env: { DEMANDLOAD_COLD: 'fail' } }), 'light one');
  },

  'a shipped cache serves a copy of the project, and never runs old code'(app) {
    const asShipped = { env: { DEMANDLOAD_COLD: 'fail' } };
    app.write({
      ...KIT,
      'where.cjs': "console.log(require('./src/where.cjs'));",
      'src/where.cjs': 'module.exports = __filename;',
    });
    app.cli('warm', '--ship', 'main.mjs', 'where.cjs');
    app.cli('warm', '--ship', 'main.mjs', 'where.cjs');
    const built = app.dir;
    app.dir = path.join(app.top, 'deployed', 'Other Place');
    fs.cpSync(built, app.dir, { recursive: true, filter: (file) => path.basename(file) !== '.cache' });
    fs.rmSync(built, { recursive: true });
    assert.equal(app.lazy('main.mjs', asShipped), 'light one');
    assert.equal(app.lazy('where.cjs', asShipped), app.path('src', 'where.cjs'));
    app.write({ 'src/own.mjs': "export const own = 'two';" });
    assert.equal(app.lazy('main.mjs'), 'light two');

    app.cli('warm', '--ship', '--seal', 'main.mjs');
    assert.equal(app.lazy('main.mjs', asShipped), 'light two');
    fs.rmSync(app.path('.demandload'), { recursive: true });
    app.cli('pack', '--warm', 'main.mjs', '.', path.join('..', 'app.zip'));
    assert.equal(app.lazy(path.join(app.dir, '..', 'app.zip', 'main.mjs'), asShipped), 'light two');
  },

  async 'an archive is replaced while a program runs from it'(app) {
    app.write({
      'package.json': '{}',
      'node_modules/.keep': '',
      'inside/server.mjs': "console.log('up'); process.stdin.resume();",
      'inside/main.mjs': "console.log('one');",
    });
    app.cli('pack', 'inside', 'app.zip');
    const end = await app.hold('app.zip/server.mjs');
    try {
      app.write({ 'inside/main.mjs': "console.log('two');" });
      app.cli('pack', 'inside', 'app.zip');
      assert.equal(app.lazy('app.zip/main.mjs'), 'two');
    } finally {
      await end();
    }
  },

  'the eager list, the commands and TypeScript understand the paths'(app) {
    app.write({
      ...KIT,
      'package.json': '{ "name": "app", "demandload": { "eager": ["./src/boot/**"] } }',
      'src/boot/early.mjs': "console.log('early'); export const early = 1;",
      'src/sum.mts': 'export const sum = (a: number, b: number): number => a + b;',
      'node_modules/noisy/index.js': "console.log('noisy'); exports.noisy = 1;",
      'typed.mts': `import { early } from './src/boot/early.mjs'; import { noisy } from 'noisy'; import { sum } from './src/sum.mts';
        console.log(sum(1, 2)); export const never = () => [early, noisy];`,
      'plain.mjs': "import { own } from './src/own.mjs'; console.log(own);",
    });
    assert.equal(app.lazy('typed.mts'), 'early\n3');
    for (const eager of ['noisy', path.join('.', 'node_modules', 'noisy', 'index.js'), app.path('node_modules', 'noisy')]) {
      assert.equal(app.lazy('typed.mts', { env: { DEMANDLOAD_EAGER: eager } }), 'noisy\n3', eager);
    }
    app.cli('warm', 'main.mjs');
    assert.equal(app.isWarm('main.mjs'), true);
    assert.equal(app.cli('run', 'main.mjs'), 'light one');
    assert.match(app.cli('why', path.join('src', 'boot', 'early.mjs'), 'typed.mts'), /eager list/);
    assert.match(app.cli('report', 'main.mjs'), /kit/);
    assert.match(app.cli('check', 'plain.mjs'), /same/i);
    assert.match(app.cli('doctor', 'main.mjs'), /demandload/);
  },

  'programs, assets, packages and addons load from a zip and an asar'(app) {
    const native = path.join(app.demandload, 'native');
    const addon = [`prebuilds/${process.platform}-${process.arch}`, 'build/Release']
      .flatMap((folder) => ['demandload.node', 'demandload.glibc.node'].map((name) => path.join(native, folder, name)))
      .find((file) => fs.existsSync(file));
    const inside = {
      ...KIT,
      ...(addon && { 'own.node': fs.readFileSync(addon) }),
      'data/a.txt': 'asset',
      'tool.cjs': `const fs = require('node:fs'), path = require('node:path');
        const data = path.join(__dirname, 'data');
        console.log(fs.readFileSync(path.join(data, 'a.txt'), 'utf8'), fs.readFileSync(data + '/a.txt', 'utf8'), fs.readdirSync(data).join(),
          fs.realpathSync(data + '/../data') === data, require.resolve('./data/a.txt') === path.join(data, 'a.txt'),
          fs.readdirSync(__dirname, { recursive: true }).includes(path.join('data', 'a.txt')), ${addon ? "typeof require('./own.node').statBatch" : "'function'"});
        fs.createReadStream(path.join(data, 'a.txt')).pipe(process.stdout);`,
    };
    app.write(Object.fromEntries(Object.entries(inside).map(([name, content]) => [`inside/${name}`, content])));
    app.write({
      'package.json': '{}',
      'node_modules/.keep': '',
      'outer.mjs': "import { light } from 'kit'; console.log(light);",
    });
    for (const archive of ['app.zip', 'app.asar']) {
      app.cli('pack', 'inside', archive);
      assert.match(app.cli('ls', archive), /data\/a\.txt/);
      for (const pass of ['cold', 'warm']) {
        assert.equal(app.lazy(path.join(archive, 'main.mjs')), 'light one', pass);
        assert.equal(app.lazy(`${archive}/tool.cjs`), 'asset asset a.txt true true true function\nasset', pass);
      }
      const DEMANDLOAD_PATH = [app.path('none'), app.path(archive, 'node_modules')].join(path.delimiter);
      assert.equal(app.lazy('outer.mjs', { env: { DEMANDLOAD_PATH } }), 'light');
    }
    app.write({ 'inside/src/own.mjs': "export const own = 'two';" });
    app.cli('pack', 'inside', 'app.zip');
    assert.equal(app.lazy(path.join('app.zip', 'main.mjs')), 'light two');
  },
};

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const app = new Project(path.resolve(process.argv[2]));
  try {
    await SCENARIOS[process.argv[3]](app);
    console.log('passed');
  } finally {
    fs.rmSync(app.top, { recursive: true, force: true, maxRetries: 10 });
  }
}
