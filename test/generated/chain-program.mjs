// Writes out a chain as a module that is imported and never used, and a first module that prints whether the mark was made.
import { expand } from './chain-tables.mjs';

const BUILTINS = ['assert', 'async_hooks', 'events', 'stream', 'util', 'vm'];

const HUB = { code: 'const box = {};\nconst hub = { box, has: (name) => name in box };', name: 'hub' };
const STORE = {
  code: `let kept;
const listeners = [];
const box = { get current() { return kept; } };
const store = {
  box, list: [], map: new Map(), put(value) { kept = value; }, take: () => kept, peek: () => box.a,
  listen(listener) { listeners.push(listener); }, tell(value) { for (const listener of listeners) listener(value); },
  Cell: class { #value; constructor(value) { this.#value = value; } get value() { return this.#value; } },
};`,
  name: 'store',
};

/** Reads what chains read. If it runs, a chain has made others early, and a miss in those would not show. */
const IDLE = `const kept = [globalThis, new Map([[1, 2]]).get(1), new Set([1]).size, 'a b'.split(' '), Object.keys({}), process.pid];
exports.kept = kept.map((item) => typeof item).concat(typeof chainUnset, Map.prototype.get, Date.prototype.getTime);
console.error('idle ran');`;

/** Statements that declare `to`, which then holds what `from` holds, or a function that calls it. */
function statementsOf({ text, isCall }, from, to) {
  const code = expand(text, { X: from, Y: to });
  if (isCall) return `const ${to} = function () { (${code}); return 1; };`;
  return /\bY\b/.test(text) ? `let ${to};\n{ ${code} }` : `const ${to} = (${code});`;
}

/** A module that imports whichever of `sources` its code names, and exports `name`. */
function moduleText({ format, isSloppy }, { code, name }, sources = {}) {
  const all = { ...Object.fromEntries(BUILTINS.map((builtin) => [builtin, `node:${builtin}`])), ...sources };
  const imports = Object.entries(all)
    .filter(([local]) => new RegExp(`\\b${local}\\b`).test(code))
    .map(([local, from]) => {
      const binding = from.startsWith('node:') ? local : `{ ${local} }`;
      return format === 'mjs' ? `import ${binding} from '${from}';` : `const ${binding} = require('${from}');`;
    });
  return [
    format === 'cjs' && !isSloppy && "'use strict';",
    ...imports,
    code.includes('decoy') && 'const decoy = () => 1;',
    code,
    name && (format === 'mjs' ? `export { ${name} };` : `exports.${name} = ${name};`),
  ]
    .filter(Boolean)
    .join('\n');
}

/** The modules that carry the value, by name. The first `upstream` steps are taken at the top level of another module. */
function carriersOf({ cargo, steps, upstream }) {
  const modules = {};
  let lines = [`const value0 = ${cargo.start};`];
  steps.forEach(({ link, place }, at) => {
    const [from, to, helper] = [`value${at}`, `value${at + 1}`, `helper${at}`];
    if (at === upstream) [modules[from], lines] = [lines.join('\n'), []];
    if (place === 'top level') return lines.push(statementsOf(link, from, to));
    const declaration = `function ${helper}(given) {\n${statementsOf(link, 'given', 'result')}\nreturn result;\n}`;
    if (place === 'module') modules[helper] = declaration;
    else lines.push(declaration);
    lines.push(`const ${to} = ${helper}(${from});`);
  });
  return { ...modules, unused: [...lines, `const unused = (${expand(cargo.end, { X: `value${steps.length}` })});`].join('\n') };
}

export function programOf(chain) {
  const { seed, format, home, cargo, hasIdle } = chain;
  const kit = home === 'own' ? 'kit' : 'node_modules/kit';
  const carriers = carriersOf(chain);
  const siblings = Object.fromEntries([...Object.keys(carriers), 'store'].map((name) => [name, `./${name}.${format}`]));
  const hub = `hub/index.${format}`;
  const files = {};
  for (const [name, code] of Object.entries(carriers)) {
    const undeclared = Object.entries(siblings).filter(([other]) => !new RegExp(`(const|let|function) ${other}\\b`).test(code));
    files[`${kit}/${name}.${format}`] = moduleText(chain, { code, name }, { hub, ...Object.fromEntries(undeclared) });
  }
  if (Object.values(carriers).some((code) => /\bstore\b/.test(code))) files[`${kit}/store.${format}`] = moduleText(chain, STORE);
  if (cargo.target === 'hub.box') files[`node_modules/${hub}`] = moduleText(chain, HUB);
  if (home !== 'own')
    files[`${kit}/package.json`] = JSON.stringify({ name: 'kit', sideEffects: home === 'vouching' ? false : undefined });
  if (hasIdle) files['node_modules/idle/index.js'] = `${IDLE}\nexports.idle = 1;`;

  const isMarked = cargo.target === 'hub.box' ? "hub.has('MARK')" : `'MARK' in ${cargo.target}`;
  const report = cargo.target ? `\nprocess.once('exit', () => console.log('SEED', ${isMarked}));` : '';
  const main = { code: `const never = () => [unused${hasIdle ? ', idle' : ''}];${report}`, name: 'never' };
  const unused = `${home === 'own' ? './' : ''}kit/unused.${format}`;
  files[`main.${format}`] = moduleText(chain, main, { hub, unused, idle: 'idle' });

  const fill = (text) => text.replaceAll('MARK', `mark${seed}`).replaceAll('SEED', seed);
  return {
    files: Object.fromEntries(Object.entries(files).map(([name, text]) => [`c${seed}/${name}`, fill(text)])),
    first: `./c${seed}/main.${format}`,
  };
}
