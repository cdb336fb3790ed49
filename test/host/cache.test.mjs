import fs from 'node:fs';
import { expect, test } from 'vitest';
import { project } from '../support/project.mjs';
import { declares, extension, program, zip } from './support.mjs';

const versioned = (folder, version) => extension(folder, { version });

test('a warm start sees every change that a cold one would', () => {
  const dir = project({
    'app.ini': '[extensions]\nedited =\nshadowed =\nzipped =\ninstalled =\nremoved =\nlinked =\nhomed = ~/homed\nmoved =\n',
    ...versioned('ext/edited', '1'),
    ...versioned('node_modules/shadowed', '1'),
    ...versioned('src/zipped', '1'),
    ...versioned('ext/removed', '1'),
    ...versioned('one/linked', '1'),
    ...versioned('two/linked', '2'),
    ...versioned('home/homed', '1'),
    ...versioned('elsewhere/homed', '2'),
    ...versioned('ext/off', '1'),
    'ext/moved/package.json': { main: 'main', activationEvents: ['*'] },
    'ext/moved/main.cjs': 'exports.activate = () => log.push("cjs");',
  }).link('ext/linked', '../one/linked');
  zip(dir, 'src/zipped', 'ext/zipped.zip');
  const run = program(
    dir,
    `
    const host = await start({ config: ['app.ini', 'user.ini'] });
    const shown = host.list().map(({ name, state, version }) => [name, state === 'inactive' ? version : state]);
    return { ...Object.fromEntries(shown), log };`,
  );
  const expected = {
    edited: '1',
    shadowed: '1',
    zipped: '1',
    installed: 'failed',
    removed: '1',
    linked: '1',
    homed: '1',
    moved: 'active',
    off: 'disabled',
    log: ['cjs'],
  };
  const changes = [
    [() => {}, {}],
    [() => dir.write(versioned('ext/edited', '2')), { edited: '2' }],
    [() => dir.write(versioned('ext/shadowed', '2')), { shadowed: '2' }],
    [() => zip(dir.write(versioned('src/zipped', '2')), 'src/zipped', 'ext/zipped.zip'), { zipped: '2' }],
    [() => dir.write(versioned('node_modules/installed', '1')), { installed: '1' }],
    [() => fs.rmSync(dir.path('ext/removed/package.json')), { removed: 'failed' }],
    [() => [fs.unlinkSync(dir.path('ext/linked')), dir.link('ext/linked', '../two/linked')], { linked: '2' }],
    [() => dir.write({ 'user.ini': '[extensions]\noff =\n' }), { off: '1' }],
    [() => dir.write({ 'ext/moved/main.js': 'exports.activate = () => log.push("js");' }), { log: ['js'] }],
  ];
  for (const [change, effect] of changes) {
    change();
    expect(run()).toEqual(Object.assign(expected, effect));
  }
  expect(run({ env: { HOME: dir.path('elsewhere') } })).toEqual({ ...expected, homed: '2' });
});

test('a warm start reads no manifest or configuration, and the cache holds no other settings', () => {
  const names = Array.from({ length: 200 }, (_, index) => `e${index}`);
  const dir = project({
    'app.ini': `[auth]\ntoken = secret-of-a-file\n[extensions]\n${names.map((name) => `${name} =\n`).join('')}`,
    ...Object.assign(
      {},
      ...names.map((name) => extension(`ext/${name}`, declares(name), 'context.registerCommand(context.name, () => 1);')),
    ),
  });
  const run = program(
    dir,
    `
    const realFs = process[Symbol.for('demandload')].fs;
    const { openSync } = realFs;
    const opened = [];
    realFs.openSync = (file, ...rest) => (opened.push(String(file).split('/').at(-1)), openSync(file, ...rest));
    const host = await start({ config: ['app.ini', { auth: { other: ['secret', 'of', 'an', 'object'].join('-') } }] });
    await host.executeCommand('e150');
    return { log, read: ['app.ini', 'catalog.cjs'].filter((file) => opened.includes(file)),
      manifests: opened.filter((file) => file === 'package.json').length };`,
  );
  const [cold, warm] = [run(), run()];
  expect(cold).toMatchObject({ log: ['load e150'], read: ['app.ini', 'catalog.cjs'] });
  expect(cold.manifests).toBeGreaterThanOrEqual(names.length);
  expect(warm).toMatchObject({ log: ['load e150'], read: [] });
  expect(warm.manifests).toBeLessThan(5);
  const cached = fs
    .readdirSync(dir.path('.cache'), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => fs.readFileSync(`${entry.parentPath}/${entry.name}`, 'latin1'))
    .join();
  expect(['onCommand:e150', 'secret-of'].filter((text) => cached.includes(text))).toEqual(['onCommand:e150']);
});
