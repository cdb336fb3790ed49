import fs from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { installedProject } from './support.mjs';

const NOBODY = 65534;

test('warm runs nothing, and its cache serves every later load, read-only, after a copy, for another user', () => {
  const app = installedProject({
    'package.json': { name: 'tool' },
    'bin.mjs': "import 'demandload/register';\nawait import('./cli.mjs');",
    'cli.mjs': `import fs from 'node:fs'; import common from './common.cjs';
      fs.writeSync(1, 'ran ');
      const caught = await import('./caught.mjs').catch(() => {});
      try { await import('./missing.mjs'); } catch {}
      console.log(common.branch, common.later(), caught.default,
        (await import('./dynamic.mjs')).default, typeof (await import('node:os')).EOL);`,
    'common.cjs': `exports.branch = process.pid > 0 ? require('./yes.cjs') : require('./no.cjs');
      exports.later = () => require('./later.cjs');`,
    'yes.cjs': "module.exports = 'yes';",
    'no.cjs': 'this is not JavaScript',
    'later.cjs': "module.exports = require('./data.json').word;",
    'data.json': { word: 'later' },
    'caught.mjs': "export default 'caught';",
    'dynamic.mjs': "export default (await import('./deeper.mjs')).default;",
    'deeper.mjs': "export default 'deeper';",
  });
  const own = app.path('node_modules/demandload');
  const installed = fs.realpathSync(own);
  fs.unlinkSync(own);
  fs.cpSync(installed, own, { recursive: true });
  const warmed = app.node([`${own}/dist/cli.cjs`, 'warm', 'bin.mjs', 'cli.mjs']);
  expect(warmed).toMatchObject({ status: 0, stdout: expect.stringContaining('All users can now read it') });
  expect(warmed.stdout + warmed.stderr).not.toContain('ran ');

  // Without these two, any miss in the cache is an error.
  for (const part of ['compiler', 'writer']) fs.rmSync(`${own}/dist/${part}.cjs`);
  for (const name of ['cli.mjs', 'later.cjs']) {
    fs.copyFileSync(app.path(name), app.path('copy'));
    fs.renameSync(app.path('copy'), app.path(name));
  }
  const cache = app.path('node_modules/.cache/demandload');
  fs.chmodSync(app.dir, 0o755);
  fs.chmodSync(cache, fs.statSync(cache).mode & 0o555);
  onTestFinished(() => fs.chmodSync(cache, 0o755));
  const user = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : {};
  const expected = { status: 0, stdout: 'ran yes later caught deeper string\n', stderr: '' };
  expect(app.lazy('cli.mjs', user)).toMatchObject(expected);
  expect(app.node(app.path('bin.mjs'), { ...user, cwd: '/' })).toMatchObject(expected);
});

test('warm names what is wrong, and opens only a folder that is all cache', () => {
  const app = installedProject({
    'main.cjs': '',
    'broken.mjs': "import { nothing } from './main.cjs';",
    'mixed/notes.txt': 'mine',
  });
  expect(app.cli(['warm', 'broken.mjs'])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/broken\.mjs:1: Named export 'nothing'/),
  });
  expect(app.cli(['warm', 'main.cjs'], { env: { DEMANDLOAD_CACHE: 'off' } })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('is off'),
  });
  expect(app.cli(['warm', '--private', 'main.cjs']).status).toBe(0);
  expect(app.json(['cache', 'info'])).toMatchObject({
    directory: app.path('node_modules/.cache/demandload'),
    state: 'ready',
    isShared: false,
  });

  const env = { DEMANDLOAD_CACHE: 'mixed' };
  fs.chmodSync(app.path('mixed'), 0o700);
  expect(app.cli(['warm', 'main.cjs'], { env }).stdout).toContain('permissions are unchanged');
  expect(app.cli(['cache', 'info'], { env }).stdout).toMatch(
    /mixed \(DEMANDLOAD_CACHE\)\nState +ready, writable, private\nSize +[\d.]+ .iB in \d+ files/,
  );
  expect(app.cli(['cache', 'clean'], { env }).stdout).toMatch(/^Removed \d+ files/);
  expect(fs.readdirSync(app.path('mixed'))).toEqual(['notes.txt']);
  expect(app.json(['cache', 'info'], { env })).toMatchObject({ state: 'empty', bytes: 0 });
});
