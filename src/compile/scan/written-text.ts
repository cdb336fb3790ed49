import { decodeText } from '../../base/decode-text.ts';
import type { Disk } from '../../resolve/disk.ts';

/** The text of a TypeScript file, which may be UTF-16, without its byte order mark. `asUtf8` is how it was first read. */
export function writtenText(disk: Disk, file: string, asUtf8: string): string {
  return (asUtf8.startsWith('\uFFFD') ? decodeText(disk.bytesAt(disk.require(file))) : asUtf8).replace(/^\uFEFF/, '');
}
