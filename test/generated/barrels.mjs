// Makes a program from a seed: a package of hand-written barrels in many forms, over leaves that may have effects, change each
// other or come back to a barrel; and code that takes members, hands barrels on and changes them, perhaps under a hook.
// It prints one line, which must not depend on when its modules run.
import { randomSource } from './random.mjs';

const ATTEMPT = 'function attempt(use) { try { return show(use()); } catch (error) { return error.name; } }';
const SHOW = `function show(value, depth = 0) {
  if (Object(value) !== value) return String(value);
  const members = depth > 2 ? [] : Object.entries(Object.getOwnPropertyDescriptors(value)).filter(([, { enumerable }]) => enumerable);
  return typeof value + '{' + members.map(([key, { get }]) => key + (get ? '~' : ':') + show(value[key], depth + 1)) + '}';
}`;

/** One gives getters; the other copies, and keeps its result for the next caller. */
const NAMESPACE_HELPERS = `function __importStar(from) {
  const view = { default: from };
  for (const key of Object.keys(from)) Object.defineProperty(view, key, { enumerable: true, get: () => from[key] });
  return view;
}
function _interopRequireWildcard(from) {
  const views = (_interopRequireWildcard.views ??= new WeakMap());
  if (!views.has(from)) views.set(from, Object.defineProperties({ default: from }, Object.getOwnPropertyDescriptors(from)));
  return views.get(from);
}`;

function leaf(name, { key, leaves, barrels, isEs }, random) {
  const other = leaves.length > 0 && random.pick(leaves).name;
  const extras = [
    `(globalThis.order${key} ??= []).push('${name}');`,
    `process.env.STAGE${key} = '${name}';`,
    `exports.saw = process.env.STAGE${key};`,
    !isEs && other && `require('./${other}').tag = 'by ${name}';`,
    other && `const other = require('./${other}'); exports.saw = other.tag;`,
    other && `const { tag } = require('./${other}'); exports.later = () => tag;`,
    `const back = require('./${random.pick(barrels)}'); exports.back = () => Object.keys(back).join();`,
    `const back = require('./${random.pick(barrels)}'); exports.saw = Object.keys(back).join();`,
  ];
  const text = `${(random.chance(0.4) && random.pick(extras)) || ''}
    exports.tag = '${name}';
    exports.retag = () => (exports.tag += '+');
    exports.peers = function () { return Object.values(this).map((value) => typeof value).join(); };`;
  return { name, text, members: { tag: undefined, retag: 'call', peers: 'call' } };
}

/** An expression for a member, what it needs declared, and what its value holds. */
function member(at, target, random) {
  const from = `require('./${target.name}')`;
  const inner = random.pick(Object.keys(target.members));
  const [whole, part] = [target.members, target.members[inner]];
  return random.pick([
    { value: from, holds: whole },
    { value: `${from}.${inner}`, holds: part },
    { head: `const m${at} = ${from};`, value: `m${at}`, holds: whole },
    { head: `var v${at} = ${from};`, value: `v${at}.${inner}`, holds: part },
    { head: `const { ${inner}: m${at} } = ${from};`, value: `m${at}`, holds: part },
    { head: `const v${at} = __importDefault(${from});`, value: `v${at}.default.${inner}`, holds: part },
    { head: `const v${at} = __importDefault(${from});`, value: `v${at}`, holds: { default: whole } },
    { value: `{ inner: ${from}, size: 1 }`, holds: { inner: whole } },
    { value: `{ ...${from}, size: 1 }`, holds: whole },
  ]);
}

function barrel(name, targets, context, random) {
  const target = context.isEs ? targets.findLast((other) => other.name.startsWith('barrel')) : random.pick(targets);
  if (target && random.chance(0.12)) {
    return { name, text: `module.exports = require('./${target.name}');`, members: target.members };
  }
  const parts = Array.from({ length: 2 + random.below(3) }, (_, at) => ({
    key: `m${at}`,
    ...member(at, random.pick(targets), random),
  }));
  const literal = `{ ${parts.map(({ key, value }) => (key === value ? key : `${key}: ${value}`)).join(',\n')} }`;
  const assigned = (holder) => parts.map(({ key, value }) => `${holder}.${key} = ${value};`).join('\n');
  const [body, holder] = random.pick([
    [`module.exports = ${literal};`, 'module.exports'],
    [`exports = module.exports = ${literal};`, 'exports'],
    [`const api = ${literal}; module.exports = api;`, 'api'],
    [`Object.assign(exports, ${literal});`, 'exports'],
    [assigned('exports'), 'exports'],
    [assigned('module.exports'), 'module.exports'],
    [`const api = exports; ${assigned('api')}`, 'api'],
    [`const held = [exports]; ${assigned('exports')} exports.held = () => held[0].m1;`, 'exports'],
    [`${assigned('this')}`, 'exports'],
    [`function main() { return main.m1; } module.exports = main; ${assigned('main')}`, 'main'],
    [`const main = (module.exports = () => main.m1); ${assigned('main')}`, 'main'],
  ]);
  const copied = random.pick(targets);
  const tail = random.pick([
    '',
    `${holder}.own = () => ${holder}.m0;`,
    `${holder}.own = function () { return this.m1; };`,
    `${holder}.own = () => (${holder}.m0 = 'replaced');`,
    `Object.defineProperty(${holder}, 'own', { enumerable: true, get() { return () => this.m1; } });`,
    `Object.assign(${holder}, require('./${copied.name}'));`,
    context.leaves.some(({ text }) => text.includes('back')) ? '' : `Object.freeze(${holder});`,
  ]);
  const start = random.chance(0.3) ? `const stage = process.env.STAGE${context.key};` : 'const stage = 0;';
  const helper = 'function __importDefault(module) { return module && module.__esModule ? module : { default: module }; }';
  const members = {
    ...Object.fromEntries(parts.map(({ key, holds }) => [key, holds])),
    own: 'call',
    held: 'call',
    stage: undefined,
  };
  return {
    name,
    members,
    text: [helper, start, ...parts.map(({ head }) => head ?? ''), body, `${holder}.stage = stage;`, tail].join('\n'),
  };
}

function pathInto(members, random) {
  const key = random.pick(Object.keys(members));
  const holds = members[key];
  if (holds === 'call') return `.${key}()`;
  return `.${key}${holds && random.chance(0.8) ? pathInto(holds, random) : ''}`;
}

function use(at, target, isEs, random) {
  const file = `'./node_modules/kit/${target.name}.js'`;
  const [local, path] = [`u${at}`, pathInto(target.members, random)];
  const [, first, rest] = /^\.(\w+)(.*)/.exec(path);
  const whole = isEs ? `import ${local} from ${file};` : `const ${local} = require(${file});`;
  const taking = isEs
    ? [[`import * as ${local} from ${file};`, local + path]]
    : [
        [`const { ${first}: ${local} } = require(${file});`, local + rest],
        [
          `const ${local} = ${random.pick(['__importStar', '_interopRequireWildcard'])}(require(${file}));`,
          random.pick([local + path, `${local}.default${path}`, local]),
        ],
        [`const ${local} = require(${file}).${first};`, local + rest],
        [`const w${at} = require(${file}); const { ${first}: ${local} } = w${at};`, local + rest],
        [`let ${local}; try { ${local} = require(${file})${path}; } catch {}`, local],
      ];
  const rare = [
    [whole, local],
    [whole, `(${local}.${first} = 'stub')`],
    [whole, `${local}['${first}'.slice(0)]`],
    ['', `require.cache[require.resolve(${file})]?.exports`],
    ['', `require(${file})`],
  ];
  return random.pick(
    random.chance(0.2) ? rare.slice(0, isEs ? 3 : 5) : [[whole, local + path], [whole, local + path], ...taking],
  );
}

/** Each wraps the exports of one module of this seed alone, and notes what it was shown. */
function hook(key, target, random) {
  const note = `(globalThis.hooked${key} ??= new Set()).add(show(exports))`;
  const isMeant = (request) => `${request} === './${target.name}' && parent.filename.includes('b${key}')`;
  return random.pick([
    `const { require: original } = Module.prototype;
    Module.prototype.require = function (request) { const parent = this, exports = original.call(this, request); if (${isMeant('request')}) ${note}; return exports; };
    const unhook = () => (Module.prototype.require = original);`,
    `const { _load: original } = Module;
    Module._load = function (request, parent) { const exports = original.apply(this, arguments); if (${isMeant('request')}) ${note}; return exports; };
    const unhook = () => (Module._load = original);`,
    `require.extensions['.x${key}'] = () => {}; const unhook = () => delete require.extensions['.x${key}'];`,
  ]);
}

export function generateBarrels(key) {
  const random = randomSource(key);
  const isEs = random.chance(0.25);
  const context = { key, isEs, leaves: [], barrels: Array.from({ length: 1 + random.below(3) }, (_, at) => `barrel${at}`) };
  for (let at = 2 + random.below(4); at > 0; at--) context.leaves.push(leaf(`leaf${at}`, context, random));
  const modules = [...context.leaves];
  for (const name of context.barrels) modules.push(barrel(name, modules, context, random));

  const targets = [...modules, ...modules.slice(-1), ...modules.slice(context.leaves.length)];
  const uses = Array.from({ length: 2 + random.below(5) }, (_, at) =>
    use(at, at === 0 ? modules.at(-1) : random.pick(targets), isEs, random),
  );
  const results = uses.map(([, expression]) => `attempt(() => ${expression})`).sort(() => random.below(3) - 1);
  const hooked =
    !isEs && random.chance(0.2) && `const Module = require('node:module'); ${hook(key, random.pick(modules), random)}`;
  const first = `b${key}/main.${isEs ? 'mjs' : 'cjs'}`;
  const main = [
    ATTEMPT,
    SHOW,
    NAMESPACE_HELPERS,
    hooked || 'const unhook = () => {};',
    ...uses.map(([statement]) => statement).sort((a, b) => a.includes('try') - b.includes('try')),
    `const before = [globalThis.order${key}?.join(), process.env.STAGE${key}];`,
    `console.log('${key}', JSON.stringify([before, ${results}, globalThis.hooked${key}?.size]));`,
    'unhook();',
  ];
  const files = Object.fromEntries(modules.map(({ name, text }) => [`b${key}/node_modules/kit/${name}.js`, text]));
  return { files: { ...files, [first]: main.join('\n') }, first: `./${first}` };
}
