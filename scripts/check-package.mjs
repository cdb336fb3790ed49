// Checks the tarball as its users get it: the manifest, the types of every entry, the prebuilds and the docs' links.
//   node scripts/check-package.mjs [TARBALL]      by default, a fresh `npm pack`
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { prebuildFile, TARGETS } from '../native/files.mjs';
import { deadLinks } from './links.mjs';
import { install, npm, pack, ROOT } from './npm.mjs';

function toolProblems(tool, ...args) {
  try {
    npm(['exec', '--no', '--', tool, ...args], ROOT, { stdio: ['ignore', 1, 2] });
    return [];
  } catch {
    return [`${tool} failed`];
  }
}

function addonProblems(folder) {
  const { scripts } = JSON.parse(fs.readFileSync(path.join(folder, 'package.json'), 'utf8'));
  const isPacked = (target) => fs.existsSync(path.join(folder, path.relative(ROOT, prebuildFile(target))));
  return [
    ...['preinstall', 'install', 'postinstall'].filter((name) => scripts[name]).map((name) => `there is a script "${name}"`),
    ...(fs.existsSync(path.join(folder, 'binding.gyp')) ? ['npm would run node-gyp on binding.gyp'] : []),
    ...Object.keys(TARGETS).flatMap((target) => (isPacked(target) ? [] : `the prebuild ${target} is missing`)),
  ];
}

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'demandload-package-'));
try {
  const tarball = process.argv[2] ? path.resolve(process.argv[2]) : pack(scratch);
  const folder = install(tarball, scratch);
  const problems = [
    ...toolProblems('publint', '--strict', tarball),
    ...toolProblems('attw', '--format', 'table-flipped', tarball),
    ...addonProblems(folder),
    ...deadLinks(folder),
  ];
  for (const problem of problems) console.error(problem);
  process.exitCode = problems.length > 0 ? 1 : 0;
} finally {
  fs.rmSync(scratch, { recursive: true, force: true });
}
