// Source in, verdict out. Each row is a top level, then the reason why it cannot wait: as an own file, and as an installed one.
import { describe, expect, test } from 'vitest';
import { planOf } from './memory.mjs';

const WAITS = undefined;

const NEIGHBOURS = {
  // What this exports is made at run time, so its code cannot be found.
  'node_modules/opaque/index.js': "module.exports = Function('return {}')();",
  'node_modules/settings/index.js': `
    const level = process.env.LEVEL;
    exports.level = level;
    exports.need = (name) => { if (level !== name) throw new Error(name); return name; };`,
  'node_modules/kit/index.js': `
    const seen = [];
    exports.once = (fn) => { let value; return (...args) => (value ??= fn(...args)); };
    exports.Metric = class { constructor() { seen.push(this); } };
    exports.Timed = class { since = Date.now(); };
    exports.names = ['a', 'b'];
    exports.pattern = /a/;
    exports.title = 'Kit';
    exports.bus = new (require('node:events'))();
    exports.ids = (function* () { yield 1; })();
    exports.check = (version) => { if (version < process.versions.node) throw new Error('old'); return version; };`,
  'node_modules/shapes/package.json': '{ "type": "module", "main": "index.js", "sideEffects": false }',
  'node_modules/shapes/index.js': `
    let count = 0;
    /* @__NO_SIDE_EFFECTS__ */
    export function shape(fields) { return Function('return {}')(fields); }
    /* @__NO_SIDE_EFFECTS__ */
    export function nextId() { return count++; }`,
  'node_modules/paints/index.js': `
    const styles = {};
    for (const name of Object.keys(require('./names.js'))) styles[name] = { get: () => (text) => name + text };
    styles['bg' + process.pid] = { value: 0 };
    styles.loud = { get: () => () => (globalThis.loud = 1) };
    module.exports = Object.defineProperties({}, styles);`,
  'node_modules/paints/names.js': "Object.defineProperty(module, 'exports', { get: () => ({ red: 1 }) });",
  'config.mjs': 'export const url = process.env.URL, fixed = 3;',
  'data.json': '{ "port": 1 }',
};
const PRELUDE = [
  ...['fs', 'http', 'net', 'os', 'path', 'util', 'crypto', 'zlib', 'dns', 'assert', 'stream', 'events'].map(
    (name) => `import ${name} from 'node:${name}';`,
  ),
  "import { AsyncLocalStorage } from 'node:async_hooks'; import { Worker } from 'node:worker_threads';",
  "import { exec } from 'node:child_process'; import { channel } from 'node:diagnostics_channel';",
  "import opaque from 'opaque'; import kit from 'kit'; import settings from 'settings'; import { nextId, shape } from 'shapes';",
  "import paints from 'paints';",
].join(' ');

function reasonOf(source, folder, options) {
  const name = `${folder}subject.mjs`;
  const files = { 'main.mjs': `import * as all from './${name}';`, [name]: `${PRELUDE}\n${source}`, ...NEIGHBOURS };
  const plan = planOf(files, options);
  return plan.reasons[plan.ids.findIndex((id) => id.endsWith(name))];
}

function table(rows, options) {
  test.for(rows)('%s', ([source, own, ...installed]) => {
    const expected = { '': own, 'node_modules/package/': installed.length > 0 ? installed[0] : own };
    for (const [folder, pattern] of Object.entries(expected)) {
      const reason = reasonOf(source, folder, options);
      expect(reason && { text: reason.text, line: reason.line }, `${folder || 'own'}: ${reason?.text}`).toEqual(
        pattern && { text: expect.stringMatching(pattern), line: 2 },
      );
    }
  });
}

describe('work that is started', () =>
  table([
    ['export const server = http.createServer(() => {}).listen(0);', /listen/],
    ["export const server = net.createServer().on('error', () => {}).listen(0);", /on\(\), whose code cannot be found/],
    ['class Site extends http.Server {} export const site = new Site().listen(0);', /http.Server/],
    ["class Pool extends Worker { constructor() { super('./job.js'); } } export const pool = new Pool();", /Worker/],
    ["class Pool extends Worker {} export const pool = new Pool('./job.js');", /Worker/],
    ["export const child = util.promisify(exec)('ls');", /async call/],
    ["export const packed = util.promisify(zlib.gzip)('text');", /async call/],
    ['export const made = crypto.randomBytes(8, () => {});', /crypto.randomBytes/],
    ["export const text = fs.promises.readFile('a');", /readFile/],
    ["export const text = fs.readFile('a', () => {});", /readFile/],
    ["export const input = fs.createReadStream('a');", /createReadStream/],
    ["export const address = dns.promises.lookup('a');", /lookup/],
    ["export const hash = globalThis.crypto.subtle.digest('SHA-1', new Uint8Array());", /subtle/],
    ['export const ready = Promise.resolve().then(() => 1);', /Promise.prototype.then/],
    ['export const ready = new Promise((resolve) => resolve()).finally(() => {});', /Promise.prototype.finally/],
    ['export const ready = (async () => { await null; })();', /async function/],
    ['export const ready = (async () => { for await (const item of []); })();', /async function/],
    ['class Cache { ready = this.fill(); async fill() { await 0; } } export const cache = new Cache();', /async function/],
    ['export const engine = WebAssembly.instantiate(new Uint8Array());', /instantiate/],
    ['export const signal = AbortSignal.timeout(5);', /timeout/],
    ['export const ports = new MessageChannel();', /MessageChannel/],
    ['export const done = stream.pipeline(1, 2, () => {});', /pipeline/],
    ['export const all = Array.fromAsync([]);', /fromAsync/],
    ['export const next = events.once(process, "exit");', /once/],
    ["export const off = channel('a').subscribe(() => {});", /cannot be traced/],
    ['export const made = http.somethingNew();', /somethingNew/],
    ['export const timer = kit.once(() => setInterval(() => {}))();', /setInterval/],
    ['export const server = http.createServer(() => {}), agent = new http.Agent();', WAITS],
    ['export const store = new AsyncLocalStorage(), named = channel("a"), done = Promise.resolve(1);', WAITS],
    ['export const run = util.promisify(exec), later = async () => { await 0; };', WAITS],
    ['export const value = (async () => 1)(), items = (async function* () { await 0; })();', WAITS],
    ["export const hash = crypto.createHash('sha1').update('a').digest('hex'), count = os.cpus().length;", WAITS],
  ]));

describe('what is handed to something older', () =>
  table([
    ["export const route = opaque.get('/', () => {});", /get\(\).*cannot be found/],
    ['export const handle = opaque.interceptors.use({});', /use\(\).*cannot be found/],
    ['export const handle = opaque.register();', /register\(\).*cannot be found/],
    ["export const job = opaque('* * * * *', () => {});", /cannot be found/],
    ["export const counter = new opaque.Counter({ name: 'a' });", /cannot be found/],
    ['class Plugin extends opaque { constructor() { super({}); } } export const plugin = new Plugin();', /cannot be found/],
    ['export const metric = new kit.Metric();', /of .*kit/],
    ["export const handle = kit.bus.on('a', () => {});", /changes "_events"/],
    ["export const heard = kit.bus.emit('a');", /emit/],
    ['export const id = kit.ids.next().value;', /Generator.prototype.next/],
    ['export const [id] = kit.ids;', /runs a generator/],
    ["export const log = opaque('name');", /cannot be found/],
    ["export const port = opaque.get('port');", /cannot be found/],
    ['export const part = /* @__PURE__ */ opaque.define({});', /cannot be found/, WAITS],
    ["export const all = kit.names.map((name) => name.trim()).join(), is = kit.pattern.test('a');", WAITS],
    ["export const name = kit.title.toLowerCase().split('').slice(1), memo = kit.once(() => 1);", WAITS],
    ['export const user = shape({ name: shape().min(1).refine(() => true) });', WAITS],
    ['export const user = shape({}).register(kit.bus);', /cannot be found/],
    ['export const id = nextId();', /changes "count"/],
  ]));

describe('a test that is decided by what is known of a value', () =>
  table([
    ["const key = 'en'; if (key._locale || key instanceof Array || Array.isArray(key)) globalThis.a = 1;", WAITS],
    ["if (Object.prototype.toString.call('en') !== '[object String]' || Array.isArray({})) globalThis.a = 1;", WAITS],
    // It holds on the condition that nothing has given texts such a member.
    ["if ('en'.red) globalThis.a = 1;", WAITS],
    ['if (Array.isArray([])) globalThis.a = 1;', /global a/],
    ['if (Array.isArray(new Proxy([], {}))) globalThis.a = 1;', /global a/],
    ['class List extends Array {} if (Array.isArray(new List())) globalThis.a = 1;', /global a/],
    ['(function () { if (!Array.isArray(arguments)) globalThis.a = 1; })();', /global a/],
    ["export const marks = [paints.red('a'), paints.red('b'), paints.red('c'), paints.red('d')];", WAITS],
    ['export const mark = paints.loud();', /global loud/],
  ]));

describe('an effect in code that the language calls', () =>
  table(
    [
      'export const groups = Map.groupBy([1], () => EFFECT);',
      'export const sorted = [2, 1].sort(() => EFFECT);',
      "export const parsed = JSON.parse('1', () => EFFECT);",
      'export const text = JSON.stringify({ toJSON: () => EFFECT });',
      'export const text = `${{ toString: () => EFFECT }}`;',
      'export const items = [...{ [Symbol.iterator]: () => ({ next: () => EFFECT }) }];',
      'export const items = new Set({ *[Symbol.iterator]() { EFFECT; } });',
      'export const items = [1].values().map(() => EFFECT).toArray();',
      'export const value = new Map().getOrInsertComputed(1, () => EFFECT);',
      'export const value = new AsyncLocalStorage().run(1, () => EFFECT);',
      'export const source = new ReadableStream({ start: () => EFFECT });',
      "const bus = new events(); bus.on('a', () => EFFECT); bus.on('b', () => {}); bus.emit('a');",
      "class Bus extends events {} const bus = new Bus(); bus.on('a', () => EFFECT); bus.emit('a');",
      'const box = { set value(_) { EFFECT; } }; box.value = 1;',
      'class Box { set value(_) { EFFECT; } } Object.assign(new Box(), { value: 1 });',
      'export const { a } = new Proxy({}, { get: () => EFFECT });',
      'new Proxy({}, { set: () => EFFECT }).a = 1;',
      'export const result = new Proxy(() => {}, { apply: () => EFFECT })();',
      'export const result = new Proxy(() => EFFECT, {})();',
      'export const made = new (new Proxy(class {}, { construct: () => EFFECT }))();',
      'export const is = 1 instanceof class { static [Symbol.hasInstance]() { EFFECT; } };',
      '{ using guard = { [Symbol.dispose]() { EFFECT; } }; }',
      'export const value = kit.once(function () { EFFECT; }).call(null);',
    ].map((source) => [
      source.replace('EFFECT', '(globalThis.seen = {})'),
      /changes the global seen|cannot be (found|followed)|^runs |^calls [\w.]+$|^disposes/,
    ]),
  ));

describe('the input of an own file', () =>
  table([
    ["if (!process.env.URL) throw new Error('unset');", /throw, depending on the environment/, WAITS],
    ["const need = (name) => process.env[name] ?? assert.fail(name); export const url = need('URL');", /environment/, WAITS],
    ['export const url = new URL(process.env.URL);', /environment/, WAITS],
    ['export const flags = JSON.parse(process.env.FLAGS);', /environment/, WAITS],
    ["export const hosts = process.env.HOSTS.split(',');", /environment/, WAITS],
    ['export const env = shape({}).parse(process.env);', /environment/, WAITS],
    ["export const level = settings.need('debug');", /environment/, WAITS],
    ["if (!settings.level) console.warn('no level');", /print, depending on the environment/, WAITS],
    ["import { url } from '/program/config.mjs'; if (!url) throw new Error('unset');", /environment/, WAITS],
    ["import data from '/program/data.json' with { type: 'json' }; assert(data.port);", /depending on a file/, WAITS],
    ['console.log(`mode ${process.env.MODE}`);', /print/, WAITS],
    ["if (process.argv.includes('-v')) process.stderr.write('verbose');", /print, depending on the arguments/, WAITS],
    ['export const { values } = util.parseArgs({});', /arguments/, WAITS],
    ['if (!process.env.URL) process.exit(1);', /process.exit/],
    ['if (!process.env.URL) process.exitCode = 1;', /exitCode/],
    ["export const has = fs.existsSync('a');", /tests a file/, WAITS],
    ["let text; try { text = fs.readFileSync('a'); } catch {} export { text };", /reads or tests a file/, WAITS],
    ["export const port = Number(process.env.PORT ?? 3000), hosts = (process.env.HOSTS || '').split(',');", WAITS],
    ["export const hosts = process.env.HOSTS ? process.env.HOSTS.split(',') : [];", WAITS],
    ["export const size = 'HOSTS' in process.env && process.env.HOSTS.length;", WAITS],
    [
      "const or = (name, text) => { const set = process.env[name]; if (set && set.length) return set; return text; }; or('A', '').trim();",
      WAITS,
    ],
    ["export const hosts = process.env.A || process.env.HOSTS ? process.env.HOSTS.split(',') : [];", /environment/, WAITS],
    ["export const hosts = process.env.HOSTS ? [] : process.env.HOSTS.split(',');", /environment/, WAITS],
    ["const { MODE = 'a' } = process.env; console.log('loaded'); export const mode = MODE.toUpperCase();", WAITS],
    ["const sizes = [1, 2]; if (sizes.indexOf(2) < 0) throw new Error('wrong'); console.log(sizes);", WAITS],
  ]));

describe('a reading of the clock', () =>
  table([
    ['export const since = Date.now();', /clock/, WAITS],
    ['const since = performance.now(); export const age = () => performance.now() - since;', /clock/, WAITS],
    ['export default { built: new Date().toISOString() };', /clock/, WAITS],
    ['const at = process.hrtime.bigint(), copy = at; export { copy };', /clock/, WAITS],
    ['const now = () => Date.now(); export const since = now();', /clock/, WAITS],
    ['const { now } = Date; export const since = now();', /clock/, WAITS],
    ['export const timed = new kit.Timed();', /clock/, WAITS],
    ['export const epoch = new Date(0);', WAITS],
    ['const end = Date.now() + 5; while (Date.now() < end);', WAITS],
    ['const start = performance.now(); console.log(`took ${Math.round(performance.now() - start)}`);', WAITS],
  ]));

describe('below a load that may be caught', () =>
  table(
    [
      ["if (os.arch() !== 'none') throw new Error('unsupported');", /can throw/],
      ['export const { name } = { none: {} }[process.platform];', /takes apart undefined/],
      ['export const name = { none: { name: 1 } }[process.arch].name;', /may be missing/],
      ["export const data = JSON.parse('{');", /refuses/],
      ["export const pattern = new RegExp('(');", /refuses/],
      ['export const width = window.innerWidth;', /window, which/],
      ['export const made = util.notThere();', /calls util.notThere/],
      ["export const hash = crypto.createHash('md4');", /createHash/],
      ['export class Fast extends kit.Missing {}', /extends/],
      ['export const made = kit.missing();', /missing|cannot be found/],
      ["export const version = kit.check('99');", /can throw/],
      ['const table = {}; export const made = table.make();', /missing|cannot be found/],
      ['const size = 1; export const made = size();', /cannot be found/],
      ['export const first = second; const second = 1;', /second, which may not be defined/],
      ['const size = 1; size = 2;', /constant/],
      ['export const all = [...1];', /no list/],
      ["export const is = 'a' in undefined;", /undefined/],
      ['export const items = new Array(-1);', /Array/],
      ['export const both = new Set().notThere();', /notThere/],
      ['const fixed = Object.freeze({}); fixed.a = 1;', /frozen/],
      ['class Kind {} export const made = Kind();', /calls a class/],
      ['const deeper = () => deeper(); export const depth = deeper();', /more at its top level/],
      ["class Kind {} if (!(new Kind() instanceof Kind) || 'a' instanceof Kind) throw new Error('wrong');", WAITS],
      [
        "class Kind { static [Symbol.hasInstance]() { return true; } } if ('a' instanceof Kind) throw new Error('wrong');",
        /can throw/,
      ],
      ["try { JSON.parse('{'); } catch {} export const data = JSON.parse('{}');", WAITS],
      ["export const table = new Map([['a', 1]]), name = path.join('a', 'b'); export class Kind extends Error {}", WAITS],
      ["export const has = typeof window !== 'undefined' && window.a, value = globalThis.some?.a.b;", WAITS],
    ],
    { isCaught: true },
  ));

describe('an effect behind a variable', () =>
  table([
    ["if (process.env.PATCH === 'on') globalThis.patched = true;", /if process.env.PATCH is set/],
    ['process.env.A && process.env.B && setTimeout(() => {});', /if process.env.A is set/],
    ["const isOff = !process.env.PATCH; if (isOff); else process.on('exit', () => {});", /if process.env.PATCH is set/],
    ["if (process.env.PATCH !== 'off') globalThis.patched = true;", /changes the global patched$/],
    ['if (process.env.PATCH || process.pid) globalThis.patched = true;', /changes the global patched$/],
    ['process.env.LEVEL ??= 1;', /changes process.env.LEVEL$/],
    ["if (process.env.PATCH === 'on' && stream) stream.patched = true;", /if process.env.PATCH is set/],
    ['if ((parseInt(process.env.FD, 10) || 2) !== 2) setTimeout(() => {});', /if process.env.FD is set/],
    ['if ((parseInt(process.env.FD, 10) || 2) === 2) setTimeout(() => {});', /setTimeout$/],
    ['let to; if (process.env.PATCH) { to = stream; to.a = 1; } else { to = {}; to.a = 1; }', /if process.env.PATCH is set/],
    ['let to = {}; if (process.pid) to = stream; to.a = 1;', /changes node:stream.a$/],
    [
      'const box = { to: 0 }; if (process.pid) { box.to = {}; if (process.ppid) box.to = stream; box.to.a = 1; }',
      /node:stream.a$/,
    ],
    ["if (typeof TOOLS !== 'undefined' && TOOLS.start) TOOLS.start();", /if the global TOOLS is set/],
    ["if (typeof TOOLS === 'undefined') globalThis.TOOLS = {};", /changes the global TOOLS$/],
    ['const tools = globalThis.TOOLS || null; tools.a = 1;', /changes TOOLS.a$/],
    ["if (util.debuglog('a').enabled) channel('a').subscribe(() => {});", /if process.env.NODE_DEBUG is set/],
    ["if (!util.debuglog('a').enabled) channel('a').subscribe(() => {});", /cannot be traced$/],
    ['if (Buffer.from === undefined) Buffer.from = () => {};', WAITS],
    ['if (Buffer.other === undefined) Buffer.other = () => {};', /changes Buffer.other$/],
  ]));

describe('what is taken from a neighbour', () => {
  const FILL = 'const table = (exports.table = {}); const add = (name) => { table[name] = 1; };';
  const COUNT = 'let count = 0; function next() { return count++; } exports.count = () => count;';
  const PRIVATE =
    'const fields = new WeakMap(); exports.mark = (key) => { fields.set(key, {}); fields.get(key).a = 1; return key; };';
  test.for([
    [`${FILL} add('a');`, 'lib.table.a', WAITS],
    [`${FILL} const both = () => { add('a'); add('b'); }; both(); exports.get = () => table.a;`, 'lib.table.a', WAITS],
    [`${FILL} add('a'); exports.add = add;`, 'lib.table.a', /changes later/],
    [`${FILL} exports.more = () => add('a');`, 'lib.table.a', /changes later/],
    [`${FILL} function make() { return () => add('a'); } exports.more = make();`, 'lib.table.a', /changes later/],
    [`${FILL} exports.reset = () => Object.assign(table, {});`, 'lib.table.a', /changes later/],
    [`${COUNT} next();`, 'lib.count()', WAITS],
    [`${COUNT} exports.next = () => next();`, 'lib.count()', /changes later/],
    ['function make() { const t = { a: 1 }; return t; } exports.t = make(); exports.f = (t) => () => t.a++;', 'lib.t.a', WAITS],
    ['function make() { const t = { a: 1, f: () => t.a++ }; return t; } exports.t = make();', 'lib.t.a', /changes later/],
    ['exports.log = process.env.LOG ? (text) => console.log(text) : () => {};', "(lib.log('a'), 1)", WAITS],
    ["exports.start = () => { Function('')()(); };", '(lib.start(), 1)', /made at run time/],
    ['const fixed = {}; exports.lock = () => { Object.freeze(fixed); };', '(lib.lock(), 1)', /changes .*Extensible/],
    ["(function () { 'use strict'; exports.f = function () { if (this) this.a = 1; }; })();", '(0, lib.f)()', WAITS],
    ['(function () { exports.f = function () { if (this) this.a = 1; }; })();', '(0, lib.f)()', /changes the global a/],
    [
      'exports.__esModule = true; exports.default = (fn) => fn;',
      '(lib.__esModule ? lib : { default: lib }).default(() => {})',
      WAITS,
    ],
    [PRIVATE, 'lib.mark({})', WAITS],
    [PRIVATE, 'lib.mark(lib)', /changes/],
    ['exports.map = new Map([[1, 2]]);', 'lib.map.keys().next().value', WAITS],
    ['exports.keys = new Map([[1, 2]]).keys();', '[...lib.keys]', /changes an object/],
    ['try { module.exports = () => {}; } catch { module.exports = () => {}; }', '({ run: lib }).run(() => {})', WAITS],
  ])('%s  %s', ([library, use, pattern]) => {
    const plan = planOf({
      'main.mjs': "import * as all from 'package';",
      'node_modules/package/index.js': `const lib = require('./lib.js'); exports.value = ${use};`,
      'node_modules/package/lib.js': library,
    });
    expect(plan.reasons[1]?.text).toEqual(pattern && expect.stringMatching(pattern));
  });
});

test.for([
  ['exports.sort = (list) => list.sort();', WAITS],
  ['exports.sort = function (key) { this[key] = 1; };', /which .*user.js may have changed/],
  ['module.exports = [];', /which .*user.js changes/],
])('a later call of sort() on %s', ([library, pattern]) => {
  const plan = planOf({
    'main.mjs': "import * as all from 'package'; import * as user from 'package/user.js';",
    'node_modules/package/index.js': "const lib = require('./lib.js'); exports.value = lib.size;",
    'node_modules/package/user.js': "const lib = require('./lib.js'); exports.run = (list) => lib.sort(list);",
    'node_modules/package/lib.js': library,
  });
  expect(plan.reasons[1]?.text).toEqual(pattern && expect.stringMatching(pattern));
});

describe('a module that has been seen to load, below a load that may be caught', () => {
  const FAILS = "if (VALUE === 'bad') throw new Error();";
  const EARLY = /^can throw/;
  const seen = { hasLoaded: () => true, isOlder: () => true, wasSet: () => false };
  test.for([
    ["'a b'.split(' ')[0]", WAITS],
    ['process.version', WAITS],
    ["require('./fixed.js').name", WAITS],
    ["require('./data.json').name", WAITS],
    ['process.env.MODE', /^may fail if process.env.MODE is set/],
    ["require('./settings.js').mode", /^may fail if process.env.MODE is set/],
    ["require('./settings.js').mode", EARLY, { wasSet: () => true }],
    ["require('./fixed.js').name", EARLY, { hasLoaded: () => false }],
    ["require('./fixed.js').name", EARLY, { isOlder: (file) => !file.endsWith('fixed.js') }],
    ["require('./data.json').name", EARLY, { isOlder: (file) => !file.endsWith('data.json') }],
    ['Object.keys(process.env)[0]', EARLY],
    ['process.argv[2]', EARLY],
    ['process.cwd()', EARLY],
    ['process.stdout.isTTY', EARLY],
    ['String(Math.random())', EARLY],
    ['globalThis.mode', EARLY],
    // It is a condition of the verdict that this is missing.
    ['Reflect.getMetadata', WAITS],
    ["String(require('fs').existsSync('/a'))", EARLY],
    ["require('./first.js').first", EARLY],
    ["require('./state.js').get()", EARLY],
    ["require('./addon.node').name", EARLY],
    ["require('kit').title", EARLY],
    ["require('opaque').get('mode')", /cannot be found/],
  ])('%s', ([value, pattern, facts]) => {
    const files = {
      'main.mjs': "import * as all from 'package';",
      'node_modules/package/index.js': FAILS.replace('VALUE', value),
      'node_modules/package/fixed.js': "exports.name = 'a';",
      // A file this long is not read by the analysis.
      'node_modules/package/data.json': '{}'.padEnd(20_000),
      'node_modules/package/addon.node': '',
      'node_modules/package/settings.js': 'exports.mode = process.env.MODE;',
      'node_modules/package/first.js': 'exports.first = process.argv[2];',
      'node_modules/package/state.js': 'let mode; exports.get = () => mode; exports.set = (value) => (mode = value);',
      ...NEIGHBOURS,
    };
    const plan = planOf(files, { isCaught: true, evidence: { ...seen, ...facts } });
    expect(plan.reasons[1]?.text).toEqual(pattern && expect.stringMatching(pattern));
  });
});
