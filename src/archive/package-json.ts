// `module.findPackageJSON`, which Node answers in native code.
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { withCode } from '../base/errors.ts';
import { isPacked } from './fs/path-argument.ts';

/** Looks through the mounted `fs`. Nothing if there is no such file; `byNode` is for what is not a path in an archive. */
export function findPackageJson(specifier: string, base: string, byNode: () => unknown): unknown {
  const parent = path.isAbsolute(base) ? pathToFileURL(base).href : base;
  if (/^(?:$|[./]|file:)/.test(specifier)) {
    const target = fileURLToPath(new URL(specifier, parent));
    if (!fs.existsSync(target))
      throw withCode(new Error(`Cannot find module '${target}' imported from ${base}`), 'ERR_MODULE_NOT_FOUND');
    const real = fs.realpathSync(target);
    const found = scopeOf(target.endsWith(path.sep) ? real : path.dirname(real));
    return found ?? (isPacked(target) ? undefined : byNode());
  }
  const name = /^(?:@[^/]+\/)?[^/]+/.exec(specifier)?.[0];
  if (name === undefined || URL.canParse(specifier) || !parent.startsWith('file:')) return byNode();
  const start = path.resolve(fileURLToPath(new URL('.', parent)));
  const own = scopeOf(start);
  const manifest = own && JSON.parse(fs.readFileSync(own, 'utf8').replace(/^\ufeff/, ''));
  if (manifest?.exports != null && manifest.name === name) return own;
  const found = foldersFrom(start)
    .map((folder) => path.join(folder, 'node_modules', name))
    .find((folder) => fs.existsSync(folder + path.sep));
  return found === undefined ? byNode() : path.join(found, 'package.json');
}

function scopeOf(start: string): string | undefined {
  for (const folder of foldersFrom(start)) {
    if (path.basename(folder) === 'node_modules') return undefined;
    const file = path.join(folder, 'package.json');
    if (fs.existsSync(file)) return file;
  }
  return undefined;
}

function foldersFrom(folder: string): string[] {
  const parent = path.dirname(folder);
  return parent === folder ? [folder] : [folder, ...foldersFrom(parent)];
}
