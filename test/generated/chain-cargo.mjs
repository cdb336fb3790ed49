// What a chain carries, and what is done with it at the end. MARK is a name, and SEED a number, that no other chain has.

/** The object that gets the mark. `hub` is a module that the program uses. */
const TARGETS = [
  'globalThis', 'globalThis', 'globalThis', 'hub.box', 'hub.box', 'hub.box',
  'Date.prototype', 'Number.prototype', 'WeakSet.prototype', 'Map.prototype', 'String.prototype',
];

const PLAIN_WRITE = 'X.MARK = 1';
const WRITES = [
  PLAIN_WRITE, PLAIN_WRITE, PLAIN_WRITE, PLAIN_WRITE,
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

/** A built-in, and the use of it that starts a task. */
const STARTERS = [
  ['setTimeout', `X(${REPORT})`],
  ['queueMicrotask', `X(${REPORT})`],
  ['Promise.resolve.bind(Promise)', `X().then(${REPORT})`],
  ['process', `X.once('exit', ${REPORT})`],
];
const WRITERS = [['Object.assign', 'X(TARGET, { MARK: 1 })'], ['Reflect.set', "X(TARGET, 'MARK', 1)"]];

const actionOf = (code) => `function () { ${code}; return 1; }`;

export const targetCargo = (target, end = PLAIN_WRITE) => ({ start: target, end, target });
export const actionCargo = (target) => ({ start: actionOf(`${target}.MARK = 1`), end: 'X()', target, isAction: true });

/** `start` is the value and `end` its use. Without a `target` to look at, the chain prints its own line. */
export function pickCargo(random, isPlain) {
  const target = random.pick(TARGETS);
  const writes = target === 'hub.box' ? [...WRITES, COMPUTED_WRITE] : WRITES;
  const odds = random.below(isPlain ? 8 : 10);
  if (odds < 4) return targetCargo(target, isPlain ? PLAIN_WRITE : random.pick(writes));
  if (odds < 6) return actionCargo(target);
  if (odds < 8) return { start: actionOf(random.pick(TASKS)), end: 'X()', isAction: true };
  const [start, end] = random.pick(odds < 9 ? STARTERS : WRITERS);
  return { start, end: end.replace('TARGET', target), target: odds < 9 ? undefined : target };
}
