// An object that cannot be reached from its module's exports is not watched. If that module's functions let it out, a top level
// that reads its data must run before they are called.
import type { Node } from 'estree';
import { getOrAdd } from '../base/maps.ts';
import type { Path } from '../syntax/escapes.ts';
import type { Source } from '../syntax/source.ts';
import { MAX_ROUTE } from './routes.ts';
import { optionsOf, type Property, type Thing, type Value } from './values.ts';

/** A larger object is a table of constants. */
export const MAX_SETTINGS = 48;
export const MAX_PROTOTYPES = 16;

export function isData({ value, isAccessor }: Property): boolean {
  return !isAccessor && !(value.kind === 'thing' && value.behaviour);
}

export function isTable({ properties, elements }: Thing): boolean {
  return properties.size + (elements?.length ?? 0) > MAX_SETTINGS;
}

/** An undefined key is any. Unlike the heap's reads, this calls no getter and leaves no trace. */
function heldBy(thing: Thing, key: string | undefined): Value[] {
  const property = key === undefined ? undefined : thing.properties.get(key);
  if (property) return property.isAccessor ? [] : [property.value];
  if (isTable(thing) || (key !== undefined && !/^\d+$/.test(key))) return [];
  const values = [...thing.properties.values()].flatMap(({ value, isAccessor, isHidden }) =>
    isAccessor || isHidden ? [] : value,
  );
  return [...values, ...(thing.elements ?? []), ...(thing.rest ? [thing.rest] : [])];
}

/** Marks the objects of `owner` that lie at a path from a value, and those below them. */
export function expose(value: Value, path: Path, owner: string, depth = 0): void {
  for (const thing of optionsOf(value)) {
    if (thing.kind !== 'thing' || thing.owner !== owner || thing.isExposed) continue;
    const isReached = depth >= path.length;
    if (isReached && (thing.behaviour || depth > path.length + MAX_ROUTE)) continue;
    thing.isExposed = isReached;
    for (const held of heldBy(thing, path[depth])) expose(held, path, owner, depth + 1);
  }
}

/** An object's own methods and those that it inherits, by the module that holds them. */
function methodsOf(thing: Thing): Map<Source, Node[]> {
  const methods = new Map<Source, Node[]>();
  let holder: Value | undefined = isTable(thing) ? thing.prototype : thing;
  for (let depth = 0; holder?.kind === 'thing' && depth < MAX_PROTOTYPES; holder = holder.prototype, depth++) {
    for (const [key, { value }] of holder.properties) {
      const code = value.kind === 'thing' && key !== 'constructor' ? value.behaviour : undefined;
      if (code?.kind === 'function') getOrAdd(methods, code.scope.module.source, () => []).push(code.node);
    }
  }
  return methods;
}

/** Marks what the methods of an object change or let out through `this`. */
function exposeToMethods(thing: Thing): void {
  thing.areMethodsNoted = true;
  for (const [{ survey }, nodes] of methodsOf(thing)) {
    const isInMethod = ([offset]: [number, unknown]): boolean => nodes.some(({ start, end }) => start <= offset && offset < end);
    for (const [, key] of survey.later.methodWrites.filter(isInMethod)) {
      if (key === '*') expose(thing, [], thing.owner);
      else if (thing.properties.has(key)) (thing.volatileKeys ??= new Set()).add(key);
    }
    for (const [, path] of survey.escapes.ofReceivers.filter(isInMethod)) expose(thing, path, thing.owner);
  }
}

/** Whether code that has been handed an object could change, unseen, what a read of it gives. An undefined key is any. */
export function isExposedRead(thing: Thing, key: string | undefined): boolean {
  if (!thing.route && !thing.areMethodsNoted) exposeToMethods(thing);
  if (!thing.isExposed || thing.route || thing.isFrozen || thing.origin === 'RegExp' || isTable(thing)) return false;
  const property = key === undefined ? undefined : thing.properties.get(key);
  if (property) return isData(property);
  // What an instance lacks is a method.
  return key === undefined || !thing.prototype || /^(\d+|length|size)$/.test(key);
}
