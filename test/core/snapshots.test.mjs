// Each way of handing on another module's exports, below each kind of module that takes a snapshot of them.
import { expect, test } from 'vitest';
import { aliasesOf } from '../generated/aliases.mjs';
import { project } from '../support/project.mjs';

const ALIASES = aliasesOf(0, "require('./owner')", "require('./owner')");
const OWNER = `Object.defineProperty(exports, '__esModule', { value: true });
  exports.tag = 'first';
  const inner = (exports.inner = { tag: 'first', retag: () => (inner.tag += '+') });
  exports.retag = () => (exports.tag += '+');`;
const USES_OWNER = /retag\(\)|exports\.(tag|saw) =|\.\.\.|assign|const \{|[:=] \S+\.inner;|\{ (tag|__proto__):/;
const TAKERS = [
  "const { tag } = require('kit');",
  "const tag = require('kit').tag;",
  "const { inner: { tag } = {} } = require('kit');",
];
const ORDERS = {
  'one plan': "const taker = require('taker');\nconst owner = require('kit/owner');\nconst take = () => taker;",
  'a later plan':
    "const kit = require('kit');\nconst owner = require('kit/owner');\nconst take = () => require('taker');\nexports.kit = () => kit;",
  'the owner in an earlier plan': "const owner = require('kit/owner');\nconst take = () => require('taker');",
};
const CASES = Object.keys(ORDERS).flatMap((order) =>
  [[], ['taker'], ['kit'], ['kit', 'taker']].map((vouched) => [order, vouched]),
);

test.for(CASES)('%s, with "sideEffects": false in %j', ([order, vouched]) => {
  // What a top level reads or changes in another module is not looked for where its package vouches for it.
  const aliases = ALIASES.filter((alias) => !vouched.includes('kit') || !USES_OWNER.test(alias));
  const pairs = aliases.flatMap((alias) => TAKERS.map((taker) => [alias, taker]));
  const files = { 'main.cjs': pairs.map((_, at) => `require('./${at}/main.cjs');`).join('\n') };
  pairs.forEach(([alias, taker], at) => {
    for (const name of ['kit', 'taker'])
      files[`${at}/node_modules/${name}/package.json`] = { name, sideEffects: !vouched.includes(name) };
    files[`${at}/node_modules/kit/index.js`] = alias;
    files[`${at}/node_modules/kit/owner.js`] = OWNER;
    files[`${at}/node_modules/taker/index.js`] = `${taker}\nexports.show = () => tag;`;
    files[`${at}/main.cjs`] = `${ORDERS[order]}
      setImmediate(() => { const { show } = take(); owner.retag(); owner.inner.retag(); console.log(${at}, show()); });`;
  });
  const program = project(files);
  const byPair = ({ stdout }) =>
    Object.fromEntries(
      stdout
        .trim()
        .split('\n')
        .map((line) => [pairs[parseInt(line)].join(' | '), line]),
    );
  const expected = byPair(program.node('main.cjs'));
  for (const cache of ['cold', 'warm'])
    expect(byPair(program.lazy('main.cjs', { env: { DEMANDLOAD_COLD: 'wait' } })), cache).toEqual(expected);
});
