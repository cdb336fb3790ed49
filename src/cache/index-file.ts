import { Nodemap } from '../../pure/nodemap.ts';
import { wordAt } from '../base/bytes.ts';
import { BLOCK_SIZE, BRANCH, digitAt, KEY_SIZE } from '../base/trie-layout.ts';
import type { OpenFile } from '../boot/cache-files.ts';
import { readInto } from '../node/fs.ts';

const PAGE_SIZE = 4096;
/** Below this size one read is faster than one for each page. */
const READ_WHOLE = 16 * PAGE_SIZE;

/**
 * The index of a pack, for reading. It grows with all that the cache has ever held, so a large one is read a page at a
 * time, as lookups reach it. The native nodemap takes a copy, and needs all of it at once.
 */
export class IndexFile {
  readonly #fd: number;
  readonly #offset: number;
  readonly #bytes: Buffer;
  readonly #nodemap: Nodemap;
  /** For each page, 1 once it is read; undefined if all are. */
  readonly #isRead: Uint8Array | undefined;

  /** Throws if the file is short or the nodemap refuses it. The descriptor must stay open. */
  constructor({ fd, size }: OpenFile, validSize: number, NodemapClass: typeof Nodemap, offset = 0) {
    if (size < validSize) throw new RangeError('The index is cut short');
    this.#fd = fd;
    this.#offset = offset;
    this.#bytes = Buffer.allocUnsafeSlow(validSize);
    if (validSize > READ_WHOLE && NodemapClass === Nodemap) this.#isRead = new Uint8Array(Math.ceil(validSize / PAGE_SIZE));
    else readInto(fd, offset, this.#bytes, 0, validSize);
    this.#nodemap = new NodemapClass(this.#bytes);
  }

  get(key: Uint8Array): number | undefined {
    if (this.#isRead) this.#readPathOf(key, this.#isRead);
    return this.#nodemap.get(key);
  }

  /** Follows the slots of the trie, and leaves it to the nodemap to find damage. */
  #readPathOf(key: Uint8Array, isRead: Uint8Array): void {
    const bytes = this.#bytes;
    let slot = bytes.length - BLOCK_SIZE + BRANCH;
    for (let depth = 0; slot !== 0 && slot < bytes.length; depth++) {
      const start = slot - (slot % PAGE_SIZE);
      if (isRead[start / PAGE_SIZE] === 0)
        readInto(this.#fd, this.#offset + start, bytes, start, Math.min(start + PAGE_SIZE, bytes.length));
      isRead[start / PAGE_SIZE] = 1;
      if (slot % BLOCK_SIZE !== BRANCH || depth === KEY_SIZE * 2) return;
      slot = wordAt(bytes, slot - BRANCH + digitAt(key, depth) * 4);
    }
  }
}
