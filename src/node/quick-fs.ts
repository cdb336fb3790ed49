// Most of what a call of `fs` costs at a start is its JavaScript: checks of arguments, and a `Stats` with four dates.
import { internalBinding } from './binding.ts';
import { readBytes, realFs, scratch } from './fs.ts';
import { checksum } from './checksum.ts';

interface Binding {
  lstat?(path: string, isBig: false, request: undefined, throwsIfMissing: false): Float64Array | undefined;
  readFileUtf8?(path: string, flags: number): string;
  open(path: string, flags: number, mode: number): number;
  read(fd: number, bytes: Buffer, start: number, length: number, position: number): number;
  close(fd: number): void;
}

export type EntryKind = 'file' | 'directory' | 'other' | 'missing';

const READ_ONLY = 0;
const PIECE_SIZE = 128 * 1024;
const FORMAT_BITS = 0o170000;
const QUIET = { throwIfNoEntry: false } as const;

/** The functions are taken once, for mock-fs replaces them. On Windows it is `fs` that prepares a path for them. */
export class QuickFs {
  readonly #binding: Binding;

  constructor() {
    const binding = process.platform === 'win32' ? undefined : internalBinding<Binding>('fs');
    const { lstat, readFileUtf8, open = realFs.openSync, read = realFs.readSync, close = realFs.closeSync } = binding ?? {};
    this.#binding = { lstat, readFileUtf8, open, read, close };
  }

  /** A link is `other`. */
  kindOf(path: string): EntryKind {
    const { lstat } = this.#binding;
    const mode = lstat ? lstat(path, false, undefined, false)?.[1] : realFs.lstatSync(path, QUIET)?.mode;
    if (mode === undefined) return 'missing';
    if ((mode & FORMAT_BITS) === 0o100000) return 'file';
    return (mode & FORMAT_BITS) === 0o040000 ? 'directory' : 'other';
  }

  textOf(path: string): string {
    return this.#binding.readFileUtf8?.(path, READ_ONLY) ?? readBytes(path, scratch).toString();
  }

  /** A piece at a time, so that a large file takes no memory. */
  checksumOf(path: string): number {
    const { open, read, close } = this.#binding;
    const bytes = scratch(0);
    const fd = open(path, READ_ONLY, 0);
    let sum = 0;
    try {
      for (let count; (count = read(fd, bytes, 0, PIECE_SIZE, -1)) > 0;)
        sum = checksum(new Uint8Array(bytes.buffer, bytes.byteOffset, count), sum);
    } finally {
      close(fd);
    }
    return sum;
  }
}
