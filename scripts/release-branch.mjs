// Commits the contents of the tarball to the branch `release`, for installs from a git URL with scripts off.
// The working tree, the index and every other branch are left alone, and nothing is pushed.
//   node scripts/release-branch.mjs [TARBALL]      by default, a fresh `npm pack`
import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { install, pack } from './npm.mjs';

const BRANCH = 'refs/heads/release';
const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'demandload-release-'));
const env = { ...process.env, GIT_INDEX_FILE: path.join(scratch, 'index') };
const git = (...args) => execFileSync('git', args, { env, encoding: 'utf8' }).trim();

try {
  const folder = install(process.argv[2] ? path.resolve(process.argv[2]) : pack(scratch), scratch);
  // With a script such as `build` or `prepare`, a package manager would take the branch for source.
  const manifest = JSON.parse(fs.readFileSync(path.join(folder, 'package.json'), 'utf8'));
  const built = { ...manifest, scripts: undefined, devDependencies: undefined };
  fs.writeFileSync(path.join(folder, 'package.json'), `${JSON.stringify(built, null, 2)}\n`);

  git('-C', folder, '--git-dir', git('rev-parse', '--absolute-git-dir'), '--work-tree', '.', 'add', '--force', '.');
  const parent = spawnSync('git', ['rev-parse', '--verify', BRANCH]).status === 0 ? ['-p', BRANCH] : [];
  const message = `Build ${manifest.version} from ${git('rev-parse', 'HEAD')}`;
  git('update-ref', BRANCH, git('commit-tree', ...parent, '-m', message, git('write-tree')));
  console.log(`release: ${message}`);
} finally {
  fs.rmSync(scratch, { recursive: true, force: true });
}
