import { fileURLToPath } from 'node:url';
import { isWithin } from '../base/is-within.ts';
import { suppliedUrl, type Supply } from '../plan/supply.ts';

/** The modules that hosts supply to their extensions. Such a name comes before any package. */
export class Supplies {
  /** The innermost territory first. */
  #all: { supply: Supply; values: Map<string, unknown> }[] = [];

  get isEmpty(): boolean {
    return this.#all.length === 0;
  }

  /** `values` are what `require` gives. */
  add(supply: Supply, values: Map<string, unknown>): void {
    this.delete(supply.territory);
    this.#all.push({ supply, values });
    this.#all.sort((one, other) => other.supply.territory.length - one.supply.territory.length);
  }

  delete(territory: string): void {
    this.#all = this.#all.filter(({ supply }) => supply.territory !== territory);
  }

  supplyFor(file: unknown): Supply | undefined {
    return this.#find(file)?.supply;
  }

  valuesFor(file: unknown): Map<string, unknown> | undefined {
    return this.#find(file)?.values;
  }

  urlFor(specifier: string, parentUrl: string | undefined): string | undefined {
    const file = !this.isEmpty && parentUrl?.startsWith('file:') ? fileURLToPath(parentUrl) : undefined;
    return suppliedUrl(this.supplyFor(file), specifier, file);
  }

  #find(file: unknown): { supply: Supply; values: Map<string, unknown> } | undefined {
    return this.isEmpty || typeof file !== 'string'
      ? undefined
      : this.#all.find(({ supply }) => isWithin(supply.territory, file));
  }
}
