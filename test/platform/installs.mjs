// Installs the package in each way that docs/platforms.md lists, and runs a program with the addon. It needs git and a registry.
//   node test/platform/installs.mjs [--tarball FILE] [WORD...]      only the ways whose name has every WORD
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { fromNpm, npm, pack, ROOT } from '../../scripts/npm.mjs';

const PROGRAM = {
  'main.mjs': `import { used, unused } from './barrel.mjs'; import { typed } from './typed.mts';
    const never = () => unused; console.log(typed(used));`,
  'typed.mts': 'export const typed = (text: string): string => text;',
  'barrel.mjs': "export * from './used.mjs'; export * from './unused.mjs';",
  'used.mjs': "export const used = 'used';",
  'unused.mjs': "console.log('unused runs'); export const unused = 0;",
};

const { values, positionals: words } = parseArgs({ allowPositionals: true, options: { tarball: { type: 'string' } } });
const scratch = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'demandload-installs-')));
const registry = npm(['config', 'get', 'registry'], ROOT).trim();
const env = {
  // What `npm run` hands down would configure the installs.
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^npm_(?!config_(registry|cafile))/.test(name))),
  XDG_CACHE_HOME: path.join(scratch, 'cache'),
  GIT_AUTHOR_NAME: 'test',
  GIT_AUTHOR_EMAIL: 'test@example.invalid',
  GIT_COMMITTER_NAME: 'test',
  GIT_COMMITTER_EMAIL: 'test@example.invalid',
};

const yarn = ['node', path.join(ROOT, 'node_modules/@yarnpkg/cli-dist/bin/yarn.js')];
const yarnSettings = (nodeLinker) => ({
  'yarn.lock': '',
  '.yarnrc.yml': JSON.stringify({
    nodeLinker,
    enableScripts: false,
    enableTelemetry: false,
    enableImmutableInstalls: false,
    pnpEnableEsmLoader: true,
    globalFolder: path.join(scratch, 'yarn'),
    npmRegistryServer: registry,
    unsafeHttpWhitelist: [new URL(registry).hostname],
    approvedGitRepositories: ['**'],
  }),
});
const pnpm = ['node', path.join(ROOT, 'node_modules/pnpm/bin/pnpm.mjs'), 'install', '--store-dir', '../store'];

/** Scripts are off, except where npm and pnpm are given source: with scripts off they leave it unbuilt. */
const MANAGERS = {
  npm: (source) => ({ install: ['npm', 'install', '--no-audit', ...(source ? [] : ['--ignore-scripts'])] }),
  pnpm: (source) =>
    source
      ? { install: pnpm, files: { 'pnpm-workspace.yaml': JSON.stringify({ allowBuilds: { [`demandload@${source}`]: true } }) } }
      : { install: [...pnpm, '--ignore-scripts'] },
  'yarn-1': () => ({
    install: [
      'node',
      path.join(fromNpm('yarn', '1'), 'bin/yarn.js'),
      '--ignore-scripts',
      '--cache-folder',
      '../yarn-1',
      '--registry',
      registry,
    ],
  }),
  'yarn-4': () => ({ install: [...yarn, 'install'], files: yarnSettings('node-modules') }),
  'yarn-4-pnp': () => ({ install: [...yarn, 'install'], files: yarnSettings('pnp'), node: [...yarn, 'node'], defers: false }),
};

/** Returns what went wrong, or undefined. */
function attempt({ install, files, node = ['node'], defers = true }, specifier) {
  const cwd = fs.mkdtempSync(path.join(scratch, 'app-'));
  const manifest = JSON.stringify({ name: 'app', private: true, dependencies: { demandload: specifier } });
  for (const [name, text] of Object.entries({ ...PROGRAM, ...files, 'package.json': manifest }))
    fs.writeFileSync(path.join(cwd, name), text);
  const run = ([command, ...args], more) => spawnSync(command, args, { cwd, env: { ...env, ...more }, encoding: 'utf8' });
  const installed = run(install);
  if (installed.status !== 0) return installed.stdout + installed.stderr;
  for (const pass of ['cold', 'warm']) {
    const { status, stdout, stderr } = run([...node, '--import', 'demandload/register', 'main.mjs'], { DEMANDLOAD_POLICY: 'c' });
    if (status !== 0 || stdout !== (defers ? 'used\n' : 'unused runs\nused\n')) return `${pass}: ${stdout}${stderr}`;
  }
  return undefined;
}

/** Yarn 4 cannot parse a git+file URL, so it gets the clone from a server on this machine. */
async function serveGit() {
  const finder = net.createServer().listen(0, '127.0.0.1');
  await once(finder, 'listening');
  const { port } = finder.address();
  await once(finder.close(), 'close');
  const flags = ['--export-all', '--listen=127.0.0.1', `--port=${port}`, `--base-path=${scratch}`];
  return { url: `git://127.0.0.1:${port}`, child: spawn('git', ['daemon', ...flags], { stdio: 'ignore' }) };
}

const daemon = await serveGit();
try {
  const tarball = values.tarball ? path.resolve(values.tarball) : pack(scratch);
  const clone = path.join(scratch, 'demandload.git');
  execFileSync('git', ['init', '--quiet', '--bare', '--initial-branch=main', clone]);
  execFileSync('git', ['push', '--quiet', clone, 'HEAD:refs/heads/main'], { cwd: ROOT });
  execFileSync(process.execPath, [path.join(ROOT, 'scripts/release-branch.mjs'), tarball], { cwd: clone, env });
  const url = `git+file://${clone}`;
  const commit = execFileSync('git', ['rev-parse', 'main'], { cwd: clone, encoding: 'utf8' }).trim();
  const sources = { tarball: `file:${tarball}`, release: `${url}#release`, source: `${url}#${commit}` };

  for (const [source, specifier] of Object.entries(sources)) {
    for (const [manager, describe] of Object.entries(MANAGERS)) {
      if (!words.every((word) => [manager, source].includes(word))) continue;
      const spelled = manager.startsWith('yarn-4') ? specifier.replace(`git+file://${scratch}`, daemon.url) : specifier;
      const fault = attempt(describe(source === 'source' && specifier), spelled);
      console.log(`${fault ? 'FAILED' : 'ok'}  ${manager}, ${source}${fault ? `\n${fault}` : ''}`);
      if (fault) process.exitCode = 1;
    }
  }
} finally {
  daemon.child.kill();
  fs.rmSync(scratch, { recursive: true, force: true });
}
