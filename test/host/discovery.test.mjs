import { createPackage } from '@electron/asar';
import { expect, test } from 'vitest';
import { project } from '../support/project.mjs';
import { declares, extension, program, result, zip } from './support.mjs';

const REGISTER = 'context.registerCommand(context.name, () => context.location);';
const answers = (folder, name = folder.split('/').at(-1)) => extension(folder, { name, ...declares(name) }, REGISTER);
const manifest = (name, fields) => ({ name, ...declares(name), ...fields });

test('extensions are found in every form, and run', async () => {
  const dir = project({
    ...answers('ext/folder'),
    ...answers('second/folder'),
    ...answers('node_modules/folder'),
    ...answers('second/later'),
    ...answers('conf/node_modules/near'),
    ...answers('node_modules/@scope/pkg', '@scope/pkg'),
    ...answers('ext/@scope/own', '@scope/own'),
    ...answers('src/zipped'),
    ...answers('src/packed'),
    ...answers('src/vsix/extension', 'vsix'),
    ...answers('src/outer/wrapped'),
    ...answers('src/bundle/inside'),
    ...answers('ext/chart.js'),
    ...answers('real/linked'),
    ...answers('ext/two words'),
    'ext/single.mjs': `import { never } from '../heavy.mjs';
      export function activate(context) { ${REGISTER} return () => never; }`,
    'heavy.mjs': 'console.log("heavy ran"); export const never = 1;',
    'ext/bare/index.js': `exports.activate = (context) => { ${REGISTER} };`,
    'ext/commonjs/package.json': manifest('commonjs', { main: './out/extension' }),
    'ext/commonjs/out/extension.js': `module.exports = new (class {
      #name = 1; activate(context) { this.#name; ${REGISTER} } })();`,
    'ext/typed/package.json': manifest('typed', { main: 'main.ts', type: 'module' }),
    'ext/typed/main.ts': `export function activate(context: any): void { ${REGISTER} }`,
    'ext/exported/package.json': manifest('exported', { exports: { '.': { types: './x.d.ts', import: './x.mjs' } } }),
    'ext/exported/x.mjs': `await 0; export default { activate(context) { ${REGISTER} } };`,
    'ext/README.md': '',
    'ext/assets/logo.txt': '',
    'ext/.hidden.js': '',
    'ext/types.d.ts': '',
  }).link('ext/linked', '../real/linked');
  zip(dir, 'src/zipped', 'ext/zipped.zip');
  zip(dir, 'src/vsix', 'ext/acme.vsix-1.0.0.vsix');
  zip(dir, 'src/outer', 'ext/wrapped.zip');
  zip(dir, 'src/bundle', 'bundle.zip');
  await createPackage(dir.path('src/packed'), dir.path('ext/packed.asar'));
  const expected = {
    folder: 'ext/folder',
    later: 'second/later',
    near: 'conf/node_modules/near',
    '@scope/pkg': 'node_modules/@scope/pkg',
    '@scope/own': 'ext/@scope/own',
    zipped: 'ext/zipped.zip',
    packed: 'ext/packed.asar',
    wrapped: 'ext/wrapped.zip/wrapped',
    inside: 'bundle.zip/inside',
    'chart.js': 'ext/chart.js',
    linked: 'ext/linked',
    single: 'ext/single.mjs',
    bare: 'ext/bare',
    'two words': 'ext/two words',
    commonjs: 'ext/commonjs',
    typed: 'ext/typed',
    exported: 'ext/exported',
    vsix: 'ext/acme.vsix-1.0.0.vsix/extension',
  };
  const lines = Object.keys(expected).map((name) => (name === 'vsix' ? 'vsix = ../ext/acme.vsix-1.0.0.vsix' : `${name} =`));
  dir.write({ 'conf/app.ini': ['[extensions]', ...lines].join('\n') });
  expect(
    result(
      dir,
      `
    const host = await start({ config: ['conf/app.ini'], searchPath: ['missing', 'ext', 'second', 'bundle.zip'] });
    const atStart = host.list().filter(({ state }) => state === 'active').map(({ name, reason }) => [name, reason]);
    const found = {};
    for (const { name } of host.list()) found[name] = await outcome(host.executeCommand(name));
    await host.dispose();
    return { atStart, found, errors };`,
    ),
  ).toEqual({
    atStart: [
      ['single', '*'],
      ['bare', '*'],
    ],
    found: expected,
    errors: [],
  });
});

const FAULTS = {
  absent: [
    {},
    /^EXTENSION_NOT_FOUND extension "absent" \(app.ini:3\): it is not on the search path \(ext\), nor in node_modules/,
  ],
  old: [
    extension('ext/old', { engines: { App: '^2.0.0' }, ...declares('old.run') }),
    /^EXTENSION_VERSION .*needs app \^2.0.0, and this is 1.4.0/,
  ],
  range: [extension('ext/range', { engines: { app: 'newest' } }), /^EXTENSION_MANIFEST .*"engines.app" is not a version range/],
  json: [
    { 'ext/json/package.json': '{\n"name": "json",\n}' },
    /^EXTENSION_MANIFEST .*ext\/json\/package.json: not valid JSON.*line 3/,
  ],
  array: [{ 'ext/array/package.json': '[]' }, /^EXTENSION_MANIFEST .*must hold a JSON object/],
  latin: [
    { 'ext/latin/package.json': Buffer.from('{"description":"\xe9"}', 'latin1') },
    /^EXTENSION_MANIFEST .*line 1 is not UTF-8/,
  ],
  events: [extension('ext/events', { activationEvents: '*' }), /^EXTENSION_MANIFEST .*"activationEvents" must be an array/],
  command: [
    extension('ext/command', { contributes: { commands: ['x'] } }),
    /^EXTENSION_MANIFEST .*"contributes.commands\[0]" must be/,
  ],
  option: [
    extension('ext/option', { contributes: { commands: { command: 'x', options: { y: {} } } } }),
    /^EXTENSION_MANIFEST .*option "y"/,
  ],
  damaged: [{ 'ext/damaged.zip': 'PK not really' }, /^EXTENSION_MANIFEST .*cannot be read: .*ext\/damaged.zip/],
  twice: [{ ...extension('ext/twice'), 'ext/twice.js': '' }, /^EXTENSION_DUPLICATE .*ext\/twice and ext\/twice.js both/],
  copy: [
    extension('ext/copy', { name: 'good' }),
    /^EXTENSION_DUPLICATE .*package name "good" already belongs to the extension "good"/,
  ],
  rival: [
    extension('ext/rival', declares('good')),
    /^EXTENSION_DUPLICATE .*command "good" already belongs to the extension "good"/,
  ],
  usurper: [extension('ext/usurper', declares('own')), /^EXTENSION_DUPLICATE .*command "own" already belongs to app itself/],
  self: [extension('ext/self', { extensionDependencies: ['self'] }), /^EXTENSION_CYCLE .*self -> self$/],
  hen: [extension('ext/hen', { extensionDependencies: ['egg'] }), /^EXTENSION_CYCLE .*hen -> egg -> hen$/],
  egg: [extension('ext/egg', { extensionDependencies: ['good', 'hen'] }), /^EXTENSION_CYCLE .*hen -> egg -> hen$/],
  farm: [extension('ext/farm', { extensionDependencies: ['hen'] }), /^EXTENSION_DEPENDENCY .*"hen", which failed: .*cycle/],
  orphan: [
    extension('ext/orphan', { extensionDependencies: ['nobody'] }),
    /^EXTENSION_DEPENDENCY .*"nobody", which is not installed/,
  ],
  needy: [
    extension('ext/needy', { extensionDependencies: ['off'] }),
    /^EXTENSION_DEPENDENCY .*"off", which is disabled; .*off =$/,
  ],
};

test('faults that show without running anything are reported and isolated', () => {
  const names = Object.keys(FAULTS);
  const dir = project({
    'app.ini': ['[extensions]', ...['good', ...names].map((name) => `${name} =`), 'alias = ext/good', 'gone = nowhere'].join(
      '\n',
    ),
    ...answers('ext/good'),
    ...extension('ext/off'),
    'ext/quiet/package.json': 'not JSON, and not enabled',
    ...Object.assign({}, ...Object.values(FAULTS).map(([files]) => files)),
  });
  const { failed, errors, ...rest } = result(
    dir,
    `
    const host = await start({ commands: { own() {} } });
    const failed = host.list().filter(({ state }) => state === 'failed').map(({ name, error }) => [name, brief(error)]);
    const quiet = host.list().find(({ name }) => name === 'quiet');
    return {
      failed: Object.fromEntries(failed), errors, quiet: [quiet.state, quiet.error.code],
      old: await outcome(host.executeCommand('old.run')), good: await host.executeCommand('good'), log,
    };`,
  );
  expect(failed).toEqual({
    ...Object.fromEntries(names.map((name) => [name, expect.stringMatching(FAULTS[name][1])])),
    alias: expect.stringMatching(/^EXTENSION_DUPLICATE .*location ext\/good already belongs to the extension "good"/),
    gone: expect.stringMatching(/^EXTENSION_NOT_FOUND .*nowhere does not exist/),
  });
  expect(errors).toEqual(Object.values(failed));
  expect(rest).toEqual({
    quiet: ['disabled', 'ERR_DEMANDLOAD_EXTENSION_MANIFEST'],
    old: expect.stringMatching(/^COMMAND_UNAVAILABLE .*needs app \^2.0.0/),
    good: 'ext/good',
    log: ['load good'],
  });
});

test('commands and contributions are listed without running any extension', () => {
  const show = { command: 'show', title: 'Show', icon: 'eye', options: { all: { type: 'boolean' } } };
  const dir = project({
    'app.ini': '[extensions]\nblame =\ntheme =\n',
    ...extension('ext/blame', {
      version: '2.0.0',
      engines: { app: '>=1.3', node: '1' },
      contributes: { commands: [show], menus: ['m'] },
    }),
    'ext/theme/package.json': Buffer.from(
      `\ufeff${JSON.stringify({ activationEvents: ['*'], contributes: { themes: ['dark'] } })}`,
      'utf16le',
    ),
    ...extension('ext/off', {
      contributes: { commands: [{ command: 'show' }, { command: 'hide', title: 'Hide' }], themes: ['light'] },
    }),
  });
  expect(
    program(
      dir,
      `
    const host = await start({ version: '1.5.0-beta.1', commands: { help: { title: 'Help', run() {} } } });
    const contributions = ['themes', 'menus', 'constructor'].map((key) => host.contributions(key));
    return { commands: host.commands(), contributions, states: states(host), log, errors };`,
    )(),
  ).toEqual({
    commands: [
      { command: 'help', title: 'Help', options: {}, available: true },
      { command: 'hide', title: 'Hide', options: {}, extension: 'off', available: false },
      { ...show, extension: 'blame', available: true },
    ],
    contributions: [
      [{ extension: 'theme', location: 'ext/theme', value: ['dark'] }],
      [{ extension: 'blame', location: 'ext/blame', value: ['m'] }],
      [],
    ],
    states: { blame: 'inactive', theme: 'active', off: 'disabled' },
    log: [],
    errors: [],
  });
});
