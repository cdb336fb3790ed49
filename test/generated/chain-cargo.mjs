// What a chain carries, and what is done with it at the end. MARK is a name, and SEED a number, that no other chain has.

/** No link uses these. */
const PROTOTYPES =
  `EvalError RangeError ReferenceError SyntaxError URIError FinalizationRegistry SharedArrayBuffer Int8Array Int16Array
  Int32Array Uint16Array Uint32Array Uint8ClampedArray Float32Array Float64Array BigInt64Array BigUint64Array Intl.Collator
  Intl.ListFormat Intl.Locale Intl.PluralRules Intl.Segmenter Intl.DisplayNames Intl.RelativeTimeFormat TextDecoder`.split(/\s+/);
const PROTOTYPE_EVERY = 10;
/** Within so many seeds no two chains have the same prototype, where one's write would make the other early as a reader. */
export const INDEPENDENT_SEEDS = PROTOTYPES.length * PROTOTYPE_EVERY;

/** The object that gets the mark. `hub` is a module of the chain's own, which the program uses. */
function pickTarget(random, seed) {
  if (seed % PROTOTYPE_EVERY === 0) return `${PROTOTYPES[(seed / PROTOTYPE_EVERY) % PROTOTYPES.length]}.prototype`;
  return random.pick(['globalThis', 'hub.box']);
}

const PLAIN_WRITE = 'X.MARK = 1';
const WRITES = [
  PLAIN_WRITE,
  PLAIN_WRITE,
  PLAIN_WRITE,
  PLAIN_WRITE,
  'X.MARK ??= 1',
  'X.MARK++',
  '[X.MARK] = [1]',
  'Object.assign(X, { MARK: 1 })',
  "Object.defineProperty(X, 'MARK', { value: 1 })",
  "Reflect.set(X, 'MARK', 1)",
];
/** On an object that all chains share, a write by an unknown name could make every reader of that object early. */
const COMPUTED_WRITE = "X['MARK'.slice(U)] = 1";

/** The tasks only print, so that starting one is all that makes its module early. */
const REPORT = "() => console.log('SEED true')";
const TASKS = [
  `setTimeout(${REPORT})`,
  `setImmediate(${REPORT})`,
  `process.nextTick(${REPORT})`,
  `Promise.resolve().then(${REPORT})`,
  `(async () => { await 0; (${REPORT})(); })()`,
  `process.once('exit', ${REPORT})`,
];

/** A built-in, and the use of it that starts a task. `process` is not carried, since every chain adds a listener to it. */
const STARTERS = [
  ['setTimeout', `X(${REPORT})`],
  ['queueMicrotask', `X(${REPORT})`],
  ['Promise.resolve.bind(Promise)', `X().then(${REPORT})`],
  ['process.nextTick', `X(${REPORT})`],
];
const WRITERS = [
  ['Object.assign', 'X(TARGET, { MARK: 1 })'],
  ['Reflect.set', "X(TARGET, 'MARK', 1)"],
];

const actionOf = (code) => `function () { ${code}; return 1; }`;

export const targetCargo = (target, end = PLAIN_WRITE) => ({ start: target, end, target });
export const actionCargo = (target) => ({ start: actionOf(`${target}.MARK = 1`), end: 'X()', target, isAction: true });

/** `start` is the value and `end` its use. Without a `target` to look at, the chain prints its own line. */
export function pickCargo(random, seed, isPlain) {
  const target = pickTarget(random, seed);
  const writes = target === 'hub.box' ? [...WRITES, COMPUTED_WRITE] : WRITES;
  const odds = random.below(isPlain ? 8 : 10);
  if (odds < 4) return targetCargo(target, isPlain ? PLAIN_WRITE : random.pick(writes));
  if (odds < 6) return actionCargo(target);
  if (odds < 8) return { start: actionOf(random.pick(TASKS)), end: 'X()', isAction: true };
  const [start, end] = random.pick(odds < 9 ? STARTERS : WRITERS);
  return { start, end: end.replace('TARGET', target), target: odds < 9 ? undefined : target };
}
