import { getOrAdd } from '../base/maps.ts';
import { lookUpEvent } from './catalog/events.ts';
import type { Catalog } from './catalog/format.ts';
import { Extension } from './extension.ts';

/** The catalog's extensions, each made into an object when it is first asked for. */
export class Registry {
  readonly #catalog: Catalog;
  readonly #made = new Map<number, Extension>();

  constructor(catalog: Catalog) {
    this.#catalog = catalog;
  }

  at(index: number): Extension {
    return getOrAdd(this.#made, index, () => new Extension(index, JSON.parse(this.#catalog.extensions[index])));
  }

  all(): Extension[] {
    return this.#catalog.extensions.map((_, index) => this.at(index));
  }

  broken(): Extension[] {
    return this.#catalog.broken.map((index) => this.at(index));
  }

  /** A bare `onLanguage` stands for every language. */
  waitingFor(event: string): Extension[] {
    const events = event.startsWith('onLanguage:') ? [event, 'onLanguage'] : [event];
    const indexes = new Set(events.flatMap((name) => lookUpEvent(this.#catalog.events, name)));
    return [...indexes].sort((first, second) => first - second).map((index) => this.at(index));
  }

  /** The enabled extension whose manifest has this command. */
  declarerOf(command: string): Extension | undefined {
    return this.waitingFor(`onCommand:${command}`).find((extension) => extension.declaration(command));
  }

  dependenciesOf({ about }: Extension): Extension[] {
    return about.dependencies?.map(([, index]) => this.at(index)) ?? [];
  }

  /** Whether `extension` is `other` or depends on it, however indirectly. */
  needs(extension: Extension, other: Extension): boolean {
    const reached = new Set([extension]);
    for (const next of reached) for (const dependency of this.dependenciesOf(next)) reached.add(dependency);
    return reached.has(other);
  }
}
