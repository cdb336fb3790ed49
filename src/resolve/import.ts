import Module from 'node:module';
import path from 'node:path';
import { withCode } from '../base/errors.ts';
import { isTypeScript } from '../base/typescript-files.ts';
import { urlOfFile } from '../base/urls.ts';
import type { Resolved } from '../plan/types.ts';
import { realFs } from '../node/fs.ts';
import { identityOf, IMPORT_CONDITIONS, type Search } from './context.ts';
import { fileOfUrl, notFound, resolveBare } from './packages.ts';
import { resolveRequire } from './require.ts';
import { findAsTypeScript, findSchemeAlias } from './typescript.ts';

/** Relative, and the same as a URL and as a path. Most specifiers are, and need no URL parser. */
const PLAIN_RELATIVE = /^\.\.?(\/[\w$@+=.-]+)+$/;

/** Node's resolution of an `import`, extended by archives, DEMANDLOAD_PATH and TypeScript. Throws errors with Node's codes. */
export function resolveImport(search: Search, specifier: string, parent: Resolved): Resolved {
  const aliased = findSchemeAlias(search, specifier, parent.file ?? '');
  if (aliased !== undefined) return finish(search, aliased, '', specifier, parent);
  try {
    return resolveAsNode(search, specifier, parent);
  } catch (error) {
    const [, name, suffix] = /^(.[^?#]*)(.*)$/s.exec(specifier) ?? ['', '', ''];
    return finish(search, findAsTypeScript(search, name, parent.file ?? '', IMPORT_CONDITIONS, error), suffix, specifier, parent);
  }
}

function resolveAsNode(search: Search, specifier: string, parent: Resolved): Resolved {
  if (parent.file !== undefined && PLAIN_RELATIVE.test(specifier) && !specifier.endsWith('.')) {
    return finish(search, path.resolve(path.dirname(parent.file), specifier), '', specifier, parent);
  }
  const url = locateUrl(search, specifier, parent);
  if (url.protocol === 'node:' && !Module.isBuiltin(url.href)) {
    throw withCode(new Error(`No such built-in module: ${url.href}`), 'ERR_UNKNOWN_BUILTIN_MODULE');
  }
  if (url.protocol !== 'file:') return { url: url.href };
  return finish(search, fileOfUrl(url, nameOf(parent)), url.search + url.hash, specifier, parent);
}

function locateUrl(search: Search, specifier: string, parent: Resolved): URL {
  if (URL.canParse(specifier)) return new URL(specifier);
  if (Module.isBuiltin(specifier)) return new URL(`node:${specifier}`);
  if (parent.file === undefined) {
    const message = `Failed to resolve module specifier "${specifier}" from "${parent.url}": Invalid relative URL or base scheme is not hierarchical.`;
    throw withCode(new TypeError(message), 'ERR_UNSUPPORTED_RESOLVE_REQUEST');
  }
  if (/^(\/|\.\.?(\/|$))/.test(specifier)) return new URL(specifier, parent.url);
  const directory = path.dirname(parent.url.endsWith('/') ? path.join(parent.file, 'file') : parent.file);
  return resolveBare(search, specifier, { directory, importer: parent.file, conditions: IMPORT_CONDITIONS });
}

function finish(search: Search, file: string, suffix: string, specifier: string, parent: Resolved): Resolved {
  const place = search.disk.locate(path.resolve(file));
  const url = urlOfFile(file) + suffix;
  // For a path that the permission model hides, this throws Node's own error.
  if (process.permission?.has('fs.read', file) === false) realFs.accessSync(file);
  if (place?.kind === 'directory' || file.endsWith(path.sep)) {
    const message = `Directory import '${file}' is not supported resolving ES modules imported from ${nameOf(parent)}`;
    throw withUrl(withCode(new Error(message + hintFor(search, specifier, parent)), 'ERR_UNSUPPORTED_DIR_IMPORT'), url);
  }
  if (!place) throw withUrl(notFound(`module '${file}'`, nameOf(parent) + hintFor(search, specifier, parent)), url);
  const identity = identityOf(file, place);
  return { url: identity === file ? url : urlOfFile(identity) + suffix, file: identity };
}

/** The usual cause of a missing file is a specifier written as for `require`. */
function hintFor(search: Search, specifier: string, { file }: Resolved): string {
  if (file === undefined || isTypeScript(file)) return '';
  const warningCount = search.disk.warnings.length;
  try {
    const found = resolveRequire(search, specifier, file);
    const relative = path.relative(path.dirname(file), found).replaceAll(path.sep, '/');
    const asPackage = relative.split('node_modules/').at(-1);
    return `\nDid you mean to import "${specifier.startsWith('.') ? relative.replace(/^(?!\.\.\/)/, './') : asPackage}"?`;
  } catch {
    return '';
  } finally {
    search.disk.warnings.length = warningCount;
  }
}

function nameOf(parent: Resolved): string {
  return parent.file ?? parent.url;
}

/** Defined and not assigned, because `Error.prototype` may have a setter of that name. */
function withUrl(error: Error, value: string): Error {
  return Object.defineProperty(error, 'url', { value, writable: true, enumerable: true, configurable: true });
}
