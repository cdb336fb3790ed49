// What follows from the path of a global or of a member of a built-in module.
import { isKnownGlobal, INTRINSICS } from '../builtins/globals.ts';
import { ALIASES } from '../builtins/node.ts';
import { BUILTINS, rowOf, splitPath } from '../builtins/table.ts';
import { ENVIRONMENT, GLOBAL } from '../../plan/keys.ts';
import { realm } from './realm.ts';
import { ambient, type Ambient, type Single } from './values.ts';

export function named(path: string): Ambient {
  return ambient(ALIASES.get(path) ?? path);
}

export function rootOf(path: string): string {
  return path.split('.', 1)[0];
}

/** Whether it is there only if the program, or a newer Node, defines it. */
export function isOptionalGlobal(name: string): boolean {
  return !isKnownGlobal(name) && /^[\w$-]+$/.test(name);
}

export function isEnvironmentVariable(value: Single): value is Ambient {
  return value.kind === 'ambient' && splitPath(value.path)[0] === ENVIRONMENT;
}

/** The result of `typeof`, where it is the same in every program. */
export function typeOfAmbient(path: string): 'object' | 'function' | undefined {
  const object = realm().objectAt(path);
  if (object) return typeof object === 'function' ? 'function' : 'object';
  const row = rowOf(path);
  if (row?.is !== undefined) return row.is === 'object' || row.is === 'strings' ? 'object' : undefined;
  if (row || path === 'node:module') return row?.isOptional ? undefined : 'function';
  const [holder, key] = splitPath(path);
  if (holder !== undefined) return key === 'prototype' && BUILTINS.has(holder) ? 'object' : undefined;
  if (path.startsWith('node:')) return path === 'node:test' ? 'function' : 'object';
  // --jitless takes WebAssembly away.
  return isKnownGlobal(path) && path !== 'WebAssembly' ? 'function' : undefined;
}

/** What a built-in inherits from. Null for nothing, and undefined if that is not known. */
export function parentOf(path: string): string | null | undefined {
  const object = realm().objectAt(path);
  if (object) return realm().prototypeOf(object) ?? null;
  const [holder, key] = splitPath(path);
  return key === 'prototype' ? BUILTINS.get(holder ?? '')?.extends : undefined;
}

/** Whether a write replaces something that the linker itself may call. An undefined key is computed. */
export function replacesFundamental(holder: string, key: string | undefined): boolean {
  const path = holder === GLOBAL ? (key ?? '') : `${holder}.${key ?? 'prototype'}`;
  const root = rootOf(path);
  if (['Buffer', 'URL', 'node:path', 'node:url', 'node:vm'].includes(root)) return true;
  if (holder === 'Error' || !(INTRINSICS.has(root) || root.startsWith('%'))) return false;
  const object = holder === GLOBAL ? undefined : realm().objectAt(holder);
  return key === undefined || !object || typeof realm().memberOf(holder, object, key)?.descriptor.value === 'function';
}
