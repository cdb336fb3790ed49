import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { expect, test } from 'vitest';
import { cleanEnvironment, NODE, project, REGISTER } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { packAsar, under, zip } from './tools.mjs';

// Node-API is a stable ABI, so the two declarations stand in for its headers.
const ADDON = `
  #include <stddef.h>
  int napi_create_string_utf8(void* env, const char* text, size_t length, void** result);
  int napi_set_named_property(void* env, void* object, const char* name, void* value);
  const char* word(void);
  void* napi_register_module_v1(void* env, void* exports) {
    void* value;
    napi_create_string_utf8(env, word(), (size_t)-1, &value);
    napi_set_named_property(env, exports, "twin", value);
    return exports;
  }`;
const PREBUILD = `node_modules/fast/prebuilds/${process.platform}-${process.arch}/fast.node`;
const GYP_BUILD = path.dirname(createRequire(import.meta.url).resolve('node-gyp-build'));

/** An application whose addon needs a library from another package, under a linked name, as sharp's does. */
function application(context) {
  needs(context, 'cc');
  const p = project({
    'addon.c': ADDON,
    'word.c': 'const char* word(void) { return "native"; }',
    ...under('app', {
      'package.json': { name: 'app' },
      'dual.mjs': 'import { twin } from "fast"; console.log(twin);',
      'direct.cjs': `
        const opened = () => process.report.getReport().sharedObjects.find((file) => file.endsWith('fast.node'));
        console.log(require('node-gyp-build')(__dirname + '/node_modules/fast').twin, opened());`,
      'unmodified.cjs': 'console.log(require("bufferutil").twin);',
      'node_modules/fast/package.json': {
        name: 'fast',
        main: 'pure.cjs',
        demandload: { dual: { './pure.cjs': { native: '.' } } },
      },
      'node_modules/fast/pure.cjs': 'exports.twin = "pure";',
      'node_modules/bufferutil/package.json': { name: 'bufferutil' },
      'node_modules/bufferutil/index.js': 'try { module.exports = require("./own.node"); } catch { exports.twin = "fallback"; }',
      'node_modules/word/libunrelated.so': 'never needed',
      [`${path.dirname(PREBUILD)}/libplugin.so`]: 'might be opened by name',
    }),
  });
  const cc = (...args) => execFileSync('cc', ['-shared', '-fPIC', ...args], { cwd: p.dir });
  cc('word.c', '-Wl,-soname,libword.so.1', '-o', 'app/node_modules/word/libword.so.1.0');
  p.link('app/node_modules/word/libword.so.1', 'libword.so.1.0');
  cc(
    'addon.c',
    'app/node_modules/word/libword.so.1',
    '-Wl,-rpath,$ORIGIN/../../../word:$ORIGIN/../word',
    '-o',
    `app/${PREBUILD}`,
  );
  fs.copyFileSync(p.path('app', PREBUILD), p.path('app/node_modules/bufferutil/own.node'));
  fs.cpSync(GYP_BUILD, p.path('app/node_modules/node-gyp-build'), { recursive: true });
  return p;
}

const ALLOW = { DEMANDLOAD_POLICY: 'allow' };

test('an addon is extracted with its libraries into a private folder named by content, and mended there', (context) => {
  const p = application(context);
  zip(p, 'app', 'app.zip');
  p.write({ 'app/other': 'a later release with the same addon' });
  zip(p, 'app', 'later.zip');
  const env = { ...ALLOW, DEMANDLOAD_CACHE: p.path('cache') };
  const output = p.output('app.zip/direct.cjs', { env });
  const [address] = fs.readdirSync(p.path('cache/addons'));
  const folder = p.path('cache/addons', address);
  expect(output).toBe(`native ${folder}/${PREBUILD}`);
  expect(fs.statSync(p.path('cache/addons')).mode & 0o777).toBe(0o700);
  const files = fs.readdirSync(folder, { recursive: true, withFileTypes: true }).filter((dirent) => dirent.isFile());
  expect(files.map(({ name }) => name).sort()).toEqual(['fast.node', 'libplugin.so', 'libword.so.1']);

  fs.truncateSync(path.join(folder, PREBUILD), 100);
  expect(p.lazy('app.zip/direct.cjs', { env }).stdout.trim()).toBe(output);
  expect(p.lazy('later.zip/direct.cjs', { env }).stdout.trim()).toBe(output);

  fs.chmodSync(p.path('cache/addons'), 0o777);
  fs.mkdirSync(p.path('tmp'));
  expect(p.lazy('app.zip/direct.cjs', { env: { ...env, TMPDIR: p.path('tmp') } }).stdout).toContain(
    `native ${p.path('tmp/demandload-addons-')}`,
  );
});

test('an unpacked addon loads from where it is, unless its library stayed in the asar', async (context) => {
  const p = application(context);
  await packAsar(p, 'app', 'all.asar', { unpack: '*.{node,so,so.*}' });
  await packAsar(p, 'app', 'part.asar', { unpack: '*.node' });
  expect(p.output('all.asar/direct.cjs', { env: ALLOW })).toBe(`native ${p.path('all.asar.unpacked', PREBUILD)}`);
  expect(p.lazy('part.asar/direct.cjs', { env: ALLOW }).stdout).toMatch(/^native .*\/addons\//);
});

test('the three policies hold inside an archive', (context) => {
  const p = application(context);
  zip(p, 'app', 'whole.zip');
  fs.truncateSync(p.path('app', PREBUILD), 1000);
  p.write({ 'app/node_modules/bufferutil/own.node': 'not a library' });
  zip(p, 'app', 'damaged.zip');
  const run = (archive, policy) =>
    ['dual.mjs', 'unmodified.cjs'].map((entry) => {
      const { status, stdout, stderr } = p.lazy(`${archive}/${entry}`, {
        env: { DEMANDLOAD_POLICY: policy, DEMANDLOAD_CACHE: p.path('cache') },
      });
      return status === 0 ? stdout.trim() : stderr;
    });
  expect(run('whole.zip', 'py')).toEqual(['pure', 'fallback']);
  expect(fs.existsSync(p.path('cache/addons'))).toBe(false);
  expect(run('whole.zip', 'allow')).toEqual(['native', 'native']);
  expect(run('whole.zip', 'c')).toEqual(['native', 'native']);
  expect(run('damaged.zip', 'allow')).toEqual(['pure', 'fallback']);
  expect(run('damaged.zip', 'c')).toEqual(Array(2).fill(expect.stringMatching(/damaged\.zip.*\.node[^]*ERR_DEMANDLOAD_/)));
});

test('an addon is extracted elsewhere when the cache and the temporary folder are mounted noexec', (context) => {
  needs(context, 'unshare');
  const p = application(context).write({ 'locked/.keep': '', 'run/.keep': '' });
  zip(p, 'app', 'app.zip');
  const env = cleanEnvironment({
    ...ALLOW,
    DEMANDLOAD_CACHE: p.path('locked/cache'),
    TMPDIR: p.path('locked'),
    XDG_RUNTIME_DIR: p.path('run'),
  });
  const script = 'mount -t tmpfs -o noexec,mode=700 none locked && "$@"';
  const output = execFileSync('unshare', ['-rm', 'sh', '-c', script, 'sh', NODE, ...REGISTER, 'app.zip/direct.cjs'], {
    cwd: p.dir,
    env,
    encoding: 'utf8',
  });
  expect(output).toContain(`native ${p.path('run/demandload-addons-')}`);
});

test('node:ffi opens a library in an archive', (context) => {
  const p = application(context).write({
    'app/ffi.cjs': `
      const { isBuiltin } = require('module');
      const file = __dirname + '/node_modules/word/libword.so.1';
      const ffi = isBuiltin('node:ffi') && require('node:ffi');
      console.log(ffi && [ffi.dlopen(file).lib, new ffi.DynamicLibrary(file)].map((library) => typeof ffi.dlsym(library, 'word')).join());`,
  });
  zip(p, 'app', 'app.zip');
  expect(p.output(['--no-warnings', 'app.zip/ffi.cjs'])).toBe(p.node(['--no-warnings', 'app/ffi.cjs']).stdout.trim());
});
