// Shipped folders that start a program without demandload, and the cases of published and deployed programs.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { testCases } from '../support/cases.mjs';
import { PACKAGE, project, ROOT } from '../support/project.mjs';

const CLI = path.join(PACKAGE, 'dist/cli.cjs');
const START = ['--import', './.demandload/register.mjs'];
const WARM = { env: { DEMANDLOAD_COLD: 'fail' } };

testCases('releases.txt');

function built(files, ...entries) {
  const program = project({ 'package.json': { name: 'app' }, ...files });
  expect(program.node([CLI, 'warm', '--ship', '--standalone', ...entries])).toMatchObject({ status: 0 });
  fs.unlinkSync(program.path('node_modules/demandload'));
  return program;
}

test('the runtime is JavaScript alone, and under 400 KB', () => {
  const folder = path.join(ROOT, 'dist/standalone');
  const names = fs.readdirSync(folder);
  expect(names.filter((name) => !/\.([cm]js|txt)$/.test(name))).toEqual([]);
  expect(names.reduce((sum, name) => sum + fs.statSync(path.join(folder, name)).size, 0)).toBeLessThan(400_000);
});

test('what it does not hold, or what has changed, is left to Node, and each module keeps one instance', () => {
  const files = {
    'bin.mjs': "import './.demandload/register.mjs'; await import('./main.mjs');",
    'bin.cjs': "require('./.demandload/register.cjs'); console.log(require('./common.cjs').load('./state.mjs').next());",
    'main.mjs': `import { next } from './state.mjs'; import { load } from './common.cjs'; import { word } from 'kit';
      const [how, name] = process.argv.slice(2);
      console.log(next(), how === 'import' ? (await import(name)).default : how && load(name).default, next(), word);`,
    'state.mjs': 'let count = 0; export const next = () => ++count;',
    'common.cjs': "exports.load = (name) => require(name); exports.never = () => require('./state.mjs');",
    'plugin.mjs': "import { next } from './state.mjs'; export default next();",
    'waits.mjs': "import { next } from './state.mjs'; import { x } from './plugin.cjs'; export default await next() + x;",
    'plugin.cjs': "exports.x = 10; exports.default = require('./state.mjs').next();",
    'node_modules/kit/package.json': { name: 'kit', type: 'module', main: 'index.js' },
    'node_modules/kit/index.js': "import { next } from '../../state.mjs'; export const word = 'old' + next.name;",
  };
  const program = built(files, 'bin.mjs', 'bin.cjs', 'main.mjs');
  expect(program.node('bin.mjs', WARM)).toMatchObject({ stdout: '1 undefined 2 oldnext\n', stderr: '' });
  expect(program.node('bin.cjs', WARM)).toMatchObject({ stdout: '1\n', stderr: '' });
  const expectAsNode = (...args) => {
    const { stdout } = program.node(['main.mjs', ...args]);
    for (const start of [['bin.mjs'], [...START, 'main.mjs']])
      expect(program.node([...start, ...args]), [...start, ...args].join(' ')).toMatchObject({ stdout, stderr: '', status: 0 });
  };
  expectAsNode('import', './waits.mjs');
  expectAsNode('require', './plugin.mjs');
  expectAsNode('require', './plugin.cjs');
  for (const [name, before, after] of [
    ['node_modules/kit/index.js', 'old', 'new'],
    ['state.mjs', '0', '100'],
  ]) {
    program.write({ [name]: files[name].replace(before, after) });
    expectAsNode();
  }
  expect(program.node('bin.cjs').stdout).toBe('101\n');
  expect(program.node('bin.mjs', WARM).stderr).toMatch(/ERR_DEMANDLOAD_COLD/);
  expect(fs.existsSync(program.path('node_modules/.cache'))).toBe(false);
});

test('it finds its dependencies wherever a package manager has put them', () => {
  const program = built(
    {
      'tool/package.json': { name: 'tool', dependencies: { kit: '*', '@a/base': '*' } },
      'tool/bin.mjs': "import './.demandload/register.mjs'; await import('./cli.mjs');",
      'tool/cli.mjs': "import { where } from 'kit'; import base from '@a/base'; console.log(where, base.count++);",
      'tool/node_modules/kit/package.json': { name: 'kit', type: 'module', main: 'index.js', dependencies: { '@a/base': '*' } },
      'tool/node_modules/kit/index.js':
        "import base from '@a/base'; base.count++; export const where = import.meta.url.split('/').at(-4);",
      'tool/node_modules/@a/base/package.json': { name: '@a/base' },
      'tool/node_modules/@a/base/index.js': 'exports.count = 0;',
    },
    'tool/bin.mjs',
  );
  fs.mkdirSync(program.path('store/node_modules'), { recursive: true });
  fs.renameSync(program.path('tool/node_modules/kit'), program.path('store/node_modules/kit'));
  fs.renameSync(program.path('tool/node_modules/@a'), program.path('node_modules/@a'));
  fs.renameSync(program.path('tool'), program.path('node_modules/tool'));
  program.link('node_modules/kit', program.path('store/node_modules/kit'));
  expect(program.node('node_modules/tool/bin.mjs', WARM)).toMatchObject({ stdout: 'store 1\n', stderr: '' });
  // Two copies where the build had one are two instances.
  fs.cpSync(program.path('node_modules/@a'), program.path('store/node_modules/@a'), { recursive: true });
  expect(program.node('node_modules/tool/bin.mjs')).toMatchObject({ stdout: 'store 0\n', stderr: '' });
});

test('TypeScript runs for as long as it is unchanged', () => {
  const program = built(
    {
      'package.json': { name: 'app', type: 'module' },
      'bin.js': "import './.demandload/register.mjs'; await import('./cli.js');",
      'cli.js': "import './main.ts';",
      'main.ts':
        "import { Kind } from './kind'; import { word } from './word.js'; import { n } from './old.cts'; console.log(Kind.b, word, n);",
      'kind.ts': 'export enum Kind { a, b }',
      'old.cts': 'export const n: number = 3;',
      'word.js': "export const word = 'old';",
    },
    'main.ts',
    'bin.js',
  );
  const starts = [[...START, 'main.ts'], ['bin.js']];
  for (const start of starts) expect(program.node(start, WARM)).toMatchObject({ stdout: '1 old 3\n', stderr: '' });
  program.write({ 'word.js': "export const word = 'newer';" });
  for (const start of starts) expect(program.node(start)).toMatchObject({ stdout: '1 newer 3\n', stderr: '' });
  program.write({ 'kind.ts': 'export enum Kind { b }' });
  expect(program.node(starts[0])).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(/kind\.ts has changed since it was compiled.*warm --ship --standalone/),
  });
});
