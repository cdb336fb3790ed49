import { expect, test } from 'vitest';
import { project } from '../support/project.mjs';
import { declares, extension, program, zip } from './support.mjs';

const HELPERS = `
  const fs = process.getBuiltinModule('fs');
  const put = (files) => Object.entries(files).forEach(([file, content]) => {
    fs.mkdirSync(file.replace(/[^/]*$/, '.'), { recursive: true });
    fs.writeFileSync(file, typeof content === 'string' ? content : JSON.stringify(content));
  });
  const drain = () => log.splice(0).join();`;

/** An extension whose command gives its version from each kind of module. */
const release = (folder, version, name = 'blame') => ({
  [`${folder}/package.json`]: { name, version: `${version}.0.0`, main: 'main.mjs', ...declares(name) },
  [`${folder}/main.mjs`]: `
    import { readFileSync } from 'node:fs';
    import { text } from './text.mjs';
    import old from './old.cjs';
    import { state } from 'shared';
    export const activate = (context) => context.registerCommand('${name}', async () =>
      [text, ...old(), (await import('./' + 'late.mjs')).default, readFileSync(import.meta.dirname + '/asset'), ++state.calls].join(''));
    export const deactivate = () => log.push('stop ' + readFileSync(import.meta.dirname + '/asset'));`,
  [`${folder}/text.mjs`]: `export const text = ${version};`,
  [`${folder}/late.mjs`]: `export default ${version};`,
  [`${folder}/old.cjs`]: 'const own = require("own"); module.exports = () => [own.version, require("./" + "data.json")];',
  [`${folder}/data.json`]: `${version}`,
  [`${folder}/asset`]: `${version}`,
  [`${folder}/node_modules/own/index.js`]: `exports.version = ${version};`,
});
const SHARED = { 'node_modules/shared/index.js': 'exports.state = { calls: 0 };' };

test('reload runs what is on disk now, from a folder or an archive, and so does a second host', () => {
  const dir = project({
    ...SHARED,
    ...Object.assign({}, ...[1, 2, 3].map((version) => release(`v${version}/extension`, version, 'packed'))),
  });
  for (const version of [1, 2, 3]) zip(dir, `v${version}`, `v${version}.zip`);
  const run = program(
    dir,
    `${HELPERS}
    const releases = ${JSON.stringify([1, 2, 3].map((version) => release('ext/blame', version)))};
    const install = (version, how) => {
      put(releases[version - 1]);
      fs.copyFileSync('v' + version + '.zip', 'next');
      fs[how]('next', 'ext/packed.vsix');
    };
    const seen = [];
    const look = async (host) => seen.push([await host.executeCommand('blame'), await host.executeCommand('packed'), host.list()[1].version]);
    install(1, 'renameSync');
    const host = await start({ config: enable('blame', 'packed') });
    await look(host);
    install(2, 'renameSync');
    await Promise.all([host.reload('Blame'), host.reload('packed')]);
    seen.push(drain());
    await look(host);
    await host.dispose();
    install(3, 'copyFileSync');
    await look(await start({ config: enable('blame', 'packed') }));
    return { seen, errors, late: await outcome(host.reload('blame')) };`,
  );
  const expected = {
    seen: [['111111', '111112', '1.0.0'], 'stop 2,stop 1', ['222223', '222224', '2.0.0'], ['333335', '333336', '3.0.0']],
    errors: [],
    late: expect.stringMatching(/^HOST_DISPOSED/),
  };
  for (const options of [{}, { registered: true }, { env: { DEMANDLOAD: 'off' } }])
    expect(run(options), JSON.stringify(options)).toEqual(expected);
});

test('dependents go down and come back, a failure spares the rest, and a mended extension returns', () => {
  const logged = (name, fields, body = '') =>
    extension(
      `ext/${name}`,
      { activationEvents: ['*'], ...fields },
      body,
      `export const deactivate = () => sleep(5).then(() => log.push('stop ${name}'));`,
    );
  const dir = project({
    'app.ini': '[extensions]\ngit =\nblame =\nidle =\nother =\nsingle =\n',
    ...logged('git', {}, 'return 1;'),
    ...logged('blame', { extensionDependencies: ['git'] }, 'context.registerCommand("blame", () => context.dependencies.git);'),
    ...logged('idle', { extensionDependencies: ['git'], activationEvents: [] }),
    ...logged('other', { version: '1.0.0' }, 'context.registerCommand("other", () => "goes on");'),
    'ext/single.mjs':
      'import { word } from "../lib/word.mjs"; export const activate = (context) => context.registerCommand("word", () => word);',
    'lib/word.mjs': 'export const word = "old";',
  });
  expect(
    program(
      dir,
      `${HELPERS}
    const host = await start();
    const steps = [];
    const step = async (files, name = 'git') => {
      drain();
      put(files);
      const reloading = outcome(host.reload(name));
      await sleep(1);
      const during = await outcome(host.executeCommand('blame'));
      const result = await reloading;
      steps.push([result?.split(' ')[0], drain(), String(during).split(' ')[0], Object.values(states(host)).join(), ...errors.splice(0).map((error) => error.split(' ')[0])]);
    };
    await step({ 'ext/git/main.mjs': 'export const activate = () => 2;', 'ext/other/package.json': '{' });
    await step({ 'ext/git/main.mjs': 'export const activate = (' });
    await step({ 'app.ini': 'nonsense' }, 'other');
    await step({
      'app.ini': '[extensions]\\ngit =\\nblame =\\nidle =\\nother =\\nsingle =\\nbase =',
      'ext/base/package.json': { main: 'main.cjs' }, 'ext/base/main.cjs': 'exports.activate = () => 3;',
      'ext/git/package.json': { main: 'main.mjs', extensionDependencies: ['base'] },
      'ext/git/main.mjs': 'export const activate = (context) => context.dependencies.base;',
    });
    await step({}, 'nobody');
    await step({ 'lib/word.mjs': 'export const word = "new";' }, 'single');
    return { steps, rest: [await host.executeCommand('other'), await host.executeCommand('word'), host.list()[3].version] };`,
    )(),
  ).toEqual({
    steps: [
      [null, 'stop blame,stop git,load blame', '2', 'active,active,inactive,active,active'],
      [null, 'stop blame', 'COMMAND_UNKNOWN', 'failed,failed,inactive,active,active', 'EXTENSION_LOAD', 'EXTENSION_DEPENDENCY'],
      ['CONFIG', '', 'COMMAND_UNKNOWN', 'failed,failed,inactive,active,active'],
      [null, 'load blame', '3', 'active,active,inactive,active,active,active'],
      ['EXTENSION_NOT_FOUND', '', '3', 'active,active,inactive,active,active,active'],
      [null, '', '3', 'active,active,inactive,active,active,active'],
    ],
    rest: ['goes on', 'new', '1.0.0'],
  });
});

// For a longer run: RELOADS=1000 npx vitest run test/host/reload -t memory
test('reloads keep neither memory nor descriptors', () => {
  const count = Number(process.env.RELOADS ?? 20);
  const dir = project({ ...SHARED, ...release('ext/blame', 1), ...release('packed/extension', 1, 'packed') });
  zip(dir, 'packed', 'packed.zip');
  const { alive, growth, descriptors, errors } = program(
    dir,
    `${HELPERS}
    process.getBuiltinModule('v8').setFlagsFromString('--expose-gc');
    // V8 drops what it has compiled only when memory is short.
    process.getBuiltinModule('v8').setFlagsFromString('--no-compilation-cache');
    const gc = process.getBuiltinModule('vm').runInNewContext('gc');
    const measure = async () => {
      // The cache holds what is new until it has been written.
      await sleep(1700);
      for (let round = 0; round < 3; round++) await sleep(1), gc();
      const isArchive = (fd) => { try { return fs.fstatSync(fd).size === fs.statSync('packed.zip').size; } catch { return false; } };
      const open = Array.from({ length: 2000 }, (_, fd) => fd).filter(isArchive).length;
      return { bytes: process.memoryUsage().heapUsed + process.memoryUsage().external, open };
    };
    globalThis.instances = [];
    const install = (version) => {
      const body = '{ version: ' + version + ', ballast: "' + String(version).padEnd(100_000, 'x') + '" }';
      put({
        'ext/blame/text.mjs': 'export const text = ' + body + '; instances.push(new WeakRef(text));',
        'ext/blame/node_modules/own/index.js': 'const net = require("net"); module.exports = ' + body + '; exports.net = () => net; instances.push(new WeakRef(module));',
      });
      fs.rmSync('ext/packed-' + (version - 2) + '.0.0.vsix', { force: true });
      fs.copyFileSync('packed.zip', 'ext/packed-' + version + '.0.0.vsix');
      fs.rmSync('ext/packed-' + (version - 1) + '.0.0.vsix', { force: true });
    };
    install(0);
    const host = await start({ config: enable('blame', 'packed') });
    let before;
    for (let version = 1; version <= ${count} + 10; version++) {
      install(version);
      for (const name of ['blame', 'packed']) await host.reload(name), await host.executeCommand(name), drain();
      if (version === 10) before = await measure();
    }
    const after = await measure();
    const alive = instances.filter((instance) => instance.deref()).length;
    return { alive, growth: (after.bytes - before.bytes) / ${count}, descriptors: after.open, errors };`,
  )();
  expect({ descriptors, errors }).toEqual({ descriptors: 1, errors: [] });
  expect(alive).toBeLessThanOrEqual(6);
  // Each round brings 200 kB of new text.
  expect(growth).toBeLessThan(100_000);
}, 600_000);
