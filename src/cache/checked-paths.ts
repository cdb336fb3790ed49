import { FIELDS } from '../../pure/osutil.ts';
import type { Policy } from '../config/policy.ts';
import { loadOsutil } from '../dual/own.ts';
import { KEY_FIELDS, type PathList } from './path-list.ts';

/** Entering a path in the table costs about a tenth of asking the disk. */
const ENTRIES_PER_STAT = 10;
/** The second word of a path's hash, and its stamp. */
const ROW_SIZE = 1 + FIELDS;

/**
 * What one process has learnt from `lstat`. Plans that are made at run time share most of their paths, and Node too reads
 * each folder, link and package.json once.
 */
export class CheckedPaths {
  /** By the first word of a path's hash, where its row begins. Of two paths with the same word, the later is kept. */
  readonly #known = new Map<number, number>();
  #rows: number[] = [];
  /** Most programs have one plan, and never need the table. */
  #unlisted: [list: PathList, stamps: Float64Array][] = [];
  #unlistedCount = 0;
  #askedAgain = 0;

  /** The first `freshCount` paths are asked of the disk in any case. */
  stat(list: PathList, freshCount: number, policy: Policy): Float64Array {
    const { bytes, count } = list;
    if (this.#unlistedCount + this.#known.size > 0) this.#askedAgain += count - freshCount;
    if (this.#askedAgain * ENTRIES_PER_STAT > this.#unlistedCount) this.#list();
    if (this.#known.size > 0) return this.#recall(list, freshCount, policy);
    const stamps = loadOsutil(policy, count).statBatch(bytes, count);
    this.#unlisted.push([list, stamps]);
    this.#unlistedCount += count;
    return stamps;
  }

  forget(): void {
    this.#known.clear();
    this.#rows = [];
    this.#unlisted = [];
    this.#unlistedCount = this.#askedAgain = 0;
  }

  #list(): void {
    for (const [list, stamps] of this.#unlisted) {
      const keys = list.keys();
      for (let index = 0; index < list.count; index++) this.#enter(keys, index, stamps);
    }
    this.#unlisted = [];
    this.#unlistedCount = 0;
  }

  #enter(keys: Int32Array, index: number, stamps: Float64Array): void {
    const at = index * FIELDS;
    this.#known.set(keys[index * KEY_FIELDS], this.#rows.length);
    this.#rows.push(keys[index * KEY_FIELDS + 1], stamps[at], stamps[at + 1], stamps[at + 2], stamps[at + 3], stamps[at + 4]);
  }

  #recall(list: PathList, freshCount: number, policy: Policy): Float64Array {
    const keys = list.keys();
    const rows = this.#rows;
    const stamps = new Float64Array(list.count * FIELDS);
    const wanted: number[] = [];
    for (let index = 0; index < list.count; index++) {
      const row = index < freshCount ? undefined : this.#known.get(keys[index * KEY_FIELDS]);
      if (row === undefined || rows[row] !== keys[index * KEY_FIELDS + 1]) wanted.push(index);
      else for (let field = 1; field < ROW_SIZE; field++) stamps[index * FIELDS + field - 1] = rows[row + field];
    }
    if (wanted.length === 0) return stamps;
    const asked = loadOsutil(policy, wanted.length).statBatch(pick(list.bytes, keys, wanted), wanted.length);
    for (let at = 0; at < wanted.length; at++) {
      for (let field = 0; field < FIELDS; field++) stamps[wanted[at] * FIELDS + field] = asked[at * FIELDS + field];
      this.#enter(keys, wanted[at], stamps);
    }
    return stamps;
  }
}

/** The bytes of some of the paths. Neighbours are copied together. */
function pick(bytes: Buffer, keys: Int32Array, wanted: number[]): Uint8Array {
  const endOf = (index: number): number => (index < 0 ? 0 : keys[index * KEY_FIELDS + 2]);
  if (wanted[wanted.length - 1] === wanted.length - 1) return bytes.subarray(0, endOf(wanted.length - 1));
  const picked = new Uint8Array(bytes);
  let filled = 0;
  for (let at = 0; at < wanted.length; at++) {
    const start = endOf(wanted[at] - 1);
    while (wanted[at + 1] === wanted[at] + 1) at++;
    picked.copyWithin(filled, start, endOf(wanted[at]));
    filled += endOf(wanted[at]) - start;
  }
  return picked.subarray(0, filled);
}
