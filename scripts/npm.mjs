import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

export const ROOT = path.dirname(import.meta.dirname);

/** Runs npm and returns what it printed. */
export function npm(args, cwd, options) {
  // On Windows npm is a batch file, which only a shell starts.
  const run =
    process.platform === 'win32'
      ? spawnSync(`npm ${args.map((arg) => `"${arg}"`).join(' ')}`, { cwd, encoding: 'utf8', shell: true, ...options })
      : spawnSync('npm', args, { cwd, encoding: 'utf8', ...options });
  if (run.status !== 0) throw new Error(`npm ${args.join(' ')} failed:\n${run.error?.message ?? run.stderr ?? ''}`);
  return run.stdout;
}

/** The folder of a package that is too large, or for too few, to be a devDependency. It is installed at first use. */
export function fromNpm(name, version) {
  const prefix = path.join(ROOT, 'node_modules/.cache/packages', `${name.replace('/', '+')}@${version}`);
  const folder = path.join(prefix, 'node_modules', name);
  // npm writes this file last.
  if (fs.existsSync(path.join(prefix, 'node_modules/.package-lock.json'))) return folder;
  console.error(`Installing ${name}@${version}`);
  fs.mkdirSync(prefix, { recursive: true });
  fs.writeFileSync(path.join(prefix, 'package.json'), '{ "private": true }');
  // --force admits another platform's package, and --no-dry-run overrides what `npm pack --dry-run` hands down.
  const flags = ['--force', '--no-dry-run', '--ignore-scripts', '--no-bin-links', '--no-audit', '--no-fund'];
  npm(['install', ...flags, `${name}@${version}`], prefix);
  return folder;
}

/** Runs `npm pack`, which builds everything first, and returns the path of the tarball. */
export function pack(destination, folder = ROOT) {
  const printed = npm(['pack', '--silent', '--pack-destination', destination], folder, { stdio: ['ignore', 'pipe', 2] });
  return path.join(destination, printed.trim().split('\n').at(-1));
}

/** Packs what is built already, from a copy without scripts: npm 10 runs `prepare` even under --ignore-scripts. */
export function packAsBuilt(destination) {
  const copy = path.join(destination, 'unpacked');
  const manifest = JSON.parse(fs.readFileSync(path.join(ROOT, 'package.json'), 'utf8'));
  for (const name of new Set(['README.md', 'LICENSE', ...manifest.files.map((pattern) => pattern.split('/')[0])])) {
    fs.cpSync(path.join(ROOT, name), path.join(copy, name), { recursive: true });
  }
  const scripts = { ...manifest.scripts, prepare: undefined, prepack: undefined };
  fs.writeFileSync(path.join(copy, 'package.json'), JSON.stringify({ ...manifest, scripts }, null, 2));
  const tarball = pack(destination, copy);
  fs.rmSync(copy, { recursive: true });
  return tarball;
}

/** Installs a tarball of demandload into an empty project, with scripts off, and returns the package's folder. */
export function install(tarball, project, flags = []) {
  fs.writeFileSync(path.join(project, 'package.json'), '{ "private": true }');
  npm(['install', '--ignore-scripts', '--prefer-offline', '--no-audit', '--no-fund', ...flags, tarball], project);
  return path.join(project, 'node_modules/demandload');
}
