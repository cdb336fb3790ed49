// The layout of a nodemap.
// The bytes are 64-byte blocks of big-endian 32-bit words, and the last block is the root.
//   branch  one block: 16 slots, chosen by the key's next hexadecimal digit
//   slot    0 if empty, else the byte offset of its target plus BRANCH or LEAF
//   leaf    half a block: the key (5 words), the value, a check word, zero

export const BLOCK_SIZE = 64;
export const KEY_SIZE = 20;
export const BRANCH = 1;
export const LEAF = 2;

/** The hexadecimal digit of this number. */
export function digitAt(bytes: Uint8Array, index: number): number {
  return index & 1 ? bytes[index >>> 1] & 15 : bytes[index >>> 1] >> 4;
}
