import { expect, test } from 'vitest';
import { keepingLastMatch } from '../../src/base/last-match.ts';
import { linearIndexOf } from '../../src/base/search.ts';

const NAMES = [
  'input',
  'leftContext',
  'lastMatch',
  'rightContext',
  'lastParen',
  ...[1, 2, 3, 4, 5, 6, 7, 8, 9].map((n) => `$${n}`),
];
const statics = () => NAMES.map((name) => RegExp[name]);
const MANY = 'a'.repeat(6_000_000);

test.for([
  ['no group', /b/, 'abc'],
  ['an empty subject', /^()$/, ''],
  ['an empty match', /(?=(b))/, 'abc'],
  ['nested groups', /((a)(b(c)))/, 'xabcx'],
  ['groups that are empty or take no part', /(a)()(x)?(b)(y)?/, 'ab'],
  ['more than nine groups', /(a)(b)(c)(d)(e)(f)(g)(h)(i)(j)(k)/, 'abcdefghijk'],
  ['groups before and after the match', /(?<=(\w+) )b(?= (\w+))/, 'one b two'],
  ['a group that reaches into the match from before', /(?<=(?=(abc))a)b/, 'abc'],
  ['line breaks and half a surrogate pair', /\n(\ude00?.\ud83d)/s, '\r\n\u2028😀'],
  ['a match of megabytes', /^(a*)(ba*)c$/, `${MANY}b${MANY}c`],
  ['a group that resembles all before it', /^a*(a{300}ba*)c$/, `${MANY.slice(0, 1e6)}b${MANY.slice(0, 1e6)}c`],
  ['a group that lies megabytes away', /c(?<=^(b)a*c)/, `b${MANY.slice(0, 1e6)}c`],
  ['an input that was assigned', /(b)/, 'abc', 'other text'],
])('the last match is put back: %s', ([, pattern, subject, input]) => {
  const isFound = pattern.test(subject);
  if (input) RegExp.input = input;
  const before = statics();
  keepingLastMatch(() => /(x)(y)/.test('wxyz'));
  const afterMatch = statics();
  keepingLastMatch(() => {});
  const afterNothing = statics();
  expect(isFound).toBe(true);
  expect(NAMES.filter((_, at) => afterMatch[at] !== before[at] || afterNothing[at] !== before[at])).toEqual([]);
});

test.for([
  ['abc', 'c', 0],
  ['abc', 'a', 1],
  [`${'ab'.repeat(400)}c`, `${'ab'.repeat(200)}c`, 0],
  [`${'ab'.repeat(400)}c`, `${'ab'.repeat(200)}d`, 3],
])('the linear search agrees with indexOf, row %#', ([subject, text, from]) => {
  expect(linearIndexOf(subject, text, from)).toBe(subject.indexOf(text, from));
});
