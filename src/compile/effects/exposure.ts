// An object that cannot be reached from its module's exports is not watched. If that module's functions let it out, a top level
// that reads its data must run before they are called.
import type { Node } from 'estree';
import { getOrAdd } from '../../base/maps.ts';
import type { Path } from '../syntax/escapes.ts';
import type { Source } from '../syntax/source.ts';
import { MAX_ROUTE } from './routes.ts';
import { ACCESSOR, isInternal, OBJECT_PROTOTYPE, thingsOf, type Property, type Thing } from './things.ts';
import { isIndex, optionsOf, type Value } from './values.ts';

/** A larger object is a table of constants. */
const MAX_SETTINGS = 48;
const MAX_PROTOTYPES = 16;

export function isData({ value }: Property): boolean {
  return value !== ACCESSOR && !(value.kind === 'thing' && value.code);
}

export function isTable({ properties, list }: Thing): boolean {
  return properties.size + (list?.items.length ?? 0) > MAX_SETTINGS;
}

/** An undefined key is any. Unlike the heap's reads, this calls no getter and leaves no trace. */
function heldBy(thing: Thing, key: string | undefined): Value[] {
  const property = key === undefined ? undefined : thing.properties.get(key);
  if (property) return [property.value];
  if (isTable(thing)) return [];
  if (key?.startsWith('#'))
    return [...thing.properties].flatMap(([name, { value }]) => (name.startsWith(`${key}\n`) ? value : []));
  if (key !== undefined && !isIndex(key)) return [];
  const values = [...thing.properties.values()].flatMap(({ value, isEnumerable }) => (isEnumerable === false ? [] : value));
  return [...values, ...(thing.list?.items ?? [])];
}

/** Marks the objects of `owner` that lie at a path from a value, and those below them. */
export function expose(value: Value, path: Path, owner: string, depth = 0): void {
  for (const thing of optionsOf(value)) {
    if (thing.kind !== 'thing' || thing.owner !== owner || thing.isExposed) continue;
    const isReached = depth >= path.length;
    if (isReached && (thing.code || depth > path.length + MAX_ROUTE)) continue;
    thing.isExposed = isReached;
    for (const held of heldBy(thing, path[depth])) expose(held, path, owner, depth + 1);
  }
}

/** An object's own methods and those that it inherits, by the module that holds them. */
function methodsOf(thing: Thing): Map<Source, Node[]> {
  const methods = new Map<Source, Node[]>();
  let holder: Value | undefined = isTable(thing) ? thing.prototype : thing;
  for (let depth = 0; holder?.kind === 'thing' && depth < MAX_PROTOTYPES; holder = holder.prototype, depth++) {
    for (const [key, { value, getter, setter }] of holder.properties)
      for (const { code } of key === 'constructor' ? [] : [value, getter, setter].flatMap(thingsOf))
        if (code?.kind === 'function') getOrAdd(methods, code.scope.module.source, () => []).push(code.node);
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
      else if (thing.properties.has(key) || key.startsWith('#')) (thing.volatileKeys ??= new Set()).add(key);
    }
    for (const [, path] of survey.escapes.ofReceivers.filter(isInMethod)) expose(thing, path, thing.owner);
  }
}

/** Whether code that has been handed an object could change, unseen, what a read of it gives. An undefined key is any. */
export function isExposedRead(thing: Thing, key: string | undefined): boolean {
  if (!thing.route && !thing.areMethodsNoted) exposeToMethods(thing);
  if (!thing.isExposed || thing.route || thing.isFrozen || thing.brand === 'RegExp' || isTable(thing)) return false;
  const property = key === undefined ? undefined : thing.properties.get(key);
  if (property) return isData(property);
  // What an instance lacks is a method.
  return key === undefined || (thing.prototype === OBJECT_PROTOTYPE && !isInternal(key)) || isIndex(key);
}
