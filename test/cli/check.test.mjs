import path from 'node:path';
import { expect, test } from 'vitest';
import { smallestSet } from '../../src/cli/check/bisect.ts';
import { withoutNoise } from '../../src/cli/check/outcome.ts';
import { cover, portable } from '../../src/cli/check/patterns.ts';
import { matcherFor } from '../../src/config/patterns.ts';
import { installedProject } from './support.mjs';

/** Printing is not an effect that keeps a module from being deferred. */
const PRINTS = "console.log('banner');";

test('check finds a planted culprit among 500 modules, and its setting mends the program', () => {
  const names = Array.from({ length: 500 }, (_, index) => `m${index}`);
  const app = installedProject({
    ...Object.fromEntries(names.map((name) => [`lib/${name}.js`, `export const ${name} = 1;`])),
    'package.json': { name: 'many', type: 'module', demandload: { eager: ['./lib/m3.js'] } },
    'lib/m317.js': `${PRINTS} export const m317 = 1;`,
    // Making this one eager would mend the output too, but it is not to blame.
    'lib/m20.js': "import { m317 } from './m317.js'; export const m20 = m317;",
    'main.js': `${names.map((name) => `import { ${name} } from './lib/${name}.js';`).join('\n')}\nconsole.log(m1);`,
  });
  const { status, stdout } = app.cli(['check', 'main.js']);
  expect(status).toBe(1);
  expect(stdout).toMatch(/stdout, line 1 +plain Node: +banner\n +lazy: +1\n/);
  expect(stdout).toContain('Responsible, by being deferred:\n  lib/m317.js\n\n');
  expect(stdout).toContain('DEMANDLOAD_EAGER=./lib/m3.js,./lib/m317.js\n');
  expect(Number(/run (\d+) times/.exec(stdout)[1])).toBeLessThan(36);

  app.write({ 'package.json': `{ "name": "many", "type": "module", ${/"demandload": .*/.exec(stdout)[0]} }` });
  expect(app.lazy('main.js').stdout).toBe('banner\n1\n');
});

test('check finds several culprits, by either stream, behind a bin wrapper', () => {
  const app = installedProject({
    'bin.mjs': "import 'demandload/register';\nawait import('./cli.cjs');",
    'cli.cjs': "const a = require('noisy');\nconst b = require('./a, [b].cjs');\nconst c = require('./quiet.cjs');",
    'node_modules/noisy/index.js': "console.error('noise');",
    'a, [b].cjs': PRINTS,
    'quiet.cjs': '',
  });
  expect(app.json(['check', 'bin.mjs'], { status: 1 })).toMatchObject({
    verdict: 'differs',
    differences: [
      { where: 'stdout, line 1', expected: 'banner', actual: null },
      { where: 'stderr, line 1', expected: 'noise', actual: null },
    ],
    culprits: ['node_modules/noisy/index.js', 'a, [b].cjs'],
    mend: { eager: ['node_modules/noisy/index.js', './a???b?.cjs'], file: null },
  });
});

test('check recognises a program that works only when lazy', () => {
  const app = installedProject({
    'main.mjs': "import { value } from './broken.mjs'; console.log('fine');",
    'broken.mjs': 'export const value = null.value;',
  });
  const { status, stdout } = app.cli(['check', 'main.mjs']);
  expect(status).toBe(1);
  expect(stdout).toMatch(/works only when lazy[^]*exit code 1\n.*exit code 0[^]*usual place:\n {2}broken\.mjs\n/);
  expect(stdout).not.toContain('eager');
});

test('check gives no verdict on output that varies by itself, or on a program that does not end', () => {
  const app = installedProject({
    'pid.cjs': "console.log('start'); console.log('pid', process.pid);",
    'endless.cjs': 'setInterval(() => {}, 1000);',
  });
  expect(app.json(['check', 'pid.cjs'], { status: 3 })).toMatchObject({
    verdict: 'varies',
    differences: [{ where: 'stdout, line 2' }],
    culprits: [],
  });
  expect(app.cli(['check', '--ignore', '\\d+$', '-T', 'compact', 'pid.cjs'])).toMatchObject({ status: 0, stdout: 'same\n' });
  expect(app.cli(['check', '--timeout', '0.2', 'endless.cjs'])).toMatchObject({
    status: 3,
    stdout: expect.stringContaining('does not end'),
  });
});

test('check gives every run the input, sees through stack traces, and compares an archive with the mode off', () => {
  const app = installedProject({
    'fails.mjs': "import fs from 'node:fs'; import { fail } from './fail.mjs'; fail(fs.readFileSync(0, 'utf8'));",
    'fail.mjs': `import { code } from './code.mjs';
      export function fail(text) { console.log(text); throw Object.assign(new Error(text), { code }); }`,
    'code.mjs': "export const code = 'CODE';",
    'app/index.js': "console.log('packed');",
  });
  expect(app.json(['check', 'fails.mjs'], { input: 'some input' })).toMatchObject({ verdict: 'same', exitCode: 1, runs: 3 });
  app.cli(['pack', 'app', 'app.zip']);
  expect(app.json(['check', 'app.zip'])).toMatchObject({ verdict: 'same', baseline: 'off', exitCode: 0 });
});

test('stack frames are left out of the comparison, and text that resembles them is not', () => {
  const frames = ['    at f (file:///a.js:1:2)', '    at new Promise (<anonymous>)', '    at async node:internal/x:3:4 {'];
  expect(withoutNoise(`Error: x\n${frames.join('\n')}\n`, [], false)).toBe('Error: x {\n');
  const text = 'meet\n    at 12:30:45\n/a.js:1\nsource\n^\n\nend\n';
  expect(withoutNoise(text, [], true)).toBe(text);
});

test('the search finds exactly the items that are needed, and a sufficient set when it is cut short', async () => {
  const items = Array.from({ length: 100 }, (_, index) => index);
  for (const needed of [[0], [99], [41], [3, 4, 77], items]) {
    let tests = 0;
    const suffices = async (chosen) => ++tests && needed.every((item) => chosen.includes(item));
    expect(await smallestSet(items, suffices, () => true)).toEqual(needed);
    tests = 0;
    expect(await smallestSet(items, suffices, () => tests < 4)).toEqual(expect.arrayContaining(needed));
    expect(tests).toBe(4);
  }
});

test('the patterns of a trial match the chosen files and no others', () => {
  const names = ['a.js', 'a.json', 'ab.js', 'b/c.js', 'b/d/e.js', 'b2.js', 'x,{y}.js', '(z) !.js'];
  const files = names.map((name) => path.resolve('/p [1]', name));
  for (let bits = 0; bits < 2 ** files.length; bits++) {
    const chosen = files.filter((_, index) => bits & (1 << index));
    const matches = matcherFor(cover(new Set(chosen), files).join().split(',').filter(Boolean));
    expect(files.filter((file) => matches(file, () => undefined))).toEqual(chosen);
  }
  const patterns = ['/p/src/a.js', '/q/b.js', '/p/node_modules/x/node_modules/@s/y/i.js', 'chalk'];
  expect(patterns.map((pattern) => portable(pattern, '/p'))).toEqual([
    './src/a.js',
    '../q/b.js',
    'node_modules/@s/y/i.js',
    'chalk',
  ]);
});
