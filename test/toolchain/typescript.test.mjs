import { expect, test } from 'vitest';
import { NODE, REGISTER, project } from '../support/project.mjs';
import { REQUIRE, installed, lines, start } from './support.mjs';

const ES = `interface Gone {} export const kind: string = typeof module as string;`;
const COMMON = `interface Gone {} exports.kind = typeof module as string;`;
const MODULES = {
  'a.mts': ES,
  'b.cts': COMMON,
  'detected-es.ts': ES,
  'detected-common.ts': COMMON,
  'es/package.json': { type: 'module' },
  'es/c.ts': ES,
  'common/package.json': { type: 'commonjs' },
  'common/d.ts': COMMON,
};
const NAMES = Object.keys(MODULES).filter((name) => name.endsWith('ts'));
const SPECIFIERS = NAMES.flatMap((name) => [`./${name}`, `typed/${name}`]);
const KINDS = NAMES.flatMap((name) => Array(2).fill(MODULES[name] === ES ? 'undefined' : 'object')).join(' ');
const ALL = SPECIFIERS.map((_, index) => `k${index}`).join();

test.for(['auto', 'off'])('.ts, .mts and .cts load by import and require, in node_modules too (mode %s)', (mode) => {
  const app = project({
    ...MODULES,
    ...Object.fromEntries(Object.entries(MODULES).map(([name, content]) => [`node_modules/typed/${name}`, content])),
    'main.mts': `${SPECIFIERS.map((name, index) => `import { kind as k${index} } from '${name}';`).join('')} console.log(${ALL} as string);`,
    'main.cts': `${SPECIFIERS.map((name, index) => `const { kind: k${index} } = require('${name}');`).join('')}
      console.log(${ALL}, (require.main === module) as boolean);`,
  });
  const options = { env: { DEMANDLOAD: mode, NODE_NO_WARNINGS: '1' } };
  expect(app.lazy('main.mts', options)).toMatchObject({ stdout: `${KINDS}\n`, stderr: '' });
  expect(app.lazy('main.cts', options)).toMatchObject({ stdout: `${KINDS} true\n`, stderr: '' });
  expect(app.node([...REQUIRE, 'main.cts'], options)).toMatchObject({ stdout: `${KINDS} true\n`, stderr: '' });
});

test('TypeScript is deferred, type imports load nothing, and positions stay', () => {
  const app = project({
    'package.json': { type: 'module' },
    'lib.ts': `console.log('lib runs');\nexport type Id = number;\nexport const place = <T,>(_: T): string => new Error().stack!.match(/lib.ts:\\d+:\\d+/)![0];`,
    'main.ts': `import type { Nothing } from './missing.ts'; import { place, type Id } from './lib.ts';
      console.log('start'); console.log(place<Id>(1 satisfies Id));`,
  });
  expect(lines(app.output('main.ts'))).toEqual(['start', 'lib runs', 'lib.ts:3:44']);
});

test('invalid TypeScript fails with the code of Node, and names the file and line', () => {
  const app = project({
    'enum.mts': '\nexport enum A { B = }',
    'broken.cts': '\n\nconst a: = 1;',
    'main.cjs': `const show = (error) => console.log(error.name, error.code, error.stack.match(/\\w+\\.[cm]ts:\\d+/)?.[0]);
      for (const file of ['./enum.mts', './broken.cts']) try { require(file); } catch (error) { show(error); }
      import('./enum.mts').catch(show);`,
    'static.mjs': `import { A } from './enum.mts'; console.log('start');`,
  });
  const invalid = 'SyntaxError ERR_INVALID_TYPESCRIPT_SYNTAX enum.mts:2';
  expect(lines(app.output('main.cjs'))).toEqual([invalid, 'SyntaxError ERR_INVALID_TYPESCRIPT_SYNTAX broken.cts:3', invalid]);
  expect(app.lazy('static.mjs')).toMatchObject({ status: 1, stdout: '', stderr: expect.stringMatching(/enum\.mts:2[^]*enum/) });
});

const OFF = { env: { DEMANDLOAD: 'off', NODE_NO_WARNINGS: '1' } };
const FORMATS = ['module', 'commonjs'];

test.for(FORMATS)('a barrel runs one of its files, and a warm start loads no compiler (%s)', (type) => {
  const numbers = Array.from({ length: 30 }, (_, n) => n);
  const app = project({
    'package.json': { type },
    'tsconfig.json': { compilerOptions: { paths: { '@/*': ['./*'] } } },
    ...Object.fromEntries(
      numbers.map((n) => [
        `parts/p${n}.ts`,
        `console.log('p${n} runs');
      export enum Kind${n} { A } export interface Shape${n} {} export class Part${n} { constructor(public kind: Kind${n}) {} }`,
      ]),
    ),
    'parts/index.ts': numbers
      .map((n) => (n % 2 ? `export * from './p${n}';` : `export { Part${n}, Shape${n} } from './p${n}';`))
      .join('\n'),
    'later.ts': `export const later: string = 'later';`,
    'main.ts': `import { Part7, Part8 } from '@/parts';
      console.log('start'); console.log(new Part7(0)); export const never = () => Part8;
      import('@/later').then(({ later }) => console.log(later));
      if (process.argv[2]) process.on('exit', () => console.error(Object.keys(process[Symbol.for('demandload')].parts.loaded)));`,
  });
  expect(lines(app.output('main.ts'))).toEqual(['start', 'p7 runs', 'Part7 { kind: 0 }', 'later']);
  expect(app.lazy(['main.ts', 'parts']).stderr.match(/runtime|compiler|tsconfig/g)).toEqual(['runtime']);
});

test.for(FORMATS)('stack traces have the lines and columns as written (%s)', (type) => {
  const app = project({
    'package.json': { type },
    'tsconfig.json': { compilerOptions: { experimentalDecorators: true } },
    'here.ts': String.raw`export const here = (): any => console.log(new Error().stack!.match(/(?<!here)\.ts:\d+:\d+/)![0]) ?? (() => {});`,
    'stripped.ts': `import { here } from './here';\nexport const run = (a?: string) => [a as string, here()];`,
    'main.ts': [
      `import { here } from './here'; import { run } from './stripped';`,
      'enum Kind {\n  A,\n}',
      '@here() class Box {',
      '  @here() field = here();',
      '  constructor(@here() private kind: Kind) {',
      '    here();',
      '  }',
      '}',
      'new Box(Kind.A); run(); here();',
    ].join('\n'),
  });
  const expected = ['6:4', '5:2', '7:16', '6:19', '8:5', '2:50', '11:25'].map((place) => `.ts:${place}`);
  expect(lines(app.output('main.ts'))).toEqual(expected);
  expect(lines(app.lazy(['--enable-source-maps', 'main.ts']).stdout)).toEqual(expected);
  expect(lines(app.lazy(['--enable-source-maps', 'main.ts'], OFF).stdout)).toEqual(expected);
  expect(
    lines(app.lazy('main.ts', OFF).stdout)
      .slice(4)
      .map((place) => place.split(':')[1]),
  ).toEqual(['8', '2', '11']);
});

test('JSX follows the settings and the pragmas, and JSON needs no attribute', () => {
  const runtime = (name) => `exports.jsx = exports.jsxs = exports.jsxDEV = (tag) => '${name} ' + tag;`;
  const app = project({
    'package.json': { type: 'module' },
    'node_modules/react/package.json': { exports: { './*': './*.js' } },
    'node_modules/react/jsx-runtime.js': runtime('react'),
    'node_modules/other/package.json': { exports: { './*': './*.js' } },
    'node_modules/other/jsx-dev-runtime.js': runtime('other'),
    'h.ts': `export const h = (tag: string) => 'h ' + tag, Frag = 'fragment';`,
    'classic/tsconfig.json': { compilerOptions: { jsx: 'react', jsxFactory: 'h', jsxFragmentFactory: 'Frag' } },
    'classic/index.tsx': `import { h, Frag } from '../h'; export default <></>;`,
    'dev/tsconfig.json': { compilerOptions: { jsx: 'react-jsxdev', jsxImportSource: 'other' } },
    'dev/index.tsx': 'export default <b />;',
    'pragma.jsx': `/** @jsx h */\nimport { h } from './h'; export default <i />;`,
    'data.json': { name: 'data', size: 2 },
    'main.tsx': `import classic from './classic'; import dev from './dev'; import pragma from './pragma';
      import data, { name } from './data.json'; import * as all from './data.json';
      console.log([classic, dev, pragma, <p />, data.size, name, all.size, (await import('./data.json')).default.name].join());`,
  });
  const expected = 'h fragment,other b,h i,react p,2,data,2,data';
  expect(app.output('main.tsx')).toBe(expected);
  expect(app.lazy('main.tsx', OFF)).toMatchObject({ stdout: `${expected}\n`, stderr: '' });
});

test('without a "type", import syntax goes together with __dirname, require and module', () => {
  const app = project({
    'package.json': {},
    'named.ts': `import path from 'node:path'; export default path.basename(__filename) + require('./legacy').word;`,
    'legacy.ts': Buffer.from(`\uFEFFexports.word = ' legacy' as string;`, 'utf16le'),
    'main.ts': `import named from './named'; console.log(named, require.main === module);`,
  });
  expect(app.output('main.ts')).toBe('named.ts legacy true');
  expect(app.lazy('main.ts', OFF)).toMatchObject({ stdout: 'named.ts legacy true\n', stderr: '' });
});

test('a misspelt name and a broken tsconfig.json stop the start, and say where', () => {
  const app = project({
    'package.json': { type: 'module' },
    'lib.ts': 'export const value: number = 1;',
    'main.ts': `console.log('start');\nexport { valeu } from './lib';`,
  });
  expect(app.lazy('main.ts')).toMatchObject({ status: 1, stdout: '', stderr: expect.stringMatching(/main\.ts:2[^]*'valeu'/) });
  app.write({ 'tsconfig.json': '{\n  "compilerOptions": {]\n}' });
  expect(app.lazy('main.ts')).toMatchObject({ status: 1, stderr: expect.stringContaining(`${app.path('tsconfig.json')}:2:23`) });
});

test('it runs in a worker, under the test runner, without the JIT, without addons and under c8', () => {
  const app = project({
    'package.json': { type: 'module' },
    'lib.ts': `export enum Kind { A = 'a' }\nexport function unused(): void {\n  console.log('never');\n}\n`,
    'worker.ts': `import { Kind } from './lib'; console.log(Kind.A as string);`,
    'main.ts': `import { Worker } from 'node:worker_threads'; new Worker(new URL('worker.ts', import.meta.url));`,
    'lib.test.ts': `import test from 'node:test'; import { Kind } from './lib'; test(Kind.A, () => {});`,
  });
  expect(app.output('main.ts')).toBe('a');
  expect(app.lazy(['--test', '--test-reporter=tap', 'lib.test.ts']).stdout).toContain('\nok 1 - a\n');
  for (const flag of ['--jitless', '--no-addons']) expect(app.lazy([flag, 'worker.ts']), flag).toMatchObject({ stdout: 'a\n' });
  const { stdout } = app.node([installed('c8/bin/c8.js'), NODE, ...REGISTER, 'worker.ts']);
  expect(stdout).toMatch(/lib\.ts .*\| [23]-4 /);
});

test('node --watch restarts for an edit of what tsconfig.json extends', async () => {
  const pointAt = (name) => ({ 'base.json': { compilerOptions: { paths: { name: [`./${name}.ts`] } } } });
  const app = project({
    ...pointAt('a'),
    'tsconfig.json': { extends: './base.json' },
    'a.ts': `export enum Name { is = 'first' }`,
    'b.ts': `export enum Name { is = 'second' }`,
    'main.ts': `import { Name } from 'name'; console.log(Name.is);`,
  });
  const { until } = start(app, ['--watch', ...REGISTER, 'main.ts']);
  await until(/first[^]*Completed/);
  app.write(pointAt('b'));
  await until(/second/);
});
