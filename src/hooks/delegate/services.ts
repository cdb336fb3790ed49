// What demandload still does for a module that Node's loader runs: archives, DEMANDLOAD_PATH, TypeScript, dual modules,
// transforms and `import defer`. Each step is a generator, so that hooks of the synchronous and the asynchronous kind share it.
import type { LoadFnOutput, ResolveFnOutput } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { mayBeInArchive } from '../../archive/paths.ts';
import { codeOf, messageOf } from '../../base/errors.ts';
import { exportText } from '../../base/export-text.ts';
import { isTypeScript } from '../../base/typescript-files.ts';
import { findDualDeclaration } from '../../dual/declaration.ts';
import { governedPackageOf } from '../../dual/linking.ts';
import { dualPart } from '../../dual/part.ts';
import type { DualDeclaration } from '../../plan/dual.ts';
import { hasSyncHooks, syncHooksSpareCommonJs } from '../../node/features.ts';
import { readBytes } from '../../node/fs.ts';
import { resolverPart } from '../../resolve/part.ts';
import { compilerFor, compilerPart } from '../../compile/part.ts';
import type { Environment } from '../../seam/reader.ts';
import { meansSource } from '../needs.ts';
import type { Unit } from '../../compile/scan/unit.ts';

/** Yields to have the next hook called, and gets its result. */
export type Step<T> = Generator<void, T, T>;

const BRIDGE = "process[Symbol.for('demandload')].bridge";
const REFUSES_TYPES = [
  'ERR_UNKNOWN_FILE_EXTENSION',
  'ERR_UNSUPPORTED_NODE_MODULES_TYPE_STRIPPING',
  'ERR_UNSUPPORTED_TYPESCRIPT_SYNTAX',
  'ERR_INVALID_TYPESCRIPT_SYNTAX',
];
const NOT_FOUND = ['ERR_MODULE_NOT_FOUND', 'ERR_UNSUPPORTED_DIR_IMPORT', 'ENOTDIR'];

export class Services {
  readonly #environment: Environment;
  readonly #mount: (archive: string) => void;
  /** Only for package.json files, which Node also reads once. */
  readonly #disk = new (resolverPart().Disk)();

  constructor(environment: Environment, mount: (archive: string) => void) {
    this.#environment = environment;
    this.#mount = mount;
  }

  *resolve(specifier: string, parentUrl: string | undefined): Step<ResolveFnOutput> {
    const isPacked = mayBePacked(`${specifier}/`) || mayBePacked(parentUrl ?? '');
    const packed = isPacked ? this.#resolveOurselves(specifier, parentUrl, true) : undefined;
    if (packed) return packed;
    const mayBeAlias = URL.canParse(specifier) && !/^(node|file|data):/.test(specifier) && isTypeScript(parentUrl ?? '');
    const aliased = mayBeAlias ? this.#resolveOurselves(specifier, parentUrl, false) : undefined;
    if (aliased?.url.startsWith('file:')) return aliased;
    try {
      return yield;
    } catch (error) {
      const isSearched =
        (this.#environment.settings.searchPath.length > 0 || meansSource(specifier, parentUrl)) &&
        NOT_FOUND.includes(codeOf(error) ?? '');
      const found =
        isSearched || isTypeScript(parentUrl?.split('?', 1)[0] ?? '')
          ? this.#resolveOurselves(specifier, parentUrl, false)
          : undefined;
      if (!found) throw error;
      return found;
    }
  }

  #resolveOurselves(specifier: string, parentUrl: string | undefined, onlyInArchives: boolean): ResolveFnOutput | undefined {
    const { Disk, resolveImport, resolveRequire, urlOfFile } = resolverPart();
    const search = { disk: new Disk(), searchPath: this.#environment.settings.searchPath };
    const file = parentUrl?.startsWith('file:') ? fileURLToPath(parentUrl) : undefined;
    try {
      if (file !== undefined) search.disk.locate(file);
      const url =
        parentUrl === undefined
          ? urlOfFile(resolveRequire(search, fileURLToPath(specifier), fileURLToPath(specifier)))
          : resolveImport(search, specifier, { url: parentUrl, file }).url;
      for (const archive of search.disk.archives) this.#mount(archive);
      return onlyInArchives && search.disk.archives.size === 0 ? undefined : { url, shortCircuit: true };
    } catch (error) {
      if (onlyInArchives && search.disk.archives.size > 0) throw error;
      return undefined;
    }
  }

  *load(url: string): Step<LoadFnOutput> {
    if (!url.startsWith('file:')) return yield;
    const file = fileURLToPath(url);
    const archive = this.archiveOf(file);
    const dual = this.dualOf(file);
    const { policy } = this.#environment.settings;
    if (dual && this.#unitOf(url, file).format === 'module' && dualPart().chooseTwin(dual, policy).native) {
      return this.#bridge(this.read(url, file).names(), 'native', [dual, archive]);
    }
    if (archive !== undefined) return this.#ownText(url, file, archive);
    let result: LoadFnOutput;
    try {
      result = yield;
    } catch (error) {
      // The first synchronous hooks also refuse the empty source that an asynchronous hook gives for CommonJS.
      const isNullSource = codeOf(error) === 'ERR_INVALID_RETURN_PROPERTY_VALUE' && messageOf(error).includes('"source"');
      if (isNullSource && !syncHooksSpareCommonJs) return this.#commonBridge(url, file);
      if (!REFUSES_TYPES.includes(codeOf(error) ?? '') || !isTypeScript(file)) throw error;
      return this.#ownText(url, file);
    }
    // Yarn PnP takes an entry with an extension that it does not know for CommonJS.
    if (result.format === 'commonjs' && isTypeScript(file) && this.isModule(file)) return this.#ownText(url, file);
    // Node only strips types, so it is left just the text that another loader has supplied.
    const isLeftToNode = hasSyncHooks && !/[\\/]node_modules[\\/]/.test(file) && !this.hasTransforms;
    if (result.format?.endsWith('typescript'))
      return isLeftToNode &&
        result.source != null &&
        textOf(result) !==
          readBytes(file)
            .toString()
            .replace(/^\uFEFF/, '')
        ? result
        : this.#ownText(url, file);
    if (result.format === 'commonjs' && hasSyncHooks && !syncHooksSpareCommonJs && result.source != null) {
      return textOf(result) === readBytes(file).toString() ? this.#commonBridge(url, file) : result;
    }
    return result.format === 'module' ? this.#adapt(result, url, file) : result;
  }

  /**
   * Node 20 asks no hook about the imports below a required ES module. This gives, each after its own imports,
   * the ones that need demandload or that the linker holds, with the text to run for them.
   */
  *neededBelow(
    url: string,
    file: string,
    facadeOf: (url: string) => string | undefined,
  ): Generator<[file: string, source: string]> {
    const { closureOf } = compilerPart();
    const units = compilerFor(this.#environment).openUnits();
    for (const unit of closureOf(units, [units.load({ url, file }, 'require')], false)
      .slice(1)
      .reverse()) {
      if (unit.format !== 'module' || unit.file === undefined || unit.error !== undefined) continue;
      const facade = facadeOf(unit.url);
      if (facade !== undefined) {
        yield [unit.file, facade];
        continue;
      }
      const step = this.load(unit.url);
      const plain: LoadFnOutput = { format: 'module', source: readBytes(unit.file).toString() };
      const first = step.next();
      const { value } = first.done
        ? first
        : step.next(isTypeScript(unit.file) ? { ...plain, format: 'module-typescript' } : plain);
      if (value && value.source !== plain.source) yield [unit.file, value.source as string];
    }
  }

  get hasTransforms(): boolean {
    return this.#environment.transforms.length + this.#environment.settings.transforms.length > 0;
  }

  archiveOf(file: string): string | undefined {
    return mayBePacked(file) ? new (resolverPart().Disk)().locate(file)?.archive : undefined;
  }

  /** By its name and its package.json alone. */
  isModule(file: string): boolean {
    return /\.m[jt]s$/.test(file) || (/\.[jt]s$/.test(file) && this.#disk.scopeOf(path.dirname(file))?.data.type === 'module');
  }

  dualOf(file: string): DualDeclaration | undefined {
    let manifest;
    try {
      manifest = this.#disk.packageOf(path.dirname(file));
    } catch {
      return undefined;
    }
    return manifest?.data.demandload ? findDualDeclaration(manifest.path, manifest.data, file) : undefined;
  }

  #unitOf(url: string, file: string): Unit {
    return this.read(url, file).unit;
  }

  /** The module with types stripped and transforms applied. */
  read(url: string, file: string): { unit: Unit; names(): string[] } {
    const compiler = compilerPart();
    const units = compilerFor(this.#environment).openUnits();
    const unit = units.load({ url, file }, 'require');
    if (unit.error !== undefined) throw unit.error;
    return { unit, names: () => compiler.exportedNames(new compiler.Tables(units), unit.index) };
  }

  #ownText(url: string, file: string, archive?: string): LoadFnOutput {
    const { format, text } = this.#unitOf(url, file);
    if (format === 'json') return { format, source: text, shortCircuit: true };
    if (format === 'commonjs' || format === 'addon') return this.#commonBridge(url, file, archive);
    return { format: 'module', source: this.#finish(text, file, archive), shortCircuit: true };
  }

  #commonBridge(url: string, file: string, archive?: string): LoadFnOutput {
    let names: string[] = [];
    try {
      names = this.read(url, file).names();
    } catch {
      // Another tool may compile it. If none does, requiring it gives the error.
    }
    return this.#bridge([...new Set(['default', ...names])], 'common', [file, archive]);
  }

  /** A module whose exports come from the runtime of the program's thread. */
  #bridge(names: string[], method: 'common' | 'native', subject: unknown[]): LoadFnOutput {
    const call = `${BRIDGE}.${method}(${JSON.stringify(subject)}, ${JSON.stringify(names)})`;
    return { format: 'module', source: exportText(names, (pattern) => `${pattern} = ${call}`), shortCircuit: true };
  }

  #adapt(result: LoadFnOutput, url: string, file: string): LoadFnOutput {
    const text = textOf(result);
    const source = this.#finish(this.hasTransforms ? this.transform(text, url, file) : text, file);
    return source === text ? result : { ...result, source };
  }

  transform(text: string, url: string, file: string): string {
    const { applyTransform } = compilerPart();
    const { transforms, disk } = compilerFor(this.#environment).openUnits();
    const packageName = (): string | undefined => disk.packageOf(path.dirname(file))?.data.name as string | undefined;
    return transforms
      .filter(({ applies }) => applies(file, packageName))
      .reduce((code, entry) => applyTransform(entry, code, { path: file, url }), text);
  }

  #finish(text: string, file: string, archive?: string): string {
    const source = /\bimport\s*\.?\s*defer\b/.test(text) ? compilerPart().withoutDefer(text) : text;
    const isGoverned = governedPackageOf(file, this.#environment.governed) !== undefined;
    if (!isGoverned && archive === undefined) return source;
    // An import comes before the module's own statements wherever it stands, so no line moves.
    const prelude = `${BRIDGE}.prepare(${JSON.stringify([file, archive])})`;
    return `${source}\nimport ${JSON.stringify(`data:text/javascript,${encodeURIComponent(prelude)}`)};`;
  }
}

/** Yarn PnP keeps packages in zip files of its own, and knows best how they find each other. */
function mayBePacked(location: string): boolean {
  return mayBeInArchive(location) && !process.versions.pnp;
}

export function textOf({ source }: LoadFnOutput): string {
  return typeof source === 'string' ? source : new TextDecoder().decode(source as Uint8Array);
}
