// Shared state is named by keys, made so that a read and a write conflict exactly if they have a key in common.
// `holder` is a path from the global object, such as `process.env`, or made by stateHolder for a module's object.

const ANY_WRITE = '*';
const ANY_READ = '?';
export const GLOBAL = 'globalThis';
export const ENVIRONMENT = 'process.env';
export const DIRECTORY_KEY = 'process cwd';
/** Stands for the user and the groups that the process acts as. */
export const RIGHTS_KEY = 'process getuid';
export const MASK_KEY = 'process umask';
/** Read by a top level that assigns to a name which the language's prototypes have too. That fails once they are frozen. */
export const OVERRIDE_KEY = 'Object.prototype [[Writable]]';
/** A call that changes one of these first runs the deferred modules that read it. */
export const BARRIER_KEYS = [DIRECTORY_KEY, RIGHTS_KEY, MASK_KEY, OVERRIDE_KEY];
/** A global that is written by a computed name is taken to be one of these. Taking it for any would defer nothing. */
export const MOCKED = [
  'setTimeout',
  'clearTimeout',
  'setInterval',
  'clearInterval',
  'setImmediate',
  'clearImmediate',
  'queueMicrotask',
  'Date',
  'fetch',
];

/** An undefined property is computed, or stands for all of them. */
export function readKeys(holder: string, property: string | undefined): string[] {
  if (holder === GLOBAL && !MOCKED.includes(property ?? '')) return property === undefined ? [] : [`${holder} ${property}`];
  return property === undefined ? [`${holder} ${ANY_READ}`] : [`${holder} ${property}`, `${holder} ${ANY_WRITE}`];
}

export function writeKeys(holder: string, property: string | undefined): string[] {
  const key = `${holder} ${property ?? ANY_WRITE}`;
  return holder === GLOBAL ? [key] : [key, `${holder} ${ANY_READ}`];
}

export function stateHolder(owner: string, label: string): string {
  return `\t${owner}\t${label}`;
}

/** The label of an object of which only the owner is known. A change to it may be a change to any of the owner's objects. */
export const ANY_OBJECT = '*';

/** The module that a key belongs to; undefined for global state. */
export function ownerOfKey(key: string): string | undefined {
  return key.startsWith('\t') ? key.slice(1, key.indexOf('\t', 1)) : undefined;
}

/** The property is undefined if the key stands for any. */
export function splitKey(key: string): [holder: string, property: string | undefined] {
  const space = key.indexOf(' ', key.lastIndexOf('\t') + 1);
  const property = key.slice(space + 1);
  return [key.slice(0, space), property === ANY_READ || property === ANY_WRITE ? undefined : property];
}

/** The key by which a read of one property meets a write by a computed name. */
export function isAnyWrite(key: string): boolean {
  return key.endsWith(` ${ANY_WRITE}`);
}

export function describeKey(key: string): string {
  const [holder, property] = splitKey(key);
  const isAny = property === undefined;
  const owner = ownerOfKey(key);
  if (owner !== undefined) return `${isAny ? 'an object' : `"${property}"`} of ${owner}`;
  if (isAny) return holder;
  return holder === GLOBAL ? `the global ${property}` : `${holder}.${property}`;
}

/** Globals of other platforms. Code that defines one of them is seen as a change to that global. */
export const ABSENT = /* @__PURE__ */ new Set([
  'window',
  'document',
  'self',
  'define',
  'importScripts',
  'Deno',
  'Bun',
  'location',
  'addEventListener',
  'XMLHttpRequest',
  '__webpack_require__',
  '__non_webpack_require__',
]);

/** The analysis takes these globals to be missing, and knows nothing of what a module does if they are not. */
export function isOfOtherPlatform(key: string): boolean {
  return key.startsWith(`${GLOBAL} `) && ABSENT.has(key.slice(GLOBAL.length + 1));
}
