import { expect, test } from 'vitest';
import { Nodemap } from '../../pure/nodemap.ts';
import { Store } from '../../src/cache/store.ts';
import { readSettings } from '../../src/config/settings.ts';
import { Linker } from '../../src/run/linker.ts';
import { PlanMaker } from '../../src/run/cold/plan-maker.ts';
import { Session } from '../../src/run/session.ts';
import { Disk } from '../../src/resolve/disk.ts';
import { resolveImport } from '../../src/resolve/import.ts';
import { Compiler } from '../../src/compile/compiler.ts';

function viewOf(files) {
  const isFolder = (path) => Object.keys(files).some((name) => name.startsWith(`${path}/`));
  return {
    stampOf: (path) => Float64Array.of(path in files ? 1 : 2 * isFolder(path), 0, 1, 1, 1),
    read: (path) => Buffer.from(files[path]),
    readLink: () => '',
    list: () => [],
  };
}

function linkerOver(files) {
  const view = viewOf(files);
  const session = Object.assign(new Session(readSettings(undefined, {}), new Store(undefined, Nodemap)), { isEnabled: true });
  const compiler = new Compiler(session, view);
  const linker = new Linker({
    session,
    hooks: { arePristine: () => true, withPristine: (work) => work(), mountArchive: () => false },
    reader: () => compiler,
    resolve: (name, parent) => ({ target: resolveImport({ disk: new Disk(view), searchPath: [] }, name, parent), archives: [] }),
    startCold: ({ registry }) => ({
      planFor: (miss) => new PlanMaker(session, registry, () => compiler).whole(miss, () => false),
    }),
  });
  const load = (name) => linker.imports.import(name, { url: 'file:///app/', file: '/app/main.mjs' }, undefined, false);
  return { load, stateOf: (name) => linker.registry.loaded(`file:///app/${name}`)?.state };
}

test('two linkers over the same paths do not see each other', async () => {
  const program = (word) => ({
    '/app/main.mjs': "export { count, bump } from './counter.mjs'; export { word } from './word.mjs';",
    '/app/counter.mjs': 'export let count = 0; export const bump = () => ++count;',
    '/app/word.mjs': `export const word = '${word}';`,
  });
  const [first, second] = [linkerOver(program('one')), linkerOver(program('two'))];
  const one = await first.load('./main.mjs');
  expect([first.stateOf('counter.mjs'), second.stateOf('counter.mjs')]).toEqual(['new', undefined]);
  const two = await second.load('./main.mjs');
  one.bump();
  expect([first.stateOf('counter.mjs'), second.stateOf('counter.mjs')]).toEqual(['done', 'new']);
  expect([one.count, two.count, one.word, two.word]).toEqual([1, 0, 'one', 'two']);
  expect(await first.load('./main.mjs')).toBe(one);
});
