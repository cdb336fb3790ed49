// What the name of a method says, where its code cannot be found.

const names = (text: string): Set<string> => new Set(text.trim().split(/\s+/));

/** Methods of strings, numbers, arrays and dates whose names a library would hardly give to something that acts. */
const PLAIN = names(`
  at charAt charCodeAt codePointAt concat endsWith entries every filter findIndex findLast findLastIndex flat flatMap forEach
  hasOwnProperty includes indexOf isPrototypeOf join keys lastIndexOf localeCompare map match matchAll normalize padEnd padStart
  propertyIsEnumerable reduce reduceRight repeat replace replaceAll slice some split startsWith subarray substr substring test
  toArray toFixed toISOString toJSON toLocaleLowerCase toLocaleString toLocaleUpperCase toLowerCase toPrecision toReversed toSorted
  toSpliced toString toUpperCase trim trimEnd trimLeft trimRight trimStart valueOf values with bind`);

/** On a built-in object these only read, too. On a router, a client or a database they do more. */
const READING =
  /^(get|has|find|exec|search|deref|equals|compare|format\w*|resolvedOptions|(en|de)code|(get|is|to|read)[A-Z]\w*)$/;

/** Whatever the object is, these put it to work. */
const ACTING = names(`
  listen connect subscribe enable observe enterWith runInThisContext start schedule watch spawn fork pipe pipeTo resume postMessage
  publish send request`);

/** These call their first function argument before they return. */
const CALLS_BACK = names(`
  forEach map flatMap filter find findIndex findLast findLastIndex some every reduce reduceRight replace replaceAll from sort
  toSorted`);

export const isPlainMethod = (name: string): boolean => PLAIN.has(name);
export const isReadingMethod = (name: string): boolean => PLAIN.has(name) || READING.test(name);
export const isActingMethod = (name: string): boolean => ACTING.has(name);
export const callsBack = (name: string): boolean => CALLS_BACK.has(name);
export const continuesPromise = (name: string): boolean => name === 'then' || name === 'catch' || name === 'finally';
export const callsListeners = (name: string): boolean => name === 'emit' || name === 'dispatchEvent' || name === 'abort';
export const returnsItem = (name: string): boolean => /^(get|at|pop|shift|find|findLast|deref)$/.test(name);
export const returnsItems = (name: string): boolean => /^(slice|filter|concat|values|flat|sort|reverse|toSorted)$/.test(name);
/** The result is a string, a number or a boolean. */
export const returnsPrimitive = (name: string): boolean =>
  /^(to(String|Fixed|\w+Case)|trim\w*|pad\w+|sub(str|string)|char\w*At|join|repeat|replace(All)?|(last)?[iI]ndexOf|test|includes|has|\w+sWith)$/.test(
    name,
  );
