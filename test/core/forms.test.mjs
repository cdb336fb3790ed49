// Each line of a file in fixtures/forms is the top level of one installed module. The program must not show when it ran.
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { project } from '../support/project.mjs';

const formsIn = (name) => fs.readFileSync(new URL(`../../fixtures/forms/${name}.txt`, import.meta.url), 'utf8').trim().split('\n');

/** The program prints one line for each form. A module that is never used shows that no form has ended all deferring. */
function expectSameLines(forms, files) {
  const program = project({
    ...files,
    'main.cjs': `${files['main.cjs']}\nconst idle = require('idle');\nexports.idle = () => idle;`,
    'node_modules/idle.js': "console.error('idle ran');",
  });
  const byForm = ({ stdout }) => Object.fromEntries(stdout.split('\n', forms.length).map((line, at) => [forms[at], line]));
  const plain = program.node(['--no-warnings', 'main.cjs']);
  expect(plain.stdout.split('\n'), plain.stderr).toHaveLength(forms.length + 1);
  for (const cache of ['cold', 'warm']) {
    const lazy = program.lazy(['--no-warnings', 'main.cjs'], { env: { DEMANDLOAD_COLD: 'wait' } });
    expect({ ...byForm(lazy), stderr: lazy.stderr }, cache).toEqual({ ...byForm(plain), stderr: '' });
  }
  return plain.stdout.trim().split('\n');
}

const HUB = `const list = [];
  let count = 0;
  const add = () => ++count;
  class Item { constructor() { count++; } }
  function Old() {}
  const emitter = new (require('events'))();
  emitter.on('x', add);
  const hub = module.exports = {
    list, add, Item, Old, emitter, item: Object.create(Item.prototype), mixin: (Base) => (count++, Base),
    get counted() { return ++count; }, lazy: { get counted() { return ++count; } }, ids: (function* () { for (;;) yield ++count; })(),
    queue: [1, 2], pattern: /a/g, bytes: Buffer.from('aaaa'), day: new Date(0), query: new URLSearchParams(),
    map: new Map([['box', { n: 0 }]]), boxes: { a: { n: 0 } }, rows: [{ n: 0 }],
    show: () => JSON.stringify([
      count, list, hub.queue, hub.pattern.lastIndex, hub.bytes.toString() === 'aaaa', hub.day, hub.query.size, [...hub.map], hub.boxes,
      hub.rows, emitter.eventNames(), Item.prototype.extra, Old.super_?.name,
      hub.boxes.a && [Object.isExtensible(hub.boxes.a), 'toString' in hub.boxes.a, 'stack' in hub.boxes.a],
    ]),
  };`;

test('a change to another module is made before that module is used', () => {
  const forms = formsIn('changes');
  const files = { 'main.cjs': forms.map((_, at) => `require('./${at}.cjs');`).join('\n') };
  forms.forEach((form, at) => {
    files[`node_modules/hub/${at}.js`] = HUB;
    files[`node_modules/user/${at}.js`] = `const hub = require('hub/${at}.js');\n${form};\nexports.name = 'user';`;
    files[`${at}.cjs`] = `const hub = require('hub/${at}.js');
      const user = require('user/${at}.js');
      exports.never = () => user;
      setImmediate(() => console.log(hub.show()));`;
  });
  expectSameLines(forms, files);
});

/** The plan of the readers does not hold this. */
const DISTURB = `const put = (object, key, value) => { object[key] = value; }, builtin = (name) => process.getBuiltinModule(name);
  for (const [name, value] of Object.entries({ KEY: 'late', TMPDIR: '/late', HOME: '/late', TZ: 'Asia/Tokyo' })) put(process.env, name, value);
  process.argv.push('--late');
  process.title = 'late'; process.exitCode = 0; process.noDeprecation = true; process.late = 1;
  process.on('late', () => {}); process.setMaxListeners(77); process.umask(0o7);
  process.chdir('node_modules');
  globalThis.late = 1;
  put(process.stdout, 'isTTY', true);
  put(Error, 'stackTraceLimit', 0);
  put(builtin('events'), 'defaultMaxListeners', 77);
  put(builtin('util').inspect.defaultOptions, 'depth', 0);
  put(builtin('http').globalAgent, 'maxSockets', 77);
  put(builtin('https').globalAgent.options, 'late', 1);
  builtin('http').METHODS.push('LATE');
  put(builtin('http').STATUS_CODES, 299, 'Late');
  builtin('stream').setDefaultHighWaterMark(false, 77);
  builtin('dns').setDefaultResultOrder('ipv4first');
  builtin('net').setDefaultAutoSelectFamilyAttemptTimeout(77);
  put(builtin('tls'), 'DEFAULT_MIN_VERSION', 'TLSv1');
  put(builtin('os'), 'hostname', () => 'late');
  for (const holder of [builtin('fs'), builtin('fs').promises, console]) put(holder, 'late', 1);
  builtin('diagnostics_channel').subscribe('late', () => {});
  put(Buffer, 'poolSize', 77);
  put(Math, 'random', () => 7);
  put(Date, 'now', () => 7);
  Array.prototype.late = String.prototype.late = 1;`;

test('a top level sees the process as it was at its usual place', () => {
  const forms = formsIn('readings');
  const files = Object.fromEntries(forms.map((form, at) => [`node_modules/user/${at}.js`, `exports.saw = ${form};`]));
  files['disturb.cjs'] = DISTURB;
  files['main.cjs'] = `${forms.map((_, at) => `const user${at} = require('user/${at}.js');`).join('\n')}
    const show = (value) => process.stdout.write(JSON.stringify([value !== 7 && value % 1 > 0 || value > 1e12 ? 'varies' : value]) + '\\n');
    setImmediate(() => { require(process.pid && './disturb.cjs');\n${forms.map((_, at) => `show(user${at}.saw);`).join('\n')} });`;
  expectSameLines(forms, files);
});

const HOLDERS = `globalThis, globalThis.space, Object, Function, Number, URL, Map, '', [], /a/, () => {}, async () => {}, function* () {}, new Map(),
  new Date(), new Error(), Buffer.alloc(0), Promise.resolve(), Uint8Array, [].values(), new (require('stream').Readable)(), process,
  process.stdout, process.stderr, process.versions, process._events, process.stdout._events, console.log, module, module.exports,
  module.constructor, require('module').globalPaths, require('https').globalAgent.options, require('util').inspect.styles, require('os').constants`;

test('a change to what belongs to no module is made, though the module is never used', () => {
  const forms = formsIn('effects');
  const files = Object.fromEntries(forms.map((form, at) => [`node_modules/user/${at}.js`, `${form.replaceAll('MARK', `mark${at}`)};`]));
  files['main.cjs'] = `${forms.map((_, at) => `const user${at} = require('user/${at}.js');`).join('\n')}
    exports.never = () => [ ${forms.map((_, at) => `user${at}`)}];
    process.once('beforeExit', () => {
      for (let at = 0; at < ${forms.length}; at++) console.log([${HOLDERS}].some((holder) => 'mark' + at in Object(holder)));
    });`;
  expect(new Set(expectSameLines(forms, files))).toEqual(new Set(['true']));
});
