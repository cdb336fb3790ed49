import { expect, test } from 'vitest';
import { generateProgram, linesOf, WAYS } from '../generated/graph.mjs';
import { KINDS } from '../generated/kinds.mjs';
import { project } from '../support/project.mjs';

const seedsFrom = (first, count) => Array.from({ length: count }, (_, index) => first + index);

test.for([...WAYS.map((way, index) => [way, 'auto', 1 + index * 60]), ['static', 'eager', 200], ['static', 'auto', 1660]])(
  'generated graphs give the results of plain Node: %s, %s, from seed %i',
  ([way, mode, first]) => {
    const seeds = seedsFrom(first, 30);
    const { entry, files } = generateProgram(seeds, way);
    const program = project(files);
    const expected = linesOf(program.node(entry).stdout);
    expect(Object.keys(expected).filter((name) => !name.includes('.'))).toHaveLength(seeds.length);
    for (const cache of ['cold', 'warm'])
      expect(linesOf(program.lazy(entry, { env: { DEMANDLOAD: mode } }).stdout), cache).toEqual(expected);
  },
);

const SETS = [
  ...WAYS.map((way, index) => ['barrels', way, 1 + index * 60]),
  ...WAYS.map((way, index) => ['aliases', way, 1 + index * 60]),
  ['aliases', 'common', 81101],
  ['aliases', 'dynamic', 201],
  ['barrels', 'common', 70301],
  ['failures', 'static', 1],
  ['stores', 'static', 1],
  ['stores', 'dynamic', 61],
  ['stores', 'common', 121],
  ['failures', 'common', 1151],
  ['ties', 'static', 2401],
  ['ties', 'static', 6301],
  ['ties', 'dynamic', 501],
  ['ties', 'dynamic', 4401],
  ['ties', 'common', 851],
];

test.for(SETS)('generated %s give the results of plain Node: %s, from seed %i', ([kind, way, first]) => {
  const { entry, files } = generateProgram(seedsFrom(first, 60), way, KINDS[kind]);
  const program = project(files);
  const expected = linesOf(program.node(entry).stdout);
  expect(Object.keys(expected)).toHaveLength(60);
  for (const cache of ['cold', 'warm']) expect(linesOf(program.lazy(entry).stdout), cache).toEqual(expected);
});

test('long chains do not overflow the stack', () => {
  const chain = (length, extension, link, last) =>
    Object.fromEntries(
      seedsFrom(0, length + 1).map((index) => [
        `${extension}/${index}.${extension}`,
        index < length ? link(`./${index + 1}.${extension}`) : last,
      ]),
    );
  const program = project({
    'main.mjs': "import { n } from './mjs/0.mjs'; import common from './cjs/0.cjs'; console.log(n, common.n);",
    'direct.cjs': "console.log(require('./js/0.js'));",
    ...chain(700, 'js', (next) => `module.exports = require('${next}') + 1;`, 'module.exports = 0;'),
    ...chain(2000, 'mjs', (next) => `import { n as below } from '${next}'; export const n = below + 1;`, 'export const n = 0;'),
    ...chain(700, 'cjs', (next) => `const below = require('${next}'); exports.n = below.n + 1;`, 'exports.n = 0;'),
  });
  expect(program.output('main.mjs')).toBe('2000 700');
  expect(program.output('direct.cjs')).toBe('700');
});

test('a module of a very large graph has one instance, whichever plan reaches it', () => {
  const names = seedsFrom(0, 2100).map((at) => `m${at}`);
  const program = project({
    'main.mjs': `import { m7, m2099 } from 'kit';
      const [again, other] = await Promise.all(['m7', 'm1500'].map((name) => import(\`kit/\${name}.js\`)));
      const [{ m1500 }, { viaOther }] = [await import('kit'), await import('./' + 'late.mjs')];
      console.log(again.m7 === m7, other.m1500 === m1500, viaOther === m2099);`,
    'late.mjs': "export { m2099 as viaOther } from 'kit/m2099.js';",
    'node_modules/kit/package.json': { type: 'module', main: 'index.js', sideEffects: false },
    'node_modules/kit/index.js': names.map((name) => `export { ${name} } from './${name}.js';`).join('\n'),
    ...Object.fromEntries(names.map((name) => [`node_modules/kit/${name}.js`, `export const ${name} = {};`])),
  });
  expect(program.output('main.mjs', { env: { DEMANDLOAD_COLD: 'wait' } })).toBe('true true true');
});
