import type { Extension } from './extension.ts';

/**
 * Hooks or wrappers by name. They are kept in the order of the catalog, since that of concurrent activations
 * varies from run to run.
 */
export class Attachments<Item extends { owner: Extension }> {
  readonly #lists = new Map<string, readonly Item[]>();

  /** Later changes do not touch the returned list. */
  get(name: string): readonly Item[] {
    return this.#lists.get(name) ?? [];
  }

  /** Returns the function that takes the item out again. */
  add(name: string, item: Item): () => void {
    const items = this.get(name);
    const place = items.findLastIndex(({ owner }) => owner.index <= item.owner.index) + 1;
    this.#lists.set(name, items.toSpliced(place, 0, item));
    return () => {
      const others = this.get(name).filter((other) => other !== item);
      this.#lists.set(name, others);
    };
  }
}
