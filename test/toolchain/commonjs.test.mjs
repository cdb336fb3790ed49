import { expect, test } from 'vitest';
import { project } from '../support/project.mjs';
import { lines, projectWith } from './support.mjs';

const NAME = `const name = (file) => file && require('node:path').basename(file);`;
const MODULES = {
  'package.json': {},
  'dep.js': `exports.value = 'real'; exports.state = {};`,
  'user.js': `const dep = require('./dep.js'); exports.get = () => dep.value;`,
  'other.js': `exports.value = 'other';`,
};

/** Each program prints the same under plain Node, and that is `expected`. */
function check(title, main, expected, files) {
  test(title, () => expect(lines(project({ ...MODULES, 'main.js': main, ...files }).sameAsNode('main.js'))).toEqual(expected));
}

check(
  'require.cache holds a module that was required and not yet used',
  `${NAME}
  const user = require('./user.js');
  const entry = require.cache[require.resolve('./user.js')];
  console.log(entry.loaded, entry.exports === user, Object.keys(require.cache).map(name).filter((file) => file.endsWith('.js')).join());`,
  ['true true main.js,user.js,dep.js'],
);

check(
  'deleting from require.cache gives a new instance, and earlier bindings keep the old one',
  `
  const first = require('./dep.js');
  delete require.cache[require.resolve('./dep.js')];
  const second = require('./dep.js');
  console.log(first.state === second.state, second === require('./dep.js'));
  const file = __dirname + '/made.js';
  for (const value of [1, 2]) {
    require('node:fs').writeFileSync(file, 'module.exports = ' + value);
    console.log(require(file));
    delete require.cache[file];
  }`,
  ['false true', '1', '2'],
);

check(
  'a module injected into require.cache reaches later requires only',
  `
  const early = require('./user.js');
  const id = require.resolve('./dep.js');
  require.cache[id] = { id, filename: id, loaded: true, exports: { value: 'fake' } };
  const late = require('./user2.js');
  delete require.cache[id];
  console.log(early.get(), late.get());`,
  ['real fake'],
  { 'user2.js': MODULES['user.js'] },
);

check(
  'require.extensions takes new extensions and wrappers, for as long as they are installed',
  `
  const early = require('./other.js');
  require.extensions['.txt'] = (module, file) => { module.exports = require('node:fs').readFileSync(file, 'utf8'); };
  const original = require.extensions['.js'];
  require.extensions['.js'] = (module, file) => {
    const compile = module._compile;
    module._compile = (code, name) => compile.call(module, code.replace(/'(real|other)'/, "'compiled'"), name);
    original(module, file);
  };
  const note = require('./note');
  const user = require('./user.js');
  require.extensions['.js'] = original;
  delete require.extensions['.txt'];
  console.log(note, user.get(), early.value);`,
  ['text compiled other'],
  { 'note.txt': 'text' },
);

check(
  'require.resolve, require.main, module.parent and module.paths are those of Node',
  `${NAME}
  const first = require('./first.js');
  const child = require('./child.js');
  console.log(require.main === module, process.mainModule === module, module.id, module.parent, child.facts);
  console.log(name(require.resolve('./dep')), name(require.resolve('inner', { paths: ['sub'] })), require.resolve('fs'), require.resolve.paths('fs'));
  try { require('./asks.js').ask(); } catch (error) { console.log(error.code, error.requireStack.map(name).join()); }
  console.log(first.child === child, Object.keys(require).join());`,
  [
    'true true . null false,main.js,first.js,node_modules',
    'dep.js index.js fs null',
    'MODULE_NOT_FOUND asks.js,main.js',
    'true resolve,main,extensions,cache',
  ],
  {
    'first.js': `const child = require('./child.js'); exports.child = child;`,
    'child.js': `${NAME} exports.facts = [require.main === module, name(require.main.filename), name(module.parent.filename), name(module.paths[0])].join();`,
    'asks.js': `exports.ask = () => require('./missing.js');`,
    'sub/node_modules/inner/index.js': '',
  },
);

check(
  'module.children lists what a module required',
  `${NAME}
  const user = require('./user.js');
  const other = require('./other.js');
  const tree = (child) => [name(child.filename), child.children.map(tree)];
  console.log(JSON.stringify(module.children.map(tree)));`,
  ['[["user.js",[["dep.js",[]]]],["other.js",[]]]'],
);

for (const [holder, key] of [
  ['Module', '_load'],
  ['Module.prototype', 'require'],
]) {
  check(
    `a patch of ${holder}.${key} sees the requires made while it is installed, and no others`,
    `
    const Module = require('node:module');
    const before = require('./user.js');
    const original = ${holder}.${key};
    const seen = [];
    ${holder}.${key} = function (request) {
      seen.push(request);
      return request === './dep.js' ? { value: 'fake' } : original.apply(this, arguments);
    };
    const during = require('./user2.js');
    console.log(before.get());
    ${holder}.${key} = original;
    const after = require('./user3.js');
    console.log(during.get(), after.get(), seen.join());`,
    ['real', 'fake real ./user2.js,./dep.js'],
    { 'user2.js': MODULES['user.js'], 'user3.js': MODULES['user.js'] },
  );
}

test('a patch from a preload sees every require', () => {
  const app = project({
    ...MODULES,
    'spy.js': `const Module = require('node:module'); const load = Module._load;
      Module._load = function (request, parent) { if (parent) console.log(request); return load.apply(this, arguments); };`,
    'main.js': `const user = require('./user.js'); const other = require('./other.js'); console.log(user.get());`,
  });
  const { stdout } = app.lazy(['--require', './spy.js', 'main.js']);
  expect(lines(stdout).slice(-4)).toEqual(['./user.js', './dep.js', './other.js', 'real']);
  expect(stdout).toBe(app.node(['--require', './spy.js', 'main.js']).stdout);
});

test('proxyquire stubs a dependency of one instance', () => {
  const app = projectWith(['proxyquire'], {
    ...MODULES,
    'main.js': `const proxyquire = require('proxyquire');
      const real = require('./user.js');
      const stubbed = proxyquire('./user.js', { './dep.js': { value: 'stub' } });
      const again = proxyquire.noCallThru().load('./user.js', { './dep.js': {} });
      console.log(stubbed.get(), real.get(), again.get(), real === require('./user.js'));`,
  });
  expect(app.sameAsNode('main.js')).toBe('stub real undefined true');
});

check(
  'require() of an ES module',
  `
  const es = require('./es.mjs');
  const { count, add } = require('./es.mjs');
  const replaced = require('./replaced.mjs');
  add();
  console.log(Object.keys(es).join(), es.__esModule, es.count, count, replaced, require('./detected.js').__esModule);
  console.log(require('node:util').types.isModuleNamespaceObject(es), require.cache[require.resolve('./es.mjs')].exports === es);
  try { require('./awaits.mjs'); } catch (error) { console.log(error.code); }
  import('./es.mjs').then((imported) => console.log(imported.add === add, imported.count));`,
  ['__esModule,add,count,default true 1 0 replaced undefined', 'true true', 'ERR_REQUIRE_ASYNC_MODULE', 'true 1'],
  {
    'es.mjs': 'export let count = 0; export function add() { count++; } export default 1;',
    'replaced.mjs': `const value = 'replaced'; export { value as 'module.exports' };`,
    'detected.js': 'export const a = 1;',
    'awaits.mjs': 'await 0;',
  },
);

test('named imports from CommonJS are the ones that Node finds, and are not live', () => {
  const app = project({
    'counter.cjs': `exports.count = 0; exports.add = () => exports.count++; exports['hid' + 'den'] = 1;
      Object.defineProperty(exports, '__esModule', { value: true }); exports.default = 'inner';`,
    'again.cjs': `module.exports = require('./counter.cjs');`,
    'main.mjs': `import whole, { add, count } from './again.cjs'; import * as all from './counter.cjs';
      add(); console.log(count, all.count, whole.count, whole.default, all.default === whole, Object.keys(all).join());
      await import('./hidden.mjs').catch((error) => console.log(error.name, error.message.split('.')[0]));`,
    'hidden.mjs': `import { hidden } from './counter.cjs';`,
  });
  expect(app.sameAsNode('main.mjs')).toMatch(/^0 0 1 inner true __esModule,add,count,default.*\nSyntaxError .*hidden/);
});

check(
  'a polyfill of a built-in method may use modules that it requires',
  `
  require('./polyfill.js');
  const list = [];
  console.log(list.push(1), require('./user.js').get());`,
  ['1 real'],
  {
    'polyfill.js': `const apply = require('./apply.js');
    for (const [holder, key] of [[Array.prototype, 'push'], [Map.prototype, 'get'], [Object, 'keys']]) {
      const original = holder[key];
      holder[key] = function (...args) { return apply(original, this, args); };
    }`,
    'apply.js': `const reflect = require('./reflect.js'); module.exports = (...args) => reflect.apply(...args);`,
    'reflect.js': 'exports.apply = Reflect.apply;',
  },
);

test.for([
  ['a destructured require', 'js', `const dep = require('./dep.js'); const load = require; const { cache } = require;`],
  ['Module._cache', 'js', `const dep = require('./dep.js'); const load = require; const cache = require('node:module')._cache;`],
  [
    'createRequire',
    'mjs',
    `import dep from './dep.js'; import { createRequire } from 'node:module';
    const load = createRequire(import.meta.url); const cache = load.cache;`,
  ],
])('the cache is whole however it is reached: %s', ([, extension, head]) => {
  const main = `${head} delete cache[load.resolve('./dep.js')]; console.log(load('./dep.js') === dep);`;
  expect(project({ ...MODULES, [`main.${extension}`]: main }).sameAsNode(`main.${extension}`)).toBe('false');
});

check(
  'a change of Module.wrapper applies to the requires made while it lasts',
  `
  const { wrapper } = require('node:module');
  const end = wrapper[1];
  wrapper[1] = ';exports.wrapped = true;' + end;
  const dep = require('./dep.js');
  wrapper[1] = end;
  console.log(dep.wrapped);`,
  ['true'],
);

check(
  'a module that saves a timer function gets the real one, though it is first used under fake timers',
  `
  const timer = require('./timer.js');
  require('node:test').mock.timers.enable({ apis: ['setTimeout'] });
  timer.later(() => console.log('real timer'));`,
  ['real timer'],
  {
    'timer.js': 'const real = setTimeout; exports.later = (callback) => real(callback, 1);',
  },
);

check(
  `a patch that stays installed does not see demandload's own requires`,
  `
  const Module = require('node:module');
  const original = Module.prototype.require;
  Module.prototype.require = function (request) { console.log(request); return original.call(this, request); };
  require('./user.js');`,
  ['./user.js', './dep.js'],
);

check(
  'import() in text that a large module compiles finds the one instance, from a code cache too',
  `
  const big = require('./lib/big.js');
  Promise.all([import('./lib/state.mjs'), ...big.load()]).then((all) => console.log(all.map(({ state }) => state === all[0].state).join()));`,
  ['true,true,true'],
  {
    'lib/state.mjs': 'export const state = {};',
    'lib/big.js': `exports.padding = '${'x'.repeat(50_000)}';
    exports.load = () => [new Function('name', 'return import(name)')('./state.mjs'), eval('import("./state.mjs")')];`,
  },
);

test('the folders that are searched from any directory are those of Node', () => {
  const folders = [
    '/',
    '/a',
    '/a/',
    '/a//b',
    '/a/./b',
    '/a/../b',
    '/a/..',
    '/node_modules',
    '/a/node_modules/node_modules/b',
    '/a/x_node_modules',
    '/a/.b',
    'a',
  ];
  const main = `for (const folder of ${JSON.stringify([...folders, ...folders])}) console.log(require('node:module')._nodeModulePaths(folder).splice(0));`;
  expect(project({ 'main.cjs': main }).sameAsNode('main.cjs')).toContain('/a/x_node_modules/node_modules');
});
