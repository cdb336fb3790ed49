import { expect, test } from 'vitest';
import { compileTemplate } from '../../src/cli/template/compile.ts';
import { FUNCTIONS } from '../../src/cli/template/functions.ts';
import { templateHelp } from '../../src/cli/template/help.ts';
import { decodeLosslessly, encodeLosslessly } from '../../src/cli/text.ts';

const ROW = {
  path: 'lib/deep/a.js',
  ms: 1.5,
  zero: 0,
  none: null,
  list: ['x', 'y'],
  empty: [],
  map: { k: 'v', n: 2 },
  text: 'one two\nthree\n',
  when: new Date(2030, 0, 31, 13, 5, 9),
  braces: '{ms}\\n $&',
};
const render = (source, surroundings = { escapes: false }) => compileTemplate(source, Object.keys(ROW))(ROW, surroundings);

const CASES = [
  ['{path|basename} {ms}\\n', 'a.js 1.5\n'],
  ['{ path | dirname | basename | upper }={upper(basename(dirname(path)))|lower}', 'DEEP=deep'],
  ['\\{a\\} } \\t\\\\ \\x41\\0 \\d \' "', '{a} } \t\\ A\0 \\d \' "'],
  ["{'<{ms}>\\''} {r'{ms}\\n'} {\"a {'b {ms}'}\"}", "<1.5>' {ms}\\n a b 1.5"],
  ['{braces}|{none}|{list}|{map}', '{ms}\\n $&||x y|k=v n=2'],
  ["{if(ms, 'a', 'b')}{if(none, 'a', 'b')}{if(empty, 'a')}{if(zero, 'c')}{if(false, 'a', 'd')}", 'abcd'],
  ["{if(none, fixed(path), 'the other branch is not worked out')}", 'the other branch is not worked out'],
  ["{ifeq(ms, '1.5', 'same', 'other')} {ifeq(ms, 2, 'same', 'other')}", 'same other'],
  [
    "{ifcontains('x', list, 1, 0)}{ifcontains('x y', list, 1, 0)}{ifcontains('deep', path, 1, 0)}{ifcontains('k', map, 1, 0)}",
    '1011',
  ],
  ["{join(list, ', ')} {join(list % '<{item}>', '+')} {list % '{index}{item}{ms};'}", 'x, y <x>+<y> 0x1.5;1y1.5;'],
  ["{map % '{key}:{value} '}{empty % 'never'}{none % 'never'}", 'k:v n:2 '],
  [
    "{splitlines(text) % '> {line}\\n'}{text|splitlines|count} {text|firstline} {text|strip|count}",
    '> one two\n> three\n2 one two 13',
  ],
  ["{sub(r'(\\w+)/', r'[\\1]', path)} {sub('a', '$&', 'a')} {sub('\\d', r'\\0\\0', ms)}", '[lib][deep]a.js $& 11.55'],
  ["{fill('aa bb cc dd', 7, '- ', '  ')}", '- aa bb\n  cc dd'],
  [
    "{pad(ms, 5)}|{pad(ms, 5, '0', true)}|{pad(path, 4, left=True, truncate=true)}|{pad('日本', 5, '.')}",
    '1.5  |001.5|a.js|日本.',
  ],
  ["{word(1, text)} {word(-1, path, '/')} {word(9, text)}.", 'two a.js .'],
  ["{startswith('lib', path)}|{startswith('deep', path)}", 'lib/deep/a.js|'],
  ["{get(map, 'k')}{get(list, 1)}{get(map, 'constructor')}{get(map, '__proto__')}{get(none, 'k')}", 'vy'],
  ["{date(when, '%a %d %b %Y, %T %%')} {word(1, when|isodate)} {date(86400, '%s')}", 'Thu 31 Jan 2030, 13:05:09 % 13:05 86400'],
  ["{label('red unknown', ms)} {separate(',', ms, none, '', zero)}", '1.5 1.5,0'],
  [
    '{text|json} {none|json} {map|json} {fixed(ms, 2)} {1536|filesize} {"it\'s"|shellquote}',
    '"one two\\nthree\\n" null {"k":"v","n":2} 1.50 1.5 KiB \'it\'\\\'\'s\'',
  ],
];

test.each(CASES)('%s', (source, expected) => expect(render(source)).toBe(expected));

test.each([
  ['ab {pth}', 5, 'unknown keyword "pth" (did you mean path?)'],
  ['{constructor}', 2, 'unknown keyword'],
  ['{item}', 2, 'unknown keyword'],
  ['{path|toString}', 7, 'unknown function'],
  ["{if(none, 'a {nope}')}", 15, 'unknown keyword "nope"'],
  ['日本 {path', 4, 'this "{" is not closed'],
  ["{if(ms, 'a)}", 9, 'this string is not closed'],
  ["{r'a}", 2, 'this string is not closed'],
  ['{pad(ms, 1', 5, 'this "(" is not closed'],
  ['{path ms}', 7, 'expected "}", but found "m"'],
  ['{}', 2, 'expected a keyword'],
  ['{path|}', 7, 'expected the name of a filter'],
  ['\\xZ', 1, 'two hexadecimal digits'],
  ['{path|pad}', 7, '"width" is missing: the form is pad(text, width, [fillchar], [left], [truncate])'],
  ['{upper(ms, ms)}', 12, 'too many arguments'],
  ['{pad(ms, 3, right=1)}', 13, 'there is no argument "right"'],
  ["{if(ms, pad(ms, 'wide'))}", 9, 'pad: "wide" is not a number'],
  ["{sub('(', '', path)}", 2, 'Invalid regular expression'],
  ["{path % 'x'}", 7, 'is not a list'],
  ['{date(path)}', 2, 'is not a date'],
  [`{${'('.repeat(200)}`, 102, 'nested too deeply'],
])('%s is refused at column %i', (source, column, message) => {
  expect(() => render(source)).toThrow(`column ${column}: `);
  expect(() => render(source)).toThrow(message);
});

test('control characters are escaped in data, and not in the template or in JSON', () => {
  expect(
    render("{text}\\t{text|json}{list % '{text|upper}'}", { escapes: true, keywordsOf: (item) => ({ text: `${item}\x1b` }) }),
  ).toBe('one two\\nthree\\n\t"one two\\nthree\\n"X\\X1BY\\X1B');
});

test('every function is in the help and in a case above', () => {
  for (const name of Object.keys(FUNCTIONS)) {
    expect(templateHelp()).toMatch(new RegExp(`^  ${name}\\b`, 'm'));
    expect(CASES.map(([source]) => source).join()).toMatch(new RegExp(`\\b${name}\\b`));
  }
});

test('any bytes survive as text', () => {
  for (const hex of ['', 'c3a9ff41', 'f09f', 'f09f9280ff', 'edb280', 'efbfbd80', 'c080', 'efbbbf41fe']) {
    expect(encodeLosslessly(decodeLosslessly(Buffer.from(hex, 'hex'))).toString('hex')).toBe(hex);
  }
});
