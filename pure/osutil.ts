// Stats a batch of paths for cache validation. native/osutil.c is its twin and must give the same numbers.
import type { Stats } from 'node:fs';
import { demandloadError } from '../src/base/errors.ts';
import { realFs } from '../src/node/fs.ts';

export const version = 1;

/** The numbers for each path. */
export const FIELDS = 5;
const FILE = 1;
const DIRECTORY = 2;
const LINK = 3;
const OTHER = 4;
const SLASH = 0x2f;
const QUIET = { throwIfNoEntry: false } as const;

/**
 * Runs lstat on the first `count` of `paths`, which are UTF-8 and each ended by a NUL. Gives five numbers per path:
 * kind (0 missing or any error, 1 file, 2 directory, 3 symbolic link, 4 other), size, mtimeMs, ctimeMs and ino.
 * A directory gets its kind alone, unless its path ends in '/': only then does a change to its listing matter.
 */
export function statBatch(paths: Uint8Array, count: number): Float64Array {
  const list = paths?.[Symbol.toStringTag] === 'Uint8Array' ? split(paths) : undefined;
  if (!list || typeof count !== 'number' || count >>> 0 !== count || count > list.length) {
    throw demandloadError(
      'ERR_DEMANDLOAD_ARGUMENT',
      'statBatch takes a Uint8Array of paths, each ended by a NUL, and their count',
    );
  }
  const numbers = new Float64Array(count * FIELDS);
  for (let index = 0, at = 0; index < count; index++, at += FIELDS) {
    const path = list[index];
    let stats: Stats | undefined;
    try {
      stats = realFs.lstatSync(path, QUIET);
    } catch {
      continue;
    }
    if (stats === undefined) continue;
    const kind = (numbers[at] = kindOf(stats.mode));
    if (kind === DIRECTORY && (typeof path === 'string' ? path.charCodeAt(path.length - 1) : path.at(-1)) !== SLASH) continue;
    numbers[at + 1] = stats.size;
    numbers[at + 2] = stats.mtimeMs;
    numbers[at + 3] = stats.ctimeMs;
    numbers[at + 4] = stats.ino;
  }
  return numbers;
}

function kindOf(mode: number): number {
  const format = mode & 0o170000;
  if (format === 0o100000) return FILE;
  if (format === 0o040000) return DIRECTORY;
  return format === 0o120000 ? LINK : OTHER;
}

/** Strings are faster, but a name that is not valid UTF-8 survives only as bytes. */
function split(paths: Uint8Array): (string | Buffer)[] {
  const bytes = Buffer.from(paths.buffer, paths.byteOffset, paths.length);
  const text = bytes.toString();
  const list = text.includes('\ufffd')
    ? bytes
        .toString('latin1')
        .split('\0')
        .map((path) => Buffer.from(path, 'latin1'))
    : text.split('\0');
  list.pop();
  return list;
}
