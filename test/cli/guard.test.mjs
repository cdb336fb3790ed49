// Servers, the guards for CI, and advice that has been tried.
import path from 'node:path';
import { expect, test } from 'vitest';
import { NODE, project, ROOT } from '../support/project.mjs';
import { busy } from './support.mjs';

function withCli(files) {
  const program = project({ 'package.json': { name: 'app' }, ...files });
  return Object.assign(program, { cli: (...args) => program.node([path.join(ROOT, 'dist/cli.cjs'), ...args]) });
}

const SERVER = {
  'server.cjs': `const server = require('node:http').createServer((request, response) => response.end(require('.' + request.url)));
    server.listen(0, '127.0.0.1', () => {
      require('node:fs').writeFileSync('port', String(server.address().port));
      console.error('\\x1b[32mready\\x1b[0m');
    });`,
  'route.js': "module.exports = 'answer';",
  'probe.cjs': `require('node:http').get({ host: '127.0.0.1', port: require('node:fs').readFileSync('port', 'utf8'), path: '/route.js' },
    (response) => response.pipe(process.stdout));`,
};
const PROBED = ['--until', '^ready$', '--probe', `"${NODE}" probe.cjs`];

test('a probe trains a server, and its failure is passed on', () => {
  const program = withCli(SERVER);
  expect(program.cli('warm', '--ship', ...PROBED, '--run', 'server.cjs')).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^answerWrote .* 2 modules \(2 trained\)/),
  });
  expect(program.cli('report', '--until', 'ready', '--probe', 'exit 7', 'server.cjs')).toMatchObject({
    status: 7,
    stdout: expect.stringContaining('The probe ended with exit code 7'),
  });
});

test("check compares the probe's output", () => {
  const program = withCli({ ...SERVER, 'route.js': 'module.exports = String(process.pid);' });
  const { verdict, differences } = JSON.parse(program.cli('check', '-T', 'json', ...PROBED, 'server.cjs').stdout);
  expect([verdict, differences[0].where]).toEqual(['varies', 'stdout, line 1']);
});

test.for([
  [['report', '--probe', 'true'], 2, '--probe needs --until'],
  [['check', '--until', '('], 2, '--until: Invalid regular expression'],
  [['warm', '--until', 'x'], 2, '--until needs --run'],
  [['warm', '--standalone'], 2, '--standalone needs --ship'],
  [['report', '--against', 'package.json'], 1, 'package.json is not the output of'],
  [['report', '--against', 'none.json'], 1, 'cannot read the earlier report none.json'],
])('%j is refused before the program runs', ([args, status, message]) => {
  const run = withCli({ 'main.cjs': "console.log('runs')" }).cli(...args, 'main.cjs');
  expect(run).toMatchObject({ status, stdout: '', stderr: expect.stringMatching(`^demandload: ${message}`) });
});

test('a guard names the effect, the use and the import that make a module run', () => {
  const program = withCli({
    'main.mjs': "import { a } from 'first';\nexport const later = () => a;",
    'node_modules/first/index.js': "exports.a = require('./inner.js');",
    'node_modules/first/inner.js': 'module.exports = 1;',
    'node_modules/second/index.js': "const inner = require('./inner.js');\nexports.b = () => inner;",
    'node_modules/second/inner.js': '\n\nglobalThis.flag = 1;',
  });
  program.write({ 'start.json': program.cli('report', '-T', 'json', '--forbid', 'first', 'main.mjs').stdout });
  program.write({ 'main.mjs': "import { a } from 'first';\nimport { b } from 'second';\n\na.toString();" });
  const { status, stdout, stderr } = program.cli(
    'report',
    '-T',
    'json',
    '--against',
    'start.json',
    '--forbid',
    'first/*.js',
    'main.mjs',
  );
  expect([status, JSON.parse(stdout).exitCode]).toEqual([1, 0]);
  const [added, forbidden] = stderr.replaceAll('\\', '/').split('2 forbidden modules ran');
  expect(added).toMatch(/changes the global flag \(node_modules\/second\/inner\.js:3\)\n +imported through main\.mjs:2/);
  for (const text of [added, forbidden]) expect(text).toMatch(/first\/index\.js was first used at main\.mjs:4/);
});

test('a setting is advised only if fewer modules run with it', () => {
  const noisy = (name) => `${busy(5)}\nglobalThis.${name} = 1;\nexports.value = 1;`;
  const program = withCli({
    'main.cjs': `const idle = require('idle'); const { value } = require('needed');
      function main() { console.log(value); } main(); exports.later = () => idle.get();`,
    'node_modules/idle/index.js': "const noisy = require('noisy');\nexports.get = () => noisy.value;",
    'node_modules/noisy/index.js': noisy('first'),
    'node_modules/needed/index.js': noisy('second'),
  });
  const report = () => JSON.parse(program.cli('report', '-T', 'json', 'main.cjs').stdout);
  const advised = ({ suggestions }) => suggestions.flatMap(({ advice }) => /add "(.*?)" to the "lazy"/.exec(advice)?.[1] ?? []);
  const before = report();
  expect(advised(before)).toEqual(['noisy']);
  for (const { trigger } of before.modules.filter((row) => row.trigger.startsWith('requires')))
    expect(trigger).toMatch(/, which changes the global first \(\S+index\.js:2\)$/);
  program.write({ 'package.json': { name: 'app', demandload: { lazy: ['noisy'] } } });
  const after = report();
  expect([advised(after), after.totals.run]).toEqual([[], 2]);
});
