import { expect, test } from 'vitest';
import { CALLS, LINKS } from '../generated/chain-tables.mjs';
import { generateChains, singleLinks, sourceOfChain } from '../generated/chains.mjs';
import { generateProgram, linesOf, WAYS } from '../generated/graph.mjs';
import { project } from '../support/project.mjs';

/** Runs the chains in one program. `describe` says what a failure shows of its chain. */
function expectEveryMark(seeds, way, generate, describe) {
  const { entry, files } = generateProgram(seeds, way, generate);
  const program = project(files);
  const unmarked = ({ stdout }) => {
    const lines = linesOf(stdout);
    return seeds.filter((seed) => lines[seed] !== `${seed} true`).map((seed) => describe(generate(seed)));
  };
  const plain = program.node(['--no-warnings', entry]);
  expect(plain.status, plain.stderr).toBe(0);
  expect(unmarked(plain), 'plain Node').toEqual([]);
  for (const cache of ['cold', 'warm']) {
    const lazy = program.lazy(['--no-warnings', entry], { env: { DEMANDLOAD_COLD: 'wait' } });
    expect(lazy.status, lazy.stderr).toBe(0);
    expect.soft(lazy.stderr, 'no chain makes an idle module early').toBe('');
    expect(unmarked(lazy), cache).toEqual([]);
  }
}

/** Keeps each process well within its time limit on a busy machine. */
const PART = 200;
const partsOf = (name, table, target) =>
  Array.from({ length: Math.ceil(table.length / PART) }, (_, at) => [
    name,
    target,
    at + 1,
    table.slice(at * PART, (at + 1) * PART),
  ]);

const TABLES = [
  ['link', LINKS, 'globalThis'],
  ['link', LINKS, 'hub.box'],
  ['call', CALLS, 'globalThis'],
];

test.for(TABLES.flatMap((row) => partsOf(...row)))(
  'each %s by itself makes a write to %s, though its module is never used: part %i',
  ([, target, , table]) => {
    const chains = singleLinks(table, target);
    expectEveryMark(
      [...chains.keys()],
      'static',
      (seed) => chains[seed],
      ({ text }) => text,
    );
  },
);

test.for(WAYS.map((way, index) => [way, 1 + index * 150]))(
  'generated chains make their writes and start their tasks: %s, from seed %i',
  ([way, first]) =>
    expectEveryMark(
      Array.from({ length: 150 }, (_, index) => first + index),
      way,
      generateChains,
      sourceOfChain,
    ),
);
