// Lists, for each deferred module, the properties whose values the linker is to note at the module's usual place.
import { installedPackageOf } from '../../base/installed.ts';
import { getOrAdd } from '../../base/maps.ts';
import { DATA_GLOBALS, INTRINSICS, isAssumedMissing } from '../builtins/globals.ts';
import type { RequireEdge, Vertex } from '../../plan/graph.ts';
import { ABSENT, GLOBAL, isAnyWrite, ownerOfKey, splitKey } from '../../plan/keys.ts';
import type { Watch, WatchTable } from '../../plan/types.ts';
import { SLOW_EXPORTS } from '../../node/builtins.ts';
import { perhapsRequired, reachedFrom } from './reach.ts';
import type { Place, Tree } from './tree.ts';

/** Even a look at the descriptor of one of these loads more of Node. */
const SLOW_GLOBAL = /^(WebSocket|EventSource|(Message|Broadcast|Performance|Crypto|Subtle)\w*|\w+(Event|Stream\w*|Strategy))$/;
/** The members of the language's objects that tests replace. Watching all would cost every module, for nothing. */
const STUBBED_INTRINSICS: Record<string, RegExp | undefined> = {
  Date: /^(now|parse)$/,
  Error: /^(stackTraceLimit|prepareStackTrace)$/,
  JSON: /^(parse|stringify)$/,
  Math: /^random$/,
};
/** Their getters load more of Node. */
const BEHIND_GETTER = new Set(['crypto', 'navigator', 'performance', 'localStorage', 'sessionStorage']);

type Address = [owner: string, property: string | null, ...path: string[]];

function isWatchedGlobal(name: string): boolean {
  if (name === 'Date' || name === 'Promise') return true;
  return !INTRINSICS.has(name) && !DATA_GLOBALS.has(name) && !SLOW_GLOBAL.test(name) && !/^(process|global(This)?)$/.test(name);
}

/** An undefined property stands for all. */
function isWatchedMember([root, ...steps]: string[], property: string | undefined): boolean {
  const rest = steps.join('.');
  if (root === 'process') {
    if (/^std(out|err)$/.test(rest)) return /^(isTTY|columns|rows|write)$/.test(property ?? '');
    return rest === '' ? property !== undefined : /^(env|argv|execArgv|versions)$/.test(rest);
  }
  if (root.startsWith('node:')) {
    const isSlow = SLOW_EXPORTS[root]?.includes(steps[0] ?? property);
    return !isSlow && root !== 'node:module' && /^((\w+\.)?prototype|promises|global\w+|default\w+|)$/.test(rest);
  }
  if (INTRINSICS.has(root)) return rest === '' && STUBBED_INTRINSICS[root]?.test(property ?? '') === true;
  return isWatchedGlobal(root) && !BEHIND_GETTER.has(root) && !ABSENT.has(root);
}

function globalAddress(key: string): Address | undefined {
  const [holder, property] = splitKey(key);
  if (/[*@#%[]/.test(holder) || /^[@#]/.test(property ?? '')) return undefined;
  if (holder === GLOBAL) return property !== undefined && isWatchedGlobal(property) ? ['', property] : undefined;
  const path = holder.split('.');
  if (!isWatchedMember(path, property)) return undefined;
  return path[0].startsWith('node:') ? [path[0], property ?? null, ...path.slice(1)] : ['', property ?? null, ...path];
}

/** Whether a module that reads this global state is given the value of its usual place, whoever changes it since. */
export function isWatched(key: string): boolean {
  if (ownerOfKey(key) !== undefined) return false;
  // Of the globals, a computed name is taken to mean only some, and those are watched.
  return key === `${GLOBAL} *` || globalAddress(key) !== undefined;
}

function conditionAddress(key: string): Address | undefined {
  const [holder, property = ''] = splitKey(key);
  const path = holder === GLOBAL ? [] : holder.split('.');
  return INTRINSICS.has(path[0] ?? property) && !property.startsWith('@') ? ['', property, ...path] : globalAddress(key);
}

/** Whether the linker can see if this is set. */
export function canBeCondition(key: string): boolean {
  return conditionAddress(key) !== undefined;
}

/** A function that one file of a package takes from another is out of the program's reach, or nearly. */
function stateAddress(vertex: Vertex, key: string, owner: string): Address | undefined {
  const [holder, property] = splitKey(key);
  const { routes, ties, dataReads } = vertex.effects;
  const route = routes[holder];
  // A package that vouches for itself is not always held to a tie that is a guess.
  const isTied = owner in ties && !(vertex.isTrusted && ties[owner].kind === 'guess');
  if (!route || isTied || /^[@#]/.test(property ?? '')) return undefined;
  const folder = vertex.isOwn ? undefined : installedPackageOf(vertex.file ?? '')?.folder;
  const isInside = folder !== undefined && owner.includes(folder);
  return isInside && !dataReads.includes(key) ? undefined : [owner, property ?? null, ...route];
}

/** Whether a module's reads from this object of the language can be watched, where there is cause to. */
export function canWatchReadsOf(holder: string, { effects }: Vertex): boolean {
  const root = holder.replace(/\.prototype$/, '');
  if (!INTRINSICS.has(root) && root !== 'Buffer') return false;
  return !Object.keys(effects.reads).some((key) => key.startsWith(`${holder} @`));
}

function contestedAddress({ contested }: Vertex, key: string): Address | undefined {
  const [holder, property] = splitKey(key);
  return contested?.has(holder) ? ['', property ?? null, ...holder.split('.')] : undefined;
}

function addressesOf(vertex: Vertex): Address[] {
  const { reads, conditions } = vertex.effects;
  return Object.keys(reads).flatMap((key) => {
    // What is missing at the usual place is missing while the module runs.
    if (key in conditions && isAssumedMissing(key)) return [conditionAddress(key)].filter((address) => address !== undefined);
    const owner = ownerOfKey(key);
    const address =
      !isAnyWrite(key) &&
      (owner === undefined ? (globalAddress(key) ?? contestedAddress(vertex, key)) : stateAddress(vertex, key, owner));
    return address ? [address] : [];
  });
}

/** The modules outside the tree that a module may load while its top level runs. */
export function loadedWith(requires: RequireEdge[], tree: Tree): Vertex[] {
  const isPlaced = (vertex: Vertex): boolean => tree.placeOf(vertex) !== undefined;
  return [...reachedFrom(perhapsRequired({ requires }), isPlaced)].filter((vertex) => !isPlaced(vertex));
}

/** A required ES module is given its values through its requirer, so it cannot wait longer than that if it needs any. */
export function needsValues(edge: RequireEdge, tree: Tree): boolean {
  const isInput = ([owner, , ...path]: Address): boolean => owner === '' && path[0] === 'process';
  return loadedWith([edge], tree).some(
    (vertex) => vertex.contested ?? addressesOf(vertex).some((address) => vertex.isOwn || isInput(address)),
  );
}

export function findWatches(
  tree: Tree,
  verdicts: { conditionsOf(vertex: Vertex): object },
  isDeferred: (place: Place) => boolean,
): WatchTable {
  const table: WatchTable = { owners: [], watches: [], lists: [], nodes: [] };
  const [owners, numbers] = [new Map<string, number>(), new Map<string, number>()];
  const addresses = new Map<Vertex, Address[]>();
  const ownerNumber = (id: string): number => getOrAdd(owners, id, () => table.owners.push(tree.placeOfId(id)?.index ?? id) - 1);
  const numberOf = (address: Address): number =>
    getOrAdd(numbers, JSON.stringify(address), () => {
      const [owner, ...rest] = address;
      return table.watches.push([ownerNumber(owner), ...rest] satisfies Watch) - 1;
    });
  const lists = new Map<string, number>();
  const listOf = (list: number[]): number => getOrAdd(lists, list.join(), () => table.lists.push(list) - 1);
  for (const place of tree.finished) {
    const { vertex, index, order } = place;
    if (index === 0 || index >= tree.root.end || !isDeferred(place)) continue;
    const readers = [vertex, ...loadedWith(vertex.requires, tree)];
    const read = readers.flatMap((reader) => getOrAdd(addresses, reader, () => addressesOf(reader))).map(numberOf);
    const conditions = Object.keys(verdicts.conditionsOf(vertex)).map(conditionAddress);
    const unless = conditions.flatMap((address) => (address ? numberOf(address) : []));
    const watched = [...new Set(read)];
    if (unless.length > 0) table.nodes.push([order, index, listOf(watched), listOf(unless)]);
    else if (watched.length > 0) table.nodes.push([order, index, listOf(watched)]);
  }
  return table;
}
