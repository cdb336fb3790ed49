// The rows for Node's globals and built-in modules. Only what every supported Node has is listed, so a row also answers the
// tests that old packages make before they supply their own.
import { DIRECTORY_KEY, ENVIRONMENT, MASK_KEY, RIGHTS_KEY } from '../../plan/keys.ts';
import { ACTS, computes, modelled, rows, TESTS, type Entry, type Row } from './row.ts';

const variables = (...names: string[]): string[] => names.map((name) => `${ENVIRONMENT} ${name}`);
const asks = (returns: string, more?: Row): Row => computes(returns, { varies: true, ...more });
/** A class whose instances do nothing until a method is called. It keeps the functions that it is given for then. */
const idle = (name: string, more?: Row): Entry => [name, { ...TESTS, returns: name, ...more }];
const model = (name: string, more?: Row): Row => ({ model: name, throws: 'never', ...more });
const PRINTS: Row = { returns: 'primitive', prints: true, throws: 'never' };
const CHANGES: Row = { changes: 'receiver' };
const CLOCK: Row = { input: 'clock' };
const FILE: Row = { input: 'file', reads: [DIRECTORY_KEY, RIGHTS_KEY], varies: true, throws: 'checks' };
const BYTE_TYPES = `Int8 UInt8 Int16BE Int16LE UInt16BE UInt16LE Int32BE Int32LE UInt32BE UInt32LE FloatBE FloatLE DoubleBE DoubleLE
  IntBE IntLE UIntBE UIntLE BigInt64BE BigInt64LE BigUInt64BE BigUInt64LE`;

const GLOBALS: Entry[] = [
  ...rows('', 'globalThis process console performance crypto', { is: 'object' }),
  ...rows('', 'setTimeout setInterval setImmediate queueMicrotask clearTimeout clearInterval clearImmediate fetch', ACTS),
  ...rows('console', 'debug error info log trace warn', model('util.format', PRINTS)),
  ['console.createTask', { ...TESTS, returns: 'console task', isOptional: true }],
  ['performance.now', asks('number', CLOCK)],
  ['performance.timeOrigin', { is: 'number' }],
  ['crypto.getRandomValues', { changes: 0, returns: 'first', varies: true }],
  ['crypto.randomUUID', asks('string')],
  ...rows('', 'atob btoa', computes('string', { throws: 'checks' })),
  ['structuredClone', { returns: 'data' }],

  ['Buffer', { model: 'bytes', extends: 'Uint8Array.prototype' }],
  ...rows('Buffer', 'alloc allocUnsafe allocUnsafeSlow concat from', model('Buffer.from')),
  ...rows('Buffer', 'isBuffer isEncoding', TESTS),
  ...rows('Buffer', 'byteLength compare', { returns: 'number' }),
  ...rows('Buffer.prototype', 'compare equals includes indexOf lastIndexOf', { returns: 'primitive' }),
  ...rows('Buffer.prototype', BYTE_TYPES.replace(/\S+/g, 'read$&'), { returns: 'primitive' }),
  ...rows('Buffer.prototype', `write ${BYTE_TYPES.replace(/\S+/g, 'write$&')}`, { ...CHANGES, returns: 'number' }),
  ['Buffer.prototype.toString', computes('string')],
  ['Buffer.prototype.fill', { ...CHANGES, returns: 'receiver' }],
  ['Buffer.prototype.copy', { changes: 0, returns: 'number' }],
  ...rows('Buffer.prototype', 'slice subarray', model('TypedArray#subarray')),
  idle('TextEncoder'),
  ['TextEncoder.prototype.encode', computes('Uint8Array')],
  ['TextEncoder.prototype.encodeInto', { changes: 1, returns: 'data' }],
  ['TextDecoder', { returns: 'TextDecoder', throws: 'checks' }],
  ['TextDecoder.prototype.decode', { returns: 'string' }],

  ['URL', model('URL')],
  ...rows('URL.prototype', 'hash host hostname href origin password pathname port protocol search username', { is: 'string' }),
  ...rows('URL.prototype', 'toJSON toString', computes('string')),
  ['URLSearchParams', { returns: 'URLSearchParams', throws: 'never' }],
  ...rows('URLSearchParams.prototype', 'get has toString', computes('primitive')),
  ...rows('URLSearchParams.prototype', 'append delete set', computes('undefined', CHANGES)),
  idle('AbortController'),
  ['AbortController.prototype.signal', { is: 'AbortSignal' }],
  idle('EventTarget'),
  ...'Blob DOMException Event FormData Headers'.split(' ').map((name): Entry => [name, { returns: name }]),
  ['WebAssembly.validate', { returns: 'boolean', varies: true }],
  // A module that is given no imports, or only data, can reach nothing outside its instance.
  ...['Module', 'Instance'].map((name): Entry => [
    `WebAssembly.${name}`,
    { returns: `WebAssembly.${name}`, throws: 'checks', varies: true },
  ]),
  ['WebAssembly.Instance.prototype.exports', { is: 'WebAssembly exports' }],
];

const PROCESS: Entry[] = [
  ...rows('process', 'env versions release features stdout stderr', { is: 'object' }),
  ...rows('process', 'arch execPath title version', { is: 'string' }),
  ...rows('process', 'pid ppid', { is: 'number' }),
  ...rows('process', 'argv execArgv', { is: 'strings' }),
  ...rows('process', 'env.* versions.* release.* features.* noDeprecation traceDeprecation', { is: 'primitive' }),
  ...rows('process.versions', 'node v8 modules uv', { is: 'string' }),
  ...['process.stdout', 'process.stderr'].flatMap((stream): Entry[] => [
    ...rows(stream, 'columns fd isTTY rows', { is: 'primitive' }),
    [`${stream}.write`, PRINTS],
    ...rows(stream, 'getColorDepth hasColors', asks('primitive', { reads: [`${ENVIRONMENT} ?`], isOptional: true })),
  ]),
  ['process.emitWarning', PRINTS],
  ['process.cwd', asks('string', { reads: [DIRECTORY_KEY] })],
  ['process.chdir', model('process.chdir')],
  ['process.loadEnvFile', model('process.loadEnvFile')],
  ['process.umask', model('process.umask', { reads: [MASK_KEY], varies: true })],
  ['process.hrtime', { ...CLOCK, returns: 'data', throws: 'never', varies: true }],
  ...rows('process', 'hrtime.bigint uptime', asks('primitive', CLOCK)),
  ['process.cpuUsage', asks('data', CLOCK)],
  ['process.memoryUsage', asks('data')],
  ['process.getBuiltinModule', model('process.getBuiltinModule')],
  ['process.binding', { model: 'process.binding', throws: 'checks' }],
  ...rows('process', 'emit exit kill nextTick', ACTS),
  ...rows('process', 'addListener off on once prependListener removeListener', { ...ACTS, ...CHANGES }),
  ...rows('process', 'getuid getgid geteuid getegid', asks('number', { reads: [RIGHTS_KEY], isOptional: true })),
];

const PATHS: Entry[] = ['node:path', 'node:path.posix', 'node:path.win32'].flatMap((holder): Entry[] => [
  ...rows(holder, 'sep delimiter', { is: 'string' }),
  ...rows(holder, 'basename dirname extname join normalize', model('path')),
  ...rows(holder, 'relative resolve toNamespacedPath', model('path', { reads: [DIRECTORY_KEY] })),
  [`${holder}.isAbsolute`, computes('boolean')],
  [`${holder}.parse`, computes('data')],
  [`${holder}.format`, { returns: 'string' }],
]);

const FILES: Entry[] = [
  ['node:fs.existsSync', { ...FILE, returns: 'boolean', throws: 'never' }],
  ['node:fs.accessSync', { ...FILE, returns: 'undefined' }],
  ['node:fs.readFileSync', { ...FILE, model: 'fs.readFileSync' }],
  ['node:fs.readdirSync', { ...FILE, returns: 'data' }],
  ...rows('node:fs', 'readlinkSync realpathSync realpathSync.native', { ...FILE, returns: 'string' }),
  ...rows('node:fs', 'lstatSync statSync', { ...FILE, model: 'fs.statSync' }),
  ...rows('node:fs.Stats.prototype', 'isDirectory isFile isSymbolicLink', TESTS),
  ...rows('node:fs.Stats.prototype', 'mode mtimeMs size', { is: 'primitive' }),
  ...rows('node:fs', 'access createReadStream lstat read readFile readdir readlink realpath stat watch', ACTS),
  ...rows('node:fs.promises', 'access lstat readFile readdir readlink realpath stat', ACTS),
  ...rows('node:fs', 'constants promises', { is: 'object' }),
  ['node:fs.constants.*', { is: 'primitive' }],
  ['node:module.createRequire', model('module.createRequire')],
  ['node:module._resolveFilename', { returns: 'string', throws: 'checks', varies: true }],
  ['node:module.builtinModules', { is: 'strings' }],
  ['node:module.isBuiltin', TESTS],
];

const UTILITIES: Entry[] = [
  ...modelled('node:util', 'util.', 'debuglog deprecate inherits promisify'),
  ['node:util.callbackify', model('util.promisify')],
  ...rows('node:util', 'format inspect', model('util.format', { reads: ['node:util.inspect.defaultOptions ?'] })),
  ['node:util.styleText', { returns: 'string', reads: [`${ENVIRONMENT} ?`, 'process.stdout isTTY'] }],
  ['node:util.stripVTControlCharacters', computes('string')],
  ['node:util.isDeepStrictEqual', { returns: 'boolean', throws: 'never' }],
  ['node:util.parseArgs', { returns: 'data', reads: ['process.argv ?'], throws: 'checks', varies: true }],
  ...rows('node:util', 'inspect.custom promisify.custom', { is: 'symbol' }),
  ['node:util.types', { is: 'object' }],
  ...rows(
    'node:util.types',
    `isAnyArrayBuffer isArrayBuffer isAsyncFunction isDate isMap isNativeError isPromise isProxy isRegExp isSet isTypedArray
     isUint8Array`,
    TESTS,
  ),
  ...['node:assert', 'node:assert.strict'].flatMap((holder) => [
    ...rows('', `${holder} ${holder}.ok`, { returns: 'undefined', takes: 'anything', throws: 'checks' }),
    ...rows(holder, 'deepEqual deepStrictEqual equal fail match notEqual notStrictEqual strictEqual', {
      returns: 'undefined',
      throws: 'checks',
    }),
  ]),
  ['node:url.fileURLToPath', { returns: 'string', throws: 'checks' }],
  ['node:url.pathToFileURL', computes('URL', { reads: [DIRECTORY_KEY] })],
  ...rows('node:querystring', 'escape stringify unescape', { returns: 'string' }),
  idle('node:string_decoder.StringDecoder', { takes: 'primitives' }),

  ['node:os.EOL', { is: 'string' }],
  ['node:os.constants', { is: 'object' }],
  ...rows('node:os', 'arch endianness hostname machine platform release type version', asks('string')),
  ...rows('node:os', 'availableParallelism freemem totalmem', asks('number')),
  ...rows('node:os', 'cpus loadavg networkInterfaces', asks('data')),
  ['node:os.uptime', asks('number', CLOCK)],
  ['node:os.homedir', asks('string', { reads: variables('HOME', 'USERPROFILE') })],
  ['node:os.tmpdir', asks('string', { reads: variables('TMPDIR', 'TMP', 'TEMP') })],
  ['node:os.userInfo', { returns: 'data', reads: [RIGHTS_KEY], throws: 'checks', varies: true }],
  ['node:tty.isatty', asks('boolean')],
  ...rows('node:tty.WriteStream.prototype', 'getColorDepth hasColors', asks('primitive', { reads: [`${ENVIRONMENT} ?`] })),
  ['node:v8.getHeapStatistics', asks('data')],
  ['node:worker_threads.isMainThread', { is: 'boolean' }],
  ['node:worker_threads.markAsUntransferable', { ...TESTS, changes: 0 }],
];

const CRYPTO: Entry[] = [
  ['node:crypto.createHash', { returns: 'node:crypto.Hash', throws: 'checks', varies: true }],
  ['node:crypto.Hash.prototype.update', { ...CHANGES, returns: 'receiver' }],
  ['node:crypto.Hash.prototype.digest', { model: 'Hash#digest' }],
  ...rows('node:crypto', 'getCiphers getCurves getHashes', asks('strings')),
  ['node:crypto.randomBytes', { returns: 'Buffer', throws: 'checks', varies: true }],
  ['node:crypto.randomFillSync', { changes: 0, returns: 'first', varies: true }],
  ...rows('node:crypto', 'randomInt randomUUID', { returns: 'primitive', varies: true }),
];

const EVENTS: Entry[] = [
  ['node:events', model('EventEmitter')],
  ...rows('node:events.prototype', 'addListener on once prependListener prependOnceListener', model('EventEmitter#on', CHANGES)),
  ['node:events.prototype.setMaxListeners', { ...CHANGES, returns: 'receiver' }],
  ...rows('node:events.prototype', 'off removeAllListeners removeListener', { ...ACTS, ...CHANGES }),
  ['node:events.prototype.emit', ACTS],
  ['node:stream', model('EventEmitter')],
  // A stream may start by itself, and it takes defaults that the linker cannot put back.
  ...rows('node:stream', 'Duplex PassThrough Readable Transform Writable', ACTS),
  idle('node:async_hooks.AsyncLocalStorage'),
  ['node:async_hooks.AsyncResource.bind', ACTS],
  ['node:async_hooks.AsyncLocalStorage.bind', ACTS],
  // There is one channel of each name in the process, so no use of it is harmless.
  ...rows('node:diagnostics_channel', 'channel tracingChannel', { takes: 'primitives', throws: 'never' }),
  ...['node:http', 'node:https'].flatMap((holder): Entry[] => [
    [`${holder}.Agent`, { returns: `${holder}.Agent`, reads: [`${ENVIRONMENT} NODE_USE_ENV_PROXY`] }],
    [`${holder}.createServer`, { returns: `${holder}.Server`, takes: 'anything' }],
  ]),
  ['node:net.createServer', { returns: 'node:net.Server', takes: 'anything' }],
  ...rows('node:net', 'isIP isIPv4 isIPv6', computes('primitive')),
  ['node:http.METHODS', { is: 'strings' }],
  ['node:http.STATUS_CODES', { is: 'object' }],
  ['node:http.STATUS_CODES.*', { is: 'primitive' }],
];

export const NODE: Entry[] = [...GLOBALS, ...PROCESS, ...PATHS, ...FILES, ...UTILITIES, ...CRYPTO, ...EVENTS];

/** Other names of the same objects. */
export const ALIASES = new Map(
  Object.entries({
    global: 'globalThis',
    'node:assert/strict': 'node:assert.strict',
    'node:buffer.Buffer': 'Buffer',
    'node:console': 'console',
    'node:events.EventEmitter': 'node:events',
    'node:fs/promises': 'node:fs.promises',
    'node:module.Module': 'node:module',
    'node:path/posix': 'node:path.posix',
    'node:path/win32': 'node:path.win32',
    'node:perf_hooks.performance': 'performance',
    'node:process': 'process',
    'node:stream.Stream': 'node:stream',
    'node:url.URL': 'URL',
    'node:url.URLSearchParams': 'URLSearchParams',
    'node:util.TextDecoder': 'TextDecoder',
    'node:util.TextEncoder': 'TextEncoder',
    'node:util/types': 'node:util.types',
  }),
);
