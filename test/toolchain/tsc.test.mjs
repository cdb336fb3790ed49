// The programs of fixtures/typescript print the same from source as from what tsc makes of them.
import fs from 'node:fs';
import path from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { ROOT, project } from '../support/project.mjs';

const LEGACY = { experimentalDecorators: true, emitDecoratorMetadata: true, strict: false };
const COMMON = { module: 'commonjs', target: 'es2021' };
const MODULE = { module: 'esnext', target: 'es2022' };
const libraries = new Map();

function emit(app) {
  const config = ts.getParsedCommandLineOfConfigFile(app.path('tsconfig.json'), {}, ts.sys);
  const host = ts.createCompilerHost(config.options);
  const { getSourceFile } = host;
  host.getSourceFile = (name, ...rest) => libraries.get(name) ?? libraries.set(name, getSourceFile(name, ...rest)).get(name);
  // tsc leaves it to a bundler to load JSON into an ES module.
  const write = (name, text) => host.writeFile(name, text.replace(/from '.*\.json'/, '$& with { type: "json" }'));
  ts.createProgram(config.fileNames, config.options, host).emit(undefined, write);
}

test.for([
  ['language', 'module', MODULE],
  ['language', undefined, { ...COMMON, esModuleInterop: true }],
  ['decorators', 'module', MODULE],
  ['decorators', 'commonjs', { module: 'node16', target: 'es2022' }],
  ['legacy', 'module', { ...MODULE, ...LEGACY }],
  ['legacy', undefined, { ...COMMON, ...LEGACY }],
  ['commonjs', undefined, { ...COMMON, ...LEGACY, esModuleInterop: false }],
])('%s, with the type %s', ([name, type, options]) => {
  const types = { types: ['node'], typeRoots: [path.join(ROOT, 'node_modules/@types')], lib: ['esnext'] };
  const app = project({
    'package.json': { type },
    'tsconfig.json': {
      compilerOptions: { ...options, ...types, resolveJsonModule: true, noCheck: true, rootDir: 'src', outDir: 'out' },
    },
  });
  fs.cpSync(path.join(ROOT, 'fixtures/typescript', name), app.path('src'), { recursive: true });
  emit(app);
  const expected = app.node('out/main.js');
  expect(expected).toMatchObject({ status: 0, stderr: '' });
  expect(app.output('src/main.ts')).toBe(expected.stdout.trim());
  expect(app.lazy('src/main.ts', { env: { DEMANDLOAD: 'off' } })).toEqual(expected);
});
