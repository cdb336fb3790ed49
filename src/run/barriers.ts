// Some changes to the process cannot be undone for a while. The deferred modules that they concern run before them.
import { inPlaceOf } from '../base/wrap.ts';
import { DIRECTORY_KEY, MASK_KEY, OVERRIDE_KEY, RIGHTS_KEY } from '../plan/keys.ts';

/** Is called with the key of what is about to change. */
type RunReaders = (key: string) => void;

const BARRIERS: Record<string, string> = {
  chdir: DIRECTORY_KEY,
  umask: MASK_KEY,
  setuid: RIGHTS_KEY,
  setgid: RIGHTS_KEY,
  seteuid: RIGHTS_KEY,
  setegid: RIGHTS_KEY,
  setgroups: RIGHTS_KEY,
  initgroups: RIGHTS_KEY,
};

/** The language's classes. The prototypes that theirs inherit from count too. */
const CLASSES =
  'AggregateError Array ArrayBuffer BigInt BigInt64Array BigUint64Array Boolean DataView Date Error EvalError ' +
  'FinalizationRegistry Float32Array Float64Array Function Int16Array Int32Array Int8Array Iterator Map Number Promise ' +
  'RangeError ReferenceError RegExp Set SharedArrayBuffer String Symbol SyntaxError TypeError URIError Uint16Array ' +
  'Uint32Array Uint8Array Uint8ClampedArray WeakMap WeakRef WeakSet';

export function raiseBarriers(runReaders: RunReaders): void {
  const methods = process as unknown as Record<string, ((...args: unknown[]) => unknown) | undefined>;
  for (const name of Object.keys(BARRIERS)) {
    const change = methods[name];
    // Windows has no user ids, and a worker's functions only throw.
    if (!change || 'disabled' in change) continue;
    methods[name] = inPlaceOf(change, function (this: unknown, ...args: unknown[]) {
      // Without a value, `umask` only answers.
      if (args[0] !== undefined) runReaders(BARRIERS[name]);
      return change.apply(this, args);
    });
  }
  raiseFreezeBarrier(runReaders);
}

/** `Object.seal` and `Object.preventExtensions` need none: they leave the members writable, so an heir can still have its own. */
function raiseFreezeBarrier(runReaders: RunReaders): void {
  const { freeze } = Object;
  const prototypes = prototypesOfLanguage();
  // Bound, it shows as native code. As an arrow function, it is no constructor.
  const barrier = ((value: object) => {
    if (prototypes.has(value)) runReaders(OVERRIDE_KEY);
    return freeze(value);
  }).bind(undefined);
  Reflect.set(Object, 'freeze', inPlaceOf(freeze, barrier));
}

function prototypesOfLanguage(): Set<object> {
  const prototypes = new Set<object>();
  for (const name of CLASSES.split(' ')) {
    const type: { prototype?: object } | undefined = Reflect.get(globalThis, name);
    for (let at = type?.prototype ?? null; at; at = Reflect.getPrototypeOf(at)) prototypes.add(at);
  }
  return prototypes;
}
