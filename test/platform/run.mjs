// Runs the portable tests on the installed tarball, under the policy c: here, or from Linux with another platform's Node.
//   node test/platform/run.mjs here|wine|arm64 [--node VERSION] [--tarball FILE] [-- VITEST ARGUMENTS]
// docs/platforms.md lists the Debian packages that each needs.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { install, pack, ROOT } from '../../scripts/npm.mjs';
import { nodeBinary } from '../support/node-binary.mjs';

const caseRunners = fs
  .readdirSync(path.join(ROOT, 'test/core'))
  .map((name) => `test/core/${name}`)
  .filter((file) => file.endsWith('.test.mjs') && fs.readFileSync(path.join(ROOT, file), 'utf8').includes('testCases('));
const PORTABLE = ['test/platform', ...caseRunners];

// Node for Windows cannot use a Unix pipe or socket as a standard stream, but it can use a file.
const WINE = `#!/bin/sh
streams=$(mktemp -d)
wine "$FOREIGN_NODE" "$@" </dev/null >"$streams/out" 2>"$streams/err"
status=$?
cat "$streams/out"; cat "$streams/err" >&2; rm -r "$streams"
exit $status
`;

const PLATFORMS = {
  here: { platform: process.platform, arch: process.arch, tests: PORTABLE },
  wine: { platform: 'win32', arch: 'x64', program: 'wine', launcher: WINE, tests: PORTABLE },
  // Without binfmt_misc an emulated Node cannot start another, so this runs what needs no child.
  arm64: {
    platform: 'linux',
    arch: 'arm64',
    program: 'qemu-aarch64',
    launcher: '#!/bin/sh\nexec qemu-aarch64 -L /usr/aarch64-linux-gnu "$FOREIGN_NODE" "$@"\n',
    tests: ['test/platform/addon.test'],
  },
};

function fail(message) {
  console.error(message);
  process.exit(2);
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { node: { type: 'string' }, tarball: { type: 'string' } },
});
const [name, ...chosen] = positionals;
if (!Object.hasOwn(PLATFORMS, name)) fail(`Name a platform: ${Object.keys(PLATFORMS).join(', ')}.`);
const { platform, arch, program, launcher, tests } = PLATFORMS[name];
if (program && spawnSync(program, ['--version']).error) fail(`${program} is not on the PATH. See docs/platforms.md.`);

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), `demandload-${name}-`));
const env = {
  ...process.env,
  DEMANDLOAD_POLICY: 'c',
  WINEPREFIX: path.join(scratch, 'windows'),
  WINEDEBUG: '-all',
  // Or Wine offers to download its .NET and its browser.
  WINEDLLOVERRIDES: 'mscoree,mshtml=',
};
const wine = (command, ...args) => name === 'wine' && spawnSync(command, args, { env, stdio: 'ignore' });
try {
  const tarball = values.tarball ? path.resolve(values.tarball) : pack(scratch);
  env.TEST_PACKAGE = install(tarball, scratch, [`--os=${platform}`, `--cpu=${arch}`]);
  if (launcher) {
    env.FOREIGN_NODE = nodeBinary(values.node ?? '22', platform, arch);
    env.TEST_NODE = path.join(scratch, 'node');
    fs.writeFileSync(env.TEST_NODE, launcher, { mode: 0o755 });
  } else if (values.node) {
    env.TEST_NODE = nodeBinary(values.node);
  }
  if (name === 'wine') {
    // Wine does not resolve the links that give a case its packages, so their own dependencies must lie above the case.
    env.TMPDIR = path.join(scratch, 'cases');
    fs.mkdirSync(env.TMPDIR);
    fs.symlinkSync(path.join(ROOT, 'node_modules'), path.join(env.TMPDIR, 'node_modules'));
  }
  // One server for the whole run, and a Windows that Node accepts.
  fs.mkdirSync(env.WINEPREFIX);
  wine('wineserver', '--persistent');
  wine('wine', 'winecfg', '-v', 'win10');
  const args = ['node_modules/vitest/vitest.mjs', 'run', ...(chosen.length > 0 ? chosen : tests)];
  process.exitCode = spawnSync(process.execPath, args, { cwd: ROOT, env, stdio: 'inherit' }).status ?? 1;
} finally {
  wine('wineserver', '--kill');
  fs.rmSync(scratch, { recursive: true, force: true, maxRetries: 10 });
}
