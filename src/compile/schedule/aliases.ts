// What the linker needs to take a snapshot in time, where the values belong to another module than the one that is required.
import { getOrAdd } from '../../base/maps.ts';
import type { Vertex } from '../../plan/graph.ts';
import type { Alias, Origins } from '../../plan/types.ts';
import { leadingTo, reachedFrom } from './reach.ts';
import type { Tree } from './tree.ts';
import { Takes } from '../../plan/code.ts';

export function findAliases(tree: Tree, vertices: Vertex[]): Record<number, Alias> {
  const byId = new Map(vertices.map((vertex) => [vertex.id, vertex]));
  const taken = new Map<Vertex | undefined, Set<string>>();
  for (const { target, keys = [], isSpread } of tree.places.flatMap(({ vertex }) => vertex.requires))
    for (const key of isSpread ? [...keys, Takes.all] : keys) getOrAdd(taken, target, () => new Set()).add(key);
  const aliases: Record<number, Alias> = {};
  for (const { vertex, index } of tree.places) {
    const members = [...(taken.get(vertex) ?? [])].flatMap((key): [string, Origins][] => {
      const owners = ownersBehind(vertex, key === Takes.all ? (vertex.effects.keys ?? []) : [key], byId);
      return owners.length > 0 ? [[key, originsOf(vertex, owners, tree)]] : [];
    });
    const owners = sharersOf(vertex, byId);
    if (members.length > 0) aliases[index] = { ...originsOf(vertex, owners, tree), members };
    else if (owners.length > 0) aliases[index] = originsOf(vertex, owners, tree);
  }
  return aliases;
}

/** An owner's object may in turn inherit from another's. */
function sharersOf(start: Vertex, byId: Map<string, Vertex>): Vertex[] {
  if (!start.effects.exportsOwners) return [];
  const reached = new Set([start]);
  for (const { effects } of reached) for (const id of effects.exportsOwners ?? []) reached.add(byId.get(id) ?? start);
  return [...reached].slice(1);
}

/** The modules at the far end of the getters that these members are read through. */
function ownersBehind(start: Vertex, wanted: string[], byId: Map<string, Vertex>): Vertex[] {
  const owners = new Set<Vertex>();
  const seen = new Set<string>();
  const pending = wanted.map((key): [vertex: Vertex, key: string, isBehindGetter: boolean] => [start, key, false]);
  for (const [vertex, key, isBehindGetter] of pending) {
    if (seen.size === seen.add(`${key} ${vertex.id}`).size) continue;
    const depth = key.endsWith('.') ? '.' : '';
    const forwards = vertex.effects.forwards?.filter(([name]) => name === key || name + depth === key) ?? [];
    if (isBehindGetter && forwards.every(([name]) => name.endsWith('.'))) owners.add(vertex);
    for (const sharer of sharersOf(vertex, byId)) pending.push([sharer, key, isBehindGetter]);
    for (const [, from, member] of forwards) {
      const source = byId.get(from) ?? vertex.requires.find(({ specifier }) => specifier === from)?.target;
      if (source?.format === 'commonjs' && source !== start) pending.push([source, member + depth, true]);
    }
    // An `export *` of a module whose keys are not known may bring any.
    for (const { isStar, target } of forwards.length === 0 ? vertex.requires : [])
      if (isStar && target && !target.effects.keys) pending.push([target, key, true]);
  }
  return [...owners];
}

function originsOf(alias: Vertex, owners: Vertex[], tree: Tree): Origins {
  const isOwner = Set.prototype.has.bind(new Set(owners));
  // What one owner loads cannot be unfinished when it has finished, but may be when another has.
  const via = owners.length > 0 ? leadingTo(reachedFrom([alias], owners.length === 1 ? isOwner : undefined), isOwner) : [];
  return {
    owners: owners.map((owner) => tree.placeOf(owner)?.index ?? owner.id),
    via: [...via].flatMap((vertex) => (vertex === alias ? [] : vertex.id)),
  };
}
