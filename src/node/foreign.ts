// Notices other tools' patches of the CommonJS loader.
import fs from 'node:fs';
import { Loader } from './loader.ts';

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

type Hook = (typeof HOOKS)[number];
type Values = Record<Hook['key'], unknown>;

function valueOf({ holder, key }: Hook): unknown {
  return Reflect.get(holder, key);
}

function countExtensions(): number {
  return Object.keys(Loader._extensions).length;
}

export class LoaderPatches {
  readonly #pristine = {} as Values;
  #extensionCount = 0;
  #isSuspended = false;
  #isDelegating = false;

  #isPatched(hook: Hook): boolean {
    return valueOf(hook) !== this.#pristine[hook.key];
  }

  /** Call before demandload patches anything; returns whether another tool has. Only if `mayBePatched` can one have. */
  noteNodeHooks(mayBePatched: boolean): boolean {
    for (const hook of HOOKS) this.#pristine[hook.key] = valueOf(hook);
    this.#extensionCount = countExtensions();
    if (!mayBePatched) return false;
    const hasOtherExtensions = Object.keys(Loader._extensions).some(
      (extension) => !['.js', '.json', '.node', '.mjs'].includes(extension),
    );
    return hasOtherExtensions || HOOKS.some(({ key, mark }) => !String(this.#pristine[key]).includes(mark));
  }

  /** Runs `patch`, whose changes are demandload's own. */
  noteOwn(patch: () => void): void {
    const untouched = HOOKS.filter((hook) => !this.#isPatched(hook));
    const extensionsBefore = countExtensions();
    patch();
    this.#extensionCount += countExtensions() - extensionsBefore;
    for (const hook of untouched) this.#pristine[hook.key] = valueOf(hook);
  }

  /** Hooks of Node's newer kind have been registered, and they see every `require` too. */
  noteDelegation(): void {
    this.#isDelegating = true;
  }

  /** `!HOOKS.some(isPatched)`, written out. It is asked at every `require`, where the loop is too slow. */
  #areUnchanged(): boolean {
    const { wrapper, prototype, _extensions: extensions } = Loader;
    const own = this.#pristine;
    return (
      Loader._load === own._load &&
      Loader._resolveFilename === own._resolveFilename &&
      Loader._findPath === own._findPath &&
      Loader._nodeModulePaths === own._nodeModulePaths &&
      Loader.wrap === own.wrap &&
      wrapper[0] === own[0] &&
      wrapper[1] === own[1] &&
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
    return this.#areUnchanged() && (this.#isSuspended || (!this.#isDelegating && countExtensions() === this.#extensionCount));
  }

  /** Whether Node's loader would read a module through a patched `fs`, or wrap it in other text. */
  get affectReading(): boolean {
    return HOOKS.some(
      (hook) => (hook.holder === fs || hook.holder === Loader.wrapper || hook.key === 'wrap') && this.#isPatched(hook),
    );
  }

  /** Runs `work` without the patches that were made after demandload's own: under Node it would have run before them. */
  withPristine(work: () => unknown): void {
    if (this.arePristine()) return void work();
    const patches = HOOKS.filter((hook) => this.#isPatched(hook)).map((hook) => ({ hook, patch: valueOf(hook) }));
    const wasSuspended = this.#isSuspended;
    for (const { hook } of patches) Reflect.set(hook.holder, hook.key, this.#pristine[hook.key]);
    this.#isSuspended = true;
    try {
      work();
    } finally {
      this.#isSuspended = wasSuspended;
      for (const { hook, patch } of patches) if (!this.#isPatched(hook)) Reflect.set(hook.holder, hook.key, patch);
    }
  }
}
