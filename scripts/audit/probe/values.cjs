const { ownKeys, getOwnPropertyDescriptor } = Reflect;
const { String } = globalThis;

const isObject = (value) => (typeof value === 'object' && value !== null) || typeof value === 'function';
const own = (object, key) => getOwnPropertyDescriptor(object, key)?.value;
const brief = (value) => (isObject(value) ? typeof value : `${typeof value} ${String(value).slice(0, 200)}`);

function attempt(read) {
  try {
    return read();
  } catch (error) {
    return `throws ${error?.code ?? error?.name}`;
  }
}

/** The objects in `holder`'s data properties whose names match, and their prototypes. */
function membersOf(prefix, holder, pattern) {
  return ownKeys(holder).flatMap((key) => {
    const value = own(holder, key);
    if (typeof key !== 'string' || !pattern.test(key) || !isObject(value)) return [];
    return [
      [prefix + key, value],
      [`${prefix}${key}.prototype`, own(value, 'prototype')],
    ].filter(([, one]) => isObject(one));
  });
}

const globals = () => membersOf('', globalThis, /^(?!global|audit$)/);

module.exports = { attempt, brief, globals, isObject, membersOf, own };
