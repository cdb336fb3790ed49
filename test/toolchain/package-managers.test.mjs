import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { ROOT, project } from '../support/project.mjs';
import { installed, lines } from './support.mjs';

const REGISTER_BY_PATH = ['--import', pathToFileURL(path.join(ROOT, 'dist/register.mjs')).href];

/** The application may use `es` and the workspace; only `es` may use `common`. */
function monorepo() {
  const app = project({
    'package.json': {
      name: 'app',
      private: true,
      workspaces: ['packages/*'],
      dependencies: { es: 'file:./vendor/es', local: 'workspace:*' },
    },
    'packages/local/package.json': { name: 'local', version: '1.0.0' },
    'packages/local/index.js': `exports.local = 'local';`,
    'vendor/es/package.json': {
      name: 'es',
      version: '1.0.0',
      type: 'module',
      exports: './index.js',
      dependencies: { common: 'file:../common' },
    },
    'vendor/es/index.js': `export { common } from 'common'; export * from './unused.js'; export const url = import.meta.url;`,
    'vendor/es/unused.js': `console.log('unused runs'); export const unused = 0;`,
    'vendor/common/package.json': { name: 'common', version: '1.0.0' },
    'vendor/common/index.js': `exports.common = require('./data.json').name;`,
    'vendor/common/data.json': { name: 'common' },
    'main.mjs': `import { common, url } from 'es'; import { local } from 'local';
      console.log(common, local, url.match(/\\.pnpm|\\.zip/)[0], await import('common').catch(() => 'undeclared'));`,
    'main.cjs': `const { local } = require('local'); console.log(local, process.versions.pnp, require.resolve('es').includes('.zip'));`,
  });
  fs.rmSync(app.path('node_modules'), { recursive: true });
  return app;
}

test('modules that pnpm installed are deferred, and stay isolated', () => {
  const app = monorepo().write({ 'pnpm-workspace.yaml': 'packages: [packages/*]\nupdateNotifier: false\n' });
  const pnpm = [installed('pnpm/bin/pnpm.mjs'), 'install', '--offline', '--no-frozen-lockfile', '--store-dir', app.path('store')];
  expect(app.node(pnpm, { env: { HOME: app.dir } })).toMatchObject({ status: 0 });
  for (const cache of ['cold', 'warm']) {
    expect(app.node([...REGISTER_BY_PATH, 'main.mjs']), cache).toMatchObject({
      stdout: 'common local .pnpm undeclared\n',
      stderr: '',
    });
  }
});

test('Yarn PnP resolves and reads the modules, and keeps its rules', () => {
  const app = monorepo().write({
    'yarn.lock': '',
    '.yarnrc.yml':
      'enableNetwork: false\nenableTelemetry: false\nenableGlobalCache: false\nenableImmutableInstalls: false\npnpEnableEsmLoader: true\n',
  });
  const env = { HOME: app.dir, XDG_CACHE_HOME: app.path('cache') };
  expect(app.node([installed('@yarnpkg/cli-dist/bin/yarn.js'), 'install'], { env })).toMatchObject({ status: 0 });
  // What `yarn node` puts into NODE_OPTIONS.
  const pnp = { env: { ...env, NODE_OPTIONS: '--require ./.pnp.cjs --experimental-loader ./.pnp.loader.mjs' } };
  const outcome = (args) => {
    const { status, stdout, stderr } = app.node(args, pnp);
    expect(stderr).not.toContain('Error');
    return { status, lines: lines(stdout) };
  };
  expect(outcome([...REGISTER_BY_PATH, 'main.mjs'])).toEqual({
    status: 0,
    lines: ['unused runs', 'common local .zip undeclared'],
  });
  expect(outcome([...REGISTER_BY_PATH, 'main.cjs'])).toEqual({ status: 0, lines: ['local 3 true'] });
  app.write({ 'typed.mts': "import path from 'node:path'; const name: string = path.basename('/typed'); console.log(name);" });
  expect(outcome([...REGISTER_BY_PATH, 'typed.mts'])).toEqual({ status: 0, lines: ['typed'] });
  const before = app.node(['--require', path.join(ROOT, 'dist/register.cjs'), '--require', './.pnp.cjs', 'main.cjs'], { env });
  expect(before).toMatchObject({ status: 0, stdout: 'local 3 true\n' });
});
