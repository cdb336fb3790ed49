// Makes a checkout ready to run: installs what is missing, builds, and compiles the addon if it can.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { COMPILED, isCurrent } from './native/files.mjs';

process.chdir(import.meta.dirname);

function run(command, args) {
  const { status } = spawnSync(command, args, {
    stdio: ['ignore', 2, 2],
    shell: command === 'npm' && process.platform === 'win32',
  });
  if (status !== 0) process.exit(status ?? 1);
}

const installed = fs.statSync('node_modules/.package-lock.json', { throwIfNoEntry: false });
if (!installed || installed.mtimeMs < fs.statSync('package-lock.json').mtimeMs - 1000)
  run('npm', ['ci', '--include=dev', '--ignore-scripts']);
run(process.execPath, ['build.mjs']);
run(process.execPath, ['native/build.mjs', '--install']);
// Tests install the packed package, which takes its addon from the prebuilds.
if (isCurrent(COMPILED)) run(process.execPath, ['native/prebuild.mjs', '--local']);
