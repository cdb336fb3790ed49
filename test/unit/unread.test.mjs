import { expect, test } from 'vitest';
import { rewriteUnread } from '../../src/compile/rewrite/unread.ts';
import { skimModule } from '../../src/compile/syntax/skim.ts';

/** The body of the script, with runs of spaces shortened; undefined where the parser is needed. */
function bodyOf(text) {
  const skim = skimModule(text);
  return (skim && rewriteUnread(text, skim))?.text
    .split('yield;')[1]
    .split('\n;')[0]
    .replaceAll('$demandload', '$')
    .replace(/ +/g, ' ')
    .trim();
}

test.for([
  ["import { a } from 'x'; a();", '; ; a();'],
  ['export const a = 1; export { a as b };', 'const a = 1; ; ;'],
  ['export default 1 + 1;', 'let $Default= 1 + 1;'],
  ['export default function () {}', 'function $Default() {}'],
  ['export default class A {}', 'class A {}'],
  ["export * from 'x'; import.meta.url;", '; ; $Link.meta.url;'],
  ['export var E; (function (E) {})(E || (E = {}));', 'var E; (function (E) {})(E || (E = {}));'],
  ['export let a = 1; o.a = 2; a == 3; (a) => a;', 'let a = 1; o.a = 2; a == 3; (a) => a;'],
])('%s runs without the parser', ([text, body]) => {
  expect(bodyOf(text)).toBe(body);
});

test.for([
  ...[
    'a = 2',
    'a += 2',
    'a ??= 2',
    'a++',
    '--a',
    '++ (a)',
    '(a) = 2',
    'a /* c */ = 2',
    '[a] = b',
    '[, ...a] = b',
    '({ a } = b)',
    '({ x: [a = 1] } = b)',
    '({ a, b = f() } = c)',
    '[a, b = f()] = c',
    'for (a of b);',
    'for (a in b);',
    'for ([a] of b);',
    'for ({ a } of b);',
    'c && ([a] = b)',
    'return [a] = b',
  ].map((write) => `export let a = 1; export function f() { ${write} }`),
  'export default () => {};',
  'export default class {}',
  "export const a = eval('1');",
  "import defer * as x from 'x';",
  "const a = 1; export { a as 'b' };",
])('%s needs the parser', (text) => {
  expect(bodyOf(text)).toBeUndefined();
});
