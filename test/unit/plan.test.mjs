// Graph in, plan out. A graph is written as modules by name, the root first: `imports` or `requires`, and effects.
import { expect, test } from 'vitest';
import { noEffects } from '../../src/plan/effects.ts';
import { readKeys, stateHolder, writeKeys } from '../../src/plan/keys.ts';
import { RequireKind } from '../../src/plan/types.ts';
import { buildPlan } from '../../src/compile/schedule/build.ts';
import { UnvouchedUses } from '../../src/compile/schedule/vouching.ts';

const REASON = { text: 'does something', line: 1 };
const reading = (holder, property) => Object.fromEntries(readKeys(holder, property).map((key) => [key, 1]));

function graphOf(modules) {
  const vertices = new Map(Object.keys(modules).map((id) => [id, { id, file: id, table: () => ({}) }]));
  for (const [id, facts] of Object.entries(modules)) {
    const { imports = [], requires, perhaps, awaits = false, listed, succeedsUnless, isOwn = true, catches, ...effects } = facts;
    const edge = (isCertain) => (to) => ({ specifier: to, isCertain, isCaught: catches, line: 1, target: vertices.get(to) });
    Object.assign(vertices.get(id), {
      format: requires || perhaps ? 'commonjs' : 'module',
      awaits,
      listed,
      isOwn,
      succeedsUnless,
      imports: imports.map((name) => ({ target: vertices.get(name), names: [], isBare: false, isDeferred: false })),
      requires: [...(requires ?? []).map(edge(true)), ...(perhaps ?? []).map(edge(false))],
      effects: { ...noEffects(), ...effects },
    });
  }
  const numbered = [...vertices.values()];
  return { root: numbered[0], numbered };
}

/** The parts of the plan that are not empty, with names for numbers. */
function planOf(modules, options) {
  const { nodes, header, watches } = buildPlan(
    graphOf(modules),
    { mode: 'auto', isCaught: false, isImported: false, ...options },
    [],
  );
  const names = (indexes = []) => indexes.map((index) => nodes[index].id);
  const watch = (number) => {
    const [owner, property, ...path] = watches.watches[number];
    const id = watches.owners[owner];
    return [nodes[id]?.id ?? id, ...path, property ?? '*'].filter(Boolean).join('.');
  };
  const eager = nodes.flatMap(({ requires }) => [...(requires?.values() ?? [])]).filter(([kind]) => kind === RequireKind.eager);
  const parts = {
    early: [...names(nodes[0].before), ...names(eager.map(([, target]) => target))],
    regions: header.regions.map(({ head, members }) => `${nodes[head].id}: ${names(members)}`),
    circles: (header.circles ?? []).map(({ waker, members }) => `${waker}: ${names(members)}`),
    watches: watches.nodes.flatMap(([, index, list]) =>
      watches.lists[list].map((number) => `${nodes[index].id}: ${watch(number)}`),
    ),
    unless: watches.nodes.flatMap(([, index, , list]) =>
      (watches.lists[list] ?? []).map((number) => `${nodes[index].id}: ${watch(number)}`),
    ),
  };
  return Object.fromEntries(Object.entries(parts).filter(([, list]) => list.length > 0));
}

const settings = stateHolder('b', '0');
const ifPatched = { 'process.env PATCH': REASON };

test.for([
  ['nothing runs without a reason', { main: { imports: ['a'] }, a: { imports: ['b'] }, b: {} }, {}],
  [
    'early ES modules run in order, and not their importers',
    { main: { imports: ['a', 'c'] }, a: { imports: ['b'] }, b: { outward: REASON }, c: { outward: REASON } },
    { early: ['b', 'c'] },
  ],
  [
    'early CommonJS lets its requirers wait',
    { main: { requires: ['a', 'c'] }, a: { requires: ['b'] }, b: { requires: [], outward: REASON }, c: { requires: [] } },
    { early: ['b'] },
  ],
  [
    'also if it is an installed one that is written to throw',
    { main: { requires: ['a'] }, a: { requires: ['b'] }, b: { requires: [], outward: REASON, fails: REASON, isOwn: false } },
    { early: ['b'] },
  ],
  [
    'but not below a catch',
    {
      main: { requires: ['t'] },
      t: { requires: ['a'], catches: true },
      a: { requires: ['b'] },
      b: { requires: [], outward: REASON, fails: REASON, isOwn: false },
    },
    { early: ['t', 'a', 'b'] },
  ],
  ...[{ fails: REASON }, { seesRequirers: true }, { writes: writeKeys('node:module', '_load') }].map((effects) => [
    `early CommonJS takes its requirers along for ${Object.keys(effects)}`,
    { main: { requires: ['a'] }, a: { requires: ['b'] }, b: { requires: [], outward: REASON, ...effects } },
    { early: ['a', 'b'] },
  ]),
  [
    'a module that perhaps requires an early one runs to find out',
    { main: { requires: ['a'] }, a: { perhaps: ['b'] }, b: { requires: [], outward: REASON } },
    { early: ['a'] },
  ],
  [
    'the lists overrule the analysis',
    { main: { imports: ['a', 'b'] }, a: { listed: 'eager' }, b: { listed: 'lazy', outward: REASON } },
    { early: ['a'] },
  ],
  [
    'a change to another module waits for that module',
    { main: { imports: ['kit'] }, kit: { imports: ['b', 'c'] }, b: {}, c: { imports: ['b'], ties: { b: REASON } } },
    { circles: ['b: c'] },
  ],
  [
    'what may fail waits if nothing catches',
    { main: { imports: ['a', 'b'] }, a: { fails: REASON }, b: { unproven: REASON } },
    {},
  ],
  [
    'what may fail runs if something does',
    { main: { imports: ['a', 'b', 'c'] }, a: { fails: REASON }, b: { unproven: REASON }, c: {} },
    { early: ['a', 'b'] },
    { isCaught: true },
  ],
  [
    'a watched value makes no reader early',
    { main: { imports: ['a'], writes: writeKeys('process.env', 'X') }, a: { reads: reading('process.env', 'X') } },
    { watches: ['a: process.env.X'] },
  ],
  [
    'a value that is not watched does',
    { main: { imports: ['a'], writes: writeKeys('Array', 'isArray') }, a: { reads: reading('Array', 'isArray') } },
    { early: ['a'] },
  ],
  [
    'a built-in that a function may replace is watched for that plan',
    { main: { imports: ['a'], lateWrites: writeKeys('Array', 'isArray') }, a: { reads: reading('Array', 'isArray') } },
    { watches: ['a: Array.isArray'] },
  ],
  [
    'unless its key is a symbol',
    {
      main: { imports: ['a'], lateWrites: writeKeys('Array', '@@Symbol.species') },
      a: { reads: reading('Array', '@@Symbol.species') },
    },
    { early: ['a'] },
  ],
  [
    'what has been seen to load waits, on its conditions, unless it has an effect',
    {
      main: { imports: ['a', 'b', 'c'] },
      a: { fails: REASON, succeedsUnless: [] },
      b: { unproven: REASON, succeedsUnless: ['process.env MODE'] },
      c: { fails: REASON, outward: REASON, succeedsUnless: [] },
    },
    { early: ['c'], unless: ['b: process.env.MODE'] },
    { isCaught: true },
  ],
  [
    'evidence does not count in a cycle, or for a reader of what is changed',
    {
      main: { imports: ['a', 'c'], lateWrites: writeKeys('node:os', 'EOL') },
      a: { imports: ['b'] },
      b: { imports: ['a'], fails: REASON, succeedsUnless: [] },
      c: { fails: REASON, succeedsUnless: [], reads: reading('node:os', 'EOL') },
    },
    { early: ['b', 'c'] },
    { isCaught: true },
  ],
  [
    'a condition on a global that cannot be looked at is not relied on',
    { main: { imports: ['a'] }, a: { conditions: { 'globalThis WebSocket': REASON } } },
    { early: ['a'] },
  ],
  [
    "another module's object is watched by its route",
    { main: { imports: ['a'] }, a: { imports: ['b'], reads: reading(settings), routes: { [settings]: ['settings'] } }, b: {} },
    { watches: ['a: b.settings.*'] },
  ],
  [
    'a requirer watches for what it perhaps requires',
    {
      main: { requires: ['a'] },
      a: { perhaps: ['b'] },
      b: { requires: [], reads: reading('node:os', 'tmpdir'), conditions: ifPatched },
    },
    { watches: ['a: node:os.tmpdir'], unless: ['a: process.env.PATCH'] },
  ],
  [
    'a condition is not relied on in a cycle',
    { main: { imports: ['a'] }, a: { imports: ['b'] }, b: { imports: ['a'], conditions: ifPatched } },
    { early: ['b'] },
  ],
])('%s', ([, modules, expected, options]) => expect(planOf(modules, options)).toEqual(expected));

test('a module that only the analysis has looked at leaves a gap in the numbering', () => {
  const graph = graphOf({ main: { requires: ['/node_modules/kit/a'] }, seen: {}, '/node_modules/kit/a': {} });
  delete graph.numbered[1];
  expect(new UnvouchedUses(graph).has('/node_modules/kit/a', graph.numbered[2])).toBe(true);
});
