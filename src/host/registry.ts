import { getOrAdd } from '../base/maps.ts';
import { lookUpEvent } from './catalog/events.ts';
import type { Catalog, Description } from './catalog/format.ts';
import { Extension } from './extension.ts';

/** The catalog's extensions, each made into an object when it is first asked for. */
export class Registry {
  readonly #catalog: Catalog;
  readonly #made = new Map<number, Extension>();
  /** The indexes at which a reload has put other extensions than the catalog's. */
  readonly #replaced = new Set<number>();
  #count: number;

  constructor(catalog: Catalog) {
    this.#catalog = catalog;
    this.#count = catalog.extensions.length;
  }

  at(index: number): Extension {
    return getOrAdd(this.#made, index, () => new Extension(index, JSON.parse(this.#catalog.extensions[index])));
  }

  all(): Extension[] {
    return Array.from({ length: this.#count }, (_, index) => this.at(index));
  }

  named(name: string): Extension | undefined {
    return this.all().find((extension) => extension.name === name);
  }

  /** Gives these names what a newer catalog says of them, and returns them dependencies first. All others stay as they are. */
  replace(names: Set<string>, newer: Description[]): Extension[] {
    const indexes = new Map(this.all().map(({ name, index }) => [name, index]));
    const indexOf = (name: string): number => getOrAdd(indexes, name, () => this.#count++);
    const present = newer.filter(({ name }) => names.has(name));
    const gone = [...names].filter((name) => !present.some((about) => about.name === name));
    return [...gone.map((name): Description => ({ name, enabled: false })), ...present].map((about) => {
      const dependencies = about.dependencies?.map(([written, at]): [string, number] => [written, indexOf(newer[at].name)]);
      const extension = new Extension(indexOf(about.name), { ...about, dependencies });
      this.#made.set(extension.index, extension);
      this.#replaced.add(extension.index);
      return extension;
    });
  }

  broken(): Extension[] {
    return this.#catalog.broken.map((index) => this.at(index));
  }

  /** A bare `onLanguage` stands for every language. */
  waitingFor(event: string): Extension[] {
    const events = event.startsWith('onLanguage:') ? [event, 'onLanguage'] : [event];
    const indexes = new Set(events.flatMap((name) => lookUpEvent(this.#catalog.events, name)));
    for (const index of this.#replaced) {
      if (events.some((name) => this.at(index).waitsFor(name))) indexes.add(index);
      else indexes.delete(index);
    }
    return [...indexes].sort((first, second) => first - second).map((index) => this.at(index));
  }

  /** The enabled extension whose manifest has this command. */
  declarerOf(command: string): Extension | undefined {
    return this.waitingFor(`onCommand:${command}`).find((extension) => extension.declaration(command));
  }

  dependenciesOf({ about }: Extension): Extension[] {
    return about.dependencies?.map(([, index]) => this.at(index)) ?? [];
  }

  /** The extension and all that it depends on, however indirectly. */
  withDependencies(extension: Extension): Extension[] {
    const reached = new Set([extension]);
    for (const next of reached) for (const dependency of this.dependenciesOf(next)) reached.add(dependency);
    return [...reached];
  }
}
