// Makes a program from a seed: ES and CommonJS modules with cycles, stars, top-level await, live bindings, shadowing
// and effects. It prints one line, which must not depend on when its modules run.

function randomSource(seed) {
  let state = Math.imul(seed, 0x9e3779b1) ^ 0x5bd1e995;
  const next = () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), 1 | state);
    mixed = (mixed + Math.imul(mixed ^ (mixed >>> 7), 61 | mixed)) ^ mixed;
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
  const below = (limit) => Math.floor(next() * limit);
  return { below, chance: (odds) => next() < odds, pick: (items) => items[below(items.length)] };
}

function reachable(module, reached = new Set()) {
  for (const target of module.targets) if (!reached.has(target)) reachable(target, reached.add(target));
  return reached;
}

function makeModules(random) {
  const [esShare, cycleOdds, awaitOdds] = [random.pick([0, 0.5, 0.8, 1]), random.pick([0, 0.1, 0.3]), random.pick([0, 0, 0.25])];
  const modules = Array.from({ length: 3 + random.below(8) }, (_, id) => {
    const isEs = random.chance(esShare);
    return { id, isEs, file: `m${id}.${isEs ? 'mjs' : 'cjs'}`, awaits: isEs && random.chance(awaitOdds), targets: [] };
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
};
const QUIET = ['value', 'early', 'read'];

function bind(module, target, random, isLoud) {
  const kind = random.pick(isLoud ? Object.keys(USES) : QUIET);
  const [name, local, from] = [kind + target.id, `${kind}${target.id}In`, `'./${target.file}'`];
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
  ]);
}

function sourceOf(module, key, random, odds) {
  const { id, isEs } = module;
  const bindings = module.targets.map((target) => bind(module, target, random, random.chance(odds.loud)));
  const uses = bindings.filter(({ use }) => use);
  const atTop = uses.filter(() => random.chance(odds.top)).map(({ use }) => use);
  if (random.chance(odds.effect))
    atTop.push(random.pick([`process.env.STAGE${key}`, `globalThis.last${key}`, `Array.prototype.mark${key}`]));
  const shadow = uses.length > 0 ? `((${uses[0].local}) => ${uses[0].local})('shadow')` : "'plain'";
  const names = Object.keys(USES).map((kind) => kind + id);
  const head = [`var early${id} = 'e${id}';`, `const list${id} = [], box${id} = { tag: 'own' };`];
  const statements = [...bindings.map(({ statement }) => statement)];
  if (random.chance(odds.effect)) statements.splice(random.below(statements.length + 1), 0, effect(module, key, random));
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
    const all = isEs ? module.targets.map((target) => `import * as all${target.id} from './${target.file}';`) : [];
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
    lines.push(...all, `console.log('${key}', JSON.stringify([${shown.join(', ')}]));`);
  }
  return lines.join('\n');
}

/** The files of one graph, under a folder named for its seed, and its first module. */
export function generateGraph(seed) {
  const random = randomSource(seed);
  const modules = makeModules(random);
  const odds = { loud: random.pick([0, 0.3, 0.8]), top: random.pick([0.2, 0.5, 0.9]), effect: random.pick([0, 0.15, 0.4]) };
  const files = Object.fromEntries(modules.map((module) => [`g${seed}/${module.file}`, sourceOf(module, seed, random, odds)]));
  return { files, first: `./g${seed}/${modules[0].file}` };
}

/** Several graphs in one program, which reaches them in one of three ways. */
export function generateProgram(seeds, way) {
  const graphs = seeds.map(generateGraph);
  const load = {
    static: ({ first }) => `import '${first}';`,
    dynamic: ({ first }) => `await import('${first}');`,
    common: ({ first }) => (first.endsWith('.cjs') ? `require('${first}');` : `import('${first}');`),
  }[way];
  const entry = way === 'common' ? 'main.cjs' : 'main.mjs';
  return { entry, files: Object.assign({ [entry]: graphs.map(load).join('\n') }, ...graphs.map(({ files }) => files)) };
}

export const WAYS = ['static', 'dynamic', 'common'];

/** The line of each graph, by seed. Graphs do not meet, so their order means nothing. */
export function linesOf(stdout) {
  return Object.fromEntries(
    stdout
      .trim()
      .split('\n')
      .map((line) => [line.slice(0, line.indexOf(' ')), line]),
  );
}
