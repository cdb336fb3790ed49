import { demandloadError } from '../../base/errors.ts';
import { isWithin } from '../../base/is-within.ts';
import type { Catalog, Description } from '../catalog/format.ts';
import { catalogPart } from '../catalog/part.ts';
import { foldName } from '../config/ini.ts';
import type { Extension } from '../extension.ts';
import type { Lifecycle } from '../lifecycle.ts';
import type { Registry } from '../registry.ts';

interface ReloadParts {
  registry: Registry;
  lifecycle: Lifecycle;
  readCatalog(): Catalog;
  /** Throws if the host runs nothing more. */
  checkUsable(): void;
}

const AT_START = ['*', 'onStartupFinished'];

/** Carries out one reload at a time. */
export class Reloader {
  /** Settles when the reloads that have been asked for are over. It never rejects. */
  queue: Promise<unknown> | undefined;
  /** Set while extensions are down and their successors are not yet known. It never rejects. */
  gap: Promise<unknown> | undefined;
  readonly #parts: ReloadParts;

  constructor(parts: ReloadParts) {
    this.#parts = parts;
  }

  reload(name: string): Promise<void> {
    const done = Promise.resolve(this.queue).then(() => this.#reload(foldName(name)));
    const queue = (this.queue = done
      .catch(() => {})
      .then(() => this.queue === queue && (this.queue = undefined))) as Promise<unknown>;
    return done;
  }

  async #reload(name: string): Promise<void> {
    const { registry, lifecycle, readCatalog, checkUsable } = this.#parts;
    while (lifecycle.isActivating) await lifecycle.activations();
    checkUsable();
    // Before anything is shut down, since a fault in the configuration throws.
    catalogPart().releaseArchives([]);
    const isOnDisk = describeAll(readCatalog()).some((about) => about.name === name);
    const target = registry.named(name);
    if (!target && !isOnDisk) {
      const error = demandloadError('ERR_DEMANDLOAD_EXTENSION_NOT_FOUND', `reload: there is no extension "${name}"`);
      throw Object.assign(error, { extension: name });
    }
    const replacing = this.#replace(name, this.#tiedTo(target));
    this.gap = replacing.catch(() => {});
    const wanted = await replacing.finally(() => (this.gap = undefined));
    await lifecycle.activate(wanted, 'reload');
    checkUsable();
  }

  /** The extension, its dependents, and those that share a replaced archive with any of them. */
  #tiedTo(target: Extension | undefined): Set<Extension> {
    const { registry } = this.#parts;
    const tied = new Set(target && [target]);
    for (const member of tied) {
      const archive = catalogPart().replacedArchiveOf(member.root);
      for (const other of registry.all()) {
        if (registry.dependenciesOf(other).includes(member) || (archive && isWithin(archive, other.root))) tied.add(other);
      }
    }
    return tied;
  }

  /** Returns the successors that are to be activated. */
  async #replace(name: string, tied: Set<Extension>): Promise<Extension[]> {
    const { registry, lifecycle, readCatalog } = this.#parts;
    const wasInUse = new Set([...tied].flatMap((extension) => (extension.reason === undefined ? [] : extension.name)));
    await lifecycle.retire(tied);
    catalogPart().releaseArchives([...tied].map(({ root }) => root));
    const onDisk = describeAll(readCatalog());
    const successors = registry.replace(this.#withIdleRelations([name, ...[...tied].map((old) => old.name)], onDisk), onDisk);
    lifecycle.failBroken(successors.filter(({ about }) => about.enabled));
    return successors.filter(
      ({ name: own, about }) => own === name || wasInUse.has(own) || AT_START.some((event) => about.events?.includes(event)),
    );
  }

  /** Adds what could not run and may now: dependencies that were missing, disabled or broken, and what waited for these. */
  #withIdleRelations(names: string[], onDisk: Description[]): Set<string> {
    const all = new Set(names);
    const couldNotRun = (name: string): boolean => !this.#parts.registry.named(name)?.isAvailable;
    const edges = onDisk.flatMap(({ name, dependencies = [] }) => dependencies.map(([, index]) => [name, onDisk[index].name]));
    for (const name of all) {
      for (const [dependent, dependency] of edges) {
        if (dependent === name && couldNotRun(dependency)) all.add(dependency);
        if (dependency === name && couldNotRun(dependent)) all.add(dependent);
      }
    }
    return all;
  }
}

function describeAll({ extensions }: Catalog): Description[] {
  return extensions.map((text) => JSON.parse(text));
}
