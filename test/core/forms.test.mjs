// Each line of a file in fixtures/forms is the top level of one installed module. The program must not show when it ran.
// A line that ends in `// known failure: REASON` must show it.
//
// Each form has a process to itself: what one plan writes makes the readers in another run early, which would hide a miss.
import fs from 'node:fs';
import { expect, test, vi } from 'vitest';
import { runMany } from '../support/many-runs.mjs';
import { cleanEnvironment, NODE, project, REGISTER } from '../support/project.mjs';

// A list takes over a hundred processes, which share the cores with other tests.
vi.setConfig({ testTimeout: 400_000 });

function formsIn(name) {
  const lines = fs
    .readFileSync(new URL(`../../fixtures/forms/${name}.txt`, import.meta.url), 'utf8')
    .trim()
    .split('\n');
  return lines.map((line) => {
    const [form, knownFailure] = line.split(/ +\/\/ known failure: (?=\S)/);
    return { form, knownFailure };
  });
}

/** Shows that the program around the forms does not end all deferring by itself. */
function controlProgram(programOf) {
  const files = programOf('0', 'control');
  return {
    ...files,
    'control.cjs': `const idle = require('idle');\nexports.idle = () => idle;\n${files['control.cjs']}`,
    'node_modules/idle.js': "console.error('idle ran');",
  };
}

/** `programOf(form, name)` gives the files of a program whose entry is NAME.cjs, and which prints one line. */
async function expectSameAsNode(list, programOf, { preloads = [], line = /./ } = {}) {
  const forms = formsIn(list);
  const program = project(Object.assign(controlProgram(programOf), ...forms.map(({ form }, at) => programOf(form, at))));
  program.write({ 'main.cjs': forms.map((_, at) => `require('./${at}.cjs');`).join('\n') });
  const flags = ['--no-warnings', ...preloads];
  const env = { DEMANDLOAD_COLD: 'wait' };

  const plain = program.node([...flags, 'main.cjs']);
  const expected = plain.stdout.trim().split('\n');
  expect(expected, plain.stderr).toHaveLength(forms.length);
  expect(
    forms.filter((_, at) => !line.test(expected[at])),
    'wrong under plain Node',
  ).toEqual([]);
  expect(program.lazy([...flags, 'control.cjs'], { env })).toMatchObject({ status: 0, stderr: '' });

  const commands = forms.map((_, at) => [...flags, ...REGISTER, `${at}.cjs`]);
  const alone = await runMany(NODE, commands, { cwd: program.dir, env: cleanEnvironment(env) });
  const faults = forms.flatMap(({ form, knownFailure }, at) => {
    const actual = `${alone[at].status || ''}${alone[at].stdout}${alone[at].stderr}`.trim();
    const place = `${list}.txt:${at + 1}  ${form}`;
    if (knownFailure) return actual === expected[at] ? `${place}  is marked as a known failure, but passes` : [];
    return actual === expected[at] ? [] : `${place}  gives ${actual} for ${expected[at]}`;
  });
  expect(faults).toEqual([]);

  // A second process for each form would take too long, so a stored plan is tried with all of them at once.
  const byForm = (lines) =>
    Object.fromEntries(forms.flatMap(({ form, knownFailure }, at) => (knownFailure ? [] : [[form, lines[at]]])));
  for (const cache of ['cold', 'warm']) {
    const { stdout, stderr } = program.lazy([...flags, 'main.cjs'], { env });
    expect({ ...byForm(stdout.split('\n')), stderr }, cache).toEqual({ ...byForm(expected), stderr: '' });
  }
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

test('a change to another module is made before that module is used', async () => {
  await expectSameAsNode('changes', (form, name) => ({
    [`node_modules/hub/${name}.js`]: HUB,
    [`node_modules/user/${name}.js`]: `const hub = require('hub/${name}.js');\n${form};\nexports.name = 'user';`,
    [`${name}.cjs`]: `const hub = require('hub/${name}.js');
      const user = require('user/${name}.js');
      exports.never = () => user;
      setImmediate(() => console.log(hub.show()));`,
  }));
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

/** Apart from the rest, because a write under a key that is not known may make every reader of that object early. */
const DISTURB_SYMBOLS = "globalThis[Symbol.for('late')] = process[Symbol.for('late')] = 1;";

test('a top level sees the process as it was at its usual place', async () => {
  await expectSameAsNode('readings', (form, name) => ({
    'disturb.cjs': DISTURB,
    'disturb-symbols.cjs': DISTURB_SYMBOLS,
    [`node_modules/user/${name}.js`]: `exports.saw = ${form};`,
    [`${name}.cjs`]: `const user = require('user/${name}.js');
      const show = (value) => process.stdout.write(JSON.stringify([value !== 7 && value % 1 > 0 || value > 1e12 ? 'varies' : value]) + '\\n');
      setImmediate(() => {
        require(process.pid && './${form.includes('Symbol.for') ? 'disturb-symbols' : 'disturb'}.cjs');
        show(user.saw);
      });`,
  }));
});

const HOLDERS = `globalThis, globalThis.space, Object, Function, Number, URL, Map, '', [], /a/, () => {}, async () => {}, function* () {}, new Map(),
  new Date(), new Error(), Buffer.alloc(0), Promise.resolve(), Uint8Array, [].values(), new (require('stream').Readable)(), process,
  process.stdout, process.stderr, process.versions, process._events, process.stdout._events, console.log, entry, entry.exports,
  main, main.exports, module.constructor, require('module').globalPaths, require('https').globalAgent.options, require('util').inspect.styles, require('os').constants,
  require.cache, channel`;

/** Preloaded ahead of demandload, so that what it looks at has no say in the plan. Node holds a channel only weakly. */
const OBSERVE = `const channel = require('diagnostics_channel').channel('held');
  process.once('beforeExit', () => {
    const main = process.mainModule;
    for (const entry of [main, ...main.children].filter(({ exports }) => exports.mark))
      console.log([${HOLDERS}].some((holder) => entry.exports.mark in Object(holder)));
  });`;

test('a change to what belongs to no module is made, though the module is never used', async () => {
  await expectSameAsNode(
    'effects',
    (form, name) => ({
      [`node_modules/user/${name}.js`]: `${form.replaceAll('MARK', `mark${name}`)};`,
      [`${name}.cjs`]: `const user = require('user/${name}.js');\nexports.never = () => user;\nexports.mark = 'mark${name}';`,
      'observe.cjs': OBSERVE,
    }),
    { preloads: ['--require', './observe.cjs'], line: /^true$/ },
  );
});
