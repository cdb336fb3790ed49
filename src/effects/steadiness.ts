// What is the same in every run on one Node. A top level that meets nothing else succeeds always, if it has once.
import { DATA_GLOBALS, INTRINSICS, isKnownGlobal } from '../model/globals.ts';
import { ABSENT, ENVIRONMENT, GLOBAL } from '../model/keys.ts';
import { typeOfAmbient } from './ambient.ts';
import { SYMBOL_MARK } from './values.ts';

/** Constants, functions whose calls are judged by themselves, and objects whose members are. */
const STEADY_IN_PROCESS =
  /^(versions?|platform|arch|release|browser|type|__nwjs|env|std(out|err)|nextTick|emitWarning|hrtime|getuid|getBuiltinModule)$/;
const STEADY_BELOW_PROCESS = /^process\.(versions?|platform|arch|release|env\.\w+|nextTick|emitWarning)\b/;
const VARYING_BUILTIN = /^node:(worker_threads|cluster|inspector|module\.)/;
const STEADY_BUILTIN_CALL =
  /^(console\.|node:(assert|async_hooks|buffer|events|path|querystring|stream|string_decoder|url|util)\b)/;
/** The clock, chance, the locale, and code that is made at run time. */
const VARYING_CALL = /^(Date|Math\.random|Intl|Function$|WebAssembly|WeakRef)/;

/** A variable of the environment counts as steady here, since evidence holds only while those that are read are unset. */
export function isSteadyRead(holder: string, property: string | undefined): boolean {
  if (holder === GLOBAL) return property !== undefined && (isKnownGlobal(property) || ABSENT.has(property));
  if (holder === ENVIRONMENT) return /^\w+$/.test(property ?? '');
  if (holder === 'process') return STEADY_IN_PROCESS.test(property ?? '');
  const [root] = holder.split('.', 1);
  if (root === 'process') return STEADY_BELOW_PROCESS.test(holder);
  return INTRINSICS.has(root) ? property === undefined || isOriginal(holder, property) : !VARYING_BUILTIN.test(holder);
}

/** Whether a member of one of the language's objects is there without a polyfill, which only some programs load. */
function isOriginal(holder: string, property: string): boolean {
  if (property.startsWith(SYMBOL_MARK) || property === '__proto__') return true;
  if (typeOfAmbient(`${holder}.${property}`) !== undefined) return true;
  const isInherited = (from: string): boolean => typeOfAmbient(`${from}.prototype.${property}`) !== undefined;
  return /^([A-Z\d_]+|name|length|stackTraceLimit|from|of)$/.test(property) || isInherited('Function') || isInherited('Object');
}

export function isSteadyCall(name: string): boolean {
  const [root] = name.split('.', 1);
  if (INTRINSICS.has(root) || DATA_GLOBALS.has(root)) return !VARYING_CALL.test(name);
  return STEADY_BUILTIN_CALL.test(name) || STEADY_BELOW_PROCESS.test(name);
}
