import { wordAt } from '../base/bytes.ts';
import { checksum } from '../node/checksum.ts';
import { readRange, realFs, type Allocate } from '../node/fs.ts';
import { isTrusted } from './cache-folder.ts';

export interface OpenFile {
  fd: number;
  size: number;
}

/** Opens a file of the cache. Undefined if it is missing, unreadable or open to other users' writes. */
export function openTrusted(file: string, access = 'r'): OpenFile | undefined {
  let fd: number;
  try {
    fd = realFs.openSync(file, access);
  } catch {
    return undefined;
  }
  const stats = realFs.fstatSync(fd);
  if (stats.isFile() && isTrusted(stats)) return { fd, size: stats.size };
  realFs.closeSync(fd);
  return undefined;
}

/** Reads a file of the cache, or its first `length` bytes, into memory from `allocate`. */
export function readTrusted(file: string, length = Infinity, allocate?: Allocate): Buffer | undefined {
  const opened = openTrusted(file);
  if (!opened) return undefined;
  try {
    return readRange(opened.fd, 0, Math.min(length, opened.size), allocate);
  } catch {
    return undefined;
  } finally {
    realFs.closeSync(opened.fd);
  }
}

/** Content followed by its CRC-32. */
export function seal(content: Uint8Array): Buffer {
  const sealed = Buffer.concat([content], content.length + 4);
  sealed.writeUInt32BE(checksum(content), content.length);
  return sealed;
}

export function unseal(sealed: Buffer | undefined): Buffer | undefined {
  if (!sealed || sealed.length < 4) return undefined;
  const content = sealed.subarray(0, sealed.length - 4);
  return checksum(content) === wordAt(sealed, content.length) ? content : undefined;
}
