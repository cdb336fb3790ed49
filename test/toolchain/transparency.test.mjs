import fs from 'node:fs';
import { expect, test } from 'vitest';
import { testCases } from '../support/cases.mjs';
import { project } from '../support/project.mjs';

testCases('transparency.txt');

const LIBRARY = `const fail = (text) => new RangeError(text); const none = undefined; class Refusal extends Error {}`;
const HEADS = {
  mjs: `import { fail, none, Refusal } from './lib.mjs';`,
  cjs: `const { fail, none, Refusal } = require('./lib.cjs');`,
};
const THROWS = [
  `setTimeout(() => { if (!none) throw new Error('late'); }); // a comment of the author's`,
  `setTimeout(() => {\n\tthrow fail('made elsewhere');\n});`,
  `setTimeout(() => { throw new Refusal('of a class'); });`,
  `Promise.resolve().then(() => { throw new Error(String(none)); });`,
  `setTimeout((error = new Error('made before')) => {\n  if (!none) throw error;\n});`,
  `setTimeout(() => { throw 'no error, but ' + none; });`,
  `const { key } = none;`,
  `for (const item of [...none]);`,
  `const error = new Error('prepared');\nerror.code = 'CODE';\nthrow error;`,
  `process.getBuiltinModule('node:fs').readFileSync(\`missing \${none}\`);`,
];

test.for(Object.keys(HEADS))('an uncaught error in a .%s file is reported as plain Node reports it', (extension) => {
  const app = project({
    'lib.mjs': `${LIBRARY} export { fail, none, Refusal };`,
    'lib.cjs': `${LIBRARY} module.exports = { fail, none, Refusal };`,
  });
  const report = ({ status, stderr }) => [status, stderr.match(/^[^]*?^( {4}at .*\d|\(Use)/m)[0]];
  for (const code of THROWS) {
    app.write({ [`main.${extension}`]: `${HEADS[extension]}\n${code}\n` });
    expect.soft(report(app.lazy(`main.${extension}`)), code).toEqual(report(app.node(`main.${extension}`)));
  }
});

test('turned on for a whole shell, it serves a global command and writes nothing into its installation', () => {
  const app = project({
    'prefix/lib/node_modules/tool/bin.cjs': `const unused = require('banner'); console.log('works');`,
    'prefix/lib/node_modules/tool/package.json': { name: 'tool' },
    'prefix/lib/node_modules/tool/node_modules/banner/index.js': `console.log('banner');`,
  });
  const listing = () => fs.readdirSync(app.path('prefix'), { recursive: true });
  const before = listing();
  const preload = app.node(['-p', 'require.resolve("demandload/register")']).stdout.trim();
  const env = { NODE_OPTIONS: `--require ${JSON.stringify(preload)}`, XDG_CACHE_HOME: app.path('home') };
  expect(app.node('prefix/lib/node_modules/tool/bin.cjs', { env })).toMatchObject({ stdout: 'works\n', stderr: '' });
  expect(listing()).toEqual(before);
  expect(fs.readdirSync(app.path('home/demandload'))).not.toEqual([]);
});

test("no line of demandload's own stands above an uncaught error", () => {
  const app = project({
    'bad.json': '{ "a": }',
    'links.mjs': `import { nothing } from 'node:os';`,
    'finds.mjs': `import 'nowhere';`,
  });
  for (const target of ['nowhere', './bad.json', './links.mjs', './finds.mjs']) {
    const { status, stderr } = app.write({ 'main.cjs': `require('${target}');` }).lazy('main.cjs');
    expect.soft([status, stderr], target).toEqual([1, expect.not.stringContaining('/dist/')]);
  }
});
