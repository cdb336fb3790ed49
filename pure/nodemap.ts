// A map from 20-byte keys to unsigned 32-bit integers: a 16-way radix trie that is used as it lies on disk.
// native/nodemap.c is its twin and must write the same bytes.
import { demandloadError } from '../src/base/errors.ts';
import { BLOCK_SIZE, BRANCH, digitAt, KEY_SIZE, LEAF } from '../src/base/trie-layout.ts';

export const version = 1;

const LEAF_SIZE = 32;
const DIGITS = 40;
const VALUE_AT = 20;
const CHECK_AT = 24;
const CHECK_SEED = 0x6e6f6465;
const MAX_SIZE = 2 ** 30;

export class Nodemap {
  #bytes: Uint8Array;
  #view: DataView;
  #length: number;
  /** Blocks below this offset are loaded or taken: a change goes to a copy. */
  #frozen: number;
  /** The offset of the free half of the newest leaf block, or 0. */
  #spareLeaf = 0;

  /** `bytes` is used in place and never written to. The caller must not change it afterwards. */
  constructor(bytes: Uint8Array = new Uint8Array(0)) {
    if (!isBytes(bytes)) throw badArgument('A nodemap loads from a Uint8Array');
    if (bytes.length % BLOCK_SIZE !== 0 || bytes.length > MAX_SIZE) throw damaged();
    this.#bytes = bytes;
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.#length = this.#frozen = bytes.length;
  }

  get(key: Uint8Array): number | undefined {
    checkKey(key);
    const slot = this.#descend(key, DIGITS);
    if (slot === 0) return undefined;
    // One pass compares the key and sums the check word, since a start runs this in V8's interpreter.
    const view = this.#view;
    const leaf = slot - LEAF;
    const value = view.getUint32(leaf + VALUE_AT);
    let check = CHECK_SEED ^ value;
    for (let at = 0; at < KEY_SIZE; at += 4) {
      const word = view.getInt32(leaf + at);
      if (word !== ((key[at] << 24) | (key[at + 1] << 16) | (key[at + 2] << 8) | key[at + 3])) return undefined;
      check ^= word;
    }
    if (check !== view.getInt32(leaf + CHECK_AT)) throw damaged();
    return value;
  }

  /** The value of the one key that starts with these hexadecimal digits. Throws if several do. */
  findPrefix(hexPrefix: string): number | undefined {
    if (typeof hexPrefix !== 'string' || !/^[\da-f]{1,40}$/i.test(hexPrefix))
      throw badArgument('A prefix is 1 to 40 hexadecimal digits');
    const key = Buffer.from(hexPrefix.padEnd(DIGITS, '0'), 'hex');
    const slot = this.#descend(key, hexPrefix.length);
    if (slot === 0) return undefined;
    // Keys are never removed, so every branch but the root leads to two or more.
    if (slot & BRANCH) throw demandloadError('ERR_DEMANDLOAD_NODEMAP_AMBIGUOUS', 'More than one key has this prefix');
    const leaf = slot - LEAF;
    if (this.#sharedDigits(leaf, key) < hexPrefix.length) return undefined;
    if (this.#checkWord(leaf) !== this.#view.getInt32(leaf + CHECK_AT)) throw damaged();
    return this.#view.getUint32(leaf + VALUE_AT);
  }

  set(key: Uint8Array, value: number): void {
    checkKey(key);
    if (typeof value !== 'number' || value >>> 0 !== value) throw badArgument('A value is an unsigned 32-bit integer');
    // This lookup also checks every slot that #pathFrom follows, so damage is found before anything changes.
    if (this.get(key) === value) return;
    const place = digitAt(key, 0) * 4;
    const slot = this.#length === 0 ? 0 : this.#view.getUint32(this.#length - BLOCK_SIZE + place);
    const path = this.#pathFrom(slot, key);
    const end = path[path.length - 1];
    const shared = end === 0 ? DIGITS : this.#sharedDigits(end - LEAF, key);
    if (shared < path.length) throw damaged();

    this.#reserve((DIGITS + 2) * BLOCK_SIZE);
    if (this.#length === this.#frozen) this.#appendRoot();
    let child = this.#writeLeaf(shared === DIGITS && end - LEAF >= this.#frozen ? end - LEAF : this.#newLeaf(), key, value);
    if (shared < DIGITS) {
      child = this.#link(this.#newBlock() + BRANCH, digitAt(key, shared), child);
      this.#link(child, digitAt(this.#bytes, (end - LEAF) * 2 + shared), end);
    }
    for (let depth = (shared < DIGITS ? shared : path.length) - 1; depth > 0; depth--) {
      const branch = depth < path.length ? this.#thaw(path[depth - 1]) : this.#newBlock() + BRANCH;
      child = this.#link(branch, digitAt(key, depth), child);
    }
    this.#view.setUint32(this.#length - BLOCK_SIZE + place, child);
  }

  /** The blocks added since the last call, or since loading. Appended to the earlier bytes, they load as the whole map. */
  takeAdded(): Uint8Array {
    const added = new Uint8Array(this.#bytes.subarray(this.#frozen, this.#length));
    this.#frozen = this.#length;
    this.#spareLeaf = 0;
    return added;
  }

  /** Follows at most `digits` digits from the root. Returns an empty slot, a leaf's, or a branch's if the digits ran out. */
  #descend(key: Uint8Array, digits: number): number {
    const view = this.#view;
    const root = this.#length - BLOCK_SIZE;
    if (root < 0) return 0;
    let slot = root + BRANCH;
    for (let depth = 0; depth < digits; depth++) {
      slot = view.getUint32(slot - BRANCH + (depth & 1 ? key[depth >> 1] & 15 : key[depth >> 1] >> 4) * 4);
      if (slot === 0 || (slot < root && slot % LEAF_SIZE === LEAF)) return slot;
      if (slot >= root || slot % BLOCK_SIZE !== BRANCH) throw damaged();
    }
    if (digits === DIGITS) throw damaged();
    return slot;
  }

  /** The slots from one of the root's down to the key's leaf or to an empty slot. */
  #pathFrom(first: number, key: Uint8Array): number[] {
    const path = [first];
    for (let slot = first; slot & BRANCH;) {
      slot = this.#view.getUint32(slot - BRANCH + digitAt(key, path.length) * 4);
      path.push(slot);
    }
    return path;
  }

  #sharedDigits(leaf: number, key: Uint8Array): number {
    let count = 0;
    while (count < DIGITS && digitAt(this.#bytes, leaf * 2 + count) === digitAt(key, count)) count++;
    return count;
  }

  #checkWord(leaf: number): number {
    let word = CHECK_SEED;
    for (let at = leaf; at < leaf + CHECK_AT; at += 4) word ^= this.#view.getInt32(at);
    return word;
  }

  #writeLeaf(leaf: number, key: Uint8Array, value: number): number {
    this.#bytes.set(key, leaf);
    this.#view.setUint32(leaf + VALUE_AT, value);
    this.#view.setInt32(leaf + CHECK_AT, this.#checkWord(leaf));
    return leaf + LEAF;
  }

  #link(branchSlot: number, digit: number, child: number): number {
    this.#view.setUint32(branchSlot - BRANCH + digit * 4, child);
    return branchSlot;
  }

  /** The slot of a branch that may be written to: this one, or a copy of it. */
  #thaw(branchSlot: number): number {
    const block = branchSlot - BRANCH;
    if (block >= this.#frozen) return branchSlot;
    const copy = this.#newBlock();
    this.#bytes.copyWithin(copy, block, block + BLOCK_SIZE);
    return copy + BRANCH;
  }

  #newLeaf(): number {
    const leaf = this.#spareLeaf || this.#newBlock();
    this.#spareLeaf = leaf % BLOCK_SIZE === 0 ? leaf + LEAF_SIZE : 0;
    return leaf;
  }

  /** The root must stay last, so it moves up and its place is the new block. */
  #newBlock(): number {
    const block = this.#length - BLOCK_SIZE;
    this.#appendRoot();
    this.#bytes.fill(0, block, block + BLOCK_SIZE);
    return block;
  }

  #appendRoot(): void {
    if (this.#length > 0) this.#bytes.copyWithin(this.#length, this.#length - BLOCK_SIZE, this.#length);
    this.#length += BLOCK_SIZE;
  }

  #reserve(extra: number): void {
    const needed = this.#length + extra;
    if (needed <= this.#bytes.length) return;
    if (needed > MAX_SIZE) throw demandloadError('ERR_DEMANDLOAD_NODEMAP_FULL', 'A nodemap holds at most 1 GiB');
    const grown = new Uint8Array(needed + (needed >> 1));
    grown.set(this.#bytes.subarray(0, this.#length));
    this.#bytes = grown;
    this.#view = new DataView(grown.buffer);
  }
}

/** Not `instanceof`, which refuses the arrays of another realm. */
function isBytes(value: unknown): boolean {
  return (value as Uint8Array | undefined)?.[Symbol.toStringTag] === 'Uint8Array';
}

function checkKey(key: Uint8Array): void {
  if (!isBytes(key) || key.length !== KEY_SIZE) throw badArgument('A key is a Uint8Array of 20 bytes');
}

function badArgument(message: string): Error {
  return demandloadError('ERR_DEMANDLOAD_ARGUMENT', message);
}

function damaged(): Error {
  return demandloadError('ERR_DEMANDLOAD_NODEMAP_DAMAGED', 'The bytes of the nodemap are damaged');
}
