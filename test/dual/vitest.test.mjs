// demandload/vitest, on a copy of the example library.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { fromNpm } from '../../scripts/npm.mjs';
import { withPolicies } from '../../src/vitest/index.ts';
import { NODE_MAJOR, project, ROOT } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';
import { compileExample, EXAMPLE, install, withCrc32 } from './support.mjs';

function example() {
  // vitest 5 needs Node 22.
  const installed = NODE_MAJOR < 22 ? fromNpm('vitest', '4') : path.join(ROOT, 'node_modules/vitest');
  const app = project().link('node_modules/vitest', installed);
  fs.cpSync(EXAMPLE, app.dir, {
    recursive: true,
    filter: (file) => !/^(node_modules|build|prebuilds)$/.test(path.basename(file)),
  });
  return app;
}

/** The outcome of each test file, sorted. */
function vitest(app, args = []) {
  const reporter = `export default class { onTestModuleEnd(file) {
    console.log('>', file.project.name, file.moduleId.split('/').pop(), file.state(), ...file.errors().map((error) => error.code));
    for (const test of file.children.allTests('failed')) console.log('>', test.result().errors[0].message);
  } }`;
  app.write({ 'reporter.mjs': reporter });
  // An ambient policy must not reach the projects.
  const run = app.node(['node_modules/vitest/vitest.mjs', 'run', '--reporter=./reporter.mjs', ...args], {
    env: { DEMANDLOAD_POLICY: 'py' },
  });
  expect(run.stdout, run.stderr).toContain('> ');
  return run.stdout.match(/(?<=^> ).*/gm).sort();
}

test("each project gets its twin, in the library's own files and in its dependencies", (context) => {
  needs(context, 'cc');
  const addon = compileExample();
  const app = withCrc32(install(example(), ['bufferutil'])).write({
    'build/Release/sum.node': addon,
    'node_modules/other/package.json': {
      name: 'other',
      type: 'module',
      demandload: { dual: { './index.js': { native: 'other.node' } } },
    },
    'node_modules/other/index.js': "export const twin = 'pure';",
    'node_modules/other/other.node': addon,
    'test/crc32.test.mjs': `
      import { createRequire } from 'node:module';
      import { expect, test } from 'vitest';
      import { crc32 } from '@node-rs/crc32';
      test('the sum', () => expect(crc32('abc')).toBe(891568578));
      test('the twin', () => {
        const ran = Object.keys(createRequire(import.meta.url).cache).filter((file) => /crc32\\.[\\w-]+\\.(node|cjs)$/.test(file));
        expect(ran).toEqual([expect.stringMatching(process.env.DEMANDLOAD_POLICY === 'c' ? /node$/ : /wasi.cjs$/)]);
      });`,
    'test/dependencies.test.mjs': `
      import { expect, test } from 'vitest';
      import bufferutil from 'bufferutil';
      import { loadDual } from 'demandload';
      import { twin } from 'other';
      test('twins', () => {
        const loaded = loadDual({ from: import.meta.url, native: '..', pure: () => ({ twin: 'pure' }) });
        const expected = process.env.DEMANDLOAD_POLICY === 'c' ? 'native' : 'pure';
        expect([twin, loaded.twin, /native code/.test(bufferutil.mask) ? 'native' : 'pure'].join()).toBe(Array(3).fill(expected).join());
      });`,
  });
  expect(vitest(app)).toEqual(
    ['c', 'py'].flatMap((policy) => ['crc32', 'dependencies', 'sum'].map((name) => `${policy} ${name}.test.mjs passed`)),
  );
});

test('with no addon, the c project fails with the reason and the py project passes', () => {
  const app = example().write({
    'vitest.config.mjs':
      "import { withPolicies } from 'demandload/vitest'; export default withPolicies({}, ['c,demandload=allow', 'py']);",
  });
  expect(vitest(app, ['--pool=threads'])).toEqual([
    'c,demandload=allow sum.test.mjs failed ERR_DEMANDLOAD_ADDON_MISSING',
    'py sum.test.mjs passed',
  ]);
});

test('withPolicies keeps the config, names the projects, and refuses what it cannot split', () => {
  expect(withPolicies({ root: 'lib', test: { name: 'unit' } })).toMatchObject({
    root: 'lib',
    test: { projects: [{ test: { name: 'unit:c' } }, { test: { name: 'unit:py' } }] },
  });
  expect(() => withPolicies(() => ({}))).toThrow('takes a config object');
  expect(() => withPolicies({}, 'c')).toThrow('takes a list of policies');
  expect(() => withPolicies({}, ['python'])).toThrow('"python" is not a policy');
  expect(() => withPolicies({ test: { projects: [] } })).toThrow('has projects');
});
