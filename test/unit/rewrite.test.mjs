// Source in, source out. Runs of spaces, which only keep columns in place, are written as one.
import { describe, expect, test } from 'vitest';
import { rewriteCommonJs } from '../../src/compile/rewrite/commonjs.ts';
import { Edits } from '../../src/compile/rewrite/edits.ts';
import { rewriteModule } from '../../src/compile/rewrite/module.ts';
import { typeOfExports } from '../../src/base/exports-type.ts';
import { Source } from '../../src/compile/syntax/source.ts';

const asModule = (text) => rewriteModule(new Source(text, 'module'));
const asCommonJs = (text) => rewriteCommonJs(new Source(text, 'commonjs'));

/** The text between the wrapper's head and its last line, without the fallbacks for a function that is sent elsewhere. */
function bodyOf({ text }, head) {
  return text
    .slice(text.indexOf(head) + head.length, text.lastIndexOf('\n'))
    .replace(/ +/g, ' ')
    .trim();
}

describe('an ES module', () => {
  test.for([
    ["import { a } from 'x'; a();", '; 0,(a$$===true||$use(0),a());'],
    ["import a, { b as c } from 'x'; f(c, a.b.c);", '; f((c$$===true||$use(0),c), (a$$===true||$use(1),a.b.c));'],
    ["import { a } from 'x'; f({ a });", '; f({ a:(a$$===true||$use(0),a) });'],
    ["import { a } from 'x'; (a) => a;", '; (a) => a;'],
    ["import { a } from 'x'; a = 1;", '; $link.constant(0).value = 1;'],
    ["import * as ns from 'x'; f(ns.a, ns.b());", '; f(($$[0]??$link.member(0,0,"a")), ($$[1]??$link.method(1,0,"b"))());'],
    ["import * as ns from 'x'; f(ns[key]);", '; f((ns$$===true||$use(0),ns[key]));'],
    ["import { join } from 'node:path'; join();", '; join();'],
    ["export * from 'x'; export { a } from 'y';", '; ;'],
    ['export const a = 1;', 'const a = 1;'],
    ['export let a; export const f = () => a++;', 'let a; const f = () => $link.changed(a++);'],
    ['export default 1 + 2', 'let $default= 1 + 2;'],
    ['export default () => {};', 'let $default={default: () => {}}.default;;'],
    ['export default function () {}', 'function $default () {}'],
    ['export default class A {}', 'class A {}'],
    ['f(import.meta.url);', 'f($link.meta .url);'],
    ["import('x').catch(f);", "$link.import('x').catch(f);"],
    ['await a; async () => await b;', 'await $link.awaits(0,(a)); async () => await b;'],
    ['for await (const a of b);', 'for await (const a of $link.awaits(0,(b)));'],
    ['typeof arguments;', 'typeof globalThis.arguments;'],
    ['f(a<!--b);', 'f(a< !--b);'],
    ["import { a } from 'x'; f($use, a);", '; f($use, (a$$===true||$use$(0),a));'],
    ['#!/bin/node\nf();', '///bin/node\nf();'],
    ['f();\n// a comment between statements\ng();', 'f();\n\ng();'],
  ])('%j', ([source, expected]) => expect(bodyOf(asModule(source), 'yield;')).toBe(expected));

  test.for([
    [
      "import a from 'x';\nimport * as b from 'y'; f(a, b);",
      {
        imports: [
          [0, 'default', 1],
          [1, null, 2],
        ],
      },
    ],
    ["import defer * as a from 'x'; f(a);", { deferredRequests: [0] }],
    ['let a; export { a as b }; export function f() { a = 1; }', { mutable: ['b'] }],
    ['new Function(text);', { runsDynamicCode: true }],
    ['f();\n//# sourceMappingURL=a.js.map', { sourceMap: 'a.js.map' }],
  ])('tells the linker of %j', ([source, info]) => expect(asModule(source).info).toMatchObject(info));

  test('keeps every line in its place', () => {
    const source = "import {\n  a,\n} from 'x';\n/* a long comment\n over two lines */\nexport default\n  a;\nlast();";
    expect(asModule(source).text.split('\n')[7]).toBe('last();');
  });
});

describe('a CommonJS module', () => {
  test.for([
    [
      "const a = require('x'); a.b.c(); f(a);",
      `let a,{}=$link.hold(0,()=>(a = require('x'),0))(); 0,($$0||=$use(0)&&$need(a,"b.c("),a.b.c()); f(($$1||=$use(0)&&$need(a),a));`,
    ],
    ["f(require('x').a);", `f(require($link.ask('x',"a")).a);`],
    ["module.exports = require('x');", "module.exports = require($link.passOn('x'));"],
    ["exports.a = require('x').b;", `exports.a = $link.put( $link.inline(0,()=>require('x') ,"b"),exports,"a");`],
    ["module.exports = { a: require('x') };", "$link.open(module.exports = { a: $link.inline(0,()=>require('x')) });"],
    ["exports.a = require('x'); this.a();", "exports.a = require('x'); this.a();"],
    [
      "var { a, b: c } = require('x'); f(c);",
      "var a,c,{}=$link.hold(0,()=>({ a, b: c } = require('x'),0))(); f((c!==void 0||$use(0),c));",
    ],
    ["require('x');", "require('x');"],
    ["let a = require('x'); a = 1;", "let a = require('x'); a = 1;"],
    ["function f() { const a = require('x'); }", "function f() { const a = require('x'); }"],
    ['f(require.cache[a]);', 'f(require.cache[ $link.revealOne((a))]);'],
    ['f(a in require.cache);', 'f( $link.revealOne((a)) in require.cache);'],
    ['delete require.cache[a];', "delete require.cache[ $link.revealOne((a),'removes')];"],
    ['f(require.cache[a].children);', "f(require.cache[ $link.revealOne((a),'walks')].children);"],
    ['require.cache[a] = b;', "require.cache[ $link.revealOne((a),'writes')] = b;"],
    ['require.cache[a].exports = b;', "require.cache[ $link.revealOne((a),'writes')].exports = b;"],
    ['Object.keys(require.cache);', 'Object.keys( $link.revealKeys(require.cache));'],
    ['Object.values(require.cache);', 'Object.values(require[ $link.revealAll("cache")]);'],
    ['if (require.cache) f();', 'if (require.cache) f();'],
    ['module.paths.push(a);', 'module[ $link.revealPaths("paths")].push(a);'],
    ['f(require.main?.paths);', 'f(require.main?.[ $link.revealMainPaths("paths")]);'],
    ["require('module'); self._cache.get(a);", "require('module'); self._cache.get(a);"],
  ])('%j', ([source, expected]) => expect(bodyOf(asCommonJs(source), '__dirname){')).toBe(expected));

  test.for([
    ['exports.a = 1;', 'object'],
    ['module.exports = { a };', 'object'],
    ['module.exports = exports = function () {};', 'function'],
    ['module.exports = async (a, b) => a;', 'function'],
    ['class A {}\nmodule.exports = A;', 'function'],
    ['const a = {};\nmodule.exports = a', 'object'],
    ['let a = {}; a = f();\nmodule.exports = a;', undefined],
    ["module.exports = require('x');", undefined],
    ['if (a) module.exports = {}; else module.exports = () => {};', undefined],
    ['define(module);', undefined],
  ])('%j exports a value of type %s', ([source, type]) => expect(typeOfExports(source)).toBe(type));
});

test.for([
  ['nested wraps', (edits) => (edits.wrap(0, 1, '(', ')'), edits.wrap(0, 3, '[', ']')), '[(a)bc]\nd'],
  ['a wrap around a replacement', (edits) => (edits.replace(1, 2, 'XY'), edits.wrap(1, 2, '(', ')')), 'a(XY)c\nd'],
  ['a blank over a line break', (edits) => edits.blank(1, 5, ';'), 'a; \n '],
])('edits: %s', ([, edit, expected]) => {
  const edits = new Edits('abc\nd');
  edit(edits);
  expect(edits.apply('', '').text).toBe(expected);
});
