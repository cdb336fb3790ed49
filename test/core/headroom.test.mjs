// First uses at the end of the stack, and with no descriptor left.
import { expect, test } from 'vitest';
import { NODE_PLATFORM, project } from '../support/project.mjs';

const range = (count) => Array.from({ length: count }, (_, index) => index);
const chain = (length, extension, link, last) =>
  Object.fromEntries(
    range(length + 1).map((at) => [`${at}.${extension}`, at < length ? link(`./${at + 1}.${extension}`) : last]),
  );
const esChain = (length, last) =>
  chain(length, 'mjs', (next) => `import { n as below } from '${next}'; export const n = below + 1;`, last);
const commonChain = (length, last) =>
  chain(length, 'cjs', (next) => `const below = require('${next}'); exports.n = below.n + 1;`, last);

/** Each has a `user` that exports `use`, whose first call runs the rest. That computes `work` at a top level. */
const shapes = (work) => ({
  'a class': {
    'user.mjs': "import { Deep } from './deep.mjs'; export const use = () => new Deep().name;",
    'deep.mjs': `const n = ${work}; export class Deep extends Error { name = 'Deep' + n; }`,
  },
  'a short chain': {
    'user.mjs': "import { n } from './0.mjs'; export const use = () => n;",
    ...esChain(3, `export const n = ${work};`),
  },
  'a long chain': {
    'user.mjs': "import { n } from './0.mjs'; export const use = () => n;",
    ...esChain(40, `export const n = ${work};`),
  },
  'a cycle': {
    'user.mjs': "import { a } from './a.mjs'; export const use = () => a();",
    'a.mjs': `import { b } from './b.mjs'; const text = b + ${work}; export function a() { return text; }`,
    'b.mjs': "import { a } from './a.mjs'; export const b = typeof a;",
  },
  'the namespace of a barrel with a bare import': {
    'user.mjs': "import * as kit from './index.mjs'; export const use = () => kit.a + kit['b'.toString()];",
    'index.mjs': "import './bare.mjs'; export * from './a.mjs'; export { b } from './b.cjs';",
    'bare.mjs': `export const n = ${work};`,
    'a.mjs': `export const a = ${work};`,
    'b.cjs': `exports.b = ${work};`,
  },
  'a class that a sibling adds to': {
    'user.mjs': "import { Pipe } from './index.mjs'; export const use = () => new Pipe().n;",
    'index.mjs': "export * from './pipe.mjs'; export * from './whole.mjs';",
    'pipe.mjs': 'export class Pipe {}',
    'whole.mjs': `import { Pipe } from './pipe.mjs'; Pipe.prototype.n = ${work}; export default Pipe;`,
  },
  'a required class': {
    'user.cjs': "const { Deep, n } = require('./deep.cjs'); exports.use = () => new Deep().name + n;",
    'deep.cjs': `const { Base } = require('./base.cjs'); exports.Deep = class extends Base { name = 'Deep'; }; exports.n = ${work};`,
    'base.cjs': 'exports.Base = class extends Error {};',
  },
  'a chain of requires': {
    'user.cjs': "const first = require('./0.cjs'); exports.use = () => first.n;",
    ...commonChain(25, `exports.n = ${work};`),
  },
  'a require inside a function': {
    'user.cjs': "const first = require('./0.cjs'); exports.never = () => first; exports.use = () => require('./0.cjs').n;",
    ...commonChain(2, `exports.n = ${work};`),
  },
  'a hand-written barrel': {
    'user.cjs': "const kit = require('./index.cjs'); exports.use = () => kit.a.n + JSON.stringify(kit);",
    'index.cjs': "module.exports = { a: require('./a.cjs'), ...require('./b.cjs') };",
    'a.cjs': `exports.n = ${work};`,
    'b.cjs': `exports.b = ${work};`,
  },
  'a cycle of requires': {
    'user.cjs': "const a = require('./a.cjs'); exports.use = () => a.text;",
    'a.cjs': `exports.early = 'early'; const b = require('./b.cjs'); exports.text = b.saw + ${work};`,
    'b.cjs': "exports.saw = require('./a.cjs').early;",
  },
  'exports that a sibling adds to': {
    'user.cjs':
      "const kit = require('./kit.cjs'); const more = require('./more.cjs'); exports.never = () => more; exports.use = () => kit.n;",
    'kit.cjs': 'exports.own = 1;',
    'more.cjs': `const kit = require('./kit.cjs'); kit.n = ${work};`,
  },
});

/** A package with `count` copies of each shape. Its `uses` lists each copy as its name, its number and its `use`. */
function packageOf(work, count) {
  const copies = Object.entries(shapes(work)).flatMap(([name, files]) => range(count).map((copy) => ({ name, copy, files })));
  const entries = copies.flatMap(({ files }, at) =>
    Object.entries(files).map(([file, text]) => [`node_modules/kit/${at}/${file}`, text]),
  );
  const imports = copies.map(({ files }, at) => `import { use as use${at} } from './${at}/${Object.keys(files)[0]}';`);
  const list = copies.map(({ name, copy }, at) => `['${name}', ${copy}, use${at}]`);
  return {
    ...Object.fromEntries(entries),
    'node_modules/kit/index.mjs': `${imports.join('\n')}\nexport const uses = [${list}];`,
  };
}

const WAITED = { env: { DEMANDLOAD_COLD: 'wait' } };
/** How many frames are left at the first use. */
const DISTANCES = [0, 2, 10, 50, 120, 200, 450, 650, 800, 950, 1300];
const SWEEP = `
  import { uses } from 'kit/index.mjs';
  function useNearEnd(distance, use) {
    let left = distance;
    const dive = () => {
      try { dive(); } catch {}
      if (left-- === 0) try { use(); } catch {}
    };
    dive();
  }
  function useAtOnce(use) {
    const dive = () => { try { return dive(); } catch { return use(); } };
    return dive();
  }
  export const lines = uses.map(([name, copy, use]) => {
    const distance = [${DISTANCES}][copy];
    return [name, distance, distance === undefined ? useAtOnce(use) : useNearEnd(distance, use), use()].join(' ');
  });`;

test.for([
  ['the entry', { 'main.mjs': `${SWEEP} console.log(lines.join('\\n'));` }],
  [
    'a deferred top level',
    {
      'main.mjs': "import { lines } from 'sweep/index.mjs'; console.log(lines.join('\\n'));",
      'node_modules/sweep/index.mjs': SWEEP,
    },
  ],
])('a first use at any depth of the stack spoils nothing: from %s', ([, files]) => {
  project({ ...packageOf('[1, 2].map((n) => n * 2).length', DISTANCES.length + 1), ...files }).sameAsNode('main.mjs', WAITED);
});

test('a top level that needs more stack than a use has left runs at a later use', () => {
  const work =
    '((depth) => { const down = (n) => (n > 0 ? down(n - 1) + 1 : 0); return down(depth); })(process.pid > 0 ? 2000 : 0)';
  project({ ...packageOf(work, DISTANCES.length + 1), 'main.mjs': `${SWEEP} console.log(lines.join('\\n'));` }).sameAsNode(
    'main.mjs',
    WAITED,
  );
});

test('a short chain that is first used at the end of the stack runs once', () => {
  const program = project({
    'main.mjs':
      "import { n } from './0.mjs'; const dive = () => { try { return dive(); } catch { return n; } }; dive(); console.log(n);",
    ...chain(
      4,
      'mjs',
      (next) => `import { n as below } from '${next}'; console.log('begins'); export const n = below + 1;`,
      'export const n = 0;',
    ),
    // Printing for the first time takes more stack than the margin has.
    'first.cjs': "console.log('first');",
  });
  program.sameAsNode(['--require', './first.cjs', 'main.mjs'], WAITED);
});

test('a first use near the end of the stack spoils nothing after many others', () => {
  const program = project({
    ...packageOf('1 + 1', 3),
    'main.mjs': `import { uses } from 'kit/index.mjs';
      import { n } from './0.mjs';
      for (const [, , use] of uses) use();
      let left = 200;
      const dive = () => {
        try { dive(); } catch {}
        if (left-- === 0) try { n; } catch {}
      };
      dive();
      console.log(n);`,
    ...esChain(20, 'export const n = 0;'),
  });
  program.sameAsNode('main.mjs', WAITED);
});

test('a top level that overflows any stack keeps its error', () => {
  const program = project({
    'main.mjs': `import { n } from './endless.mjs';
      const [first, second] = [1, 2].map(() => { try { return n; } catch (error) { return error; } });
      console.log(first.name, first === second);`,
    'endless.mjs': 'const down = (n) => down(n + 1) + 1; export const n = down(0);',
  });
  expect(program.output('main.mjs', { env: { DEMANDLOAD: 'all' } })).toBe('RangeError true');
});

test('first uses work on a very small stack', () => {
  const program = project({
    'main.mjs': `import { Worker } from 'node:worker_threads';
      new Worker('./worker.mjs', { resourceLimits: { stackSizeMb: 0.28 } });`,
    'worker.mjs': `import { n } from './0.mjs';
      const down = (depth) => (depth > 0 ? down(depth - 1) + 0 : n);
      console.log(down(250));`,
    ...esChain(2, 'export const n = 0;'),
  });
  program.sameAsNode('main.mjs', WAITED);
});

const DISK = "JSON.parse(process.getBuiltinModule('node:fs').readFileSync('node_modules/kit/n.json'))";

test.skipIf(NODE_PLATFORM === 'win32').for([
  ['its top level', DISK],
  ['only the loader', '1 + 1'],
])('a first use works once descriptors are free, if %s needs one', ([, work]) => {
  const program = project({
    ...packageOf(work, 1),
    'node_modules/kit/n.json': '7',
    'limit.mjs': `import { spawnSync } from 'node:child_process';
      const args = ['-c', 'ulimit -n 256; exec "$@"', 'sh', process.execPath, ...process.execArgv, 'main.mjs'];
      process.exitCode = spawnSync('sh', args, { stdio: 'inherit' }).status;`,
    'main.mjs': `import { closeSync, openSync } from 'node:fs';
      import { uses } from 'kit/index.mjs';
      const held = [];
      try { for (;;) held.push(openSync('main.mjs')); } catch {}
      for (const [, , use] of uses) try { use(); } catch {}
      held.forEach((descriptor) => closeSync(descriptor));
      for (const [name, , use] of uses) console.log(name, use());`,
  });
  program.sameAsNode('limit.mjs', WAITED);
});
