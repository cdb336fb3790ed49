import { expect, test } from 'vitest';
import { project } from '../support/project.mjs';

const noisy = (name) => `console.log('${name} runs'); export const value = '${name}';`;
const user = (name) => `import { value } from './${name}.mjs'; export const get = () => value;`;
const MODULES = Object.fromEntries(
  ['a', 'b', 'c', 'd'].flatMap((name) => [
    [`${name}.mjs`, noisy(name)],
    [`uses-${name}.mjs`, user(name)],
  ]),
);

test('demand() resolves at once and runs at the first look, with or without the preload', () => {
  const program = project({
    ...MODULES,
    'lib.cjs': "console.log('lib runs'); exports.named = 1;",
    'main.mjs': `import { demand, isLoaded } from 'demandload';
      const a = demand('./a.mjs', import.meta.url), lib = demand('./lib.cjs', import.meta.filename);
      console.log(isLoaded(a), (await Promise.resolve(a)) === a, isLoaded(a));
      console.log(a.value, isLoaded(a), lib.named, isLoaded({}));
      try { demand('./absent.mjs', import.meta.url); } catch (error) { console.log(error.code); }
      try { demand('./a.mjs'); } catch (error) { console.log(error.code); }`,
  });
  const expected = 'false true false\na runs\nlib runs\na true 1 true\nERR_MODULE_NOT_FOUND\nERR_DEMANDLOAD_ARGUMENT';
  expect(program.output('main.mjs')).toBe(expected);
  expect(program.node('main.mjs').stdout.trim()).toBe(expected);
  expect(program.node('main.mjs', { env: { DEMANDLOAD: 'off' } }).stdout.trim()).toBe(expected);
});

test('isLoaded() follows an imported namespace', () => {
  const main =
    "import { isLoaded } from 'demandload'; import * as a from './a.mjs'; console.log(isLoaded(a)); a.value; console.log(isLoaded(a));";
  expect(project({ ...MODULES, 'main.mjs': main }).output('main.mjs')).toBe('false\na runs\ntrue');
});

test('deactivated(), disable() and enable() turn deferring off and on', () => {
  const program = project({
    ...MODULES,
    'outer.cjs': "const inner = require('./inner.cjs'); exports.get = () => inner;",
    'inner.cjs': "console.log('inner runs');",
    'main.cjs': `const { deactivated, disable, enable, isEnabled } = require('demandload');
      (async () => {
        console.log(isEnabled(), deactivated(isEnabled), isEnabled());
        deactivated(() => require('./outer' + '.cjs'));
        await deactivated(() => import('./uses-a.mjs'));
        await import('./uses-b.mjs');
        disable();
        console.log(isEnabled());
        await import('./uses-c.mjs');
        enable();
        await import('./uses-d.mjs');
        try { deactivated(() => { throw new Error(); }); } catch { console.log(isEnabled()); }
      })();`,
  });
  expect(program.output('main.cjs')).toBe('true false true\ninner runs\na runs\nfalse\nc runs\ntrue');
});

test('enable() in a running program defers what follows, and keeps the instances that Node has', () => {
  const program = project({
    ...MODULES,
    'state.mjs': "console.log('state runs'); export let count = 0; export const bump = () => ++count;",
    'app.mjs':
      "import { value } from './a.mjs'; import { value as b } from './b.mjs'; export * from './state.mjs'; export const get = () => value + b;",
    'main.mjs': `import { enable, isEnabled } from 'demandload';
      import { bump } from './state.mjs';
      console.log(isEnabled());
      enable({ eager: ['./b.mjs'] });
      bump();
      const app = await import('./app.mjs');
      console.log(isEnabled(), app.count, app.bump === bump);`,
  });
  for (const cache of ['cold', 'warm']) {
    expect(program.node('main.mjs'), cache).toMatchObject({ stderr: '', stdout: 'state runs\nfalse\nb runs\ntrue 1 true\n' });
  }
});

test('a module that an earlier preload has run is not run again', () => {
  const program = project({
    ...MODULES,
    'setup.mjs': "import './uses-a.mjs';",
    'main.mjs':
      "import { get } from './uses-a.mjs'; import { get as other } from './uses-b.mjs'; console.log(get(), typeof (() => other));",
  });
  for (const flags of [
    ['--import', './setup.mjs', '--import', 'demandload/register'],
    ['--import', 'demandload/register', '--import', './setup.mjs'],
  ]) {
    expect(program.node([...flags, 'main.mjs'])).toMatchObject({ stderr: '', stdout: 'a runs\na function\n' });
  }
});

test('settings ignore case and spaces, and the environment wins', () => {
  const program = project({
    ...MODULES,
    'package.json': { demandload: { mode: 'eager' } },
    'main.mjs': "import './uses-a.mjs'; console.log('main');",
  });
  const output = (env) => program.lazy('main.mjs', { env }).stdout;
  expect(output({ DEMANDLOAD: '' })).toBe('a runs\nmain\n');
  expect(output({ DEMANDLOAD: ' Auto ' })).toBe('main\n');
  expect(output({ DEMANDLOAD: 'auto', DEMANDLOAD_EAGER: ' other , {a,b}.MJS' })).toBe('a runs\nmain\n');
});

test.for([
  [{ DEMANDLOAD: 'fast' }, {}, /Unknown mode "fast" in DEMANDLOAD\. The valid ones are auto, all, eager, off/],
  [{}, { demandload: { eagre: [] } }, /Unknown setting "eagre" in \S+package\.json\. The valid ones are mode, policy, eager/],
  [{}, { demandload: { eager: [1] } }, /"eager" in \S+package\.json must be a list of strings/],
  [{}, { demandload: 'auto' }, /"demandload" in \S+package\.json must be an object/],
  [{}, '{ "demandload": { "mode": "all", } }', /package\.json is not valid JSON/],
])('a bad setting names its cause and place: %j %j', ([env, manifest, message]) => {
  const run = project({ 'app/package.json': manifest, 'app/main.mjs': "console.log('ran');" }).lazy('app/main.mjs', { env });
  expect(run).toMatchObject({ status: 1, stdout: '' });
  expect(run.stderr).toMatch(message);
  expect(run.stderr).toContain('ERR_DEMANDLOAD_SETTING');
});
