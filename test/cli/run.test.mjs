import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { cleanEnvironment, NODE } from '../support/project.mjs';
import { installedProject } from './support.mjs';

const COMMANDS = ['run', 'report', 'why', 'check', 'doctor', 'warm', 'cache', 'pack', 'ls'];
const PROGRAM = {
  'cli.mjs': `import fs from 'node:fs'; import { unused } from './unused.mjs';
    console.log(JSON.stringify(process.argv.slice(2)), fs.readFileSync(0, 'utf8')); process.exitCode = 5;`,
  'unused.mjs': "console.log('not lazy'); export const unused = 1;",
};

test('run is lazy, and passes on arguments, input and the exit code', () => {
  const app = installedProject(PROGRAM);
  expect(app.cli(['run', '--no-deprecation', 'cli.mjs', '--help', '-T', '', 'a b'], { input: 'in' })).toMatchObject({
    status: 5,
    stdout: '["--help","-T","","a b"] in\n',
    stderr: '',
  });
});

test('run passes signals on, in both directions', async () => {
  const app = installedProject({
    'server.cjs': `process.on('SIGINT', () => { console.log('cleaned up'); process.exit(3); });
      setInterval(() => {}, 1000); console.log('ready');`,
  });
  for (const [signal, ending] of [
    ['SIGINT', { status: 3, stdout: 'ready\ncleaned up\n' }],
    ['SIGTERM', { signal: 'SIGTERM' }],
  ]) {
    const { child, ended } = await app.start(['run', 'server.cjs'], 'stdout');
    child.kill(signal);
    expect(await ended).toMatchObject(ending);
  }
});

test('the two-line wrapper is lazy without flags, and loads nothing of the command', () => {
  const app = installedProject({
    ...PROGRAM,
    'bin.mjs': "#!/usr/bin/env node\nimport 'demandload/register';\nawait import('./cli.mjs');\n",
  });
  const installed = fs.realpathSync(app.path('node_modules/demandload'));
  fs.unlinkSync(app.path('node_modules/demandload'));
  fs.cpSync(installed, app.path('node_modules/demandload'), {
    recursive: true,
    filter: (file) => !/dist.(cli|probe|trace)\./.test(file),
  });
  expect(app.node(['bin.mjs', 'x'], { input: '' })).toMatchObject({ status: 5, stdout: '["x"] \n', stderr: '' });
});

test('there is help with examples for every command, and a version', () => {
  const app = installedProject();
  const { version } = JSON.parse(fs.readFileSync(app.path('node_modules/demandload/package.json'), 'utf8'));
  expect(spawnSync(app.bin, ['--version'], { encoding: 'utf8', env: cleanEnvironment() })).toMatchObject({
    status: 0,
    stdout: `${version}\n`,
  });
  const general = app.cli(['--help']);
  expect(app.cli([])).toMatchObject({ status: 2, stdout: '', stderr: general.stdout });
  expect(app.cli(['help', '--help'])).toMatchObject({ status: 0, stdout: general.stdout });
  const help = Object.fromEntries(COMMANDS.map((name) => [name, app.cli([name, '--help']).stdout]));
  for (const name of COMMANDS) {
    expect(general.stdout).toContain(`\n  ${name} `);
    expect(help[name]).toMatch(new RegExp(`^Usage: demandload ${name} [^]*\nExamples:\n  demandload ${name} `));
  }
  expect(help.check).toContain('runs the program many times');
  expect(app.cli(['report', '-T', 'list']).stdout).toMatch(/default[^]*compact[^]*json[^]*Keywords:[^]*importers/);
});

test('a reader that leaves early does not change the exit code', async () => {
  const app = installedProject({ 'main.cjs': '' });
  for (const [args, status] of [
    [['report', '--html', 'page.html', 'main.cjs'], 0],
    [['reprot'], 2],
  ]) {
    const child = spawn(NODE, [app.bin, ...args], { cwd: app.dir, env: cleanEnvironment() });
    child.stdout.destroy();
    child.stderr.destroy();
    expect(await once(child, 'exit')).toEqual([status, null]);
  }
});

test('a mistake is named before the program runs, and nothing is written over', () => {
  const app = installedProject({ 'main.js': "console.log('ran');" });
  for (const [args, status, message] of [
    [['reprot'], 2, 'unknown command "reprot" (did you mean report?)'],
    [['report', '--htlm', 'x', 'main.js'], 2, 'unknown option --htlm (did you mean --html?)'],
    [['why', 'main.js'], 2, 'ENTRY is missing'],
    [['report', '--html', 'main.js', 'main.js'], 2, '--html needs a name for the page'],
    [['report', '-T', 'jsno', 'main.js'], 2, 'unknown style "jsno" (did you mean json?)'],
    [['report', '-T', '{path|nope}', 'main.js'], 2, 'column 7: unknown function "nope"\n  {path|nope}\n        ^\n'],
    [['check', '--timeout', 'soon', 'main.js'], 2, '--timeout must be a number'],
    [['report', '--html', 'no/page.html', 'main.js'], 1, 'there is no folder no'],
    [['check', 'mian.js'], 1, 'cannot find the entry'],
  ]) {
    const run = app.cli(args);
    expect(run).toMatchObject({ status, stdout: '', stderr: expect.stringContaining(message) });
    expect(run.stderr).not.toMatch(/^ran$/m);
  }
});
