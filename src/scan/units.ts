// From a specifier to a module whose text, format and imports are known.
import path from 'node:path';
import picomatch from 'picomatch/posix.js';
import { FINGERPRINT, type Store } from '../cache/store.ts';
import { findDualDeclaration } from '../dual/declaration.ts';
import { withCode } from '../errors.ts';
import { isTypeScript } from '../node/loader.ts';
import type { Format } from '../plan/types.ts';
import { EXTENSIONS, type Search } from '../resolve/context.ts';
import { Disk, type Manifest, type Place } from '../resolve/disk.ts';
import { resolveImport, urlOfFile, type Resolved } from '../resolve/import.ts';
import { digest } from '../resolve/probes.ts';
import { resolveRequire } from '../resolve/require.ts';
import { Content, type FormatHint } from './content.ts';
import { applyTransform, type ActiveTransform } from './transforms.ts';
import { stripTypes } from './typescript.ts';
import { Unit } from './unit.ts';

export type RequestKind = 'import' | 'require';

const DIGEST_LENGTH = 38;
const BY_EXTENSION: Record<string, FormatHint> = {
  '.mjs': 'module',
  '.mts': 'module',
  '.cjs': 'commonjs',
  '.cts': 'commonjs',
  '.json': 'json',
};
const DATA_URL = /^data:([^/]+\/[^,;]+)[^,]*?(;base64)?,([^#]*)/;

/** What earlier scans in this process read, by path, for as long as the file's stamp holds. */
const knownFiles = new Map<string, { version: string; digest: string }>();
const effectLists = new WeakMap<Manifest, (file: string) => boolean>();

export class Units implements Search {
  readonly disk: Disk;
  readonly searchPath: string[];
  readonly store: Store;
  readonly all: Unit[] = [];
  readonly byId = new Map<string, Unit>();
  readonly transforms: ActiveTransform[];
  readonly #byUrl = new Map<string, Unit>();
  readonly #found = new Map<string, Unit | Error>();

  constructor(store: Store, searchPath: string[], transforms: ActiveTransform[] = [], disk = new Disk()) {
    this.store = store;
    this.searchPath = searchPath;
    this.transforms = transforms;
    this.disk = disk;
  }

  /** The module that a specifier names, or the error of resolving it. */
  find(parent: Resolved, specifier: string, kind: RequestKind): Unit | Error {
    const key = `${kind} ${parent.url} ${specifier}`;
    let found = this.#found.get(key);
    if (!found) {
      try {
        found = this.load(this.#resolve(parent, specifier, kind), kind);
      } catch (error) {
        if (!(error instanceof Error) || error instanceof RangeError) throw error;
        found = error;
      }
      this.#found.set(key, found);
    }
    return found;
  }

  #resolve(parent: Resolved, specifier: string, kind: RequestKind): Resolved {
    if (kind === 'import') return resolveImport(this, specifier, parent);
    const file = resolveRequire(this, specifier, parent.file!);
    return file.startsWith('node:') ? { url: file } : { url: urlOfFile(file), file };
  }

  load({ url, file }: Resolved, kind: RequestKind, isEntry = false): Unit {
    const extension = file === undefined ? '' : path.extname(file);
    if (
      kind === 'import' &&
      extension &&
      !EXTENSIONS.includes(extension) &&
      !(extension in BY_EXTENSION) &&
      !['.ts', '.wasm'].includes(extension)
    ) {
      throw withCode(new TypeError(`Unknown file extension "${extension}" for ${file}`), 'ERR_UNKNOWN_FILE_EXTENSION');
    }
    const format = formatByName(url, file === undefined ? undefined : extension, kind);
    const key = format === 'foreign' ? `${url} foreign` : url;
    if (this.#byUrl.has(key)) return this.#byUrl.get(key)!;
    const unit = new Unit(url, file, format);
    unit.isEntry = isEntry;
    try {
      if (unit.format === 'module') this.#read(unit, extension, kind);
    } catch (error) {
      unit.error = error;
    }
    // CommonJS has one instance for each path, whatever query an import adds.
    const isByPath = unit.format === 'commonjs' || unit.format === 'addon' || (unit.format === 'json' && !/[?#]/.test(url));
    if (file !== undefined && isByPath) unit.id = file;
    const known = this.byId.get(unit.id) ?? unit;
    if (known === unit) unit.index = this.all.push(unit) - 1;
    this.byId.set(unit.id, known);
    this.#byUrl.set(key, known);
    return known;
  }

  #read(unit: Unit, extension: string, kind: RequestKind): void {
    const hint = unit.file === undefined ? this.#readDataUrl(unit) : this.#readFile(unit, unit.file, extension, kind);
    if (hint === undefined) return void (unit.format = 'foreign');
    if (hint === 'commonjs' || hint === 'json') unit.format = hint;
    const { format, shape, requires, awaits = false } = unit.content!.outline(hint, unit.file ?? unit.url, unit.isTrusted);
    Object.assign(unit, { format, shape, requires, awaits });
  }

  #readDataUrl(unit: Unit): FormatHint | undefined {
    const [, type = '', base64, body] = DATA_URL.exec(unit.url) ?? [];
    const hint = hintOfMediaType(type);
    if (!hint && type !== 'application/wasm') {
      throw withCode(new RangeError(`Unknown module format: ${type || null} for URL ${unit.url}`), 'ERR_UNKNOWN_MODULE_FORMAT');
    }
    const decode = (): string =>
      Buffer.from(decodeURIComponent(body.replace(/\?.*/s, '')), base64 ? 'base64' : 'utf8').toString();
    if (hint) unit.content = Content.of(digest(FINGERPRINT + unit.url).slice(0, DIGEST_LENGTH), this.store, decode);
    return hint;
  }

  #readFile(unit: Unit, file: string, extension: string, kind: RequestKind): FormatHint {
    const directory = path.dirname(file);
    const isTyped = extension === '.js' || extension === '.ts' || (extension === '' && (kind === 'import' || unit.isEntry));
    const type = isTyped ? this.disk.scopeOf(directory)?.data.type : undefined;
    const hint = BY_EXTENSION[extension] ?? (type === 'module' || type === 'commonjs' ? type : 'detect');
    const manifest = this.#packageOf(directory);
    if (typeof manifest?.data.name === 'string') unit.packageName = manifest.data.name;
    if (manifest?.data.demandload) unit.dual = findDualDeclaration(manifest.path, manifest.data, file);
    unit.isTrusted = manifest !== undefined && !unit.isEntry && isFreeOfEffects(manifest, file);

    const transforms = hint === 'json' ? [] : this.transforms.filter(({ applies }) => applies(file, () => unit.packageName));
    const raw = this.#readText(this.disk.locate(file)!);
    const identity = [
      FINGERPRINT,
      unit.url,
      hint,
      unit.isEntry,
      unit.isTrusted,
      raw.digest,
      ...transforms.map((entry) => entry.identity),
    ];
    unit.content = Content.of(digest(identity.join('\0')).slice(0, DIGEST_LENGTH), this.store, () => {
      const decoded = raw.text();
      // Node's CommonJS loader leaves a byte order mark in the text, where it counts as a column.
      const text = hint !== 'commonjs' && decoded.charCodeAt(0) === 0xfeff ? decoded.slice(1) : decoded;
      const script = isTypeScript(file) ? stripTypes(text, file) : text;
      return transforms.reduce((code, transform) => applyTransform(transform, code, { path: file, url: unit.url }), script);
    });
    return hint;
  }

  /** Node never reads the package.json above a `.mjs` or `.cjs` file, so a broken one must not stop us either. */
  #packageOf(directory: string): Manifest | undefined {
    try {
      return this.disk.packageOf(directory);
    } catch {
      return undefined;
    }
  }

  #readText(place: Place): { digest: string; text: () => string } {
    const version = place.archive === undefined ? this.disk.probes.versionOf(place.path) : undefined;
    const known = knownFiles.get(place.path);
    if (version !== undefined && known?.version === version) {
      this.disk.probes.noteDigest(place.path, known.digest);
      return { digest: known.digest, text: () => this.disk.read(place).text };
    }
    const read = this.disk.read(place);
    if (version !== undefined) knownFiles.set(place.path, { version, digest: read.digest });
    return { digest: read.digest, text: () => read.text };
  }
}

/** `module` stands for all that must be read to be known. Only a file has an `extension`. */
function formatByName(url: string, extension: string | undefined, kind: RequestKind): Format {
  if (url.startsWith('node:')) return 'builtin';
  if (extension === undefined) return url.startsWith('data:') ? 'module' : 'foreign';
  if (kind === 'import' && (extension === '.wasm' || extension === '.node')) return 'foreign';
  return extension === '.node' ? 'addon' : 'module';
}

/** `"sideEffects"` is false, or a list of globs that does not name the file. */
function isFreeOfEffects(manifest: Manifest, file: string): boolean {
  const { sideEffects } = manifest.data;
  if (!Array.isArray(sideEffects)) return sideEffects === false;
  if (!effectLists.has(manifest)) {
    const globs = sideEffects
      .filter((glob) => typeof glob === 'string' && glob)
      .map((glob: string) => (glob.includes('/') ? glob.replace(/^\.?\//, '') : `**/${glob}`));
    effectLists.set(manifest, globs.length > 0 ? picomatch(globs, { dot: true }) : () => false);
  }
  return !effectLists.get(manifest)!(path.relative(manifest.directory, file).replaceAll(path.sep, '/'));
}

function hintOfMediaType(type: string): FormatHint | undefined {
  if (/^\s*(text|application)\/javascript\s*$/i.test(type)) return 'module';
  return type === 'application/json' ? 'json' : undefined;
}
