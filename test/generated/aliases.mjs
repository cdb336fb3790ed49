// Makes a program from a seed: a package in which many modules only hand on another's exports, in many forms; and code that
// takes snapshots through them, changes what they share, and uses a few in any order. It prints one line.
import { randomSource } from './random.mjs';

const SHOW = `const show = (value, depth = 0) => (Object(value) !== value || depth > 1 ? String(typeof value === 'string' ? value : typeof value)
  : '{' + Object.keys(value).map((key) => key + ':' + show(value[key], depth + 1)) + '}');`;

const getter = (key, value) =>
  `Object.defineProperty(exports, '${key}', { enumerable: true, get: function () { return ${value}; } });`;
const STAR = `Object.defineProperty(exports, '__esModule', { value: true });
  function __exportStar(from, to) { for (const key in from) Object.defineProperty(to, key, { enumerable: true, get: () => from[key] }); }`;

/** The texts of modules that hand on what the expression `from` gives. */
export function aliasesOf(at, from, other) {
  return [
    `module.exports = ${from};`,
    `module.exports = ${from};`,
    `const all = ${from}; module.exports = all;`,
    `exports = module.exports = ${from};\nexports.tag = 'by${at}';`,
    `const other = ${other};\nconst { tag } = other;\nmodule.exports = ${from};\nmodule.exports.saw = tag;`,
    `const other = ${other};\nother.retag();\nmodule.exports = ${from};`,
    `module.exports = process.pid ? ${from} : ${other};`,
    `if (process.pid) module.exports = ${from};`,
    `try { module.exports = ${from}; } catch { module.exports = ${other}; }`,
    `module.exports = { ...${from} };`,
    `Object.assign(exports, ${from});`,
    `${STAR}\n__exportStar(${from}, exports);`,
    `const all = ${from};\n${['tag', 'retag', 'inner'].map((key) => getter(key, `all.${key}`)).join('\n')}`,
    `(function () { module.exports = ${from}; })();`,
    `const all = ${from}; module.exports = { __proto__: all, retag: all.retag, inner: all.inner };`,
    `const { inner } = ${from}; module.exports = inner;`,
    `const all = ${from}; module.exports = all.inner;`,
    `module.exports = ${from}.inner;`,
    `const all = ${from};\nfor (const key of ['tag', 'retag', 'inner']) Object.defineProperty(exports, key, { enumerable: true, get: () => all[key] });`,
    `const { tag, retag, inner } = ${from}; module.exports = { tag, retag, inner };`,
    `const all = ${from}; exports.tag = all.tag; exports.retag = all.retag; exports.inner = all.inner;`,
    `module.exports = { tag: ${from}.tag, retag: ${other}.retag, inner: ${other} };`,
  ];
}

function maker(at, from, seed, random) {
  const extras = [
    `(globalThis.order${seed} ??= []).push(${at});`,
    from && `exports.saw = Object.keys(${from}).join();`,
    from && `const { tag } = ${from};\nexports.saw = tag;`,
    from && `const other = ${from};\nother.retag();`,
    from && `const { inner } = ${from};\nexports.saw = inner.tag;`,
  ];
  return `${(random.chance(0.5) && random.pick(extras)) || ''}
    ${random.chance(0.4) ? "Object.defineProperty(exports, '__esModule', { value: true });" : ''}
    exports.tag = 'm${at}';
    const part = (exports.inner = { tag: 'i${at}', retag: () => (part.tag += '+') });
    part.inner = part;
    exports.retag = () => (exports.tag += '+');`;
}

function use(at, file, random) {
  const [name, from] = [`u${at}`, `require('${file}')`];
  return random.pick([
    [`const { tag: ${name} } = ${from};`, name],
    [`const ${name} = ${from}.tag;`, name],
    [`const { retag: ${name} } = ${from};`, `${name}()`],
    [`const ${name} = ${from};`, name],
    [`const ${name} = ${from};`, `${name}.retag()`],
    [`const ${name} = ${from};`, `${name}.inner.tag`],
    [`const ${name} = ${from}; ${name}.retag();`, '0'],
    [`const ${name} = ${from};`, `${name}.inner.retag()`],
    [`const ${name} = ${from}.inner.tag;`, name],
    [`const { inner: { tag: ${name} } } = ${from};`, name],
    [`const ${name} = ${from};`, `(${name}.tag = 'stub')`],
    ['', from],
  ]);
}

export function generateAliases(seed) {
  const random = randomSource(seed);
  const count = 3 + random.below(6);
  const files = {};
  for (let at = 0; at < count; at++) {
    const below = () => at < count - 1 && `require('./m${at + 1 + random.below(Math.min(3, count - at - 1))}')`;
    files[`a${seed}/node_modules/kit/m${at}.js`] =
      at < count - 1 && random.chance(0.6) ? random.pick(aliasesOf(at, below(), below())) : maker(at, below(), seed, random);
  }
  const uses = Array.from({ length: 2 + random.below(4) }, (_, at) => use(at, `kit/m${random.below(count)}.js`, random));
  const results = uses.map(([, expression]) => `show(${expression})`).sort(() => random.below(3) - 1);
  const first = `a${seed}/main.cjs`;
  files[first] = [
    SHOW,
    ...uses.map(([statement]) => statement),
    `console.log('${seed}', JSON.stringify([${results}, globalThis.order${seed}]));`,
  ].join('\n');
  return { files, first: `./${first}` };
}
