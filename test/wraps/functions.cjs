// Lists every function that can be reached from Node's modules and the language's globals, with a mark that a wrapper changes.
const { builtinModules } = require('node:module');
const { types } = require('node:util');

const DEPTH = 3;
/** Other names of modules that are listed, and those that change the process as they load. */
const LEFT_OUT = /^(_|sys$|domain$|repl$|process$|fs\/promises$|util\/types$|node:test)/;
/** These hold the program's own values, or lead back to a holder that has a better name. */
const NOT_FOLLOWED = ['_cache', '_events', 'mainModule', 'Module', 'constructor'];
/** The getters that hold a function or lead to some. */
const CALLED = ['promises', 'prepareStackTrace', 'opendir', 'opendirSync'];

function memberOf(holder, key) {
  return CALLED.includes(key) ? Reflect.get(holder, key) : Object.getOwnPropertyDescriptor(holder, key).value;
}

function roots() {
  const names = [...new Set([...builtinModules, 'node:sqlite'])].filter((name) => !LEFT_OUT.test(name));
  const modules = names
    .filter((name) => process.getBuiltinModule(name))
    .map((name) => [name.replace('node:', ''), require(name)]);
  const language = require('node:vm').runInNewContext('Object.getOwnPropertyNames(globalThis)');
  return [['process', process], ...modules, ...language.map((name) => [name, globalThis[name]])];
}

exports.listFunctions = () => {
  const [found, seen] = [new Map(), new Set([globalThis])];
  const queue = roots().map(([name, value]) => [name, value, 0]);
  for (const [name, value, depth] of queue) {
    if (typeof value === 'function') found.set(name, value);
    if (Object(value) !== value || seen.has(value) || depth === DEPTH) continue;
    seen.add(value);
    for (const key of Object.getOwnPropertyNames(value))
      if (!NOT_FOLLOWED.includes(key) && key !== 'arguments' && key !== 'caller')
        queue.push([`${name}.${key}`, memberOf(value, key), depth + 1]);
  }
  return found;
};

exports.markOf = (fn) => `${types.isProxy(fn)} ${Function.prototype.toString.call(fn)}`;

exports.shapeOf = (fn) => ({
  name: fn.name,
  length: fn.length,
  keys: Reflect.ownKeys(fn)
    .map(String)
    .filter((key) => !['name', 'length', 'prototype', 'arguments', 'caller'].includes(key)),
});
