import { FIELDS } from '../../pure/osutil.ts';
import { isArchiveName } from '../archive/paths.ts';
import type { Probes } from '../plan/probes.ts';
import { REAL_FILES, type FileView } from './file-view.ts';
import { holdsFolded } from './folded-probes.ts';
import { isSpoilt, Kind, spoilIfRecent } from './stamps.ts';

/** The content of a path that is recognised by its stamp alone. */
const NOT_COMPARED = '?';

export function digest(data: string | Uint8Array): string {
  return process.getBuiltinModule('node:crypto').hash('sha1', data);
}

/** What a path holds, in a form that survives copying. */
function contentOf(files: FileView, path: string, kind: number): string {
  try {
    if (kind === Kind.file) return isArchiveName(path) ? NOT_COMPARED : digest(files.read(path));
    if (kind === Kind.link) return `to ${files.readLink(path)}`;
    return kind === Kind.directory && path.endsWith('/') ? digest(files.list(path).sort().join('/')) : `kind ${kind}`;
  } catch {
    return NOT_COMPARED;
  }
}

/** Notes every path that an answer depends on. */
export class ProbeSet {
  readonly #stamps = new Map<string, Float64Array>();
  readonly #contents = new Map<string, string>();
  readonly #files: FileView;

  constructor(files: FileView) {
    this.#files = files;
  }

  /** The kind of a path, without following a final link. */
  kindOf(path: string): number {
    return this.#stampOf(path)[0];
  }

  sizeOf(path: string): number {
    return this.#stampOf(path)[1];
  }

  /** A value that differs after any change to the file; undefined while that cannot be promised. */
  versionOf(path: string): string | undefined {
    const stamp = this.#stampOf(path);
    return isSpoilt(stamp) ? undefined : stamp.join();
  }

  /** Says what was read from a file, so that the record describes those bytes and not later ones. */
  noteDigest(path: string, contentDigest: string): void {
    this.#contents.set(path, contentDigest);
  }

  /** Notes the content of a path that someone else is about to read. */
  noteContent(path: string): void {
    if (!this.#contents.has(path)) this.#contents.set(path, contentOf(this.#files, path, this.kindOf(path)));
  }

  /** Adds the paths of an earlier answer that have not been asked about since. */
  include({ paths, stamps, contents }: Probes): void {
    paths.forEach((path, index) => {
      if (this.#stamps.has(path)) return;
      this.#stamps.set(path, stamps.subarray(index * FIELDS, (index + 1) * FIELDS));
      this.#contents.set(path, contents[index]);
    });
  }

  /** For an answer that is not stored. */
  finishStamps(): Probes {
    const stamps = new Float64Array(this.#stamps.size * FIELDS);
    [...this.#stamps.values()].forEach((stamp, index) => stamps.set(stamp, index * FIELDS));
    return { paths: [...this.#stamps.keys()], freshCount: 0, stamps, contents: [] };
  }

  finish(fresh: Iterable<string> = []): Probes {
    const first = new Set([...fresh].filter((path) => this.#stamps.has(path)));
    const freshCount = first.size;
    for (const path of this.#stamps.keys()) first.add(path);
    const paths = [...first];
    const stamps = new Float64Array(paths.length * FIELDS);
    const contents = paths.map((path, index) => {
      const stamp = this.#stampOf(path);
      stamps.set(stamp, index * FIELDS);
      return this.#contents.get(path) ?? contentOf(this.#files, path, stamp[0]);
    });
    return { paths, freshCount, stamps, contents };
  }

  #stampOf(path: string): Float64Array {
    let stamp = this.#stamps.get(path);
    if (!stamp) this.#stamps.set(path, (stamp = spoilIfRecent(this.#files.stampOf(path))));
    return stamp;
  }
}

/** For probes whose stamps are no longer `current`: the same probes with those stamps, and the changed paths. */
export function compareContents(before: Probes, current: Float64Array): { probes: Probes; changed: string[] } {
  const stamps = current.slice();
  const changed = before.paths.filter((path, index) => {
    const stamp = stamps.subarray(index * FIELDS, (index + 1) * FIELDS);
    if (stamp.every((value, field) => value === before.stamps[index * FIELDS + field])) return false;
    spoilIfRecent(stamp);
    const content = before.contents[index];
    return !(
      holdsFolded(path, content, REAL_FILES) ??
      (content !== NOT_COMPARED && content === contentOf(REAL_FILES, path, stamp[0]))
    );
  });
  return { probes: { ...before, stamps }, changed };
}
