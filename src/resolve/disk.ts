import path from 'node:path';
import { archivePart } from '../archive/part.ts';
import { isArchiveName } from '../archive/paths.ts';
import { codeOf, withCode } from '../base/errors.ts';
import { REAL_FILES, type FileView } from '../cache/file-view.ts';
import { digest, ProbeSet } from '../cache/probes.ts';
import { Kind } from '../cache/stamps.ts';
import type { ResolverWarning } from '../plan/warnings.ts';
import { parseManifest, type ManifestData } from './manifest.ts';

const MAX_LINKS = 40;
const KIND_NAMES = [undefined, 'file', 'directory', 'link', 'file'] as const;

/** A file or folder with every link on its way followed. */
export type Place = { path: string; kind: 'file' | 'directory' } & (
  | { archive?: undefined; inner?: undefined }
  /** The archive that holds it, and its name in there. */
  | { archive: string; inner: string }
);

export interface Manifest {
  path: string;
  directory: string;
  data: ManifestData;
}

/** One consistent view of the file system and the archives in it, which notes all that it was asked. */
export class Disk {
  readonly probes: ProbeSet;
  /** The archives that were entered. */
  readonly archives = new Set<string>();
  /** What Node would have warned of while it resolved. */
  readonly warnings: ResolverWarning[] = [];
  /** Node's global folders, such as those of NODE_PATH, if a search has got as far as them. */
  globalPaths: string[] | undefined;
  readonly #places = new Map<string, Place | undefined>();
  readonly #manifests = new Map<string, Manifest | undefined>();
  readonly #scopes = new Map<string, Manifest | undefined>();
  readonly #files: FileView;

  constructor(files = REAL_FILES) {
    this.#files = files;
    this.probes = new ProbeSet(files);
  }

  /** `file` is absolute and normalised. */
  locate(file: string, links = 0): Place | undefined {
    if (this.#places.has(file)) return this.#places.get(file);
    const parent = path.dirname(file);
    const place =
      parent === file
        ? { path: file, kind: 'directory' as const }
        : this.#child(this.enter(parent, links), path.basename(file), links);
    this.#places.set(file, place);
    return place;
  }

  /** Like `locate`, for a file that must be there. */
  require(file: string): Place {
    const place = this.locate(file);
    if (!place) throw withCode(new Error(`ENOENT: no such file or directory, open '${file}'`), 'ENOENT');
    return place;
  }

  /** Like `locate`, for a path that is used as a folder: an archive counts as one. */
  enter(file: string, links = 0): Place | undefined {
    const place = this.locate(file, links);
    if (place?.kind !== 'file') return place;
    if (place.archive !== undefined || !isArchiveName(place.path)) return undefined;
    this.archives.add(place.path);
    return { path: place.path, kind: 'directory', archive: place.path, inner: '' };
  }

  #child(parent: Place | undefined, name: string, links: number): Place | undefined {
    if (!parent || name.includes('\0')) return undefined;
    const file = parent.path.endsWith(path.sep) ? parent.path + name : parent.path + path.sep + name;
    const { archive } = parent;
    const inner = parent.inner ? `${parent.inner}/${name}` : name;
    const kind = archive === undefined ? this.#kindOnDisk(file) : archivePart().entryKind(archive, inner);
    if (kind !== 'link') return kind && (archive === undefined ? { path: file, kind } : { path: file, kind, archive, inner });
    if (links >= MAX_LINKS) return undefined;
    const target = archive === undefined ? this.#files.readLink(file) : archivePart().readEntryLink(archive, inner);
    return this.locate(path.resolve(parent.path, target), links + 1);
  }

  #kindOnDisk(file: string): 'file' | 'directory' | 'link' | undefined {
    const kind = this.probes.kindOf(file);
    // The permission model hides the folders above those that it allows.
    return kind === Kind.missing && process.permission?.has('fs.read', file) === false ? 'directory' : KIND_NAMES[kind];
  }

  /** They last only until the next read. */
  bytesAt(place: Place): Buffer {
    return place.archive === undefined ? this.#files.read(place.path) : archivePart().readEntry(place.archive, place.inner);
  }

  sizeOf(place: Place): number {
    return place.archive === undefined ? this.probes.sizeOf(place.path) : this.bytesAt(place).length;
  }

  textOf(place: Place): string {
    return this.bytesAt(place).toString();
  }

  /** The text of a file, and the digest of its bytes. */
  read(place: Place): { text: string; digest: string } {
    const bytes = this.bytesAt(place);
    const read = { text: bytes.toString(), digest: digest(bytes) };
    if (place.archive === undefined) this.probes.noteDigest(place.path, read.digest);
    return read;
  }

  /** Makes the answer depend on a path's content, or on a folder's listing. */
  watch(file: string): void {
    const place = this.locate(path.resolve(file));
    if (place && place.archive === undefined) this.probes.noteContent(place.kind === 'directory' ? `${place.path}/` : place.path);
  }

  /** The names in a folder on disk. The answer depends on them from now on. */
  list(folder: string): string[] {
    if (this.locate(folder)?.archive !== undefined) return [];
    this.watch(folder);
    return this.#files.list(folder);
  }

  /** The package.json in this very folder. */
  manifestIn(directory: string): Manifest | undefined {
    if (this.#manifests.has(directory)) return this.#manifests.get(directory);
    const file = path.join(directory, 'package.json');
    const place = this.locate(file);
    const manifest = place?.kind === 'file' ? this.#parse(file, place) : undefined;
    this.#manifests.set(directory, manifest);
    return manifest;
  }

  #parse(file: string, place: Place): Manifest | undefined {
    let text: string;
    try {
      text = this.bytesAt(place).toString();
    } catch (error) {
      if (codeOf(error) === 'EACCES') return undefined;
      throw error;
    }
    return { path: file, directory: path.dirname(file), data: parseManifest(file, text) };
  }

  /** The package.json that governs the files of a folder. */
  scopeOf(directory: string): Manifest | undefined {
    if (this.#scopes.has(directory)) return this.#scopes.get(directory);
    const parent = path.dirname(directory);
    const scope =
      path.basename(directory) === 'node_modules'
        ? undefined
        : (this.manifestIn(directory) ?? (parent === directory ? undefined : this.scopeOf(parent)));
    this.#scopes.set(directory, scope);
    return scope;
  }

  /** Like `scopeOf`, but passes over a package.json that only sets "type" for a folder. */
  packageOf(directory: string): Manifest | undefined {
    const scope = this.scopeOf(directory);
    if (!scope || scope.data.name !== undefined || scope.data.demandload !== undefined) return scope;
    const parent = path.dirname(scope.directory);
    return (parent === scope.directory ? undefined : this.packageOf(parent)) ?? scope;
  }
}
