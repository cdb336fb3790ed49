import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test, vi } from 'vitest';
import { Kind } from '../../src/cache/stamps.ts';
import { Disk, resolveImport, resolveRequire } from '../../src/resolve/index.ts';
import { tsconfigOf } from '../../src/resolve/tsconfig/find.ts';
import { CASES, FILES } from './resolve-cases.mjs';

vi.mock('../../src/boot/parts.ts', async () => {
  const part = await import('../../src/resolve/tsconfig/index.ts');
  return { loadPart: () => part };
});

const TOP = path.resolve('/memory');
const MAJOR = parseInt(process.versions.node);

/** A file is a text, bytes, JSON, or `{ linkTo }`. */
function diskOf(files) {
  const entries = new Map(Object.entries(files).map(([name, content]) => [path.join(TOP, name), content]));
  const kindOf = (file) => {
    if (entries.has(file)) return entries.get(file).linkTo ? Kind.link : Kind.file;
    return [...entries.keys()].some((name) => name.startsWith(file + path.sep)) ? Kind.directory : Kind.missing;
  };
  const bytesOf = (content) =>
    Buffer.from(typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content));
  return new Disk({
    stampOf: (file) => Float64Array.of(kindOf(file), 0, 0, 0, 0),
    read: (file) => bytesOf(entries.get(file)),
    readLink: (file) => entries.get(file).linkTo,
    list: () => [],
  });
}

function outcome(files, kind, specifier, parent) {
  const search = { disk: diskOf(files), searchPath: [] };
  const file = path.join(TOP, parent);
  let result;
  try {
    result =
      kind === 'import'
        ? resolveImport(search, specifier, { url: pathToFileURL(file).href, file }).url.replace(`${pathToFileURL(TOP)}/`, '')
        : path.relative(TOP, resolveRequire(search, specifier, file)).replaceAll(path.sep, '/');
  } catch (error) {
    result = error.code ?? error;
  }
  return [result, ...search.disk.warnings.map(({ code }) => code)].join(' ');
}

test.each(CASES)('as Node: %s', (specifier, imported, required = imported) => {
  const expected = [imported, required].map((value) => (typeof value === 'function' ? value(MAJOR) : value));
  expect(['import', 'require'].map((kind) => outcome(FILES, kind, specifier, 'app/main.js'))).toEqual(expected);
});

test('a link is followed, and a loop of links is a missing file', () => {
  const files = { 'real/a.js': '', linked: { linkTo: 'real' }, 'loop.js': { linkTo: 'loop.js' } };
  expect(outcome(files, 'import', './linked/a.js', 'main.js')).toBe('real/a.js');
  expect(outcome(files, 'require', './loop.js', 'main.js')).toBe('MODULE_NOT_FOUND');
});

describe('from TypeScript', () => {
  const names = [
    'a.ts',
    'both.js',
    'both.ts',
    'view.tsx',
    'es.mts',
    'old.cts',
    'user.service.ts',
    'folder/index.ts',
    'twin.ts',
    'twin/index.ts',
    'config.ts',
    'config.json',
    'types.d.ts',
    'second/only.ts',
    'node_modules/dep/index.js',
    'node_modules/dep/get.js',
    'packages/lib/src/index.ts',
    'packages/mapped/source/tools.ts',
  ];
  const files = {
    ...Object.fromEntries(names.map((name) => [name, ''])),
    'package.json': { imports: { '#own/*': './*.js' } },
    'tsconfig.json': { compilerOptions: { baseUrl: '.', paths: { '@/*': ['./*', './second/*'], dep: ['./a.ts'] } } },
    'node_modules/lib': { linkTo: '../packages/lib' },
    'packages/lib/package.json': { main: 'dist/index.js' },
    'packages/lib/tsconfig.json': { compilerOptions: { outDir: 'dist' } },
    'node_modules/mapped': { linkTo: '../packages/mapped' },
    'packages/mapped/package.json': { exports: { './*': './build/*.js' } },
    'packages/mapped/tsconfig.json': { compilerOptions: { outDir: 'build', rootDir: 'source' } },
  };

  test.each([
    ['./a.js', 'a.ts'],
    ['./a', 'a.ts'],
    ['./both.js', 'both.js'],
    ['./both', 'both.ts', 'both.js'],
    ['./view.js', 'view.tsx'],
    ['./view.jsx', 'view.tsx'],
    ['./es.mjs', 'es.mts'],
    ['./old.cjs', 'old.cts'],
    ['./user.service', 'user.service.ts'],
    ['./folder', 'folder/index.ts'],
    ['./twin', 'twin.ts'],
    ['./twin/', 'twin/index.ts'],
    ['./config', 'config.ts'],
    ['./types.js', 'types.d.ts'],
    ['./a.js?query', 'a.ts?query', 'MODULE_NOT_FOUND'],
    ['@/a', 'a.ts'],
    ['@/only.js', 'second/only.ts'],
    ['folder', 'folder/index.ts'],
    ['dep', 'node_modules/dep/index.js'],
    ['dep/get', 'node_modules/dep/get.js'],
    ['#own/a', 'a.ts'],
    ['lib', 'packages/lib/src/index.ts'],
    ['mapped/tools', 'packages/mapped/source/tools.ts'],
    ['./gone', 'ERR_MODULE_NOT_FOUND', 'MODULE_NOT_FOUND'],
    ['@/gone', 'ERR_MODULE_NOT_FOUND', 'MODULE_NOT_FOUND'],
  ])('%s', (specifier, imported, required = imported) => {
    expect(['import', 'require'].map((kind) => outcome(files, kind, specifier, 'main.ts'))).toEqual([imported, required]);
  });

  test('from JavaScript, only a path leads to a source', () => {
    expect(outcome(files, 'import', './a.js', 'main.js')).toBe('a.ts');
    for (const specifier of ['@/a', 'dep/get'])
      expect(outcome(files, 'import', specifier, 'main.js')).toBe('ERR_MODULE_NOT_FOUND');
  });
});

describe('tsconfig.json', () => {
  const jsx = (value) => ({ compilerOptions: { jsxFactory: value } });
  const text = '\uFEFF{ // a comment\r\n "compilerOptions": { "jsxFactory": "h", }, }';
  const read = (files) => tsconfigOf(diskOf(files), path.join(TOP, 'src/main.ts'));

  test.each([
    ['the nearest', { 'tsconfig.json': jsx('far'), 'src/tsconfig.json': jsx('h') }],
    ['with comments, trailing commas and a byte order mark', { 'tsconfig.json': text }],
    ['in UTF-16', { 'tsconfig.json': Buffer.from(text, 'utf16le') }],
    ['in big-endian UTF-16', { 'tsconfig.json': Buffer.from(text, 'utf16le').swap16() }],
    ['the last of a list', { 'tsconfig.json': { extends: ['./a', './b.json'] }, 'a.json': jsx('first'), 'b.json': jsx('h') }],
    ['from a package', { 'tsconfig.json': { extends: '@x/base' }, 'node_modules/@x/base/tsconfig.json': jsx('h') }],
    [
      'through "exports"',
      {
        'tsconfig.json': { extends: 'base/node' },
        'node_modules/base/package.json': { exports: { './node': './a.json' } },
        'node_modules/base/a.json': jsx('h'),
      },
    ],
    [
      'the reference that includes the file',
      {
        'tsconfig.json': { files: [], references: [{ path: './gone' }, { path: './tools.json' }, { path: './app.json' }] },
        'tools.json': { ...jsx('tools'), include: ['tools'] },
        'app.json': { ...jsx('h'), include: ['src'] },
      },
    ],
  ])('%s', (_, files) => {
    expect(read(files).options.jsxFactory).toBe('h');
  });

  test.each([
    [{ 'tsconfig.json': '{\n  "a": 1\n  "b": 2 }' }, 'tsconfig.json:3:3: Comma expected'],
    [{ 'tsconfig.json': '{ "extends": "./base" }', 'base.json': '{\n"a": }' }, 'base.json:2:6: Value expected'],
    [{ 'tsconfig.json': '{\n "extends": "./gone" }' }, "tsconfig.json:2:13: File './gone' not found"],
    [{ 'tsconfig.json': '{ "extends": "./tsconfig.json" }' }, 'tsconfig.json:1:3: Circularity'],
    [{ 'tsconfig.json': '{ "compilerOptions": {\n"paths": { "a": "b" } } }' }, 'tsconfig.json:2:1: "paths" must be'],
    [{ 'tsconfig.json': '[]' }, 'tsconfig.json:1:1: It must hold an object'],
  ])('a broken one is refused with its place: %#', (files, message) => {
    expect(() => read(files)).toThrow(
      expect.objectContaining({ code: 'ERR_DEMANDLOAD_TSCONFIG', message: expect.stringContaining(message) }),
    );
  });

  test('an empty one is valid, and the broken one of an installed package is passed over', () => {
    expect(read({ 'tsconfig.json': '// nothing' }).options).toEqual({});
    const disk = diskOf({ 'tsconfig.json': {}, 'node_modules/a/tsconfig.json': { extends: 'gone' } });
    expect(tsconfigOf(disk, path.join(TOP, 'node_modules/a/index.ts'))).toBeUndefined();
  });
});
