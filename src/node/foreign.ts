// Notices other tools' patches of the CommonJS loader.
import fs from 'node:fs';
import path from 'node:path';
import { Loader, nodeLoader, type CommonModule } from './loader.ts';
import { isWatched } from './watch.ts';
import { searchedExtensions } from './typescript-extensions.ts';

/** Where a tool can come between `require` and a module, with a text that only Node's own value there contains. */
const HOOKS = [
  { holder: Loader, key: '_load', mark: 'relativeResolveCache' },
  { holder: Loader, key: '_resolveFilename', mark: 'BuiltinModule.' },
  { holder: Loader, key: '_findPath', mark: 'Module._pathCache' },
  { holder: Loader, key: '_nodeModulePaths', mark: 'nmChars' },
  { holder: Loader, key: 'wrap', mark: 'Module.wrapper[' },
  { holder: Loader.wrapper, key: '0', mark: '(function (exports, require, module, __filename, __dirname) { ' },
  { holder: Loader.wrapper, key: '1', mark: '\n});' },
  { holder: Loader.prototype, key: 'require', mark: 'requireDepth' },
  { holder: Loader.prototype, key: 'load', mark: 'findLongestRegisteredExtension' },
  { holder: Loader.prototype, key: '_compile', mark: 'wrapSafe' },
  { holder: Loader._extensions, key: '.js', mark: 'StringPrototypeEndsWith' },
  { holder: Loader._extensions, key: '.json', mark: 'JSONParse' },
  { holder: fs, key: 'readFileSync', mark: 'tryStatSync' },
] as const;

/** Node 20.19.0 has a handler of its own for `.mjs`. */
const NODE_EXTENSIONS = ['.js', '.json', '.node', ...(Loader._extensions?.['.mjs']?.name === 'loadESMFromCJS' ? ['.mjs'] : [])];

type Hook = (typeof HOOKS)[number];
type Values = Record<Hook['key'], unknown>;

function valueOf({ holder, key }: Hook): unknown {
  return Reflect.get(holder, key);
}

function isNewExtension(extension: string): boolean {
  return !NODE_EXTENSIONS.includes(extension);
}

function countExtensions(): number {
  return searchedExtensions().length;
}

/** V8 sorts the keys of an object without a prototype at each listing, until something has inherited from it. */
function keepFast(holder: object): void {
  for (const key in Object.create(holder)) void key;
}

export class LoaderPatches {
  readonly #pristine = {} as Values;
  readonly #lookupPaths = Loader._resolveLookupPaths;
  readonly #stat = Loader._stat;
  readonly #readPackage = Loader._readPackage;
  readonly #isWatched = isWatched();
  #extensionCount = 0;
  #isSuspended = false;
  #isDelegating = false;
  #hasSyncHooks = false;
  #hasTextHooks = false;
  /** Another tool had wrapped `require` or `_load` before demandload came. That patch cannot be taken out. */
  #hasEarlierPatch = false;

  #isPatched(hook: Hook): boolean {
    return valueOf(hook) !== this.#pristine[hook.key];
  }

  /**
   * Call before demandload patches anything. Returns whether another tool has made a patch that demandload's own would get in
   * the way of. Only if `mayBePatched` can there be any.
   */
  noteNodeHooks(mayBePatched: boolean): boolean {
    keepFast(Loader._extensions);
    for (const hook of HOOKS) this.#pristine[hook.key] = valueOf(hook);
    this.#extensionCount = Object.keys(Loader._extensions).filter((extension) => !isNewExtension(extension)).length;
    const patched = mayBePatched ? HOOKS.filter(({ key, mark }) => !String(this.#pristine[key]).includes(mark)) : [];
    this.#hasEarlierPatch = patched.length > 0;
    return patched.some(({ key }) => key !== 'require' && key !== '_load');
  }

  /** Runs `patch`, whose changes are demandload's own. */
  noteOwn(patch: () => void): void {
    const untouched = HOOKS.filter((hook) => !this.#isPatched(hook));
    const extensionsBefore = countExtensions();
    patch();
    this.#extensionCount += countExtensions() - extensionsBefore;
    for (const hook of untouched) this.#pristine[hook.key] = valueOf(hook);
  }

  /** From now on every `require` is left to Node. */
  noteDelegation(): void {
    this.#isDelegating = true;
  }

  get hasEarlierPatch(): boolean {
    return this.#hasEarlierPatch;
  }

  get isDelegating(): boolean {
    return this.#isDelegating;
  }

  /** Hooks of `module.registerHooks` see every `require` too. Those that came before demandload cannot be passed over. */
  noteSyncHooks(cameEarlier: boolean, loads = true): void {
    this.#hasSyncHooks = nodeLoader.hasOthersHooks = true;
    this.#hasEarlierPatch ||= cameEarlier;
    this.#hasTextHooks ||= loads;
  }

  /** Whether one of them may give a required module another text. */
  get hasTextHooks(): boolean {
    return this.#hasTextHooks;
  }

  get hasSyncHooks(): boolean {
    return this.#hasSyncHooks && !this.#isSuspended;
  }

  /** `!HOOKS.some(isPatched)`, written out. It is asked at every `require`, where the loop is too slow. */
  #areUnchanged(): boolean {
    const { prototype, _extensions: extensions } = Loader;
    const own = this.#pristine;
    return (
      Loader._load === own._load &&
      Loader._resolveFilename === own._resolveFilename &&
      Loader._findPath === own._findPath &&
      Loader._nodeModulePaths === own._nodeModulePaths &&
      !this.changeWrapper &&
      prototype.require === own.require &&
      prototype.load === own.load &&
      prototype._compile === own._compile &&
      extensions['.js'] === own['.js'] &&
      extensions['.json'] === own['.json'] &&
      fs.readFileSync === own.readFileSync
    );
  }

  /** A module is running that Node would have run before any other tool came. */
  get isSuspended(): boolean {
    return this.#isSuspended;
  }

  arePristine(): boolean {
    return this.#areUnchanged() && (this.#isSuspended || (!this.#hasOthers && countExtensions() === this.#extensionCount));
  }

  get #hasOthers(): boolean {
    return this.#isDelegating || this.#hasEarlierPatch || this.#hasSyncHooks;
  }

  /** The extensions that have been given handlers, if nothing else has been patched. */
  onlyNewExtensions(): string[] | undefined {
    return this.#areUnchanged() && !this.#hasOthers ? searchedExtensions().filter(isNewExtension) : undefined;
  }

  /** Whether Node's own resolver is behind demandload's, and looks at a POSIX disk without telling `--watch`. */
  get searchesTheDisk(): boolean {
    if (this.#hasEarlierPatch || this.hasSyncHooks || this.#isWatched || path.sep !== '/' || process.versions.pnp) return false;
    return (
      Loader._findPath === this.#pristine._findPath &&
      Loader._stat === this.#stat &&
      Loader._readPackage === this.#readPackage &&
      Loader._resolveLookupPaths === this.#lookupPaths
    );
  }

  /** Whether a relative path leads to the file that it leads to without the patches. */
  get sparePaths(): boolean {
    return Loader._findPath === this.#pristine._findPath && countExtensions() === this.#extensionCount;
  }

  /** The same for a package's name, which is searched for in the `paths` of the module that requires it. */
  spareSearch(parent: CommonModule | null | undefined): boolean {
    if (!parent?.filename || !this.sparePaths || Loader._nodeModulePaths !== this.#pristine._nodeModulePaths) return false;
    if (Loader._resolveLookupPaths !== this.#lookupPaths) return false;
    const usual = Loader._nodeModulePaths(path.dirname(parent.filename));
    return parent.paths?.length === usual.length && usual.every((folder, index) => folder === parent.paths[index]);
  }

  /** Whether Node's loader would wrap a module in other text. */
  get changeWrapper(): boolean {
    const own = this.#pristine;
    const { wrap, wrapper } = Loader;
    return wrap !== own.wrap || wrapper[0] !== own[0] || wrapper[1] !== own[1];
  }

  /** Whether it would read a module through a patched `fs`. */
  get seeReads(): boolean {
    return fs.readFileSync !== this.#pristine.readFileSync;
  }

  /** Runs `work` without the patches that were made after demandload's own: under Node it would have run before them. */
  withPristine(work: () => unknown): void {
    if (this.arePristine()) work();
    else this.#runWith(this.#pristine, true, work);
  }

  /** Gives a way to run something later with the patches that are in place now. */
  capture(): (work: () => unknown) => void {
    const values = {} as Values;
    for (const hook of HOOKS) values[hook.key] = valueOf(hook);
    return (work) => this.#runWith(values, this.#isDelegating, work);
  }

  #runWith(values: Values, isSuspended: boolean, work: () => unknown): void {
    const others = HOOKS.filter((hook) => valueOf(hook) !== values[hook.key]).map((hook) => ({ hook, value: valueOf(hook) }));
    const wasSuspended = this.#isSuspended;
    for (const { hook } of others) Reflect.set(hook.holder, hook.key, values[hook.key]);
    this.#isSuspended = isSuspended;
    try {
      work();
    } finally {
      this.#isSuspended = wasSuspended;
      for (const { hook, value } of others) if (valueOf(hook) === values[hook.key]) Reflect.set(hook.holder, hook.key, value);
    }
  }
}
