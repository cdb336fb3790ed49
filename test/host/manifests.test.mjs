import { expect, test } from 'vitest';
import { project } from '../support/project.mjs';
import { extension, program, result, zip } from './support.mjs';

const HERE = `${process.platform}-${process.arch}`;
const release = (folder, identity, version, fields) => {
  const [name, publisher] = identity.split('.').reverse();
  return extension(folder, { name, publisher, version, ...fields });
};
const installed = (identity, version, fields) =>
  release(`ext/${identity}-${version}`, identity, version.replace(`-${HERE}`, ''), fields);

test('names with a publisher and a version lead to the newest version that can run', () => {
  const dir = project(
    Object.assign(
      { 'ext/.obsolete': { 'acme.removed-2.0.0': true }, 'ext/acme.broken-2.0.0/package.json': '{', 'ext/@stray': '' },
      ...['1.9.0', '1.10.0', '1.10.0-rc.1'].map((version) => installed('Acme.blame', version)),
      ...['1.0.0', `1.0.0-${HERE}`].map((version) => installed('acme.native', version)),
      release('ext/acme.native-2.0.0-web', 'acme.native', '2.0.0'),
      installed('acme.early', '1.0.0'),
      installed('acme.early', '2.0.0', { engines: { app: '^9.0.0' } }),
      installed('acme.removed', '1.0.0'),
      installed('acme.removed', '2.0.0'),
      installed('acme.broken', '1.0.0'),
      installed('acme.same', '1.0.0'),
      installed('other.same', '2.0.0'),
      installed('acme.pinned', '1.0.0'),
      installed('acme.pinned', '2.0.0'),
      installed('acme.off', '1.0.0'),
      installed('acme.off', '2.0.0'),
      installed('acme.mixed', '1.0.0'),
      release('a/extension', 'acme.mixed', '1.1.0'),
      release('b/extension', 'acme.two-words', '3.0.0'),
      release('c/extension', 'acme.market', '1.0.0'),
    ),
  );
  zip(dir, 'a', 'ext/mixed-1.1.0.vsix');
  zip(dir, 'b', `ext/two-words-${HERE}-3.0.0.vsix`);
  zip(dir, 'c', `ext/acme.market-1.0.0@${HERE}.vsix`);
  const expected = {
    blame: 'ext/Acme.blame-1.10.0',
    'acme.native': `ext/acme.native-1.0.0-${HERE}`,
    early: 'ext/acme.early-1.0.0',
    removed: 'ext/acme.removed-1.0.0',
    broken: expect.stringMatching(/^EXTENSION_MANIFEST .*acme.broken-2.0.0\/package.json: not valid JSON/),
    same: expect.stringMatching(/^EXTENSION_DUPLICATE .*other.same-2.0.0 and ext\/acme.same-1.0.0 both/),
    'acme.same': 'ext/acme.same-1.0.0',
    'acme.pinned-1.0.0': 'ext/acme.pinned-1.0.0',
    'acme.mixed': 'ext/mixed-1.1.0.vsix/extension',
    'two-words': `ext/two-words-${HERE}-3.0.0.vsix/extension`,
    market: `ext/acme.market-1.0.0@${HERE}.vsix/extension`,
    'stranger.blame': expect.stringMatching(/^EXTENSION_NOT_FOUND/),
  };
  expect(
    result(
      dir,
      `
    const host = await start({ config: enable(...${JSON.stringify(Object.keys(expected))}) });
    return Object.fromEntries(host.list().map(({ name, location, error }) => [name, error ? brief(error) : location]));`,
    ),
  ).toEqual({
    ...expected,
    'acme.native-2.0.0-web': 'ext/acme.native-2.0.0-web',
    'acme.off': 'ext/acme.off-2.0.0',
    'acme.pinned': 'ext/acme.pinned-2.0.0',
    'other.same': 'ext/other.same-2.0.0',
  });
});

test('each kind of contribution implies its event', () => {
  const kinds = {
    'onView:a': { views: { explorer: [{ id: 'a' }] } },
    'onTerminalProfile:b': { terminal: { profiles: [null, { id: 'b' }] } },
    'onLanguageModelTool:c': { languageModelTools: [{ name: 'c' }] },
    'onChatParticipant:d': { chatParticipants: [{ id: 'd', name: 'other' }] },
    'onNotebookSerializer:e': { notebooks: [{ type: 'e' }], terminal: 'odd' },
  };
  const manifests = Object.values(kinds).map((contributes) => ({ engines: { vscode: '*' }, contributes }));
  const dir = project(Object.assign({}, ...manifests.map((manifest, at) => extension(`ext/e${at}`, manifest))));
  const run = program(
    dir,
    `const host = await start({ config: enable('e0', 'e1', 'e2', 'e3', 'e4') });
    for (const event of ${JSON.stringify(Object.keys(kinds))}) await host.fire(event);
    return host.list().map(({ reason }) => reason);`,
  );
  expect(run()).toEqual(Object.keys(kinds));
});

test('texts are localised, events are implied as in VS Code, and a bad manifest hides no other', () => {
  const commands = [
    { command: 'a', title: 'Replaced by the next' },
    { command: 'a', title: '%a%', category: { value: '%group%', original: 'Group' } },
    { command: 'b', title: { value: 'Hide', original: 'Hide' } },
    { command: 'c', title: '%missing%' },
  ];
  const languages = { contributes: { languages: [{ id: 'go' }] } };
  const dir = project({
    ...extension('ext/texts', { description: '%about%', contributes: { commands, menus: { top: [{ label: '%a%' }] } } }),
    'ext/texts/package.nls.json':
      '\ufeff{ // for translators\r\n"a": "Show", "group": { "message": "Git", "comment": [] }, "about": "Blames", }',
    ...extension('ext/any', { activationEvents: ['onLanguage', 'onLanguage:go'] }),
    ...extension('ext/implied', { engines: { vscode: '^1.80.0' }, ...languages }),
    ...extension('ext/silent', languages),
    ...extension('ext/nls', { description: '%a%' }),
    'ext/nls/package.nls.json': '{\n"a" "b" }',
    'ext/deep/package.json': `{"contributes":{"a":${'['.repeat(9000)}${']'.repeat(9000)}}}`,
  });
  const run = program(
    dir,
    `
    const host = await start({ config: enable('texts', 'any', 'implied', 'silent', 'nls', 'deep') });
    for (const event of ['onLanguages', 'onLanguage:markdown', 'onLanguage:go']) log.push(event), await host.fire(event);
    const titles = host.commands().map(({ title, category }) => [category, title].join());
    return { titles, about: host.list()[0].description, menus: host.contributions('menus')[0].value, log, errors };`,
  );
  expect(run()).toEqual({
    titles: ['Git,Show', ',Hide', ',%missing%'],
    about: 'Blames',
    menus: { top: [{ label: 'Show' }] },
    log: ['onLanguages', 'onLanguage:markdown', 'load any', 'onLanguage:go', 'load implied'],
    errors: [
      expect.stringMatching(/^EXTENSION_MANIFEST .*package.nls.json: not valid JSON.*line 2/),
      expect.stringMatching(/levels deep/),
    ],
  });
  dir.write({ 'ext/texts/package.nls.json': { about: 'Edited' } });
  expect(run().about).toBe('Edited');
});
