import type { Stats } from 'node:fs';
import path from 'node:path';
import { shared } from '../base/shared.ts';
import { entryArgument } from '../node/entry.ts';
import { realFs } from '../node/fs.ts';
import { toBuffer, toByteString, type ByteString } from './byte-string.ts';
import { executableArchive, isArchiveName } from './paths.ts';

/** An open archive file. The descriptor keeps its contents at hand after the path is renamed over or removed. */
export interface ArchiveFile {
  /** The real path as text, for messages. */
  path: string;
  rawPath: ByteString;
  fd: number;
  /** As it was when opened. */
  stats: Stats;
}

const ARCHIVE_COMPONENT = path.sep === '/' ? /\.(?:zip|vsix|asar)(?=\/)/gi : /\.(?:zip|vsix|asar)(?=[\\/])/gi;

/** By real path, and by every other absolute spelling that has led to the file. */
const pins = shared('archive pins', () => new Map<ByteString, ArchiveFile>());

/** The real paths of the archives that modules have been loaded from. */
export const archivesInUse = shared('archives in use', () => new Set<string>());

export function openArchiveFile(rawPath: ByteString): ArchiveFile {
  const bytes = toBuffer(rawPath);
  const fd = realFs.openSync(bytes, 'r');
  return { path: bytes.toString(), rawPath, fd, stats: realFs.fstatSync(fd) };
}

export function realPathOf(rawPath: ByteString): ByteString {
  return realFs.realpathSync.native(toBuffer(rawPath), 'latin1');
}

/** This thread's one descriptor for the archive with this real path. */
export function pin(rawPath: ByteString): ArchiveFile {
  let file = pins.get(rawPath);
  if (!file) pins.set(rawPath, (file = openArchiveFile(rawPath)));
  return file;
}

export function pinnedPaths(): string[] {
  return [...new Set(pins.values())].map((file) => file.path);
}

/** Later reads open what is at the path then. The archive that the program itself runs from stays. */
export function unpin(archive: string): void {
  const file = pins.get(toByteString(archive));
  if (!file || holdsEntry(file)) return;
  for (const [spelling, pinned] of pins) if (pinned === file) pins.delete(spelling);
  archivesInUse.delete(archive);
  realFs.closeSync(file.fd);
  // A copy that is under way must fail, and not read whatever gets this number next.
  file.fd = -1;
}

/** The same for whichever archive holds the module of this URL. */
export function unpinAround(url: string): void {
  const file = process.getBuiltinModule('node:url').fileURLToPath(url);
  for (const archive of pinnedPaths()) if (file.startsWith(archive + path.sep)) unpin(archive);
}

/** Whether this thread's program starts in the archive. */
export function holdsEntry(file: ArchiveFile): boolean {
  const entry = entryArgument();
  return entry !== undefined && splitAtArchive(toByteString(entry) + path.sep)?.file === file;
}

/** The archive that this thread already uses under this path. */
export function pinnedAt(rawPath: ByteString): ArchiveFile | undefined {
  const known = pins.get(absolute(rawPath));
  if (known) return known;
  try {
    return pins.get(realPathOf(rawPath));
  } catch {
    return undefined;
  }
}

/**
 * Whether one of these real paths is an archive that this thread still reads as it was before it was replaced.
 * The cache, which goes by what is at a path now, must then neither serve nor keep anything about it.
 */
export function includesReplacedArchive(listPaths: () => string[]): boolean {
  return (
    pins.size > 0 &&
    listPaths().some((candidate) => {
      const opened = isArchiveName(candidate) ? pins.get(toByteString(candidate))?.stats : undefined;
      return opened !== undefined && !isSameFile(candidate, opened);
    })
  );
}

function isSameFile(file: string, opened: Stats): boolean {
  try {
    const now = realFs.statSync(file);
    return now.dev === opened.dev && now.ino === opened.ino && now.size === opened.size && now.mtimeMs === opened.mtimeMs;
  } catch {
    return false;
  }
}

/** Splits a path at the first component that has an archive's name and is a file. */
export function splitAtArchive(rawPath: ByteString): { file: ArchiveFile; inner: ByteString } | undefined {
  const executables = executableArchive.filter((archive) => rawPath.startsWith(archive + path.sep)).map(({ length }) => length);
  const named = Array.from(rawPath.matchAll(ARCHIVE_COMPONENT), (match) => match.index + match[0].length);
  for (const end of [...executables, ...named]) {
    const file = pinIfFile(rawPath.slice(0, end));
    if (file) return { file, inner: rawPath.slice(end + 1).replaceAll(path.sep, '/') };
  }
  return undefined;
}

function pinIfFile(rawPath: ByteString): ArchiveFile | undefined {
  try {
    const key = absolute(rawPath);
    const isNewFile = !pins.has(key) && realFs.statSync(toBuffer(key), { throwIfNoEntry: false })?.isFile();
    if (isNewFile) pins.set(key, pin(realPathOf(key)));
    return pins.get(key);
  } catch {
    // The caller goes on to the real file system, which reports the path in its own way.
    return undefined;
  }
}

/** Not `path.resolve`, which would cancel a `..` against a link. */
function absolute(rawPath: ByteString): ByteString {
  return path.isAbsolute(rawPath) ? rawPath : toByteString(process.cwd()) + path.sep + rawPath;
}
