// For each function of Node's that demandload wraps, the calls that must come out as under plain Node.
// Whatever a call starts or changes lies in the test's own folder.
const children = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const Module = require('node:module');
const path = require('node:path');
const { pathToFileURL } = require('node:url');
const util = require('node:util');
const threads = require('node:worker_threads');

const here = (name) => path.join(__dirname, name);
/** A folder for plain Node. For demandload a folder too, or an archive. */
const DATA = here(process.argv[2]);
const NODE = process.execPath;
const ECHO = here('echo.cjs');
const LEAF = here('leaf.cjs');

const ODD = [undefined, null, true, -1, 1.5, 1n, Symbol('odd'), '', 'a\0b', {}, [], [7], Object.create(null), () => {}];
const show = (args) =>
  util.inspect(
    args.map((value) => (value === module ? 'this module' : value)),
    { breakLength: Infinity },
  );

/** A call for each list of arguments. */
const calls = (call, lists) => lists.map((args) => [show(args), () => call(...args)]);
/** The usual arguments, none at all, and each in turn replaced by each odd value. */
const varied = (usual, odd = ODD) => [usual, [], ...usual.flatMap((_, at) => odd.map((value) => usual.with(at, value)))];
const withOption = (name, odd = ODD) => odd.map((value) => ({ [name]: value }));

const CHILD_ARGUMENTS = [
  [ECHO, 8080, true, null, undefined, 1n, ['a', 'b'], { toString: () => 'text' }, Buffer.from('bytes'), pathToFileURL(ECHO)],
  ['--import', pathToFileURL(LEAF), ECHO],
  [{ toString: () => ECHO }, '--require'],
  [Buffer.from(ECHO)],
  [ECHO, 'a\0b'],
];
const CHILD_OPTIONS = [
  ...withOption('cwd', [null, '', pathToFileURL(__dirname), Buffer.from(__dirname), here('none'), 7, {}]),
  { env: { NODE_OPTIONS: undefined, NUMBER: 7 } },
  7,
  null,
];
const LAUNCHES = [
  ...CHILD_ARGUMENTS.map((args) => [NODE, args]),
  ...CHILD_OPTIONS.map((options) => [NODE, [ECHO], options]),
  [NODE, 7],
  ...ODD.map((file) => [file]),
];

async function outputOf(child) {
  const [[status], chunks] = await Promise.all([once(child, 'close'), child.stdout.toArray()]);
  return [status, chunks.join('')];
}

function spawnSync(...args) {
  const { status, stdout, error } = children.spawnSync(...args);
  return [status, `${stdout}`, error?.code];
}

async function startWorker(...args) {
  const worker = new threads.Worker(...args);
  const [[message]] = await Promise.all([once(worker, 'message'), once(worker, 'exit')]);
  return [message, worker instanceof threads.Worker, worker.constructor === threads.Worker];
}

/** demandload gives the worker flags of its own once the program has moved. */
function afterMoving(call) {
  return async (...args) => {
    process.chdir(here('scratch'));
    try {
      return await call(...args);
    } finally {
      process.chdir(__dirname);
    }
  };
}

const WORKERS = [
  [here('worker.cjs')],
  [pathToFileURL(here('worker.cjs')), Object.create({ workerData: 'inherited' })],
  [here('worker.cjs'), { execArgv: ['--import', pathToFileURL(LEAF)] }],
  [here('worker.cjs'), { execArgv: [7] }],
  ...[null, 7, { execArgv: 'text' }, { execArgv: null }].map((options) => [here('worker.cjs'), options]),
  ...ODD.map((file) => [file, { execArgv: [] }]),
];

function handle(extension, ...args) {
  const module = new Module(LEAF);
  const result = Module._extensions[extension](...args.map((value) => (value === 'module' ? module : value)));
  return [result, module.exports];
}

/** Under any load hook Node words its refusal of a file name that is no string otherwise, so those are not among them. */
const handled = (file) => [
  [],
  ['module', file],
  ['module', file, 7],
  ['module', ''],
  ['module', 'a\0b'],
  [undefined, file],
  [null, file],
  [{}, file],
];

function registerHooks(...args) {
  const hooks = Module.registerHooks(...args);
  hooks.deregister();
  return [hooks.constructor.name, typeof hooks.resolve, typeof hooks.load];
}

function format(formatter) {
  const earlier = Error.prepareStackTrace;
  Error.prepareStackTrace = formatter;
  try {
    return [`${new Error('made').stack}`.split('\n')[0], Error.prepareStackTrace?.(1, 2, 3), Error.prepareStackTrace?.()];
  } finally {
    Error.prepareStackTrace = earlier;
  }
}

/** None of these is an id or the name of a user, so the process keeps its rights. */
const NO_IDS = [undefined, null, true, 1.5, {}, Symbol('odd'), 'no such name'];
const rights = (name, own) => [
  `process.${name}`,
  calls((...args) => process[name](...args), [[], ...NO_IDS.map((id) => [id]), ...own]),
];
const PARENTS = [
  module,
  undefined,
  null,
  7,
  'text',
  {},
  { filename: 7 },
  { filename: __filename },
  { id: 'x', filename: __filename, paths: [] },
];
const RESOLVE_OPTIONS = [...ODD, ...withOption('paths'), { paths: [__dirname] }, { paths: [pathToFileURL(__dirname)] }];
const REQUESTS = ['./leaf.cjs', 'node:path', 'none', './none'];

const ROWS = new Map([
  [
    'child_process.ChildProcess.prototype.spawn',
    [
      ...calls((...args) => outputOf(children.spawn(...args)), LAUNCHES),
      ...calls(
        (...args) => new children.ChildProcess().spawn(...args),
        [[], ...ODD.map((value) => [value]), [{ file: NODE, args: 7 }], [{ file: NODE, args: [], envPairs: 7 }]],
      ),
      ...calls((...args) => outputOf(children.fork(...args)), [[pathToFileURL(ECHO), [8080], { silent: true }]]),
    ],
  ],
  ['child_process.spawnSync', calls(spawnSync, LAUNCHES)],
  [
    'child_process.execFileSync',
    calls(
      (...args) => `${children.execFileSync(...args)}`,
      [[NODE, CHILD_ARGUMENTS[0]], [NODE, 7], [NODE, [ECHO], 7], ...ODD.map((file) => [file])],
    ),
  ],
  [
    'child_process.execSync',
    calls(
      (...args) => `${children.execSync(...args)}`,
      [['echo a'], ['echo a', null], ['echo a', { cwd: 7 }], ...ODD.map((command) => [command])],
    ),
  ],
  [
    'worker_threads.Worker',
    [...calls(startWorker, WORKERS), ...calls(afterMoving(startWorker), WORKERS), ['without new', () => threads.Worker()]],
  ],
  [
    'process.chdir',
    calls((...args) => process.chdir(...args), [...varied([__dirname]), [here('none')], [pathToFileURL(__dirname)]]),
  ],
  ['process.cwd', calls((...args) => process.cwd(...args), [[], [7]])],
  ['process.umask', calls((...args) => process.umask(...args), [[], [0o22], ['022'], ...ODD.map((mask) => [mask])])],
  rights('setuid', [[process.getuid?.()]]),
  rights('seteuid', [[process.geteuid?.()]]),
  rights('setgid', [[process.getgid?.()]]),
  rights('setegid', [[process.getegid?.()]]),
  rights('setgroups', [[[{}]]]),
  rights('initgroups', [['no such name', {}]]),
  [
    'process.getBuiltinModule',
    calls((...args) => typeof process.getBuiltinModule(...args), [...varied(['path']), ['node:path'], ['test']]),
  ],
  [
    'process.dlopen',
    calls(
      (...args) => process.dlopen(...args),
      [...varied([{ exports: {} }, here('none.node')], [undefined, null, 7, {}]), [{ exports: {} }, here('none.node'), 'text']],
    ),
  ],
  [
    'process.loadEnvFile',
    calls((...args) => [process.loadEnvFile(...args), process.env.LOADED], [...varied([`${DATA}/a.env`]), [`${DATA}/none`]]),
  ],
  [
    'process.execve',
    calls(
      (...args) => process.execve(...args),
      [[], [7], [here('none'), 7], [here('none'), [7]], [`${DATA}/none`, ['a', 7]], [`${DATA}/none`, [], 7]],
    ),
  ],
  ['process._fatalException', []],
  [
    'Function.prototype.toString',
    calls((fn) => Function.prototype.toString.call(fn), [[], [{}], [Map], [here], [here.bind(null)]]),
  ],
  ...['inspector', 'inspector/promises'].map((name) => [
    `${name}.Session.prototype.post`,
    calls(
      (...args) => new (require(`node:${name}`).Session)().post(...args),
      [[], [7], ['Runtime.enable'], ['Runtime.enable', 7]],
    ),
  ]),
  ['util.types.isModuleNamespaceObject', calls((...args) => util.types.isModuleNamespaceObject(...args), varied([module]))],
  [
    'module._load',
    calls(
      (...args) => typeof Module._load(...args),
      [...varied(['./leaf.cjs', module]), ...REQUESTS.flatMap((request) => PARENTS.map((parent) => [request, parent]))],
    ),
  ],
  [
    'module._resolveFilename',
    [
      ...calls(
        (...args) => Module._resolveFilename(...args),
        [...varied(['./leaf.cjs', module, false]), ...REQUESTS.flatMap((request) => PARENTS.map((parent) => [request, parent]))],
      ),
      ...calls(require.resolve, [
        ...varied(['./leaf.cjs']),
        ...REQUESTS.flatMap((request) => RESOLVE_OPTIONS.map((options) => [request, options])),
      ]),
      ...calls(require.resolve.paths, varied(['./leaf.cjs'])),
      ...calls(require, varied(['./leaf.cjs'])),
    ],
  ],
  [
    'module._nodeModulePaths',
    calls((...args) => Module._nodeModulePaths(...args), [...varied([__dirname]), ['/'], ['relative'], ['/a/../node_modules/']]),
  ],
  [
    'module._extensions..js',
    calls(
      (...args) => handle('.js', ...args),
      [...handled(LEAF), ['module', here('none.js')], ['module', __dirname], ['module', 'leaf.cjs']],
    ),
  ],
  [
    'module._extensions..json',
    calls(
      (...args) => handle('.json', ...args),
      [...handled(here('leaf.json')), ['module', here('none.json')], ['module', LEAF]],
    ),
  ],
  ['module.syncBuiltinESMExports', calls((...args) => Module.syncBuiltinESMExports(...args), [[], [7]])],
  [
    'module.findPackageJSON',
    calls(
      (...args) => Module.findPackageJSON(...args),
      [...varied(['./leaf.cjs', __filename]), ...varied(['./a.txt', `${DATA}/a.env`])],
    ),
  ],
  ['Error.prepareStackTrace', calls(format, [[(...args) => args.length], [() => 'fixed']])],
  [
    'Object.freeze',
    [
      ...calls(
        (...args) => Object.isFrozen(Object.freeze(...args)),
        [[], [7], [null], [{}], [new Uint8Array(1)], [new Proxy({}, { preventExtensions: () => false })]],
      ),
      // V8's message quotes the function's text, which has no name.
      [
        'with new',
        () => {
          try {
            return Reflect.construct(Object, [], Object.freeze);
          } catch (error) {
            return error.name;
          }
        },
      ],
      ['as text', () => /^function \w*\(\) { \[native code\] }$/.test(Object.freeze)],
    ],
  ],
  [
    'wasi.WASI',
    calls(
      (...args) => typeof new (require('node:wasi').WASI)(...args),
      [
        [],
        ...ODD.map((value) => [value]),
        ...[...ODD, { '/': DATA }, { '/': 7 }].map((preopens) => [{ version: 'preview1', preopens }]),
      ],
    ),
  ],
  [
    'sqlite.DatabaseSync',
    calls(
      (...args) => new (require('node:sqlite').DatabaseSync)(...args).close(),
      [
        [],
        [7],
        [':memory:'],
        [':memory:', 7],
        [`${DATA}/a.txt`, 7],
        [`${DATA}/a.txt`, { open: 7 }],
        [`${DATA}/a.txt`, { readOnly: 7 }],
      ],
    ),
  ],
  [
    'sqlite.DatabaseSync.prototype.loadExtension',
    calls(
      (...args) => new (require('node:sqlite').DatabaseSync)(':memory:', { allowExtension: true }).loadExtension(...args),
      [[], [7]],
    ),
  ],
  ['ffi.dlopen', calls((...args) => require('node:ffi').dlopen(...args), [[7], [here('none')]])],
  ['ffi.DynamicLibrary', calls((...args) => new (require('node:ffi').DynamicLibrary)(...args), [[7], [here('none')]])],
]);

// Node 26 has a second name for the class.
for (const member of ['', '.prototype.loadExtension'])
  ROWS.set(`sqlite.Database${member}`, ROWS.get(`sqlite.DatabaseSync${member}`));

/** A function would be taken for the callback. */
const OPTIONS = [
  ...ODD.filter((value) => typeof value !== 'function'),
  'nonsense',
  'utf8',
  99,
  ...['encoding', 'flag', 'mode', 'recursive', 'signal'].flatMap((name) => withOption(name, ['nonsense', 7n])),
];
const READS = 'access lstat open opendir readdir readFile readlink realpath stat statfs'.split(' ');
const WRITES =
  'appendFile chmod chown lchmod lchown lutimes mkdir mkdtemp mkdtempDisposable mkstemp rm rmdir truncate unlink utimes writeFile'.split(
    ' ',
  );
const MOVES = 'copyFile cp link rename symlink'.split(' ');
/** Below a file, so that nothing can be written. An archive refuses for another reason, which is left out of the comparison. */
const NOWHERE = [`${DATA}/a.txt/x`, `${LEAF}/x`];
/** A number would be a descriptor, and a string a path that can be made. */
const NO_PATHS = ODD.filter((value) => value !== '' && typeof value !== 'number');

function argumentsOf(operation) {
  const odd = [[], ...NO_PATHS.map((value) => [value])];
  if (MOVES.includes(operation)) {
    const lists = (from) => [
      ...NO_PATHS.flatMap((value) => [
        [from, value],
        [value, from],
      ]),
      ...OPTIONS.map((options) => [from, NOWHERE[0], options]),
    ];
    return [...odd, ...NOWHERE.flatMap(lists)];
  }
  const paths = READS.includes(operation) ? [`${DATA}/${operation.endsWith('dir') ? 'sub' : 'a.txt'}`, ...NOWHERE] : NOWHERE;
  const options = operation === 'open' ? OPTIONS.filter((flags) => typeof flags !== 'number') : OPTIONS;
  return [
    ...odd,
    ...paths.flatMap((file) => [
      [file],
      ...options.flatMap((value) => [
        [file, value],
        [file, operation === 'open' ? 'r' : 0, value],
      ]),
    ]),
  ];
}

async function summary(result) {
  if (typeof result === 'number') fs.closeSync(result);
  await result?.close?.();
  if (result instanceof fs.Dir) return 'Dir';
  return Array.isArray(result) || typeof result === 'string' ? result.length > 0 : (result?.constructor.name ?? result);
}

/** Tells an error that is thrown from one that is passed on. */
function fsRow(name, operation, call) {
  const isRefused = (error) => !READS.includes(operation) && (error.syscall || /^ERR_FS_CP/.test(error.code));
  const outcome = (how) => (error) => (isRefused(error) ? 'refused' : [how, error.constructor.name, error.code, error.message]);
  const run = (...args) => {
    try {
      return Promise.resolve(call(...args)).then(summary, outcome('later'));
    } catch (error) {
      return outcome('at once')(error);
    }
  };
  ROWS.set(name, calls(run, argumentsOf(operation)));
}

function withCallback(call, args) {
  let settle;
  const promise = new Promise((resolve, reject) => (settle = (error, result) => (error ? reject(error) : resolve(result))));
  // Node takes the first function for the callback.
  call(...args.map((value) => (typeof value === 'function' ? {} : value)), settle);
  return promise;
}

for (const operation of [...READS, ...WRITES, ...MOVES]) {
  fsRow(`fs.${operation}Sync`, operation, (...args) => fs[`${operation}Sync`](...args));
  fsRow(`fs.${operation}`, operation, (...args) => withCallback(fs[operation], args));
  fsRow(`fs.promises.${operation}`, operation, (...args) => fs.promises[operation](...args));
}
fsRow('fs.realpathSync.native', 'realpath', (...args) => fs.realpathSync.native(...args));
fsRow('fs.realpath.native', 'realpath', (...args) => withCallback(fs.realpath.native, args));

const OF_A_FILE = [
  ...varied([`${DATA}/a.txt`], NO_PATHS),
  ...[7, 'nonsense', { type: 7 }, { persistent: 7 }].map((options) => [`${DATA}/a.txt`, options]),
];
const GLOBS = [
  ...varied(['*.txt', { cwd: DATA }], [7, null, [7]]),
  ['*.txt', { cwd: DATA, exclude: 7 }],
  ['*.txt', { cwd: 7 }],
  [`${DATA}/*.txt`, 7],
];
const OTHERS = {
  existsSync: calls((...args) => fs.existsSync(...args), OF_A_FILE),
  openAsBlob: calls((...args) => fs.openAsBlob(...args).then((blob) => blob.text()), OF_A_FILE),
  openAsBlobSync: calls((...args) => fs.openAsBlobSync(...args).text(), OF_A_FILE),
  watch: calls((...args) => fs.watch(...args).close(), OF_A_FILE),
  watchFile: calls((...args) => fs.watchFile(...args), OF_A_FILE),
  unwatchFile: calls((...args) => fs.unwatchFile(...args), OF_A_FILE),
  'promises.watch': calls((file) => fs.promises.watch(file, { signal: AbortSignal.abort() }).next(), OF_A_FILE),
  globSync: calls((...args) => fs.globSync(...args), GLOBS),
  glob: calls(
    (...args) => withCallback(fs.glob, args),
    GLOBS.filter(([, options]) => options?.cwd !== 7),
  ),
  'promises.glob': calls((...args) => Array.fromAsync(fs.promises.glob(...args)), GLOBS),
};
for (const [name, row] of Object.entries(OTHERS)) ROWS.set(`fs.${name}`, row);

// These come last, because they leave later modules to Node.
ROWS.set(
  'module.registerHooks',
  calls(registerHooks, [...varied([{}]), ...[...withOption('resolve'), ...withOption('load')].map((hooks) => [hooks])]),
);
ROWS.set(
  'module.register',
  calls(
    (...args) => Module.register(...args),
    [
      [],
      [7],
      [Symbol('odd')],
      [null],
      ['./none.mjs'],
      ['./none.mjs', pathToFileURL(__filename)],
      ['./hooks.mjs', 7],
      ['./hooks.mjs', { parentURL: pathToFileURL(__filename), data: 7 }],
      [pathToFileURL(here('hooks.mjs'))],
    ],
  ),
);
for (const name of ['inspector', 'inspector/promises'])
  ROWS.set(
    `${name}.open`,
    calls((...args) => require(`node:${name}`).open(...args), [[70_000, '127.0.0.1']]),
  );

exports.ROWS = ROWS;
exports.DATA = DATA;
