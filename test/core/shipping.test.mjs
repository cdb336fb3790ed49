// A cache that is built in one place and used in another.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { nodeBinary } from '../support/node-binary.mjs';
import { cleanEnvironment, NODE, NODE_MAJOR, project, REGISTER, ROOT } from '../support/project.mjs';
import { needs } from '../support/tools.mjs';

const CLI = path.join(ROOT, 'dist/cli.cjs');
const NOBODY = 65534;
const WARM = { env: { DEMANDLOAD_COLD: 'fail' } };
const FILES = {
  'package.json': { name: 'app' },
  'main.mjs': `import { light, where } from 'kit'; import common from './common.cjs';
    console.log(light, common, where().replace(import.meta.url.slice(0, -'main.mjs'.length), ''), import.meta.url.split('/').at(-2));`,
  'common.cjs':
    "module.exports = require('./data.json') + (process.argv[2] ? require(`./commands/${process.argv[2]}.cjs`) : '');",
  'data.json': '"json"',
  'commands/a.cjs': "module.exports = ' a';",
  'commands/b.cjs': "module.exports = ' b';",
  'node_modules/kit/package.json': { name: 'kit', type: 'module', main: 'index.js' },
  'node_modules/kit/index.js':
    "export { light } from './light.js'; export { where } from './where.js'; export { heavy } from './heavy.js';",
  'node_modules/kit/light.js': "export const light = 'light';",
  'node_modules/kit/where.js':
    "import { light } from './light.js';\nexport const where = () => light && /file:\\S+\\d/.exec(new Error().stack)[0];",
  'node_modules/kit/heavy.js': "throw new Error('heavy ran'); export const heavy = 1;",
};
const output = (folder, middle = 'json') => `light ${middle} node_modules/kit/where.js:2:55 ${folder}\n`;

function built(...flags) {
  const program = project(Object.fromEntries(Object.entries(FILES).map(([name, content]) => [`build/${name}`, content])));
  const cli = (...args) => program.node([CLI, ...args]);
  if (flags.length > 0) expect(cli('warm', ...flags, 'build/main.mjs')).toMatchObject({ status: 0, stderr: '' });
  const move = () => {
    fs.cpSync(program.path('build'), program.path('deeper/down'), { recursive: true });
    fs.rmSync(program.path('build'), { recursive: true });
    return 'deeper/down/main.mjs';
  };
  return { program, cli, move };
}

test.for([['--ship'], ['--ship', '--run'], ['--ship', '--seal', '--run']])(
  'warm %s %s %s serves at another path, and holds none',
  (flags) => {
    const { program, move } = built(...flags);
    for (const name of fs.readdirSync(program.path('build/.demandload')))
      expect(fs.readFileSync(program.path('build/.demandload', name)).includes(program.dir), name).toBe(false);
    const entry = move();
    for (const more of [[], ['--max-old-space-size=256', '--no-warnings'], ['--enable-source-maps']])
      expect(program.lazy([...more, entry], WARM), more.join()).toMatchObject({ stdout: output('down'), stderr: '' });
    // What it lacks goes to the usual cache.
    expect(program.lazy([entry, 'a'], WARM).stderr).toMatch(/shipped cache does not serve, as it has no plan for \S+a\.cjs/);
    expect([program.lazy([entry, 'a']).stdout, program.lazy([entry, 'a'], WARM).stdout]).toEqual(
      Array(2).fill(output('down', 'json a')),
    );
  },
);

test('the same inputs give the same plans, in any folder', () => {
  const [first, second] = [1, 2].map(() => fs.readFileSync(built('--ship').program.path('build/.demandload/plans')));
  expect(first.equals(second)).toBe(true);
});

test('it never runs old code, whatever the size and the time of an edit', () => {
  const { program } = built('--ship', '--run');
  const edits = [
    ['data.json', 'json', 'JSON', 'light JSON'],
    ['node_modules/kit/light.js', "'light'", "'LIGHT'", 'LIGHT json'],
    ['node_modules/kit/index.js', '{ light } from', '{light }  from', 'light json'],
    ['node_modules/kit/heavy.js', "throw new Error('heavy ran');", "globalThis.x = console.log('effect');", 'effect\nlight json'],
  ];
  for (const [name, before, after, expected] of edits) {
    program.write({ [`build/${name}`]: FILES[name].replace(before, after) });
    expect(program.lazy('build/main.mjs', WARM).stderr, name).toContain(`${path.basename(name)} has changed since it was made`);
    expect(program.lazy('build/main.mjs', { env: { DEMANDLOAD_CACHE: program.path('other') } }).stdout, name).toContain(expected);
    program.write({ [`build/${name}`]: FILES[name] });
  }
  expect(program.lazy('build/main.mjs', WARM).stdout).toBe(output('build'));
});

test('a sealed cache checks the entry alone, and doctor finds that it is stale', () => {
  const { program, cli } = built('--ship', '--seal');
  expect(cli('doctor', 'build/main.mjs')).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/from the shipped cache[^]*seal +current/),
  });
  program.write({ 'build/data.json': '"JSON"' });
  expect(program.lazy('build/main.mjs', WARM).stdout).toBe(output('build'));
  expect(cli('doctor', 'build/main.mjs')).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/seal +stale +\(\S+data\.json has changed/),
  });
  program.write({ 'build/main.mjs': `${FILES['main.mjs']};` });
  expect(program.lazy('build/main.mjs').stdout).toBe(output('build', 'JSON'));
  expect(cli('warm', '--seal', 'build/main.mjs')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('--seal needs --ship'),
  });
});

test.for([[['--ship']], [[]]])('training runs add up: %j', ([flags]) => {
  const { program, cli } = built();
  for (const command of ['a', 'b'])
    expect(cli('warm', ...flags, '--run', 'build/main.mjs', command).stdout).toContain(`json ${command}`);
  for (const command of ['a', 'b'])
    expect(program.lazy(['build/main.mjs', command], WARM).stdout).toBe(output('build', `json ${command}`));
});

test('a server is trained until a signal stops it', async (context) => {
  needs(context, 'posix');
  const { program } = built();
  program.write({
    'build/server.cjs': "console.log(require(`./commands/${'a'}.cjs`)); if (process.argv[2]) setInterval(() => {}, 1000);",
  });
  const child = spawn(NODE, [CLI, 'warm', '--ship', '--run', 'build/server.cjs', 'stay'], {
    cwd: program.dir,
    env: cleanEnvironment(),
  });
  await once(child.stdout, 'data');
  child.kill('SIGTERM');
  expect(await once(child, 'close')).toEqual([0, null]);
  expect(program.lazy('build/server.cjs', WARM)).toMatchObject({ stdout: ' a\n', stderr: '' });
});

test('damage costs speed only', () => {
  const { program } = built('--ship', '--seal', '--run');
  const folder = program.path('build/.demandload');
  const env = { DEMANDLOAD_CACHE: program.path('data.json/none') };
  program.write({ 'data.json': '' });
  for (const name of fs.readdirSync(folder).filter((file) => /^(plans|pack|bytecode|runtime)/.test(file))) {
    const whole = fs.readFileSync(path.join(folder, name));
    const flipped = (step) => whole.map((byte, index) => (index % step === step - 1 ? byte ^ 0x10 : byte));
    for (const bytes of [flipped(97), flipped(1499), whole.subarray(0, 100)]) {
      fs.writeFileSync(path.join(folder, name), bytes);
      expect(program.lazy('build/main.mjs', { env }), name).toMatchObject({ stdout: output('build'), stderr: '' });
    }
    fs.writeFileSync(path.join(folder, name), whole);
  }
});

test('it is trusted only if nobody can write to it who cannot write to the code', (context) => {
  needs(context, 'posix', 'chmod');
  const { program, cli } = built('--ship');
  const plans = program.path('build/.demandload/plans');
  fs.chmodSync(plans, 0o664);
  fs.chmodSync(program.path('build/main.mjs'), 0o644);
  expect(cli('doctor', 'build/main.mjs').stdout).toMatch(/shipped +refused +\(more users can write to \S+plans \(mode 664\)/);
  expect(program.lazy('build/main.mjs', WARM).status).toBe(1);
  spawnSync('chmod', ['-R', 'g=u', program.dir]);
  expect(program.lazy('build/main.mjs', WARM).stdout).toBe(output('build'));
});

test('an archive carries its cache, which an entry that is replaced outdates', () => {
  const { program, cli } = built();
  for (const archive of ['app.zip', 'app.asar']) {
    expect(cli('pack', '--warm', 'main.mjs', 'build', archive)).toMatchObject({ status: 0, stderr: '' });
    expect(program.lazy(`${archive}/main.mjs`, WARM)).toMatchObject({ stdout: output(archive), stderr: '' });
  }
  expect(fs.existsSync(program.path('build/.demandload'))).toBe(false);
  cli('warm', '--ship', 'build/main.mjs');
  program.write({ 'build/node_modules/kit/light.js': "export const light = 'LIGHT';" });
  for (const archive of ['new.zip', 'new.asar']) {
    cli('pack', 'build', archive);
    expect(program.lazy(`${archive}/main.mjs`).stdout).toContain('LIGHT');
  }
  expect(cli('pack', '--warm', '../data.json', 'build', 'x.zip')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('not a path inside'),
  });
});

/** The blocks of docs/deployment.md, by the name that their first line gives them. */
function documented(name) {
  const page = fs.readFileSync(path.join(ROOT, 'docs/deployment.md'), 'utf8');
  return [...page.matchAll(/^```\w+\n([^]*?)^```/gm)]
    .map((match) => match[1])
    .find((block) => block.split('\n', 2).some((line) => line.endsWith(` ${name}`)));
}

/** A project with a copy of demandload, as `npm ci` leaves it, and a way to run the page's shell commands in it. */
function installed(files) {
  const program = project({
    ...FILES,
    'node_modules/kit/heavy.js': "console.log('heavy runs'); export const heavy = 1;",
    ...files,
  });
  const own = program.path('node_modules/demandload');
  fs.unlinkSync(own);
  for (const name of ['dist', 'package.json']) fs.cpSync(path.join(ROOT, name), path.join(own, name), { recursive: true });
  const env = { PATH: path.dirname(NODE) + path.delimiter + process.env.PATH, DEMANDLOAD_POLICY: 'py' };
  const sh = (command, options = {}) => {
    const script = command.replaceAll('npx demandload', 'node node_modules/demandload/dist/cli.cjs');
    const run = spawnSync('sh', ['-ec', script], {
      cwd: program.dir,
      encoding: 'utf8',
      ...options,
      env: cleanEnvironment({ ...env, ...options.env }),
    });
    expect(run, command).toMatchObject({ status: 0, stderr: '' });
    return run.stdout;
  };
  /** As an image or a zip leaves it: elsewhere, with fixed times, read-only, for a user without a home. */
  const deploy = () => {
    const target = project().path('task');
    fs.chmodSync(path.dirname(target), 0o755);
    sh(
      `mkdir ${target} && cp -R . ${target} && rm -r ${target}/node_modules/demandload && find ${target} -exec touch -t 198001010000 {} + && chmod 755 ${target}`,
    );
    const user = process.getuid() === 0 ? { uid: NOBODY, gid: NOBODY } : {};
    return (command, more) =>
      sh(command, { cwd: target, ...user, env: { HOME: '/nonexistent', DEMANDLOAD_COLD: 'fail', ...more } });
  };
  return { sh, deploy, program };
}

test("the deployment page's Dockerfile gives a warm start", (context) => {
  needs(context, 'posix');
  const steps = (word) => [...documented('Dockerfile').matchAll(new RegExp(`^${word} (.*)`, 'gm'))].map((match) => match[1]);
  const { sh, deploy } = installed({ 'server.js': "import('./main.mjs');" });
  for (const step of steps('RUN').filter((command) => !command.startsWith('npm '))) sh(step);
  expect(deploy()(JSON.parse(steps('CMD')[0]).join(' '))).toBe(output('task'));
});

test("the deployment page's function gives a warm start", (context) => {
  needs(context, 'posix');
  const { sh, deploy } = installed({
    'index.mjs': documented('index.mjs'),
    'train.mjs': documented('train.mjs'),
    'event.json': {},
    'handler.mjs': "import { light } from 'kit'; export const handler = () => light;",
  });
  sh(documented('build the function').replace(/^(npm|zip) .*/gm, ''));
  // Lambda's own program is outside the function's folder, and imports its module.
  const platform = project({
    'bootstrap.mjs': 'console.log((await import(`${process.env.LAMBDA_TASK_ROOT}/index.mjs`)).handler());',
  });
  fs.chmodSync(platform.dir, 0o755);
  expect(deploy()(`LAMBDA_TASK_ROOT=$PWD node ${platform.path('bootstrap.mjs')}`)).toBe('light\n');
});

test("a function that calls demand() finds the cache beside demandload's node_modules", (context) => {
  needs(context, 'posix');
  const { sh } = installed({
    'index.mjs': "import { demand } from 'demandload'; export const { handler } = demand('./handler.mjs', import.meta.url);",
    'handler.mjs': "import { light } from 'kit'; export const handler = () => light;",
  });
  const platform = project({ 'bootstrap.mjs': 'console.log((await import(`${process.cwd()}/index.mjs`)).handler());' });
  sh('npx demandload warm --ship --seal index.mjs');
  expect(sh(`node ${platform.path('bootstrap.mjs')}`, WARM)).toBe('light\n');
});

test("the deployment page's command starts warm once npm or pnpm has installed it", (context) => {
  needs(context, 'posix');
  const manifest = JSON.parse(documented('package.json').replace(/^\/\/.*/, ''));
  const { sh, program } = installed({
    'package.json': {
      name: 'tool',
      version: '1.0.0',
      dependencies: { kit: '1.0.0' },
      devDependencies: { demandload: '*' },
      ...manifest,
    },
    'node_modules/kit/package.json': { ...FILES['node_modules/kit/package.json'], version: '1.0.0' },
    'bin.mjs': documented('bin.mjs'),
    'cli.mjs': "import { light } from 'kit'; console.log(light);",
  });
  program.link('node_modules/.bin/demandload', '../demandload/dist/cli.cjs');
  const user = project();
  const tarball = user.path('tool-1.0.0.tgz');
  // The package managers run on the tests' own Node, and the scripts and commands on the Node under test.
  const npm = `"${process.execPath}" "$(command -v npm)" --silent --offline --cache ${user.path('npm-cache')}`;
  const pnpm = `"${process.execPath}" ${path.join(ROOT, 'node_modules/pnpm/bin/pnpm.mjs')} --silent`;
  sh(`${npm} pack --pack-destination ${user.dir}`);
  expect(fs.statSync(tarball).size).toBeLessThan(1e6);
  const home = user.path('pnpm');
  sh(`${npm} install --global --prefix ${user.path('npm')} ${tarball}`, { cwd: user.dir });
  sh(`PATH=${home}/bin:$PATH ${pnpm} add --global --offline --store-dir ${home}/store ${tarball}`, {
    cwd: user.dir,
    env: { PNPM_HOME: home },
  });
  for (const manager of ['npm', 'pnpm'])
    expect(sh(user.path(manager, 'bin/tool'), { cwd: user.dir, ...WARM }), manager).toBe('light\n');
});

test('another version of Node uses the plans', () => {
  const other = NODE === process.execPath ? nodeBinary(NODE_MAJOR === 26 ? '20' : '26') : process.execPath;
  const { program } = built();
  expect(
    spawnSync(other, [CLI, 'warm', '--ship', '--seal', '--run', 'build/main.mjs'], { cwd: program.dir, env: cleanEnvironment() })
      .status,
  ).toBe(0);
  expect(program.node([...REGISTER, 'build/main.mjs'], WARM)).toMatchObject({ stdout: output('build'), stderr: '' });
});

test('under a patch of require, a shipped start needs no compiler', () => {
  const program = project({
    'package.json': { name: 'app' },
    'patch.cjs': `const Module = require('node:module'); const original = Module.prototype.require;
      Module.prototype.require = function (id) { return original.call(this, id); };`,
    'node_modules/idle/index.js': "console.log('idle runs'); exports.x = 1;",
    'main.cjs': `require('./patch.cjs');
      const idle = require('idle');
      exports.later = () => idle.x;
      console.log(Object.keys(process[Symbol.for('demandload')].parts.loaded).includes('compiler'));`,
  });
  expect(program.node([CLI, 'warm', '--ship', '--run', 'main.cjs'])).toMatchObject({ status: 0 });
  expect(program.lazy('main.cjs', WARM)).toMatchObject({ status: 0, stdout: 'false\n' });
});
