// Takes V8's code cache. V8 stamps it with its flags at that moment, and refuses it under any others. A program may change
// them as it runs, so code that was refused once is kept for each set of flags apart.
import vm from 'node:vm';
import { checksum } from './checksum.ts';

/** A magic number, and hashes of V8's version, of the source's length and of the flags. */
const HEADER_SIZE = 16;

export type CacheSource = () => Buffer;

/**
 * For a script that only evaluates to a function. After a few full collections V8 drops the bytecode of what has not run
 * since, and the cache would then hold nothing. Evaluating the script again brings back its top level.
 */
export function cacheOf(script: vm.Script): CacheSource {
  return () => (script.runInThisContext(), script.createCachedData());
}

/** Eight hexadecimal digits that stand for the flags now in force. `node:v8` has such a number too, but is slow to load. */
export function v8FlagsTag(): string {
  return checksum(new vm.Script('').createCachedData().subarray(0, HEADER_SIZE)).toString(16).padStart(8, '0');
}

/** Gives a cache that holds under the flags of `tag`, which are in force now: a later one if it can, since that covers more. */
export function cacheUnder(tag: string, script: vm.Script): CacheSource {
  const early = script.createCachedData();
  return () => (v8FlagsTag() === tag ? cacheOf(script)() : early);
}
