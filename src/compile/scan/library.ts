import { FIELDS } from '../../../pure/osutil.ts';
import { installedPackageOf } from '../../base/installed.ts';
import { getOrAdd } from '../../base/maps.ts';
import { Kind } from '../../cache/stamps.ts';
import type { Store } from '../../cache/store.ts';
import type { Outdated } from '../../cache/watched.ts';
import type { Disk, Place } from '../../resolve/disk.ts';
import { Content } from './content.ts';
import type { Environment } from '../../seam/reader.ts';

export const DIGEST_LENGTH = 38;

/** What the scans of one compiler have read. It lasts: a module that is deferred must still load after its file has changed. */
export class Library {
  readonly store: Store;
  readonly #ownPackage: string | undefined;
  /** By path, for as long as the file's stamp holds. */
  readonly #files = new Map<string, { version: string; digest: string }>();
  readonly #contents = new Map<string, Content>();

  constructor({ store, ownPackage }: Environment) {
    this.store = store;
    this.#ownPackage = ownPackage;
  }

  isOwn(file: string): boolean {
    const folder = installedPackageOf(file)?.folder;
    return folder === undefined || folder === this.#ownPackage;
  }

  /** No module that may still run has one of these texts. */
  forget(digests: ReadonlySet<string>): void {
    for (const digest of digests) this.#contents.delete(digest);
    // It only spares reading a file again.
    this.#files.clear();
  }

  /** `produce` is called only if the cache does not hold the text. */
  contentOf(digest: string, produce: () => string): Content {
    const content = getOrAdd(this.#contents, digest, () => new Content(digest, this.store, produce));
    content.offer(produce);
    return content;
  }

  /** Files whose stamps are these need not be read to be recognised. */
  learn({ probes: { paths, stamps, contents }, changed }: Outdated): void {
    paths.forEach((path, index) => {
      const stamp = stamps.subarray(index * FIELDS, (index + 1) * FIELDS);
      if (stamp[0] === Kind.file) this.#files.set(path, { version: stamp.join(), digest: contents[index] });
    });
    for (const path of changed) this.#files.delete(path);
  }

  /** The digest of a file's bytes, and a way to its text. */
  read(disk: Disk, place: Place): { digest: string; text: () => string } {
    const version = place.archive === undefined ? disk.probes.versionOf(place.path) : undefined;
    const known = this.#files.get(place.path);
    if (version !== undefined && known?.version === version) {
      disk.probes.noteDigest(place.path, known.digest);
      return { digest: known.digest, text: () => disk.read(place).text };
    }
    const read = disk.read(place);
    if (version !== undefined) this.#files.set(place.path, { version, digest: read.digest });
    return { digest: read.digest, text: () => read.text };
  }
}
