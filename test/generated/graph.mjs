// Makes a program from a seed: ES and CommonJS modules with cycles, stars, top-level await, live bindings, shadowing
// and effects; some own and some installed. Top levels keep the results of calls, and save what the first module then
// changes through aliases, stubs and async contexts. It prints one line, which must not depend on when its modules run.
import { randomSource } from './random.mjs';

function reachable(module, reached = new Set()) {
  for (const target of module.targets) if (!reached.has(target)) reachable(target, reached.add(target));
  return reached;
}

function makeModules(random) {
  const [esShare, cycleOdds, awaitOdds] = [random.pick([0, 0.5, 0.8, 1]), random.pick([0, 0.1, 0.3]), random.pick([0, 0, 0.25])];
  const installedShare = random.pick([0, 0.5, 1]);
  const modules = Array.from({ length: 3 + random.below(8) }, (_, id) => {
    const isEs = random.chance(esShare);
    const folder = id > 0 && random.chance(installedShare) ? `node_modules/p${random.below(2)}/` : '';
    return { id, isEs, file: `${folder}m${id}.${isEs ? 'mjs' : 'cjs'}`, awaits: isEs && random.chance(awaitOdds), targets: [] };
  });
  for (const module of modules) {
    for (let count = random.below(3) + (module.id === 0 ? 3 : 0); count > 0; count--) {
      const target = random.pick(random.chance(cycleOdds) ? modules : modules.slice(module.id + 1));
      if (target && target !== module && !module.targets.includes(target)) module.targets.push(target);
    }
  }
  // Node refuses to require an ES module that awaits, or that is still being linked.
  const requiresEs = (module) => !module.isEs && module.targets.some((target) => target.isEs);
  for (const module of modules.filter(requiresEs)) {
    const isShared = (other) => modules.some((importer) => importer.isEs && importer.targets.includes(other));
    const isReady = (other) => !other.awaits && !isShared(other) && other.id > module.id;
    module.targets = module.targets.filter((target) => !target.isEs || [target, ...reachable(target)].every(isReady));
  }
  return modules;
}

/** The names of a module, each with a way to use it. */
const USES = {
  value: (name) => name,
  early: (name) => name,
  count: (name) => name,
  read: (name) => `${name}()`,
  bump: (name) => `${name}()`,
  list: (name, user) => [`${name}.join('')`, `${name}.push('${user}')`],
  box: (name, user) => [`${name}.tag`, `(${name}.tag = '${user}')`],
  hub: (name, user) => [
    `${name}.names()`,
    `${name}.use(() => '${user}')`,
    `${name}.ids.next().value`,
    `new ${name}.Entry('${user}').at`,
  ],
  options: (name) => [`${name}.level`, `JSON.stringify(${name})`, `({ ...${name}.inner }).size`, `${name}.run()`],
};
const QUIET = ['value', 'early', 'read', 'options'];

function specifier(module, file) {
  return `'${module.file.includes('/') ? '../../' : './'}${file}'`;
}

function bind(module, target, random, isLoud) {
  const kind = random.pick(isLoud ? Object.keys(USES) : QUIET);
  const [name, local, from] = [kind + target.id, `${kind}${target.id}In`, specifier(module, target.file)];
  const forms = module.isEs
    ? [
        [`import { ${name} as ${local} } from ${from};`, local],
        [`import * as ${local} from ${from};`, `${local}.${name}`],
        [`import ${local} from ${from};`, target.isEs ? undefined : `${local}.${name}`, local],
        [`import ${from};`],
        [`export * from ${from};`],
        [`export { ${name} as via${module.id}to${target.id} } from ${from};`],
      ]
    : [
        [`const ${local} = require(${from});`, `${local}.${name}`],
        [`var ${local} = require(${from});`, `${local}['${name}']`],
        [`const { ${name}: ${local} } = require(${from});`, local],
        [`const ${local} = require(${from}).${name};`, local],
        [`require(${from});`],
        [`let ${local}; if (process.pid) ${local} = require(${from});`, `${local}.${name}`],
      ];
  const [statement, access, whole] = random.chance(0.4) ? forms[0] : random.pick(forms);
  const use = access ? random.pick([USES[kind](access, `m${module.id}`)].flat()) : whole;
  return { statement, local, use: use && `attempt(() => ${use})` };
}

function effect({ id }, key, random) {
  return random.pick([
    `(globalThis.log${key} ??= []).push(${id});`,
    `process.env.STAGE${key} = '${id}';`,
    `(function () { globalThis.last${key} = ${id}; })();`,
    `class Marked${id} { static { Array.prototype.mark${key} = ${id}; } }`,
    `const kept${id} = new Proxy({}, { get: () => (globalThis.last${key} = ${id}) }).any;`,
    `const kept${id} = [2, 1].sort(() => (globalThis.last${key} = ${id}));`,
    `if (process.env.STAGE${key}) globalThis.last${key} = ${id};`,
  ]);
}

/** Work that goes on by itself, and prints a line of its own. */
function work({ id }, key, random) {
  const note = `console.log('${key}.${id}', 'done')`;
  return random.pick([
    `const ready${id} = Promise.resolve().then(() => ${note});`,
    `const ready${id} = (async () => { await 0; ${note}; })();`,
    `const ready${id} = new Promise((resolve) => setImmediate(resolve)).finally(() => ${note});`,
  ]);
}

/** What the first module changes after all have loaded. */
function observation(key, random) {
  return random.pick([
    `process.env.LATE${key}`,
    `({ ...process.env }).LATE${key}`,
    `typeof globalThis.late${key}`,
    `process.getBuiltinModule('node:path').late${key}`,
    `globalThis.context?.getStore()`,
  ]);
}

/** Changes all that through helpers, makes the first uses in a context of its own, and undoes the stubs. */
function disturbed(uses, key, module) {
  const options = module.targets.map(({ id }) => `attempt(() => disturb(own${id}.options${id}))`);
  return `
    const put = (object, name, value) => { object[name] = value; };
    const disturb = (options) => { put(options, 'level', 'late'); put(options.inner, 'size', 'late'); put(options, 'run', () => 'stub'); };
    const places = [[process.env, 'LATE${key}'], [globalThis, 'late${key}'], [process.getBuiltinModule('node:path'), 'late${key}']];
    for (const [object, name] of places) put(object, name, 'late');
    ${options.join('; ')};
    const shown = context.run('request', () => [${uses}]);
    for (const [object, name] of places) Reflect.deleteProperty(object, name);`;
}

/** A module whose dependency fails, in one of several ways, and the code that loads it and catches that. */
function optional(key, random) {
  const failure = random.pick([
    'exports.value = ({ none: {} })[process.arch].value;',
    "exports.value = JSON.parse('{');",
    'exports.value = missingGlobal;',
    "exports.value = require('./check.cjs')(process.pid);",
    'exports.value = 1;',
  ]);
  const folder = random.pick(['optional', 'node_modules/optional']);
  const files = {
    [`g${key}/${folder}/index.cjs`]: "const engine = require('./engine.cjs'); exports.run = () => engine.value;",
    [`g${key}/${folder}/engine.cjs`]: failure,
    [`g${key}/${folder}/check.cjs`]: "module.exports = (value) => { if (value > 0) throw new RangeError('refused'); };",
    [`g${key}/load.cjs`]: 'module.exports = (name) => require(name);',
  };
  return { files, use: `attempt(() => typeof load('./${folder}/index.cjs').run)` };
}

function sourceOf(module, key, random, odds, optionalUse) {
  const { id, isEs } = module;
  const bindings = module.targets.map((target) => bind(module, target, random, random.chance(odds.loud)));
  const uses = bindings.filter(({ use }) => use);
  const atTop = uses.filter(() => random.chance(odds.top)).map(({ use }) => use);
  if (random.chance(odds.effect))
    atTop.push(random.pick([`process.env.STAGE${key}`, `globalThis.last${key}`, `Array.prototype.mark${key}`]));
  if (random.chance(odds.observe)) atTop.push(observation(key, random));
  const shadow = uses.length > 0 ? `((${uses[0].local}) => ${uses[0].local})('shadow')` : "'plain'";
  const names = Object.keys(USES).map((kind) => kind + id);
  const head = [
    `var early${id} = 'e${id}';`,
    `const list${id} = [], box${id} = { tag: 'own' }, handlers${id} = [];`,
    `const options${id} = { level: 'own', inner: { size: 'own' }, run: () => 'real' };`,
    `const hub${id} = {
      use: (handler) => handlers${id}.push(handler),
      names: () => handlers${id}.map((handler) => handler()).join('+'),
      ids: (function* () { for (let next = 0; ; ) yield next++; })(),
      Entry: class { constructor(name) { this.at = handlers${id}.push(() => name); } },
    };`,
  ];
  const statements = [...bindings.map(({ statement }) => statement)];
  if (random.chance(odds.effect)) statements.splice(random.below(statements.length + 1), 0, effect(module, key, random));
  if (random.chance(odds.effect / 2)) statements.push(work(module, key, random));
  if (!isEs)
    statements.splice(random.below(statements.length + 1), 0, `exports.early${id} = early${id}; exports.list${id} = list${id};`);
  const lines = [
    'function attempt(use) { try { return String(use()); } catch (error) { return error.name; } }',
    ...head,
    ...statements,
    module.awaits ? random.pick(['await 0;', 'await 0; await 0; await 0;', 'await new Promise(setImmediate);']) : '',
    `let count${id} = 0;`,
    `const value${id} = '${id}(' + [${atTop.join(', ')}] + ')';`,
    `function bump${id}() { return ++count${id}; }`,
    `function read${id}() { return [${shadow}, early${id}, ${uses
      .filter(({ local }) => !local.startsWith('read') || id === 0)
      .map(({ use }) => use)
      .join(', ')}].join(); }`,
  ];
  if (isEs) lines.push(`export { ${names.join(', ')} }; export default 'd${id}';`);
  else
    lines.push(
      random.chance(0.4)
        ? `module.exports = { ${names.join(', ')} };`
        : names.map((name) => `exports.${name} = ${name};`).join(' '),
    );
  if (id === 0) {
    const all = isEs ? module.targets.map((target) => `import * as all${target.id} from ${specifier(module, target.file)};`) : [];
    const dumps =
      all.length > 0 && random.chance(0.5) ? module.targets.map((target) => `Object.keys(all${target.id}).join()`) : [];
    const shown = [
      `value0`,
      `read0()`,
      `read0()`,
      ...dumps,
      `globalThis.log${key}`,
      `process.env.STAGE${key}`,
      `globalThis.last${key}`,
    ];
    const take = (local, file) =>
      isEs ? `import ${local} from './${file}';` : `const ${local.split(' ').at(-1)} = require('./${file}');`;
    const wholes = module.targets.map((target) => take(`${target.isEs ? '* as ' : ''}own${target.id}`, target.file));
    const finale = random.chance(odds.observe) ? [...wholes, disturbed(shown, key, module)] : [`const shown = [${shown}];`];
    lines.push(...all, take('load', 'load.cjs'), ...finale, `console.log('${key}', JSON.stringify([shown, ${optionalUse}]));`);
  }
  return lines.join('\n');
}

/** The files of one graph, under a folder named for its seed, and its first module. */
export function generateGraph(seed) {
  const random = randomSource(seed);
  const modules = makeModules(random);
  const odds = { loud: random.pick([0, 0.3, 0.8]), top: random.pick([0.2, 0.5, 0.9]), effect: random.pick([0, 0.15, 0.4]) };
  odds.observe = random.pick([0, 0.7]);
  const { files, use } = optional(seed, random);
  for (const module of modules) files[`g${seed}/${module.file}`] = sourceOf(module, seed, random, odds, use);
  return { files, first: `./g${seed}/${modules[0].file}` };
}

/** Several graphs in one program, which reaches them in one of three ways. */
export function generateProgram(seeds, way, generate = generateGraph) {
  const graphs = seeds.map(generate);
  const load = {
    static: ({ first }) => `import '${first}';`,
    dynamic: ({ first }) => `await import('${first}');`,
    common: ({ first }) => (first.endsWith('.cjs') ? `require('${first}');` : `import('${first}');`),
  }[way];
  const entry = way === 'common' ? 'main.cjs' : 'main.mjs';
  const text = [way === 'common' ? "require('./context.cjs');" : "import './context.cjs';", ...graphs.map(load)].join('\n');
  const context = "globalThis.context = new (require('node:async_hooks').AsyncLocalStorage)();";
  return { entry, files: Object.assign({ [entry]: text, 'context.cjs': context }, ...graphs.map(({ files }) => files)) };
}

export const WAYS = ['static', 'dynamic', 'common'];

/** The lines by seed, and by seed and module for work. Graphs do not meet, so their order means nothing. */
export function linesOf(stdout) {
  return Object.fromEntries(
    stdout
      .trim()
      .split('\n')
      .map((line) => [line.slice(0, line.indexOf(' ')), line]),
  );
}
