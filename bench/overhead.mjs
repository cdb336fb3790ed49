// What demandload costs where it has nothing to win: an empty program, a hot loop, and graphs in which everything runs.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { linkDemandload, measure, printTable, REGISTER, runOnce, summarise } from './measure.mjs';

function inFolder(files, work) {
  const cwd = fs.mkdtempSync(path.join(os.tmpdir(), 'demandload-bench-'));
  try {
    linkDemandload(cwd);
    for (const [name, text] of Object.entries(files)) {
      fs.mkdirSync(path.dirname(path.join(cwd, name)), { recursive: true });
      fs.writeFileSync(path.join(cwd, name), text);
    }
    return work(cwd);
  } finally {
    fs.rmSync(cwd, { recursive: true });
  }
}

const cell = ({ median, spread }) => `${median.toFixed(1)} ±${spread.toFixed(1)}`;
const compared = (label, base, lazy) => [label, cell(base), cell(lazy), `${(100 * (lazy.median / base.median - 1)).toFixed(1)}%`];

/** The short calls let V8 optimise the function as a whole, as it would in a program that has been running for a while. */
const loop = (call) => `
  function run(count) { let sum = 0; for (let i = 0; i < count; i++) sum = ${call}(sum, i); return sum; }
  for (let i = 0; i < 20_000; i++) run(1000);
  const start = performance.now();
  run(5e7);
  console.log(performance.now() - start);`;

const PROGRAMS = {
  'empty.mjs': '',
  'node_modules/nothing/package.json': '{ "exports": { "./register": "./register.mjs" } }',
  'node_modules/nothing/register.mjs': '',
  'mix.mjs': 'export function mix(a, b) { return (a * 31 + b) | 0; }',
  'mix.cjs': 'exports.mix = function (a, b) { return (a * 31 + b) | 0; };',
  'add.mjs': 'export function add(a, b) { return (a + b) | 0; }',
  'one-addition.mjs': `import { add } from './add.mjs';${loop('add')}`,
  'named.mjs': `import { mix } from './mix.mjs';${loop('mix')}`,
  'namespace.mjs': `import * as lib from './mix.mjs';${loop('lib.mix')}`,
  'required.cjs': `const { mix } = require('./mix.cjs');${loop('mix')}`,
};

export function benchOverhead({ node, rounds }) {
  inFolder(PROGRAMS, (cwd) => {
    const command = (...args) => ({ node, cwd, args });
    const commands = { base: command('--import', 'nothing/register', 'empty.mjs'), lazy: command(...REGISTER, 'empty.mjs') };
    const empty = measure(commands, { rounds: rounds * 8 });
    const loops = ['named.mjs', 'namespace.mjs', 'required.cjs', 'one-addition.mjs'].map((file) => {
      const sides = [command(file), command(...REGISTER, file)];
      const samples = Array.from({ length: rounds }, () => sides.map((run) => Number(runOnce(run).stdout)));
      return compared(
        `hot loop, ${path.parse(file).name}`,
        ...[0, 1].map((side) => summarise(samples.map((pair) => pair[side]))),
      );
    });
    printTable(
      ['ms', 'without', 'with demandload', 'difference'],
      [compared('empty program, against an empty preload', empty.base, empty.lazy), ...loops],
    );
  });
}

const range = (count) => Array.from({ length: count }, (_, index) => index);

const SHAPES = {
  wide: (count) => ({
    'main.mjs': "import * as all from './barrel.mjs'; console.log(Object.values(all).length);",
    'barrel.mjs': range(count)
      .map((index) => `export * from './m/${index}.mjs';`)
      .join('\n'),
    ...Object.fromEntries(range(count).map((index) => [`m/${index}.mjs`, `export const value${index} = ${index};`])),
  }),
  deep: (count) => ({
    'main.mjs': "import { depth } from './m/0.mjs'; console.log(depth);",
    ...Object.fromEntries(
      range(count).map((index) => [
        `m/${index}.mjs`,
        index + 1 < count
          ? `import { depth as below } from './${index + 1}.mjs'; export const depth = below + 1;`
          : 'export const depth = 1;',
      ]),
    ),
  }),
};

export function benchScale({ node }) {
  const rows = Object.entries(SHAPES).flatMap(([shape, make]) =>
    [1000, 10_000].map((count) =>
      inFolder(make(count), (cwd) => {
        const plain = { node, cwd, args: ['main.mjs'] };
        const warm = { ...plain, args: [...REGISTER, 'main.mjs'], stdout: `${count}\n` };
        const cold = {
          ...warm,
          before: () => fs.rmSync(path.join(cwd, 'node_modules/.cache'), { recursive: true, force: true }),
        };
        const times = measure({ ...(runOnce(plain).status === 0 && { plain }), cold }, { rounds: 3, warmups: 0 });
        const warmTime = measure({ warm }, { rounds: 3, warmups: 1 }).warm;
        const ms = ({ median }) => median.toFixed(0);
        return [
          `${shape}, ${count}`,
          times.plain ? ms(times.plain) : 'stack overflow',
          ms(times.cold),
          (times.cold.median / count).toFixed(2),
          ms(warmTime),
        ];
      }),
    ),
  );
  printTable(['modules', 'plain ms', 'cold ms', 'cold ms per module', 'warm ms'], rows);
}
