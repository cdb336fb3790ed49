// Modules that change or read another module's state run when that module does, and no sooner.
import { expect, test } from 'vitest';
import { generateProgram, linesOf } from '../generated/graph.mjs';
import { generateMixedTies, generateTies } from '../generated/ties.mjs';
import { project } from '../support/project.mjs';

const BELT = Object.fromEntries(
  Object.entries({
    'package.json': { type: 'module', main: 'index.js', sideEffects: false },
    'index.js': ['twice', 'pipe', 'before', 'whole', 'after', 'ids', 'first', 'second']
      .map((name) => `export * from './${name}.js';`)
      .join('\n'),
    'twice.js': 'export const twice = (n) => n * 2;',
    'pipe.js': 'export class Pipe {}',
    'before.js': "import { Pipe } from './pipe.js'; export const before = typeof Pipe.prototype.double;",
    'whole.js':
      "import { Pipe } from './pipe.js'; console.log('whole'); Pipe.prototype.double = () => 2; export const whole = Pipe;",
    'after.js': "import { Pipe } from './pipe.js'; console.log('after'); export const after = typeof Pipe.prototype.double;",
    'ids.js': 'let last = 0; export const nextId = () => ++last;',
    'first.js': "import { nextId } from './ids.js'; export const first = nextId();",
    'second.js': "import { nextId } from './ids.js'; console.log('second'); export const second = nextId();",
    'common.cjs': 'exports.names = [];',
    'named.js': "import common from './common.cjs'; common.names.push('named'); export const named = 1;",
    'slow.js': 'await 0; export const slow = 1;',
    'late.js':
      "import { slow } from './slow.js'; import { Pipe } from './pipe.js'; Pipe.prototype.double = () => slow; export const late = 1;",
  }).map(([name, text]) => [`node_modules/belt/${name}`, text]),
);
const REQUIRE = "const require = process.getBuiltinModule('node:module').createRequire(import.meta.url);";

test.for([
  ['another name runs none of them', "import { twice } from 'belt'; console.log(twice(2));", '4'],
  ['the class gets its methods', "import { Pipe } from 'belt'; console.log(new Pipe().double());", 'whole 2'],
  ['through a namespace', "import * as belt from 'belt'; console.log(new belt.Pipe().double());", 'whole 2'],
  ['an earlier reader does not see the change', "import { before } from 'belt'; console.log(before);", 'whole undefined'],
  ['a later reader does', "import { after } from 'belt'; console.log(after);", 'after whole function'],
  ['members keep their order', "import { second, first } from 'belt'; console.log(second, first);", 'second 2 1'],
  [
    'a later plan with the same modules runs none',
    "import { twice } from 'belt'; console.log((await import('./again.mjs')).twice === twice);",
    'true',
  ],
  [
    'import() of the subject',
    "import { twice } from 'belt'; console.log(new (await import('belt/pipe.js')).Pipe().double());",
    'whole 2',
  ],
  [
    'require() of the subject',
    `import { twice } from 'belt'; ${REQUIRE} console.log(new (require('belt/pipe.js').Pipe)().double());`,
    'whole 2',
  ],
  [
    'a subject that is CommonJS',
    `import { named } from 'belt/named.js'; ${REQUIRE} console.log(require('belt/common.cjs').names.join());`,
    'named',
  ],
  ['while the entry awaits', "import { Pipe } from 'belt'; await 0; console.log(new Pipe().double());", 'whole 2'],
  [
    'a member that waits for a top-level await comes last',
    "import { late } from 'belt/late.js'; import { whole } from 'belt/whole.js'; console.log(new whole().double());",
    'whole 1',
  ],
  [
    'import defer runs no member by itself',
    "import defer * as belt from 'belt/whole.js'; import { Pipe } from 'belt/pipe.js'; console.log(typeof Pipe.prototype.double); belt.whole; console.log(new Pipe().double());",
    'undefined whole 2',
  ],
])('%s', ([, main, expected]) => {
  const program = project({ ...BELT, 'main.mjs': main, 'again.mjs': "export { twice } from 'belt';" });
  expect(program.output('main.mjs', { env: { DEMANDLOAD_COLD: 'wait' } }).replaceAll('\n', ' ')).toBe(expected);
});

test.for([
  ['mixed', 'static', 1, generateMixedTies],
  ['mixed', 'dynamic', 61, generateMixedTies],
  ['CommonJS', 'static', 901, generateTies],
  ['CommonJS', 'common', 1301, generateTies],
])('generated %s ties give the results of plain Node: %s, from seed %i', ([, way, first, generate]) => {
  const { entry, files } = generateProgram(
    Array.from({ length: 50 }, (_, index) => first + index),
    way,
    generate,
  );
  const program = project(files);
  const expected = linesOf(program.node(entry).stdout);
  expect(Object.keys(expected)).toHaveLength(50);
  const options = { env: { DEMANDLOAD_COLD: 'wait' } };
  for (const cache of ['cold', 'warm']) expect(linesOf(program.lazy(entry, options).stdout), cache).toEqual(expected);
});
