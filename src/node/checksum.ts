type Crc32 = (data: string | Uint8Array, initial: number) => number;

let crc32: Crc32 | undefined;

/** `node:zlib` loads all of `node:stream`, which takes longer than checking a whole warm start. Its binding alone is free. */
function findCrc32(): Crc32 {
  const { binding } = process as { binding?: (name: string) => { crc32?: Crc32 } };
  // Under --pending-deprecation, Node has replaced the function by one that warns.
  const isQuiet = binding?.name === 'binding' && !process.permission;
  return (isQuiet && binding('zlib').crc32) || process.getBuiltinModule('node:zlib').crc32;
}

/** CRC-32, going on from the checksum of what came before. */
export function checksum(data: string | Uint8Array, before = 0): number {
  return data.length === 0 ? before : (crc32 ??= findCrc32())(data, before);
}
