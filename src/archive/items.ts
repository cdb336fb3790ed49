import type { Stats } from 'node:fs';
import path from 'node:path';
import { readRange, realFs } from '../node/fs.ts';
import { type ByteString, toBuffer, toByteString } from './byte-string.ts';
import { quoteName } from './names.ts';
import { realPathOf } from './pins.ts';
import { checkLimit, refusal } from './refusals.ts';
import type { EntryKind } from './tree.ts';

/** Something that is to be packed, under its path in the archive. */
export type Item =
  | { kind: 'directory'; path: ByteString }
  /** The target is relative to the link's folder. */
  | { kind: 'link'; path: ByteString; target: ByteString }
  | { kind: 'file'; path: ByteString; size: number; isExecutable: boolean; isStored?: boolean; read(): Uint8Array };

export interface Output {
  /** For messages. */
  archive: string;
  write(position: number, bytes: Uint8Array): void;
}

const CACHE_FOLDER = /(?:^|\/)node_modules\/\.cache$/;
const OWN_CACHE = /(?:^|\/)node_modules\/\.cache\/demandload$/;

/**
 * Everything below `directory`, each folder before what it holds, in the order of the names' bytes. Left out are `output`
 * and what running the program there leaves behind: demandload's cache, and a `.cache` folder that holds nothing else.
 */
export function listItems(directory: string, output: string): Item[] {
  const root = realPathOf(toByteString(directory));
  const skipped = path.join(realPathOf(toByteString(path.dirname(output))), toByteString(path.basename(output)));
  const items: Item[] = [];
  const addAll = (prefix: ByteString): void => {
    for (const name of realFs.readdirSync(toBuffer(path.join(root, prefix)), 'latin1').sort()) {
      const inner = prefix + name;
      if (path.join(root, inner) === skipped || OWN_CACHE.test(inner)) continue;
      const source = toBuffer(path.join(root, inner));
      const stats = realFs.lstatSync(source);
      const kind = kindOf(stats);
      if (!kind) throw refusal('PACK', output, 'only files, folders and links can be packed', inner);
      checkLimit('entryBytes', stats.size, output, inner);
      checkLimit('entries', items.length + 1, output);
      if (kind === 'file') {
        const { size, mode } = stats;
        items.push({
          kind,
          path: inner,
          size,
          isExecutable: (mode & 0o100) !== 0,
          read: () => readWhole(source, size, inner, output),
        });
      } else if (kind === 'link') {
        items.push({ kind, path: inner, target: targetWithin(root, inner, output) });
      } else {
        const count = items.push({ kind, path: inner });
        addAll(`${inner}/`);
        if (items.length === count && CACHE_FOLDER.test(inner)) items.pop();
      }
    }
  };
  addAll('');
  return items;
}

function kindOf(stats: Stats): EntryKind | undefined {
  if (stats.isDirectory()) return 'directory';
  if (stats.isSymbolicLink()) return 'link';
  return stats.isFile() ? 'file' : undefined;
}

/** Keeps a link's text if that is safe wherever the archive is put, else spells the way to where it ends up. */
function targetWithin(root: ByteString, inner: ByteString, output: string): ByteString {
  const link = path.join(root, inner);
  const written = realFs.readlinkSync(toBuffer(link), 'latin1');
  const isOutside = (place: ByteString): boolean => /^\.\.(?:[\\/]|$)/.test(path.relative(root, place));
  let end: ByteString;
  try {
    end = realPathOf(link);
  } catch {
    // It dangles or loops, and will do the same in the archive.
    end = path.resolve(path.dirname(link), written);
  }
  if (isOutside(end))
    throw refusal('ESCAPE', output, `the link to ${quoteName(written)} leaves the folder; replace it with a copy`, inner);
  const isPlain =
    !path.isAbsolute(written) && path.normalize(written) === written && !path.join(path.dirname(inner), written).startsWith('..');
  return (isPlain ? written : path.relative(path.dirname(link), end) || '.').replaceAll(path.sep, '/');
}

function readWhole(source: Buffer, size: number, inner: ByteString, archive: string): Buffer {
  const fd = realFs.openSync(source, 'r');
  try {
    const bytes = readRange(fd, 0, size + 1);
    if (bytes.length !== size) throw refusal('PACK', archive, 'the file changed while it was being packed', inner);
    return bytes;
  } finally {
    realFs.closeSync(fd);
  }
}
