import { isUtf8 } from 'node:buffer';
import path from 'node:path';
import { type ByteString, toBuffer } from '../byte-string.ts';
import { isArchiveName } from '../paths.ts';
import { pinnedAt, splitAtArchive } from '../pins.ts';
import { rememberingReaderOf } from '../remembering-reader.ts';
import type { Place } from './call.ts';

/** Follows a path to a place in an archive, or to a path on disk: `app.zip/../settings.json` comes back out. */
export function locate(rawPath: ByteString, followsLastLink: boolean, mayBeRoot = false): Place | ByteString {
  const isRoot = mayBeRoot && isArchiveName(rawPath) && pinnedAt(rawPath);
  const split = splitAtArchive(isRoot ? rawPath + path.sep : rawPath);
  if (!split) return rawPath;
  const reader = rememberingReaderOf(split.file);
  const { entry, problem, outside } = reader.find(split.inner, followsLastLink);
  if (outside === undefined) return { reader, entry, problem };
  return locate(path.dirname(split.file.rawPath) + path.sep + outside, followsLastLink, mayBeRoot);
}

/** A string where that loses nothing, since some functions of `fs` take nothing else. */
export function diskPath(rawPath: ByteString): string | Buffer {
  const bytes = toBuffer(rawPath);
  return isUtf8(bytes) ? bytes.toString() : bytes;
}
