import path from 'node:path';
import { getOrAdd } from '../base/maps.ts';
import { realFs } from '../node/fs.ts';
import { sha256, unpackedPath } from './asar/content.ts';
import { toBuffer, toByteString } from './byte-string.ts';
import { locate } from './fs/place.ts';
import type { ArchiveFile } from './pins.ts';
import { checkExecutable, ensureFile, inPrivateFolder } from './private-folder.ts';
import type { Reader } from './reader.ts';
import { checkLimit } from './refusals.ts';
import { systemError } from './system-error.ts';
import type { Entry } from './tree.ts';

const LIBRARY = /\.(?:so(?:\.\d+)*|dylib|dll)$/i;

interface Binary {
  /** Its path in the archive, which it keeps, so that relative run paths hold. */
  name: string;
  /** The file that `name` leads to. */
  entry: Entry;
  bytes: Buffer;
}

const extracted = new WeakMap<ArchiveFile, Map<string, string>>();

/** The path to give to dlopen for an addon's path: itself, unless it goes through an archive. */
export function extractAddon(fullPath: string): string {
  const place = locate(toByteString(fullPath), true);
  if (typeof place === 'string') return toBuffer(place).toString();
  const { reader, entry, problem } = place;
  if (entry?.kind !== 'file') throw systemError(problem ?? 'EISDIR', 'open', fullPath);
  const copies = getOrAdd(extracted, reader.file, () => new Map());
  return getOrAdd(copies, entry.path, () => onDisk(reader, entry));
}

function onDisk(reader: Reader, addon: Entry): string {
  const files = withLibraries(reader, addon);
  const unpacked = (name: string): string => path.join(`${reader.file.path}.unpacked`, name);
  // An unpacked addon whose library stayed in the archive would not find it, so the two are extracted together.
  if (files.every(({ name, entry }) => unpackedPath(reader.file, entry) && isFile(unpacked(name)))) return unpacked(addon.name);
  const address = sha256(Buffer.from(JSON.stringify(files.map(({ name, bytes }) => [name, sha256(bytes)])))).slice(0, 32);
  return inPrivateFolder(reader.file, addon.path, (folder) => {
    // The addon comes last, so whoever finds it finds its libraries.
    for (const { name, bytes } of files.toReversed()) ensureFile(path.join(folder, address, name), bytes, 0o700);
    const copy = path.join(folder, address, addon.name);
    checkExecutable(copy);
    return copy;
  });
}

/** The addon, the libraries in and below its folder, and any other in the archive that one of those mentions by name. */
function withLibraries(reader: Reader, addon: Entry): Binary[] {
  const files = [{ name: addon.name, entry: addon, bytes: reader.read(addon) }];
  const folder = addon.path.slice(0, addon.path.lastIndexOf('/') + 1);
  const libraries = new Set(reader.search(LIBRARY));
  let total = addon.size;
  for (const { bytes } of files) {
    for (const library of libraries) {
      if (!library.path.startsWith(folder) && !bytes.includes(toBuffer(path.posix.basename(library.path)))) continue;
      libraries.delete(library);
      // A library's versioned names are links. One that leaves the archive is left for the system's loader to find.
      const entry = reader.tryFollowing(library);
      if (entry?.kind !== 'file') continue;
      total += entry.size;
      checkLimit('entryBytes', total, reader.file.path, addon.path);
      files.push({ name: library.name, entry, bytes: reader.read(entry) });
    }
  }
  return files;
}

function isFile(file: string): boolean {
  return realFs.statSync(file, { throwIfNoEntry: false })?.isFile() ?? false;
}
