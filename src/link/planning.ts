import Module from 'node:module';
import { getWatched, putWatched } from '../cache/watched.ts';
import type { RootRequest } from '../model/plan.ts';
import type { SourceReader } from '../scan/reader.ts';
import { Plan } from './records.ts';
import type { Registry } from './registry.ts';
import type { LoaderHooks, Session } from './session.ts';

/** Gets the plan for a root, from the cache or from the compiler. Nothing of it is used yet. */
export class Planning {
  readonly #session: Session;
  readonly #hooks: LoaderHooks;
  readonly #reader: () => SourceReader;
  readonly #registry: Registry;

  constructor(session: Session, hooks: LoaderHooks, reader: () => SourceReader, registry: Registry) {
    this.#session = session;
    this.#hooks = hooks;
    this.#reader = reader;
    this.#registry = registry;
  }

  find(root: RootRequest): Plan {
    const { settings, store, transforms, defers, ownPackage } = this.#session;
    // Another loader must see each `require` when it happens.
    const mode = settings.mode === 'off' || !defers || !this.#hooks.arePristine() ? 'eager' : settings.mode;
    const name = JSON.stringify([
      [root.kind, root.url, root.file, root.isCaught, mode],
      ownPackage,
      settings.eager,
      settings.lazy,
      settings.searchPath,
      settings.transforms.length > 0 && [settings.transforms, settings.base],
      transforms.map(({ identity }) => identity),
      (Module as unknown as { globalPaths: string[] }).globalPaths,
      process.env.NODE_PRESERVE_SYMLINKS,
    ]);
    let plan = this.#stored(name);
    if (!plan) {
      const { bytes, probes } = this.#reader().makePlan({ ...root, mode });
      putWatched(store, name, probes, bytes);
      store.noteMiss();
      plan = new Plan({ content: bytes, probes: () => probes }, this.#registry);
    }
    plan.isEntry = root.kind === 'entry';
    return plan;
  }

  #stored(name: string): Plan | undefined {
    const { store, policy } = this.#session;
    const stored = getWatched(store, name, policy);
    const plan = stored && new Plan(stored, this.#registry);
    const opened = plan?.header.archives.filter((archive) => this.#hooks.mountArchive(archive));
    // An archive may be replaced between the check and its opening, so the check is made again once it is open.
    return opened?.length ? getWatched(store, name, policy) && plan : plan;
  }
}
