// What a value looks like.
const { types } = require('node:util');
const { attempt, brief, globals, isObject, own } = require('./values.cjs');

const { ownKeys, getPrototypeOf } = Reflect;
const { Map, String } = globalThis;

const DEPTH = 4;
const FACTS_PER_VALUE = 4000;
const SKIPPED = /^(stack|caller|arguments|constructor|Symbol\(\w*async_id_symbol\))$/;
const pristine = globals();
const depths = new Map();
let opaque;

function childrenOf(value) {
  if (types.isMap(value))
    return [...value].flatMap(([key, item], index) => [
      [`key ${index}`, key],
      [`value ${index}`, item],
    ]);
  if (types.isSet(value)) return [...value].map((item, index) => [`item ${index}`, item]);
  const isPrototype = typeof own(value, 'constructor') === 'function';
  const read = (key) => (isPrototype ? own(value, key) : attempt(() => value[key]));
  return ownKeys(value)
    .filter((key) => !SKIPPED.test(String(key)))
    .map((key) => [String(key), read(key)]);
}

/** What belongs to the process is named, and not looked into. */
function opaqueObjects() {
  const named = [['globalThis', globalThis], ['process', process], ['require.cache', require.cache], ...pristine];
  return new Map(named.map(([name, object]) => [object, name]));
}

function noteShape(name, root, facts) {
  opaque ??= opaqueObjects();
  const limit = facts.size + FACTS_PER_VALUE;
  const queue = [[name, root, 0]];
  for (const [place, value, depth] of queue) {
    if (facts.size >= limit) break;
    facts.set(
      place,
      attempt(() => {
        if (!isObject(value)) return brief(value);
        if (opaque.has(value)) return opaque.get(value);
        if (types.isRegExp(value)) return `regexp ${String(value).slice(0, 200)}`;
        if (types.isArrayBufferView(value)) return `${value.byteLength} bytes`;
        if (getPrototypeOf(value) === module.constructor.prototype) return 'module';
        if (depth === DEPTH || depths.get(value) <= depth) return typeof value;
        depths.set(value, depth);
        const children = childrenOf(value);
        for (const [key, child] of children.slice(0, 500)) queue.push([`${place} > ${key}`, child, depth + 1]);
        queue.push([`${place} > [[prototype]]`, getPrototypeOf(value), depth + 1]);
        return `${typeof value} {${children.map(([key]) => key).join()}}`;
      }),
    );
  }
}

module.exports = { noteShape };
