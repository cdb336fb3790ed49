import * as babel from '@babel/core';
import esbuild from 'esbuild';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { project } from '../support/project.mjs';
import { lines } from './support.mjs';

const typescript = (options) => (code) =>
  ts.transpileModule(code, { compilerOptions: { module: 'commonjs', esModuleInterop: true, ...options } }).outputText;
const plugins = ['@babel/plugin-transform-export-namespace-from', '@babel/plugin-transform-modules-commonjs'];
const withEsbuild = (options) => (code) => esbuild.transformSync(code, { format: 'cjs', platform: 'node', ...options }).code;
const COMPILERS = {
  TypeScript: typescript({ target: 'es2022' }),
  Babel: (code) => babel.transformSync(code, { configFile: false, plugins }).code,
};

const KINDS = ['star', 'named', 'renamed', 'space', 'default', 'whole', 'direct'];
const leaf = (name) =>
  `console.log('${name} runs'); export let ${name}Count = 0; export function ${name}() { return ++${name}Count; } export default '${name}';`;
const reexports = (use) => `export * from './${use}star.js'; export { ${use}named } from './${use}named.js';
  export { default as ${use}Renamed } from './${use}renamed.js'; export * as ${use}Space from './${use}space.js';`;
const imports = (use) => `import ${use}Default from './${use}default.js'; import * as ${use}Whole from './${use}whole.js';
  import { ${use}direct } from './${use}direct.js';`;
const SOURCES = {
  ...Object.fromEntries(KINDS.flatMap((kind) => [`used${kind}`, `idle${kind}`]).map((name) => [`${name}.js`, leaf(name)])),
  'index.js': reexports('idle') + reexports('used'),
  'main.js': `import * as all from './index.js'; import { usedstar, usedstarCount, usednamed, usedRenamed, usedSpace } from './index.js';
    import plain from './plain.js'; ${imports('idle')} ${imports('used')}
    export const never = () => [idleDefault, idleWhole, idledirect];
    console.log('start');
    console.log(usedstar(), usedstarCount, usednamed(), usedRenamed, usedSpace.default, usedDefault, usedWhole.usedwhole(), useddirect(), plain());
    console.log(Object.keys(all).join());`,
};

/** Expects the values of plain Node, and returns the modules that ran, with "start" for the program's first statement. */
function modulesRun(compile) {
  const compiled = Object.fromEntries(Object.entries(SOURCES).map(([file, code]) => [file, compile(code)]));
  const app = project({ ...compiled, 'package.json': {}, 'plain.js': `module.exports = () => 'plain';` });
  const [plain, lazy] = [lines(app.node('main.js').stdout), lines(app.output('main.js'))];
  const isRun = (line) => line.endsWith(' runs') || line === 'start';
  expect(plain.at(-2)).toBe('1 1 1 usedrenamed usedspace useddefault 1 1 plain');
  expect(lazy.filter((line) => !isRun(line))).toEqual(plain.slice(-2));
  return lazy.filter(isRun).map((line) => line.split(' ')[0]);
}

const USED = KINDS.map((kind) => `used${kind}`);

test('the output of esbuild runs only the modules that are used', () => {
  expect(modulesRun(withEsbuild({}))).toEqual(['start', ...USED]);
});

test.for(Object.keys(COMPILERS))('so does that of %s, but for `export * as name`, which it compiles to an assignment', (name) => {
  const ran = modulesRun(COMPILERS[name]);
  expect(ran.filter((module) => !module.endsWith('space'))).toEqual([
    'start',
    ...USED.filter((module) => module !== 'usedspace'),
  ]);
});

test('minified output, whose helpers have lost their names, still gives the right values', () => {
  expect(modulesRun(withEsbuild({ minify: true }))).toEqual(expect.arrayContaining(USED));
});

test('a compiled `export *` passes on a name that looks like the name of a symbol', () => {
  const app = project({
    'names.js': COMPILERS.Babel('export const Symbol = 1, SymbolTable = 2;'),
    'index.js': COMPILERS.Babel(`export * from './names.js';`),
    'main.js': `const all = require('./index.js'); console.log(Object.keys(all).join(), all.SymbolTable);`,
  });
  expect(app.sameAsNode('main.js')).toBe('Symbol,SymbolTable 2');
});
