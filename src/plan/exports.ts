// Name resolution through re-exports, as the language defines it, without recursion. The planner and the linker share it.
import type { Exporter } from './types.ts';
import { entryOf, ownNames } from './export-table.ts';

export interface Nodes {
  node(index: number): Exporter;
  /** Whether a dual module's addon supplies this name, wherever its pure twin would get it from. */
  isNative?(index: number, name: string): boolean;
}

/** The node that defines a name, and the name there; `null` for that node's namespace. */
export type Definition = [node: number, name: string | null];

/** Above this many `export *`, a barrel that is searched as often gets an index, so that wide graphs stay linear. */
const MANY_STARS = 16;
interface StarIndex {
  byName: Map<string, number[]>;
  /** Stars whose names are not all in their own table. */
  open: number[];
}

/** The count of searches, until there is an index. */
const starIndexes = new WeakMap<Exporter, StarIndex | number>();

/** Only Node knows the names of these. */
function hasUnknownNames(node: Exporter): boolean {
  return node.exports === undefined;
}

export function findDefinition(nodes: Nodes, start: number, wanted: string): Definition | 'missing' | 'ambiguous' {
  const first = nodes.node(start);
  const own = hasUnknownNames(first) || first.dual ? undefined : entryOf(first, wanted);
  return typeof own === 'string' ? [start, own] : searchDefinition(nodes, start, wanted);
}

function searchDefinition(nodes: Nodes, start: number, wanted: string): Definition | 'missing' | 'ambiguous' {
  let found: Definition | undefined;
  let visited: Set<string> | undefined;
  const pending: Definition[] = [[start, wanted]];
  for (let steps = 0, next; (next = pending.pop()); steps++) {
    const { 0: index, 1: name } = next;
    // Short chains are the rule, and need no guard against cycles.
    if (steps > 3 && (visited ??= new Set()).size === visited.add(`${index} ${name}`).size) continue;
    let definition: Definition = next;
    if (name !== null) {
      const node = nodes.node(index);
      const isOpaque = hasUnknownNames(node) || (node.dual !== undefined && nodes.isNative?.(index, name));
      const entry = isOpaque ? name : entryOf(node, name);
      if (typeof entry !== 'string') {
        if (entry) pending.push(entry);
        else if (node.stars && name !== 'default') for (const star of starsWith(nodes, node, name)) pending.push([star, name]);
        continue;
      }
      definition = [index, entry];
    }
    if (found && (found[0] !== definition[0] || found[1] !== definition[1])) return 'ambiguous';
    found = definition;
  }
  return found ?? 'missing';
}

function starsWith(nodes: Nodes, barrel: Exporter, name: string): number[] {
  const { stars = [] } = barrel;
  if (stars.length <= MANY_STARS) return stars;
  let index = starIndexes.get(barrel) ?? 0;
  if (index === MANY_STARS) starIndexes.set(barrel, (index = indexStars(nodes, stars)));
  if (typeof index === 'number') {
    starIndexes.set(barrel, index + 1);
    return stars;
  }
  return [...(index.byName.get(name) ?? []), ...index.open];
}

function indexStars(nodes: Nodes, stars: number[]): StarIndex {
  const index: StarIndex = { byName: new Map(), open: [] };
  for (const star of stars) {
    const node = nodes.node(star);
    if (node.stars || hasUnknownNames(node)) index.open.push(star);
    else for (const name of ownNames(node)) index.byName.set(name, [...(index.byName.get(name) ?? []), star]);
  }
  return index;
}

/** The keys of a node's namespace, sorted. */
export function exportedNames(nodes: Nodes, start: number): string[] {
  const own = ownNames(nodes.node(start));
  const starred = new Set<string>();
  const reached = new Set([start]);
  for (const index of reached) {
    const node = nodes.node(index);
    if (index !== start) for (const name of ownNames(node)) starred.add(name);
    for (const star of node.stars ?? []) reached.add(star);
  }
  const unambiguous = [...starred].filter((name) => typeof findDefinition(nodes, start, name) !== 'string');
  return [...new Set([...own, ...unambiguous])].sort();
}
