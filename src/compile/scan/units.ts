// From a specifier to a module whose text, format and imports are known.
import path from 'node:path';
import picomatch from 'picomatch/posix.js';
import { withCode } from '../../base/errors.ts';
import { installedPackageOf } from '../../base/installed.ts';
import { getOrAdd } from '../../base/maps.ts';
import { isTypeScript } from '../../base/typescript-files.ts';
import { urlOfFile } from '../../base/urls.ts';
import { FINGERPRINT } from '../../cache/fingerprint.ts';
import { digest } from '../../cache/probes.ts';
import type { Store } from '../../cache/store.ts';
import { findDualDeclaration } from '../../dual/declaration.ts';
import { suppliedUrl, type Supply } from '../../plan/supply.ts';
import type { Format, FormatHint, Resolved } from '../../plan/types.ts';
import type { ResolverWarning } from '../../plan/warnings.ts';
import { dataUrlsKeepQuery } from '../../node/features.ts';
import { typesExtensionlessRequires } from '../../node/resolver-features.ts';
import { EXTENSIONS, type Search } from '../../resolve/context.ts';
import type { Disk, Manifest } from '../../resolve/disk.ts';
import { resolveImport } from '../../resolve/import.ts';
import { resolveRequire } from '../../resolve/require.ts';
import { tsconfigOf } from '../../resolve/tsconfig/find.ts';
import { DIGEST_LENGTH, type Library } from './library.ts';
import { Tables } from './tables.ts';
import { applyTransform, type ActiveTransform } from './transforms.ts';
import { compile } from '../typescript/index.ts';
import { compileOptionsOf, type CompileOptions } from '../typescript/options.ts';
import { findTypeNames, withoutTypeNames, type Neighbourhood } from './type-names.ts';
import { TypeLookup } from './type-lookup.ts';
import { writtenText } from './written-text.ts';
import { Unit, type Finder, type RequestKind } from './unit.ts';
import { mayBeInArchive } from '../../archive/paths.ts';

export type { RequestKind };

const LARGE_ENTRY = 32 * 1024;
const BY_EXTENSION: Record<string, FormatHint> = {
  '.mjs': 'module',
  '.mts': 'module',
  '.cjs': 'commonjs',
  '.cts': 'commonjs',
  '.json': 'json',
};
const IMPORTABLE = [...EXTENSIONS, '.mjs', '.cjs', '.wasm'];
/** The extensions whose format "type" decides. */
const TYPED = ['.js', '.ts', '.tsx', '.jsx'];
const DATA_URL = /^data:([^/]+\/[^,;]+)[^,]*?(;base64)?,([^#]*)/;

const effectLists = new WeakMap<Manifest, (file: string) => boolean>();

/** A `require` that can only be answered as the program runs has no module for a plan to hold. */
export class Unplanned extends Error {}

export class Units implements Search, Finder {
  readonly disk: Disk;
  readonly searchPath: string[];
  readonly store: Store;
  readonly all: Unit[] = [];
  readonly byId = new Map<string, Unit>();
  readonly transforms: ActiveTransform[];
  /** What Node would have warned of, by request. */
  readonly warnings: { parent: string; specifier: string; kind: RequestKind; warning: ResolverWarning }[] = [];
  /** Installed modules are skimmed, to run unread. */
  skims = false;
  /** Which of those, if they are ES modules, are left to Node's loader. */
  isForNode: (url: string) => boolean = () => false;
  supply: Supply | undefined;
  readonly #library: Library;
  readonly #byUrl = new Map<string, Unit>();
  readonly #found = new Map<string, Unit | Error>();
  /** The TypeScript modules that may still take types for values. */
  readonly #unsettled = new Map<Unit, CompileOptions>();
  #typeLookup: TypeLookup | undefined;
  #neighbourhood: Neighbourhood | undefined;

  constructor(library: Library, searchPath: string[], transforms: ActiveTransform[], disk: Disk) {
    this.#library = library;
    this.store = library.store;
    this.searchPath = searchPath;
    this.transforms = transforms;
    this.disk = disk;
  }

  /** The module that a specifier names, or the error of resolving it. */
  find(parent: Resolved, specifier: string, kind: RequestKind): Unit | Error {
    const found = this.#find(parent, specifier, kind);
    return found instanceof Unit ? this.#settle(found) : found;
  }

  #find(parent: Resolved, specifier: string, kind: RequestKind): Unit | Error {
    const key = `${kind} ${parent.url} ${specifier}`;
    let found = this.#found.get(key);
    if (!found) {
      try {
        found = this.#load(this.#resolve(parent, specifier, kind), kind);
      } catch (error) {
        if (!(error instanceof Error) || error instanceof RangeError) throw error;
        found = error;
      }
      this.#found.set(key, found);
    }
    return found;
  }

  #resolve(parent: Resolved, specifier: string, kind: RequestKind): Resolved {
    const url = suppliedUrl(this.supply, specifier, parent.file);
    if (kind === 'require' && (url !== undefined || dependsOnDrive(specifier))) throw new Unplanned();
    if (url !== undefined) return { url };
    try {
      if (kind === 'import') return resolveImport(this, specifier, parent);
      const file = resolveRequire(this, specifier, parent.file ?? parent.url);
      return file.startsWith('node:') ? { url: file } : { url: urlOfFile(file), file };
    } finally {
      for (const warning of this.disk.warnings.splice(0)) this.warnings.push({ parent: parent.url, specifier, kind, warning });
    }
  }

  load(module: Resolved, kind: RequestKind, isEntry = false): Unit {
    return this.#settle(this.#load(module, kind, isEntry));
  }

  /** Takes out of a TypeScript module the names that its neighbours show to be types. They need not be settled for that. */
  #settle(unit: Unit): Unit {
    const options = this.#unsettled.get(unit);
    if (!options) return unit;
    this.#unsettled.delete(unit);
    const { content, shape } = unit;
    if (!content || unit.error !== undefined || !shape) return unit;
    const neighbours = (this.#neighbourhood ??= this.#openNeighbourhood());
    const types = findTypeNames(unit, neighbours, options);
    if (types.length === 0) return unit;
    const identity = digest(JSON.stringify([content.digest, types]));
    unit.content = this.#library.contentOf(identity.slice(0, DIGEST_LENGTH), () => {
      const source = content.source('module');
      return source ? withoutTypeNames(source, types) : content.text;
    });
    unit.shape = unit.content.outline('module', unit.file ?? unit.url).shape;
    return unit;
  }

  #openNeighbourhood(): Neighbourhood {
    const { all, store, disk } = this;
    const find: Finder['find'] = (parent, specifier, kind) => this.#find(parent, specifier, kind);
    return {
      tables: new Tables({ all, store, find }),
      find,
      textOf(file) {
        const place = disk.locate(file);
        return place?.kind === 'file' ? disk.read(place).text : undefined;
      },
    };
  }

  #load({ url, file }: Resolved, kind: RequestKind, isEntry = false): Unit {
    const extension = file === undefined ? '' : path.extname(file);
    if (kind === 'import' && extension && !IMPORTABLE.includes(extension) && !isTypeScript(extension)) {
      throw withCode(new TypeError(`Unknown file extension "${extension}" for ${file}`), 'ERR_UNKNOWN_FILE_EXTENSION');
    }
    const format = formatByName(
      url,
      file === undefined ? undefined : extension,
      isEntry && extension === '.wasm' ? 'import' : kind,
    );
    const key = format === 'foreign' ? `${url} foreign` : url;
    const seen = this.#byUrl.get(key);
    if (seen) return seen;
    const unit = new Unit(url, file, format);
    unit.isEntry = isEntry;
    unit.isOwn = isEntry || (file !== undefined && this.#library.isOwn(file));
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
    if (kind === 'import' && this.#leavesToNode(unit, extension))
      return void Object.assign(unit, { format: 'foreign', isUnread: true, isForNode: true });
    const hint = unit.file === undefined ? this.#readDataUrl(unit) : this.#readFile(unit, unit.file, extension, kind);
    if (hint === undefined || !unit.content) return void (unit.format = 'foreign');
    if (hint === 'commonjs' || hint === 'json') unit.format = hint;
    const { content, file } = unit;
    // An installed entry is the program's own, but it may be a bundle of any size.
    unit.isUnread =
      this.skims && file !== undefined && !!installedPackageOf(file) && !(unit.isEntry && content.text.length < LARGE_ENTRY);
    const outline = (unit.isUnread && content.skimmedOutline(hint, file ?? '')) || content.outline(hint, file ?? unit.url);
    Object.assign(unit, { format: outline.format, shape: outline.shape, awaits: outline.awaits ?? false });
  }

  #leavesToNode({ url, file, isEntry }: Unit, extension: string): boolean {
    if (file === undefined || isEntry || !installedPackageOf(file) || mayBeInArchive(file) || !this.isForNode(url)) return false;
    return extension === '.mjs' || (extension === '.js' && this.disk.scopeOf(path.dirname(file))?.data.type === 'module');
  }

  #readDataUrl(unit: Unit): FormatHint | undefined {
    const [, type = '', base64, body] = DATA_URL.exec(unit.url) ?? [];
    const hint = hintOfMediaType(type);
    if (!hint && type !== 'application/wasm') {
      throw withCode(new RangeError(`Unknown module format: ${type || null} for URL ${unit.url}`), 'ERR_UNKNOWN_MODULE_FORMAT');
    }
    const decode = (): string =>
      Buffer.from(
        decodeURIComponent(dataUrlsKeepQuery ? body : body.replace(/\?.*/s, '')),
        base64 ? 'base64' : 'utf8',
      ).toString();
    if (hint) unit.content = this.#library.contentOf(digest(FINGERPRINT + unit.url).slice(0, DIGEST_LENGTH), decode);
    return hint;
  }

  #readFile(unit: Unit, file: string, extension: string, kind: RequestKind): FormatHint | undefined {
    const directory = path.dirname(file);
    // Node takes such an entry for an ES module, and refuses it.
    const isOddEntry = unit.isEntry && extension && !IMPORTABLE.includes(extension) && !isTypeScript(extension);
    if (isOddEntry && this.disk.scopeOf(directory)?.data.type === 'module') return undefined;
    const isTyped = extension ? TYPED.includes(extension) : kind === 'import' || unit.isEntry || typesExtensionlessRequires;
    const type = isTyped ? this.disk.scopeOf(directory)?.data.type : undefined;
    const hint = BY_EXTENSION[extension] ?? (type === 'module' || type === 'commonjs' ? type : 'detect');
    const manifest = this.#packageOf(directory);
    if (typeof manifest?.data.name === 'string') unit.packageName = manifest.data.name;
    if (manifest?.data.demandload) unit.dual = findDualDeclaration(manifest.path, manifest.data, file);
    unit.isTrusted = manifest !== undefined && !unit.isOwn && isFreeOfEffects(manifest, file);

    const transforms = hint === 'json' ? [] : this.transforms.filter(({ applies }) => applies(file, () => unit.packageName));
    const raw = this.#library.read(this.disk, this.disk.require(file));
    if (extension === '' && (kind === 'import' || unit.isEntry) && type !== 'commonjs' && raw.text().startsWith('\0asm'))
      return undefined;
    const options = isTypeScript(file) ? compileOptionsOf(tsconfigOf(this.disk, file)) : undefined;
    if (options) this.#unsettled.set(unit, options);
    const patches = options && (this.#typeLookup ??= new TypeLookup(this, this.#library)).patchesFor(file, raw, options);
    const identity = [
      FINGERPRINT,
      unit.url,
      hint,
      unit.isEntry,
      unit.isOwn,
      unit.isTrusted,
      raw.digest,
      options && JSON.stringify([options, patches]),
      ...transforms.map((entry) => entry.identity),
    ];
    unit.content = this.#library.contentOf(digest(identity.join('\0')).slice(0, DIGEST_LENGTH), () => {
      const read = raw.text();
      const decoded = options ? writtenText(this.disk, file, read) : read;
      // Node's CommonJS loader leaves a byte order mark in the text, where it counts as a column.
      const text = hint !== 'commonjs' && decoded.charCodeAt(0) === 0xfeff ? decoded.slice(1) : decoded;
      const { code, mapComment, source } = options ? compile(text, file, hint, options, patches) : { code: text, mapComment: '' };
      const result = transforms.reduce((input, entry) => applyTransform(entry, input, { path: file, url: unit.url }), code);
      if (result === code && source) unit.content?.adopt(source);
      return result === code ? code + mapComment : result;
    });
    // No outline needs the text of CommonJS, but a failure to make it belongs to this module and not to the scan.
    if (hint === 'commonjs' && (options || transforms.length > 0)) {
      unit.format = hint;
      void unit.content.text;
    }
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
}

/** On Windows, Node looks for `\lib\a.js` on the drive of the working directory. */
function dependsOnDrive(specifier: string): boolean {
  return path.sep === '\\' && /^[\\/](?![\\/])/.test(specifier);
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
  const hasEffects = getOrAdd(effectLists, manifest, () => {
    const globs = sideEffects
      .filter((glob) => typeof glob === 'string' && glob)
      .map((glob: string) => (glob.includes('/') ? glob.replace(/^\.?\//, '') : `**/${glob}`));
    return globs.length > 0 ? picomatch(globs, { dot: true }) : () => false;
  });
  return !hasEffects(path.relative(manifest.directory, file).replaceAll(path.sep, '/'));
}

function hintOfMediaType(type: string): FormatHint | undefined {
  if (/^\s*(text|application)\/javascript\s*$/i.test(type)) return 'module';
  return type === 'application/json' ? 'json' : undefined;
}
