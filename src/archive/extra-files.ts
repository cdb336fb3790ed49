import { type ByteString, toByteString } from './byte-string.ts';
import type { Item } from './items.ts';
import { checkLimit, refusal } from './refusals.ts';

/** A file to pack that is not on disk. It is stored without compression, so that it can be read in place. */
export interface ExtraFile {
  /** From the archive's root, with `/` between folders. */
  name: string;
  bytes: Uint8Array;
}

/** Adds the files and the folders that they need, in place of whatever has their names. */
export function withExtraFiles(items: Item[], files: readonly ExtraFile[], archive: string): Item[] {
  if (files.length === 0) return items;
  const byPath = new Map(items.map((item) => [item.path, item]));
  for (const { name, bytes } of files) {
    const path = toByteString(name);
    const parts = path.split('/');
    if (parts.some((part) => ['', '.', '..'].includes(part) || part.includes('\0')))
      throw refusal('PACK', archive, 'the name is not a plain path inside the archive', path);
    checkLimit('entryBytes', bytes.length, archive, path);
    if (byPath.get(path)?.kind === 'directory')
      for (const other of byPath.keys()) if (other.startsWith(`${path}/`)) byPath.delete(other);
    for (let depth = 1; depth < parts.length; depth++) {
      const folder = parts.slice(0, depth).join('/');
      byPath.set(folder, { path: folder, kind: 'directory' });
    }
    byPath.set(path, { path, kind: 'file', size: bytes.length, isExecutable: false, isStored: true, read: () => bytes });
  }
  checkLimit('entries', byPath.size, archive);
  return [...byPath.values()].sort((first, second) => (sortKey(first.path) < sortKey(second.path) ? -1 : 1));
}

/** A folder comes just before what it holds. */
function sortKey(path: ByteString): string {
  return path.replaceAll('/', '\0');
}
