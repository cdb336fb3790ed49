import fs from 'node:fs';
import Module from 'node:module';
import path from 'node:path';
import { expect, test } from 'vitest';
import { Manifests } from '../../src/resolve/manifests.ts';
import { QuickSearch } from '../../src/resolve/quick-search.ts';
import { project, ROOT } from '../support/project.mjs';
import { CASES, FILES } from './resolve-cases.mjs';

const newSearch = () => {
  const search = new QuickSearch(new Manifests());
  return (request, parent) => search.find(request, parent, Module._nodeModulePaths(path.dirname(parent)));
};

/** Expects each answer to be Node's, and returns the requests that have one. */
function answered(find, parent, requests) {
  return requests.filter((request) => {
    const found = Module.isBuiltin(request) ? undefined : find(request, parent);
    if (found !== undefined) expect(found, `${request} from ${parent}`).toBe(Module.createRequire(parent).resolve(request));
    return found !== undefined;
  });
}

test('an answer is that of Node, and what makes Node warn or fail has none', () => {
  const { dir } = project(FILES);
  const found = answered(
    newSearch(),
    path.join(dir, 'app/main.js'),
    CASES.map(([specifier]) => specifier),
  );
  expect(found).toEqual(expect.arrayContaining(['plain', 'mapped']));
  const warns = ([, imported, required = imported]) => / DEP/.test(required);
  expect(CASES.filter((row) => warns(row) && found.includes(row[0]))).toEqual([]);
});

test('an answer for an import is that of Node too', () => {
  const program = project(FILES);
  const search = new QuickSearch(new Manifests());
  const found = CASES.map(([specifier, imported]) => [
    search.findImport(specifier, program.path('app/main.js')),
    imported,
  ]).filter(([file]) => file);
  expect(found.length).toBeGreaterThan(2);
  for (const [file, imported] of found) expect(path.relative(program.dir, file)).toBe(imported);
});

test('a file comes before a folder, a near package before a far one, and a link is left to Node', () => {
  const names = [
    'both.js',
    'both/index.js',
    'data.json',
    'folder/index.json',
    'node_modules/x.js',
    'node_modules/x/index.js',
    'node_modules/far/index.js',
    'node_modules/far/only.js',
    'near/node_modules/far/index.js',
    'near/main.js',
  ];
  const program = project(Object.fromEntries(names.map((name) => [name, '1'])));
  program.link('linked', 'both').link('alias.js', 'both.js').link('node_modules/elsewhere', '../both');
  const usual = ['../both', '../data', '../folder', '../both/../data', 'x', 'far', 'far/only'];
  const others = ['../both/', '../linked', '../linked/index', '../alias', 'elsewhere', '../gone/../both', '..', '#x', 'gone', ''];
  expect(answered(newSearch(), program.path('near/main.js'), [...usual, ...others])).toEqual(usual);
});

test('it finds most dependencies of the installed packages, each as Node does', () => {
  const find = newSearch();
  const { packages } = JSON.parse(fs.readFileSync(path.join(ROOT, 'package-lock.json'), 'utf8'));
  const rows = Object.entries(packages).filter(([folder]) => folder && fs.existsSync(path.join(ROOT, folder)));
  const counts = rows.map(([folder, { dependencies = {} }]) => {
    const parent = path.join(fs.realpathSync(path.join(ROOT, folder)), 'index.js');
    const names = Object.keys(dependencies);
    answered(
      find,
      parent,
      names.map((name) => `${name}/package.json`),
    );
    return [answered(find, parent, names).length, names.length];
  });
  const sum = (column) => counts.reduce((total, row) => total + row[column], 0);
  expect(sum(0)).toBeGreaterThan(sum(1) * 0.7);
});
