// The rows for the objects of the language. Which of them the running Node has is found out in src/compile/effects/realm.ts.
import { ENVIRONMENT } from '../../plan/keys.ts';
import { ACTS, computes, modelled, rows, TESTS, type Entry, type Row } from './row.ts';

export const TYPED_ARRAYS = `Int8Array Uint8Array Uint8ClampedArray Int16Array Uint16Array Int32Array Uint32Array Float32Array
  Float64Array BigInt64Array BigUint64Array`;
const ERRORS = 'Error EvalError RangeError ReferenceError SyntaxError TypeError URIError';
const DATE_PARTS = 'FullYear Month Date Hours Minutes Seconds Milliseconds';
const VIEW_TYPES = 'Int8 Uint8 Int16 Uint16 Int32 Uint32 Float32 Float64 BigInt64 BigUint64';

const folds = (returns: string, more?: Row): Row => computes(returns, { folds: true, ...more });
const prefixed = (prefix: string, names: string): string => names.replace(/\S+/g, `${prefix}$&`);
const model = (name: string, more?: Row): Row => ({ model: name, throws: 'never', ...more });
const CHANGES: Row = { changes: 'receiver' };
const LOCAL_TIME: Row = { reads: [`${ENVIRONMENT} TZ`], varies: true };
const LOCALE: Row = { ...LOCAL_TIME, throws: 'checks' };

const OBJECTS: Entry[] = [
  ['Object', model('Object')],
  ...modelled(
    'Object',
    'Object.',
    `assign create defineProperties defineProperty entries freeze fromEntries getOwnPropertyDescriptor getOwnPropertyDescriptors
     getOwnPropertyNames getOwnPropertySymbols getPrototypeOf hasOwn keys setPrototypeOf values`,
  ),
  ...rows('Object', 'preventExtensions seal', model('Object.seal')),
  ...rows('Object', 'isExtensible isFrozen isSealed', model('Object.isFrozen')),
  ['Object.is', TESTS],
  ...modelled('Object.prototype', 'Object#', 'hasOwnProperty propertyIsEnumerable toString valueOf'),
  ...modelled('Object.prototype', 'Object#', '__defineGetter__ __defineSetter__', CHANGES),
  ['Object.prototype.isPrototypeOf', model('Object.isFrozen')],
  ...modelled('Reflect', 'Reflect.', 'apply construct defineProperty deleteProperty get has ownKeys set setPrototypeOf'),
  ['Reflect.getOwnPropertyDescriptor', model('Object.getOwnPropertyDescriptor')],
  ['Reflect.getPrototypeOf', model('Object.getPrototypeOf')],
  ['Reflect.isExtensible', model('Object.isFrozen')],
  ['Proxy', model('Proxy')],
  ['Function', { model: 'Function', throws: 'checks', varies: true }],
  ['eval', { model: 'eval', throws: 'checks', varies: true }],
  ['Function.prototype', { ...TESTS, returns: 'undefined' }],
  ...modelled('Function.prototype', 'Function#', 'apply bind call'),
  ['Function.prototype.toString', { ...TESTS, returns: 'string' }],
  ['Function.prototype.[hasInstance]', model('Function#hasInstance')],
  ...rows('', ERRORS, model('Error')),
  ['Error.captureStackTrace', model('Error.captureStackTrace', { changes: 0 })],
  ['Error.prepareStackTrace', { is: 'anything' }],
  ['Error.prototype.toString', model('Error#toString')],
  ...rows('%CallSite%.prototype', 'getFileName getFunctionName getMethodName getTypeName getEvalOrigin', computes('primitive')),
  ...rows(
    '%CallSite%.prototype',
    'getLineNumber getColumnNumber isEval isNative isToplevel isConstructor',
    computes('primitive'),
  ),
  ['Promise', model('Promise')],
  ['Promise.resolve', model('Promise.resolve')],
  ...rows('Promise', 'all allSettled any race reject', ACTS),
  ...rows('Promise.prototype', 'then catch finally', ACTS),
  ['JSON.parse', model('JSON.parse')],
  ['JSON.stringify', { returns: 'primitive', throws: 'never' }],
];

const LISTS: Entry[] = [
  ['Array', model('Array')],
  ...modelled('Array', 'Array.', 'from isArray of'),
  ...modelled(
    'Array.prototype',
    'Array#',
    'at concat every filter find findIndex flat flatMap forEach includes indexOf join map',
  ),
  ...modelled('Array.prototype', 'Array#', 'reduce reduceRight slice some toReversed toSorted'),
  ...modelled('Array.prototype', 'Array#', 'fill pop push reverse shift sort splice unshift', CHANGES),
  ['Array.prototype.lastIndexOf', model('Array#lastIndexOf')],
  ['Array.prototype.toString', model('Array#toString')],
  ...['Array', 'Map', 'Set', '%TypedArray%'].flatMap((name) =>
    modelled(`${name}.prototype`, 'iterator of ', 'keys values entries'),
  ),
  ...['Array', 'Set', 'String', '%TypedArray%'].map((name): Entry => [
    `${name}.prototype.[iterator]`,
    model('iterator of values'),
  ]),
  ['Map.prototype.[iterator]', model('iterator of entries')],
  ['%Iterator%.prototype.[iterator]', model('Object#valueOf')],
  ['%ArrayIterator%.prototype.next', model('Iterator#next', CHANGES)],

  ...rows('', 'Map WeakMap', model('Map')),
  ...rows('', 'Set WeakSet', model('Set')),
  ...['Map', 'Set', 'WeakMap', 'WeakSet'].flatMap((name) => [
    ...modelled(`${name}.prototype`, 'Map#', 'has'),
    ...modelled(`${name}.prototype`, 'Map#', name.endsWith('Map') ? 'set delete' : 'add delete', CHANGES),
  ]),
  ...['Map', 'WeakMap'].flatMap((name) => modelled(`${name}.prototype`, 'Map#', 'get')),
  ...['Map', 'Set'].flatMap((name): Entry[] => [
    ...modelled(`${name}.prototype`, 'Map#', 'forEach'),
    ...modelled(`${name}.prototype`, 'Map#', 'clear', CHANGES),
    [`${name}.prototype.size`, { is: 'number' }],
  ]),
  ['FinalizationRegistry', { ...TESTS, returns: 'FinalizationRegistry' }],
];

const BYTES: Entry[] = [
  ...rows('', `${TYPED_ARRAYS} ArrayBuffer SharedArrayBuffer DataView`, model('bytes')),
  ['ArrayBuffer.isView', TESTS],
  ['ArrayBuffer.prototype.byteLength', { is: 'number' }],
  ...rows('%TypedArray%', 'from of', model('TypedArray.from')),
  ...['%TypedArray%', 'DataView'].flatMap((name): Entry[] => [
    ...rows(`${name}.prototype`, 'byteLength byteOffset', { is: 'number' }),
    [`${name}.prototype.buffer`, { is: 'ArrayBuffer' }],
  ]),
  ['%TypedArray%.prototype.length', { is: 'number' }],
  ['%TypedArray%.prototype.[toStringTag]', { is: 'primitive' }],
  ...rows('%TypedArray%.prototype', 'at includes indexOf lastIndexOf', computes('primitive')),
  ['%TypedArray%.prototype.join', computes('string')],
  ...rows('%TypedArray%.prototype', 'copyWithin fill reverse sort', { ...CHANGES, returns: 'receiver', throws: 'never' }),
  ['%TypedArray%.prototype.set', { ...CHANGES, returns: 'undefined' }],
  ...modelled('%TypedArray%.prototype', 'TypedArray#', 'map slice subarray'),
  ...modelled('%TypedArray%.prototype', 'Array#', 'every forEach reduce some'),
  ...rows('DataView.prototype', prefixed('get', VIEW_TYPES), { returns: 'primitive' }),
  ...rows('DataView.prototype', prefixed('set', VIEW_TYPES), { ...CHANGES, returns: 'undefined' }),
];

const PRIMITIVES: Entry[] = [
  ...rows('', 'String Number Boolean', model('primitive')),
  ['BigInt', { returns: 'primitive', takes: 'primitives', folds: true, throws: 'checks' }],
  ...rows('BigInt', 'asIntN asUintN', computes('primitive')),
  ['Symbol', model('Symbol')],
  ['Symbol.for', model('Symbol.for')],
  ['Symbol.keyFor', computes('primitive')],
  // Node supplies these where V8 does not.
  ...rows('Symbol', 'dispose asyncDispose', { is: 'symbol' }),
  ['Symbol.prototype.description', { is: 'primitive' }],
  ...['Symbol', 'Boolean', 'BigInt', 'Number', 'String'].flatMap((name): Entry[] => [
    [`${name}.prototype.toString`, folds('string')],
    [`${name}.prototype.valueOf`, folds('primitive')],
  ]),
  ...rows('Number.prototype', 'toExponential toFixed toPrecision', folds('string')),
  ...rows('Number', 'isFinite isInteger isNaN isSafeInteger', { ...TESTS, folds: true }),
  ...['', 'Number'].flatMap((holder) => rows(holder, 'parseFloat parseInt', folds('number', { model: 'parseInt' }))),
  ...rows('', 'isFinite isNaN', folds('boolean')),
  ...rows('', 'encodeURI encodeURIComponent escape unescape', folds('string')),
  ...rows('', 'decodeURI decodeURIComponent', folds('string', { throws: 'checks' })),
  ...rows(
    'Math',
    `abs acos acosh asin asinh atan atan2 atanh cbrt ceil clz32 cos cosh exp expm1 floor fround hypot imul log log10 log1p log2
     max min pow round sign sin sinh sqrt tan tanh trunc`,
    folds('number'),
  ),
  ['Math.random', computes('number', { varies: true })],
  ...rows('String', 'fromCharCode fromCodePoint', folds('string')),
  ['String.raw', { returns: 'string', throws: 'never' }],
  ...rows(
    'String.prototype',
    'charAt concat normalize slice substr substring toLowerCase toUpperCase trim trimEnd trimLeft trimRight trimStart',
    folds('string'),
  ),
  // A result may be of any length.
  ...rows('String.prototype', 'padEnd padStart repeat', computes('string')),
  ...rows('String.prototype', 'toLocaleLowerCase toLocaleUpperCase', computes('string', { varies: true })),
  ['String.prototype.localeCompare', { returns: 'number', varies: true }],
  ...rows('String.prototype', 'charCodeAt indexOf lastIndexOf', folds('number')),
  ...rows('String.prototype', 'at codePointAt', folds('primitive')),
  ...rows('String.prototype', 'endsWith includes startsWith', folds('boolean', { takes: undefined })),
  ...modelled('String.prototype', 'String#', 'match replace search split', { folds: true }),
  ['String.prototype.replaceAll', model('String#replace', { folds: true })],
  ['RegExp', model('RegExp')],
  ...modelled('RegExp.prototype', 'RegExp#', 'exec test'),
  ['RegExp.prototype.toString', computes('string')],
  ...rows('RegExp.prototype', 'flags source', { is: 'string' }),
  ...rows('RegExp.prototype', 'dotAll global hasIndices ignoreCase multiline sticky unicode unicodeSets', { is: 'boolean' }),
];

const DATES: Entry[] = [
  ['Date', model('Date', LOCAL_TIME)],
  ['Date.now', computes('number', { input: 'clock', varies: true })],
  ['Date.parse', computes('number', LOCAL_TIME)],
  ['Date.UTC', computes('number')],
  ['Date.prototype.[toPrimitive]', model('Date#toPrimitive')],
  ...rows('Date.prototype', `getTime valueOf ${prefixed('getUTC', `${DATE_PARTS} Day`)}`, computes('number')),
  ...rows('Date.prototype', prefixed('get', `${DATE_PARTS} Day TimezoneOffset`), computes('number', LOCAL_TIME)),
  ...rows('Date.prototype', `setTime ${prefixed('setUTC', DATE_PARTS)}`, computes('number', CHANGES)),
  ...rows('Date.prototype', prefixed('set', DATE_PARTS), computes('number', { ...CHANGES, ...LOCAL_TIME })),
  ...rows('Date.prototype', 'toISOString toUTCString', computes('string')),
  ...rows('Date.prototype', 'toDateString toString toTimeString', computes('string', LOCAL_TIME)),
  ...rows('Date.prototype', 'toLocaleDateString toLocaleString toLocaleTimeString', { ...LOCALE, returns: 'string' }),
  ...'Collator DateTimeFormat ListFormat NumberFormat PluralRules RelativeTimeFormat Segmenter'
    .split(' ')
    .flatMap((name): Entry[] => [
      [`Intl.${name}`, { ...LOCALE, returns: `Intl.${name}` }],
      [`Intl.${name}.prototype.resolvedOptions`, { returns: 'data', throws: 'never' }],
    ]),
];

export const LANGUAGE: Entry[] = [...OBJECTS, ...LISTS, ...BYTES, ...PRIMITIVES, ...DATES];
