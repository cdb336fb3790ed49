import { FIELDS } from '../../pure/osutil.ts';
import type { Policy } from '../config/policy.ts';
import { loadOsutil } from '../dual/own.ts';

/** A list of paths, each ended by a NUL, with what `lstat` said of them. */
interface Batch {
  paths: Buffer;
  stamps: Float64Array;
}

/** Entering a path in the table costs about a quarter of asking the disk. */
const ENTRIES_PER_STAT = 4;

/**
 * What one process has learnt from `lstat`. Plans that are made at run time share most of their paths, and Node too reads
 * each folder, link and package.json once.
 */
export class CheckedPaths {
  readonly #known = new Map<string, [stamps: Float64Array, at: number]>();
  /** Most programs have one plan, and never need the table. */
  #unlisted: Batch[] = [];
  #unlistedCount = 0;
  #askedAgain = 0;

  /** The stamps of `count` paths. The first `freshCount` are asked of the disk in any case. */
  stat(paths: Buffer, count: number, freshCount: number, policy: Policy): Float64Array {
    if (this.#unlistedCount + this.#known.size > 0) this.#askedAgain += count - freshCount;
    if (this.#askedAgain * ENTRIES_PER_STAT > this.#unlistedCount) this.#list();
    if (this.#known.size > 0) return this.#recall(paths.toString().split('\0', count), freshCount, policy);
    const stamps = loadOsutil(policy, count).statBatch(paths, count);
    this.#unlisted.push({ paths, stamps });
    this.#unlistedCount += count;
    return stamps;
  }

  forget(): void {
    this.#known.clear();
    this.#unlisted = [];
    this.#unlistedCount = this.#askedAgain = 0;
  }

  #list(): void {
    for (const { paths, stamps } of this.#unlisted)
      paths
        .toString()
        .split('\0', stamps.length / FIELDS)
        .forEach((path, index) => this.#known.set(path, [stamps, index * FIELDS]));
    this.#unlisted = [];
    this.#unlistedCount = 0;
  }

  #recall(paths: string[], freshCount: number, policy: Policy): Float64Array {
    const stamps = new Float64Array(paths.length * FIELDS);
    const wanted: number[] = [];
    let names = '';
    for (let index = 0; index < paths.length; index++) {
      const known = index < freshCount ? undefined : this.#known.get(paths[index]);
      if (known) copyStamp(known[0], known[1], stamps, index * FIELDS);
      else names += `${paths[index]}\0`;
      if (!known) wanted.push(index);
    }
    const asked = loadOsutil(policy, wanted.length).statBatch(Buffer.from(names), wanted.length);
    wanted.forEach((index, at) => {
      copyStamp(asked, at * FIELDS, stamps, index * FIELDS);
      this.#known.set(paths[index], [asked, at * FIELDS]);
    });
    return stamps;
  }
}

function copyStamp(from: Float64Array, start: number, to: Float64Array, at: number): void {
  for (let field = 0; field < FIELDS; field++) to[at + field] = from[start + field];
}
