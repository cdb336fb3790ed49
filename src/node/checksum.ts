import { internalBinding } from './binding.ts';

type Crc32 = (data: string | Uint8Array, initial: number) => number;

let crc32: Crc32 | undefined;

/** `node:zlib` loads all of `node:stream`, which takes longer than checking a whole warm start. Its binding alone is free. */
function findCrc32(): Crc32 {
  return internalBinding<{ crc32?: Crc32 }>('zlib')?.crc32 ?? process.getBuiltinModule('node:zlib').crc32;
}

/** CRC-32, going on from the checksum of what came before. */
export function checksum(data: string | Uint8Array, before = 0): number {
  return data.length === 0 ? before : (crc32 ??= findCrc32())(data, before);
}
