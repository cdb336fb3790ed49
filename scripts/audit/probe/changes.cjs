// What has changed in the process.
const { attempt, brief, globals, membersOf, own } = require('./values.cjs');

const { ownKeys, getOwnPropertyDescriptor: descriptorOf, getPrototypeOf } = Reflect;
const {
  Map,
  Set,
  String,
  Object: { is },
} = globalThis;

const MODULES = 'fs fs/promises http https net tls dns child_process module util events stream buffer os path url timers';
const READINGS = {
  'process.title': () => process.title,
  'process.exitCode': () => process.exitCode,
  'process.cwd()': () => process.cwd(),
  'process.getMaxListeners()': () => process.getMaxListeners(),
  'process.sourceMapsEnabled': () => process.sourceMapsEnabled,
  'process.hasUncaughtExceptionCaptureCallback()': () => process.hasUncaughtExceptionCaptureCallback(),
  'Error.prepareStackTrace': () => Error.prepareStackTrace,
  'events.defaultMaxListeners': () => require('node:events').defaultMaxListeners,
  'http.globalAgent': () => require('node:http').globalAgent,
  'module.wrap': () => require('node:module').wrap,
  'dns.getDefaultResultOrder()': () => require('node:dns').getDefaultResultOrder(),
  'net.getDefaultAutoSelectFamily()': () => require('node:net').getDefaultAutoSelectFamily(),
  'globalThis.Buffer': () => Buffer,
  'globalThis.performance': () => performance,
};
const listeners = () => new Map(process.eventNames().map((name) => [String(name), process.listenerCount(name)]));
const snapshot = (object) => new Map(ownKeys(object).map((key) => [key, descriptorOf(object, key)]));
const FIELDS = ['value', 'get', 'set', 'writable', 'enumerable', 'configurable'];

function takeBaseline() {
  // Node defines these at their first reading.
  for (const name of ['AbortController', 'AbortSignal', 'TextEncoder', 'TextDecoder', 'Blob']) void globalThis[name];
  void process.allowedNodeEnvironmentFlags;
  const { inspect } = require('node:util');
  const holders = [
    ...Object.entries({
      globalThis,
      process,
      'process.env': process.env,
      'process.argv': process.argv,
      'process.versions': process.versions,
      'process.stdout': process.stdout,
      'process.stderr': process.stderr,
      'require.extensions': require.extensions,
      'inspect.styles': inspect.styles,
      'inspect.defaultOptions': inspect.defaultOptions,
      'TypedArray.prototype': getPrototypeOf(Uint8Array.prototype),
      'AsyncIterator.prototype': getPrototypeOf(getPrototypeOf(async function* () {}.prototype)),
    }),
    ...globals(),
    ...MODULES.split(' ').flatMap((name) => [[name, require(name)], ...membersOf(`${name}.`, require(name), /^[A-Z]/)]),
  ];
  const readings = Object.entries(READINGS).map(([name, read]) => [name, read()]);
  const names = new Map(holders.reverse().map(([name, object]) => [object, name]));
  return { readings, listeners: listeners(), holders: [...names].map(([object, name]) => [name, object, snapshot(object)]) };
}

function changeOf(object, was, now) {
  if (!was) return `added: ${'value' in now ? brief(now.value) : 'accessor'}`;
  if (!now) return 'removed';
  // Node's lazy properties turn from accessors into values when they are first read.
  if (was.get && 'value' in now && attempt(() => was.get.call(object)) === now.value) return undefined;
  if (FIELDS.every((field) => is(own(was, field), own(now, field)))) return undefined;
  return `changed: ${'value' in now ? brief(now.value) : 'accessor'}`;
}

function noteChanges(before, facts) {
  for (const [name, object, was] of before.holders) {
    const now = snapshot(object);
    for (const key of new Set([...was.keys(), ...now.keys()])) {
      const change = changeOf(object, was.get(key), now.get(key));
      if (change && !/^_events/.test(String(key))) facts.set(`${name} > ${String(key)}`, change);
    }
  }
  // demandload makes this an accessor, so only its reading can be compared.
  facts.delete('Error > prepareStackTrace');
  // Node's own copy of undici sets these when something so much as reads `Response`.
  if (process.moduleLoadList.includes('NativeModule internal/deps/undici/undici'))
    for (const key of facts.keys()) if (key.startsWith('globalThis > Symbol(undici.')) facts.delete(key);
  for (const [name, was] of before.readings)
    if (!is(was, READINGS[name]())) facts.set(name, `changed: ${brief(READINGS[name]())}`);
  const now = listeners();
  for (const name of new Set([...before.listeners.keys(), ...now.keys()])) {
    const added = (now.get(name) ?? 0) - (before.listeners.get(name) ?? 0);
    if (added !== 0) facts.set(`listeners of ${name}`, String(added));
  }
  const resources = process.getActiveResourcesInfo();
  // One timer is the probe's own.
  resources.splice(resources.indexOf('Timeout'), 1);
  const others = resources.filter((name) => name !== 'PipeWrap' && name !== 'TTYWrap');
  if (others.length > 0) facts.set('active resources', others.sort().join());
}

module.exports = { noteChanges, takeBaseline };
