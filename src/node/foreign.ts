// Notices other tools' patches of the CommonJS loader.
import fs from 'node:fs';
import { Loader } from './loader.ts';

type Holder = Record<string, unknown>;

/** Where a tool can come between `require` and a module, with a word that only Node's own function there contains. */
const HOOKS: [holder: object, key: string, mark: string][] = [
  [Loader, '_load', 'relativeResolveCache'],
  [Loader, '_resolveFilename', 'BuiltinModule.'],
  [Loader, '_findPath', 'Module._pathCache'],
  [Loader, '_nodeModulePaths', 'nmChars'],
  [Loader, 'wrap', 'Module.wrapper['],
  [Loader.wrapper, '0', '(function (exports, require, module, __filename, __dirname) { '],
  [Loader.wrapper, '1', '\n});'],
  [Loader.prototype, 'require', 'requireDepth'],
  [Loader.prototype, 'load', 'findLongestRegisteredExtension'],
  [Loader.prototype, '_compile', 'wrapSafe'],
  [Loader._extensions, '.js', 'StringPrototypeEndsWith'],
  [Loader._extensions, '.json', 'JSONParse'],
  [fs, 'readFileSync', 'tryStatSync'],
];

let pristine: unknown[] = [];
let extensionCount = 0;
let isSuspended = false;
let isDelegating = false;

function current(): unknown[] {
  return HOOKS.map(([holder, key]) => (holder as Holder)[key]);
}

/** Call before demandload patches anything; returns whether another tool has. Only if `mayBePatched` can one have. */
export function noteNodeHooks(mayBePatched: boolean): boolean {
  pristine = current();
  extensionCount = Object.keys(Loader._extensions).length;
  if (!mayBePatched) return false;
  const hasOtherExtensions = Object.keys(Loader._extensions).some(
    (extension) => !['.js', '.json', '.node', '.mjs'].includes(extension),
  );
  return hasOtherExtensions || HOOKS.some(([, , mark], index) => !String(pristine[index]).includes(mark));
}

/** Runs `patch`, whose changes are demandload's own. */
export function noteOwnPatches(patch: () => void): void {
  const [before, extensionsBefore] = [current(), Object.keys(Loader._extensions).length];
  patch();
  extensionCount += Object.keys(Loader._extensions).length - extensionsBefore;
  pristine = current().map((hook, index) => (before[index] === pristine[index] ? hook : pristine[index]));
}

/** Hooks of Node's newer kind have been registered, and they see every `require` too. */
export function noteDelegation(): void {
  isDelegating = true;
}

/** Asked at every `require`. A loop over HOOKS would be slow enough for V8 to spend time optimising it. */
function areUnchanged(): boolean {
  const { wrapper, prototype, _extensions: extensions } = Loader;
  const hooks = pristine;
  return (
    Loader._load === hooks[0] &&
    Loader._resolveFilename === hooks[1] &&
    Loader._findPath === hooks[2] &&
    Loader._nodeModulePaths === hooks[3] &&
    Loader.wrap === hooks[4] &&
    wrapper[0] === hooks[5] &&
    wrapper[1] === hooks[6] &&
    prototype.require === hooks[7] &&
    prototype.load === hooks[8] &&
    prototype._compile === hooks[9] &&
    extensions['.js'] === hooks[10] &&
    extensions['.json'] === hooks[11] &&
    fs.readFileSync === hooks[12]
  );
}

export function commonHooksArePristine(): boolean {
  if (!areUnchanged()) return false;
  return isSuspended || (!isDelegating && Object.keys(Loader._extensions).length === extensionCount);
}

/** Whether Node's loader would read a module through a patched `fs`, or wrap it in other text. */
export function isReadingPatched(): boolean {
  const isWrapping = ([holder, key]: (typeof HOOKS)[number]): boolean =>
    holder === fs || holder === Loader.wrapper || key === 'wrap';
  return HOOKS.some((hook, index) => isWrapping(hook) && (hook[0] as Holder)[hook[1]] !== pristine[index]);
}

/** Runs `work` without the patches that were made after demandload's own: under Node it would have run before them. */
export function withPristineHooks(work: () => unknown): void {
  if (commonHooksArePristine()) return void work();
  const [patched, wasSuspended] = [current(), isSuspended];
  const changed = HOOKS.map((hook, index) => ({ hook, index })).filter(({ index }) => patched[index] !== pristine[index]);
  for (const {
    hook: [holder, key],
    index,
  } of changed)
    Reflect.set(holder, key, pristine[index]);
  isSuspended = true;
  try {
    work();
  } finally {
    isSuspended = wasSuspended;
    for (const {
      hook: [holder, key],
      index,
    } of changed)
      if ((holder as Holder)[key] === pristine[index]) Reflect.set(holder, key, patched[index]);
  }
}
