import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { inject } from 'vitest';
import { ROOT } from './project.mjs';

export function npm(args, cwd) {
  const run = spawnSync('npm', args, { cwd, encoding: 'utf8', shell: process.platform === 'win32' });
  if (run.status !== 0) throw new Error(`npm ${args.join(' ')} failed:\n${run.stderr}`);
  return run.stdout;
}

/** A folder whose node_modules holds demandload, installed from `npm pack`. It is made once per run: do not change it. */
export function installedPackage() {
  const folder = path.join(inject('scratch'), 'installed');
  if (fs.existsSync(folder)) return folder;
  // Test files run in parallel, so each builds its own and the first to finish wins.
  const draft = fs.mkdtempSync(`${folder}-`);
  fs.writeFileSync(path.join(draft, 'package.json'), '{ "private": true }');
  const tarball = npm(['pack', '--ignore-scripts', '--silent', '--pack-destination', draft], ROOT).trim().split('\n').at(-1);
  npm(['install', '--prefer-offline', '--no-audit', '--no-fund', `./${tarball}`], draft);
  try {
    fs.renameSync(draft, folder);
  } catch (error) {
    if (!fs.existsSync(folder)) throw error;
  }
  return folder;
}
