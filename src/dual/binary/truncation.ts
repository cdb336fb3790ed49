/** Enough for the program headers of an ELF file. */
export const HEAD_SIZE = 4096;

const ELF_MAGIC = 0x7f454c46;
const LOADABLE = 1;

/**
 * Whether an ELF file ends before its last loadable segment does. dlopen maps such a file without complaint,
 * and the process then dies of SIGBUS. The loaders of macOS and Windows make this check themselves.
 */
export function isTruncated(head: Uint8Array, fileSize: number): boolean {
  const view = new DataView(head.buffer, head.byteOffset, head.length);
  if (head.length < 64 || view.getUint32(0) !== ELF_MAGIC) return false;
  const wide = head[4] === 2;
  const little = head[5] === 1;
  // The low half of a 64-bit field is enough: no addon reaches 4 GiB.
  const offsetAt = (at: number): number => view.getUint32(wide && !little ? at + 4 : at, little);
  const [entrySize, startField, sizeField] = wide ? [56, 8, 32] : [32, 4, 16];
  const first = offsetAt(wide ? 32 : 28);
  const end = Math.min(head.length, first + view.getUint16(wide ? 56 : 44, little) * entrySize);
  for (let entry = first; entry + entrySize <= end; entry += entrySize) {
    const segmentEnd = offsetAt(entry + startField) + offsetAt(entry + sizeField);
    if (view.getUint32(entry, little) === LOADABLE && segmentEnd > fileSize) return true;
  }
  return false;
}
