// The table of built-ins must be true of the Node that runs the programs.
import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { ALIASES } from '../../src/compile/builtins/node.ts';
import { BUILTINS } from '../../src/compile/builtins/table.ts';
import { MODELS } from '../../src/compile/effects/models/index.ts';
import { NODE } from '../support/project.mjs';

const LOOK_UP = `const find = (path) => {
  const [root, ...steps] = path.split('.');
  const keyOf = (step) => (step[0] === '[' ? Symbol[step.slice(1, -1)] : step);
  return steps.reduce((holder, step) => holder?.[keyOf(step)], root.startsWith('node:') ? require(root) : globalThis[root]);
};`;

function wrongOnes(rows, check) {
  const program = `${LOOK_UP} console.log(JSON.stringify(JSON.parse(fs.readFileSync(0)).filter((row) => !(${check})(row))))`;
  const { stdout, stderr } = spawnSync(NODE, ['-e', program], { input: JSON.stringify(rows), encoding: 'utf8' });
  expect(stderr).toBe('');
  return JSON.parse(stdout);
}

test('each function that has a row is there', () => {
  const names = [...BUILTINS].filter(([name, { is, isOptional }]) => !is && !isOptional && name[0] !== '%').map(([name]) => name);
  expect(names.length).toBeGreaterThan(500);
  expect(wrongOnes(names, "(name) => typeof find(name) === 'function'")).toEqual([]);
});

test('each alias is the same object', () => {
  expect(wrongOnes([...ALIASES], '([alias, name]) => find(alias) === find(name)')).toEqual([]);
});

test('each model that a row names is there', () => {
  expect([...BUILTINS].filter(([, { model }]) => model !== undefined && !(model in MODELS))).toEqual([]);
});
