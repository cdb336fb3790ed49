// What the resolver asks. `archive` is a real path on disk, and `inner` a path from its root with `/` between folders.
import path from 'node:path';
import { toByteString } from './byte-string.ts';
import { decodeName } from './names.ts';
import { findLink, fullName, readFile } from './open.ts';
import { readerAt } from './reader.ts';
import { systemError } from './system-error.ts';
import type { EntryKind } from './tree.ts';

export function entryKind(archive: string, inner: string): EntryKind | undefined {
  return readerAt(archive).find(toByteString(inner), false).entry?.kind;
}

export function readEntry(archive: string, inner: string): Buffer {
  return readFile(readerAt(archive), inner);
}

/** Where a link ends up, relative to its folder. The caller may join it to that folder as text and stay in the archive. */
export function readEntryLink(archive: string, inner: string): string {
  const reader = readerAt(archive);
  const link = findLink(reader, inner);
  const folder = path.posix.dirname(link.name);
  const { entry, problem } = reader.find(link.path, true);
  if (entry) return path.posix.relative(`/${folder}`, `/${entry.name}`) || '.';
  if (problem === 'ELOOP') throw systemError(problem, 'stat', fullName(reader, inner));
  const target = reader.target(link);
  if (`${path.posix.join(folder, target)}/`.startsWith('../')) throw reader.escapeRefusal(link);
  return decodeName(target);
}
