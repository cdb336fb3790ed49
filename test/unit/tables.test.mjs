// The forms in which a plan keeps its exports, its ids and its paths.
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { statBatch } from '../../pure/osutil.ts';
import { CheckedPaths } from '../../src/cache/checked-paths.ts';
import { listOf } from '../../src/cache/path-list.ts';
import { readSettings } from '../../src/config/settings.ts';
import { EncodedPlan, encodePlan } from '../../src/plan/encoding.ts';
import { compactTable, entryOf, ownNames } from '../../src/plan/export-table.ts';
import { project } from '../support/project.mjs';

const ENTRIES = [
  ['own', 'own'],
  ['alias', 'own'],
  ['passed', [3, 'passed']],
  ['renamed', [12, 'default']],
  ['space', [4, null]],
  ['12', '12'],
  ['a b', [5, 'c']],
  ['a,b', 'a,b'],
  ['odd', [6, 'x y']],
  ['', ''],
  ['é', 'é'],
  ['__proto__', [7, 'toString']],
];
const many = Array.from({ length: 2000 }, (_, at) => [`name${at}`, [at, at % 2 ? 'default' : `name${at}`]]);

test.for([
  ['a small', ENTRIES],
  ['a large', [...many, ...ENTRIES]],
])('%s table of exports gives back its entries, and no others', ([, entries]) => {
  const table = JSON.parse(JSON.stringify(compactTable(entries)));
  const strangers = ['ow', 'default', 'toString', 'renamed 12', 'own ,passed', ',', ' '];
  // The strangers are asked for before and after a large table has got its index.
  expect(strangers.filter((name) => entryOf(table, name))).toEqual([]);
  expect(entries.map(([name]) => [name, entryOf(table, name)])).toEqual(entries);
  expect(strangers.filter((name) => entryOf(table, name))).toEqual([]);
  expect(ownNames(table).sort()).toEqual(entries.map(([name]) => name).sort());
});

test.for([
  [3, '/a/'],
  [3, 'C:\\a","b\\'],
  [2500, '/é/'],
])('a plan of %i modules in %s finds each by its id', ([count, folder]) => {
  const ids = Array.from({ length: count }, (_, at) => `${folder}${at}.js`);
  const nodes = ids.map((id, at) => ({ id, format: 'commonjs', end: at + 1, order: at }));
  const plan = new EncodedPlan(encodePlan({ header: {}, nodes, readers: [], reasons: {}, watches: {} }));
  expect(plan.indexOf(`${folder}none.js`)).toBe(-1);
  expect(ids.map((id) => plan.indexOf(id))).toEqual([...ids.keys()]);
  expect([ids.map((_, at) => plan.idOf(at)), plan.ids]).toEqual([ids, ids]);
});

test('a path is asked of the disk once, unless it is among the fresh ones', () => {
  const program = project({ a: '1', b: '22', é: '333', d: '4444' });
  const { policy } = readSettings(undefined, { DEMANDLOAD_POLICY: 'py' });
  const list = (names) => listOf(names.map((name) => `${program.path(name)}\0`).join(''), names.length);
  const checked = new CheckedPaths();
  const sizes = (names, freshCount) => [...checked.stat(list(names), freshCount, policy)].filter((_, at) => at % 5 === 1);
  expect(checked.stat(list(['a', 'é']), 2, policy)).toEqual(statBatch(list(['a', 'é']).bytes, 2));
  for (const name of ['a', 'é']) fs.appendFileSync(program.path(name), '.....');
  expect(sizes(['a', 'b', 'é', 'none', 'd'], 1)).toEqual([6, 2, 3, 0, 4]);
  expect(sizes(['d', 'é', 'a'], 0)).toEqual([4, 3, 6]);
  checked.forget();
  expect(sizes(['é'], 0)).toEqual([8]);
});
