// The pinned set. Its package.json lists packages under "dependencies", and specifiers such as "dotenv/config" under "subpaths".
import fs from 'node:fs';
import path from 'node:path';
import { npm } from '../npm.mjs';

export const PINNED = path.join(import.meta.dirname, 'packages');
const { dependencies, subpaths } = JSON.parse(fs.readFileSync(path.join(PINNED, 'package.json'), 'utf8'));
export const SPECIFIERS = [...subpaths, ...Object.keys(dependencies)];

export function installPinned() {
  const timeOf = (name) => fs.statSync(path.join(PINNED, name), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  if (timeOf('node_modules/.package-lock.json') >= timeOf('package-lock.json')) return;
  console.error(`Installing into ${PINNED}`);
  const flags = ['--ignore-scripts', '--legacy-peer-deps', '--no-audit', '--no-fund', '--loglevel=error'];
  npm(['ci', ...flags], PINNED, { stdio: ['ignore', 2, 2] });
}
