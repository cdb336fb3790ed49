// Most of what a call of `fs` costs at a start is its JavaScript: checks of arguments, and a `Stats` with four dates.
import { internalBinding } from './binding.ts';
import { readBytes, realFs, scratch } from './fs.ts';

interface Binding {
  lstat?(path: string, isBig: false, request: undefined, throwsIfMissing: false): Float64Array | undefined;
  readFileUtf8?(path: string, flags: number): string;
}

export type EntryKind = 'file' | 'directory' | 'other' | 'missing';

const READ_ONLY = 0;
const FORMAT_BITS = 0o170000;
const QUIET = { throwIfNoEntry: false } as const;

/** The functions are taken once, for mock-fs replaces them. On Windows it is `fs` that prepares a path for them. */
export class QuickFs {
  readonly #lstat: Binding['lstat'];
  readonly #read: Binding['readFileUtf8'];

  constructor() {
    const binding = process.platform === 'win32' ? undefined : internalBinding<Binding>('fs');
    this.#lstat = binding?.lstat?.bind(binding);
    this.#read = binding?.readFileUtf8?.bind(binding);
  }

  /** A link is `other`. */
  kindOf(path: string): EntryKind {
    const mode = this.#lstat ? this.#lstat(path, false, undefined, false)?.[1] : realFs.lstatSync(path, QUIET)?.mode;
    if (mode === undefined) return 'missing';
    if ((mode & FORMAT_BITS) === 0o100000) return 'file';
    return (mode & FORMAT_BITS) === 0o040000 ? 'directory' : 'other';
  }

  textOf(path: string): string {
    return this.#read ? this.#read(path, READ_ONLY) : readBytes(path, scratch).toString();
  }
}
