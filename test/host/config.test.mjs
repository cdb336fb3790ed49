import { expect, test } from 'vitest';
import { project } from '../support/project.mjs';
import { declares, extension, program, result } from './support.mjs';

test('later layers win, and each setting knows where it was made', () => {
  const dir = project({
    'etc/system.ini': '[extensions]\na =\nb = ../other/b\nc =\nc:required = yes\nd = !\n[ui]\ncolour = red\nwidth = 80\n',
    'user.ini': '[extensions]\nb = !\nd =\ne = !other/e\nf = ~/f\nc:required = no\nd:required = on\n[ui]\ncolour = blue\n',
    ...Object.assign(
      {},
      ...['ext/a', 'other/b', 'ext/c', 'ext/d', 'other/e', 'home/f', 'other/g', 'ext/idle'].map((folder) => {
        return extension(folder, declares(`${folder.split('/')[1]}.run`));
      }),
    ),
  });
  const { list, settings, refusals, log } = result(
    dir,
    `
    const object = { Extensions: { A: false, g: 'other/g', h: undefined }, ui: { Width: 100 } };
    const host = await start({ config: ['etc/system.ini', '~/missing.ini', 'user.ini', object] });
    return {
      list: host.list().map(({ name, state, location, required, origin }) => [name, state, location, required, origin]),
      settings: [
        host.setting('UI', 'colour'), host.setting('ui', 'width'), host.setting('extensions', 'c'), host.setting('ui', 'x'),
      ],
      refusals: await Promise.all(['b.run', 'e.run', 'idle.run', 'a.run'].map((id) => outcome(host.executeCommand(id)))),
      log,
    };`,
  );
  expect(list).toEqual([
    ['a', 'disabled', 'ext/a', false, { file: 'config[3]' }],
    ['b', 'disabled', 'other/b', false, { file: 'user.ini', line: 2 }],
    ['c', 'inactive', 'ext/c', false, { file: 'etc/system.ini', line: 4 }],
    ['d', 'inactive', 'ext/d', true, { file: 'user.ini', line: 3 }],
    ['e', 'disabled', 'other/e', false, { file: 'user.ini', line: 4 }],
    ['f', 'inactive', 'home/f', false, { file: 'user.ini', line: 5 }],
    ['g', 'inactive', 'other/g', false, { file: 'config[3]' }],
    ['idle', 'disabled', 'ext/idle', false, null],
  ]);
  expect(settings).toEqual([
    { value: 'blue', file: 'user.ini', line: 9 },
    { value: '100', file: 'config[3]' },
    { value: '', file: 'etc/system.ini', line: 4 },
    null,
  ]);
  expect(refusals).toEqual([
    'COMMAND_DISABLED the command "b.run" belongs to the disabled extension "b"; to enable it, change user.ini:2 to: b = other/b',
    'COMMAND_DISABLED the command "e.run" belongs to the disabled extension "e"; to enable it, change user.ini:4 to: e = other/e',
    'COMMAND_DISABLED the command "idle.run" belongs to the disabled extension "idle"; ' +
      'to enable it, add, under [extensions] in the configuration, the line: idle =',
    'COMMAND_DISABLED the command "a.run" belongs to the disabled extension "a"; to enable it, change config[3] to: a =',
  ]);
  expect(log).toEqual([]);
});

const PLAIN = '[extensions]\nfoo =\nfoo:required = yes\nbar = café/b#r\nbaz = !\n';
const utf16 = (text) => Buffer.from(text, 'utf16le');
const utf32 = (text) => Buffer.from(Uint32Array.from(text, (character) => character.codePointAt(0)).buffer);
const SPELLINGS = [
  PLAIN,
  `\ufeff${PLAIN}`,
  utf16(`\ufeff${PLAIN}`),
  utf16(`\ufeff${PLAIN}`).swap16(),
  utf16(PLAIN),
  utf16(PLAIN).swap16(),
  utf32(`\ufeff${PLAIN}`),
  utf32(`\ufeff${PLAIN}`).swap32(),
  ...['\r\n', '\r', '\r\r\n'].map((end) => PLAIN.replaceAll('\n', end)),
  PLAIN.trimEnd(),
  `${PLAIN}\x1a`,
  Buffer.concat([Buffer.from(PLAIN), Buffer.from('# gepr\xfcft\n', 'latin1')]),
  ' [ Extensions ] ; all\n\tFOO=   # on\n  Foo : Required\u00a0=\u00a0TRUE\nbar\t=\t"café/b#r" # quoted\n' +
    'baz=! ;off\n\n;x = 1\n#y\n',
  '[extensions]\nfoo = ""\nfoo:required = \'1\'\nbar\u200b = \u201ccafé/b#r\u201d\nbaz = ! ext/baz\n',
];

test('a file reads the same however it was saved', () => {
  const files = Object.fromEntries(SPELLINGS.map((content, index) => [`${index}.ini`, content]));
  const dir = project({ ...files, ...extension('ext/Foo'), ...extension('café/b#r'), ...extension('ext/baz') });
  const readings = program(
    dir,
    `
    const hosts = await Promise.all(${JSON.stringify(Object.keys(files))}.map((file) => start({ config: [file] })));
    return hosts.map((host) => host.list()
      .map(({ name, state, location, required, origin }) => [name, state, location, required, origin.line]));`,
  )();
  const expected = [
    ['foo', 'inactive', 'ext/Foo', true, 2],
    ['bar', 'inactive', 'café/b#r', false, 4],
    ['baz', 'disabled', 'ext/baz', false, 5],
  ];
  expect(readings).toEqual(SPELLINGS.map(() => expected));
});

const REFUSED = [
  ['foo =', '1:1: "foo" stands before any [section]'],
  ['[extensions]\n  foo', '2:3: "foo" has no "="'],
  ['[extensions]\nfoo # a = b', '2:1: "foo" has no "="'],
  ['[extensions]\nfoo: path', '2:1: "foo: path" has no "="'],
  ['[extensions]\n= path', '2:1: expected a name'],
  ['[extensions\nfoo =', '1:1: expected the name of a section'],
  ['[extensions] foo =', '1:13: unexpected text after [extensions]'],
  ['[extensions]\nfoo = "path', '2:7: this quote is never closed'],
  ['[extensions]\nfoo = "a" b', '2:10: unexpected text after the closing quote'],
  ['[extensions]\nfoo = my #1', '2:10: "#1" could be a value or a comment'],
  ['[extensions]\nfoo = No', '2: "foo = No" is ambiguous'],
  ['[extensions]\n!foo =', '2: "!foo" is not the name of an extension'],
  ['[extensions]\n../foo =', '2: "../foo" is not the name of an extension'],
  ['[extensions]\nfoo:requierd = yes', '2: "foo:requierd" is not an option'],
  ['[extensions]\nfoo:required =', '2: "foo:required" must be yes or no'],
  [Buffer.from('[extensions]\r\nfoo = caf\xe9', 'latin1'), '2:10: this is neither UTF-8 nor UTF-16'],
];

test('an ambiguous line is refused with its position', () => {
  const files = Object.fromEntries(REFUSED.map(([content], index) => [`${index}.ini`, content]));
  const messages = program(
    project(files),
    `
    return Promise.all(${JSON.stringify(Object.keys(files))}.map((file) => outcome(start({ config: [file] }))));`,
  )();
  expect(messages).toEqual(REFUSED.map(([, message], index) => expect.stringContaining(`CONFIG ${index}.ini:${message}`)));
});

test('wrong options are refused by name', () => {
  const messages = program(
    project({ 'folder/file': '' }),
    `
    const wrong = [
      { name: '' }, { version: '1.4' }, { config: 'app.ini' }, { searchPaths: [] }, { timeout: 0 }, { commands: { x: {} } },
      { searchPath: ['folder/file'] }, { config: ['folder'] }, { config: [{ extensions: ['foo'] }] },
      { config: [{ extensions: { foo: {} } }] },
    ];
    return Promise.all([createHost(), ...wrong.map(start)].map(outcome));`,
  )();
  expect(messages).toEqual(
    [
      /^HOST_OPTION .*expected an object/,
      /^HOST_OPTION .*"name"/,
      /^HOST_OPTION .*"version".*"1.4"/,
      /^HOST_OPTION .*"config"/,
      /^HOST_OPTION .*"searchPaths" is not one of/,
      /^HOST_OPTION .*"timeout"/,
      /^HOST_OPTION .*the command "x"/,
      /^HOST_OPTION Cannot list folder\/file/,
      /^CONFIG .*folder: it is a folder/,
      /^CONFIG config\[0]: "extensions" must be an object/,
      /^CONFIG config\[0]: extensions.foo must be/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});
