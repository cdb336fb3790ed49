// What one plan's deferred modules would have seen at their usual places. A moment is named by the `order` of the first
// module that Node had not finished then.
import type { AsyncResource } from 'node:async_hooks';
import { firstIndex } from '../base/search.ts';
import type { WatchedNode, WatchTable } from '../plan/types.ts';
import type { Additions, PrototypeKeys } from './additions.ts';
import { takeNote, type Note } from './notes.ts';
import type { Plan } from './records.ts';
import { rawExportsOf } from './barrels.ts';

const { getOwnPropertyDescriptor } = Reflect;
const { isProxy } = process.getBuiltinModule('node:util').types;
/** The getters that a path may lead through. The plan names these only where the module would have called them. */
const CALLED_GETTERS = ['process', 'Buffer', 'stdout', 'stderr', 'promises', 'globalAgent'];

/** Where paths begin: the global object, a built-in or `module.exports`, or the reader of an ES module's exports. */
export type Origin = { exports: unknown; read?: undefined } | { read(name: string): unknown };

export interface Owners {
  /** Undefined while the module has not loaded. */
  originOf(id: string): Origin | undefined;
  /** Calls `listener` once it has. */
  whenLoaded(id: string, asker: Plan, listener: (origin: Origin) => void): void;
}

interface Series<T> {
  since: number;
  value: T;
  earlier: Series<T> | undefined;
}

function valueAt<T>(latest: Series<T> | undefined, order: number): T | undefined {
  let entry = latest;
  while (entry && entry.since > order) entry = entry.earlier;
  return entry?.value;
}

function holderAt(origin: Origin, watch: WatchTable['watches'][number]): object | undefined {
  let holder = origin.read ? origin.read(watch[2]) : rawExportsOf(origin);
  for (let step = origin.read ? 3 : 2; isPlain(holder); step++) {
    if (step >= watch.length) return holder;
    const key = watch[step] as string;
    const descriptor = getOwnPropertyDescriptor(holder, key);
    holder = descriptor?.get && CALLED_GETTERS.includes(key) ? (holder as never)[key] : descriptor?.value;
  }
  return undefined;
}

/** Whether a global, or a member at the end of a path from one, is there. What cannot be looked into counts as having it. */
function isSet(watch: WatchTable['watches'][number]): boolean {
  let holder: unknown = globalThis;
  for (let step = 2; isPlain(holder); step++) {
    if (step >= watch.length) return (watch[1] ?? '') in holder;
    const key = watch[step] as string;
    if (getOwnPropertyDescriptor(holder, key)?.get && !CALLED_GETTERS.includes(key)) return true;
    holder = (holder as never)[key];
  }
  return holder !== undefined && holder !== null;
}

/** A look at a Proxy would run its traps. */
function isPlain(value: unknown): value is object {
  return (typeof value === 'function' || (typeof value === 'object' && value !== null)) && !isProxy(value);
}

export class History {
  /** Node would have finished the modules before this one. */
  passed = 0;
  readonly #plan: Plan;
  readonly #table: WatchTable;
  readonly #owners: Owners;
  readonly #additions: Additions;
  /** The first of the table's nodes that is not passed. */
  #cursor = 0;
  /** Passed, but still waiting for a top-level `await` below them. */
  #gated: WatchedNode[] = [];
  /** By index: the moments of those nodes. */
  readonly #moments = new Map<number, number>();
  #between = 0;
  /** The nodes that have run at their usual place, by order. */
  readonly #punctual = new Set<number>();
  /** By watch. */
  readonly #notes: (Series<Note | undefined> | undefined)[] = [];
  /** By watch: the latest moment at which it was looked at. */
  readonly #lookedAt: number[] = [];
  /** The same by list. */
  readonly #listLookedAt: number[] = [];
  /** By owner: its origin, or the watches that wait for it. */
  readonly #origins: (Origin | number[] | undefined)[] = [];
  #contexts: Series<AsyncResource | undefined> | undefined;
  #prototypeKeys: Series<PrototypeKeys> | undefined;
  /** The nodes that wait for a top-level `await` below them, or are yet to. */
  #awaiting: number[];
  /** By index: the keys at the end of that wait. */
  readonly #prototypeKeysOnRelease = new Map<number, PrototypeKeys>();
  /** Counts the calls of `pass`. No module's code runs within one. */
  #passCount = 0;
  /** By list: the latest of them that found its conditions unset. */
  readonly #unsetIn: number[] = [];

  constructor(plan: Plan, owners: Owners, additions: Additions) {
    this.#plan = plan;
    this.#table = plan.watches;
    this.#owners = owners;
    this.#additions = additions;
    this.#awaiting = plan.header.steps?.map(([index]) => index).filter((index) => plan.node(index).waitsFor) ?? [];
  }

  noteContext(context: AsyncResource | undefined): void {
    if (context || this.#contexts?.value) this.#contexts = { since: this.passed, value: context, earlier: this.#contexts };
  }

  contextAt(order: number): AsyncResource | undefined {
    return valueAt(this.#contexts, order);
  }

  notePunctual(order: number): void {
    this.#punctual.add(order);
  }

  /** Moves on to `order`. It stops before a node whose verdict does not hold in this run, and returns that node. */
  pass(order: number): number | undefined {
    const { nodes } = this.#table;
    const moment = this.passed;
    this.noteReleased();
    this.#notePrototypeKeys(order);
    this.#passCount++;
    for (; this.#cursor < nodes.length && nodes[this.#cursor][0] < order; this.#cursor++) {
      const node = nodes[this.#cursor];
      if (this.#punctual.has(node[0])) continue;
      if (node[3] !== undefined && this.#isAnySet(node[3])) {
        this.passed = node[0];
        this.#cursor++;
        return node[1];
      }
      if (this.#plan.header.steps && this.#isGated(node)) this.#gated.push(node);
      else this.#noteFor(node, moment);
    }
    this.passed = order;
    return undefined;
  }

  /** Only for nodes that are passed without having run. */
  #notePrototypeKeys(order: number): void {
    let first = this.passed;
    while (this.#punctual.has(first)) first++;
    if (first >= order) return;
    const value = this.#additions.look();
    if (value !== this.#prototypeKeys?.value) this.#prototypeKeys = { since: this.passed, value, earlier: this.#prototypeKeys };
  }

  /** For a node that has been passed. */
  prototypeKeysFor(index: number, order: number): PrototypeKeys | undefined {
    return this.#plan.node(index).waitsFor ? this.#prototypeKeysOnRelease.get(index) : valueAt(this.#prototypeKeys, order);
  }

  #notePrototypeKeysOnRelease(): void {
    const isWaiting = (index: number): boolean =>
      this.#plan.orderOf(index) >= this.passed || this.#plan.record(index).gate !== undefined;
    if (this.#awaiting.every(isWaiting)) return;
    const keys = this.#additions.look();
    for (const index of this.#awaiting) if (!isWaiting(index)) this.#prototypeKeysOnRelease.set(index, keys);
    this.#awaiting = this.#awaiting.filter(isWaiting);
  }

  /** Node runs a module that waits for a top-level `await` after later ones, so it gets a moment between theirs. */
  noteReleased(): void {
    if (this.#awaiting.length > 0) this.#notePrototypeKeysOnRelease();
    if (this.#gated.length === 0) return;
    const released = this.#gated.filter((node) => !this.#isGated(node));
    this.#gated = this.#gated.filter((node) => !released.includes(node));
    this.#between = Math.max(this.#between, this.passed - 1) + 2 ** -20;
    for (const node of released) {
      this.#moments.set(node[1], this.#between);
      this.#noteFor(node, this.#between);
    }
  }

  #isGated(node: WatchedNode): boolean {
    return this.#plan.node(node[1]).waitsFor !== undefined && this.#plan.record(node[1]).gate !== undefined;
  }

  #noteFor(node: WatchedNode, moment: number): void {
    if (this.#listLookedAt[node[2]] === moment) return;
    this.#listLookedAt[node[2]] = moment;
    const watches = this.#table.lists[node[2]];
    for (let at = 0; at < watches.length; at++) if (this.#lookedAt[watches[at]] !== moment) this.#look(watches[at], moment);
  }

  #idOf(owner: number): string {
    const id = this.#table.owners[owner];
    return typeof id === 'number' ? this.#plan.idOf(id) : id;
  }

  #look(number: number, moment: number): void {
    const isFirst = this.#lookedAt[number] === undefined;
    this.#lookedAt[number] = moment;
    const owner = this.#table.watches[number][0];
    const origin = (this.#origins[owner] ??= this.#owners.originOf(this.#idOf(owner)) ?? this.#await(owner));
    if (!Array.isArray(origin)) this.#note(number, origin, moment);
    else if (isFirst) origin.push(number);
  }

  /** Nobody can change a module's objects before it has loaded, so what they hold then serves all earlier moments. */
  #await(owner: number): number[] {
    const waiting: number[] = [];
    this.#owners.whenLoaded(this.#idOf(owner), this.#plan, (origin) => {
      this.#origins[owner] = origin;
      for (const number of waiting) this.#note(number, origin, 0);
    });
    return waiting;
  }

  #note(number: number, origin: Origin, since: number): void {
    const watch = this.#table.watches[number];
    const holder = holderAt(origin, watch);
    const earlier = this.#notes[number];
    if (earlier && earlier.value?.holder === holder && (earlier.value?.holds() ?? true)) return;
    const value = holder && takeNote(holder, watch[1], this.#idOf(watch[0]));
    this.#notes[number] = { since, value, earlier };
  }

  #isAnySet(list: number): boolean {
    if (this.#unsetIn[list] === this.#passCount) return false;
    const { lists, watches } = this.#table;
    if (lists[list].some((number) => isSet(watches[number]))) return true;
    this.#unsetIn[list] = this.#passCount;
    return false;
  }

  /** What was noted for a node that has been passed. */
  notesFor(index: number, order: number): Note[] | undefined {
    const { nodes } = this.#table;
    const node = nodes[firstIndex(this.#cursor, (at) => nodes[at][0] >= order)];
    if (node?.[1] !== index || this.#gated.includes(node)) return undefined;
    const moment = this.#moments.get(index) ?? order;
    const notes: Note[] = [];
    for (const number of this.#table.lists[node[2]]) {
      const note = valueAt(this.#notes[number], moment);
      if (note) notes.push(note);
    }
    return notes;
  }
}
