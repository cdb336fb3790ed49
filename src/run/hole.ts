/**
 * Stands in a barrel's object for a value whose module has not run. The program never sees one. The value is taken as soon
 * as that runs nothing, because under Node it is a snapshot.
 */
export class Hole {
  /** Holes of one module are filled in this order, which is that of their requires. */
  readonly rank: number;
  readonly #load: () => unknown;
  /** Undefined once the value is taken. */
  #read: (() => unknown) | undefined;
  /** It may be another hole. */
  #value: unknown;
  #listeners: (() => void)[] | undefined;

  /** `load` runs what `read` needs. */
  constructor(rank: number, load: () => unknown, read: () => unknown) {
    this.rank = rank;
    this.#load = load;
    this.#read = read;
  }

  /** `instanceof` would run the traps of a Proxy. */
  static is(value: unknown): value is Hole {
    return typeof value === 'object' && value !== null && #read in value;
  }

  /** What a value stands for, as far as that is known. */
  static peek(value: unknown): unknown {
    let known = value;
    while (Hole.is(known) && !known.#read) known = known.#value;
    return known;
  }

  /** What a value stands for. */
  static fill(value: unknown): unknown {
    let known = value;
    while (Hole.is(known)) known = known.#open();
    return known;
  }

  /** A hole for what `derive` makes of this one's value. */
  map(derive: (value: unknown) => unknown): Hole {
    const derived = new Hole(
      this.rank,
      () => this.#open(),
      () => derive(this.#value),
    );
    (this.#listeners ??= []).push(() => derived.tryTake());
    return derived;
  }

  /** Call once reading runs nothing. An error is met again at the first use. */
  tryTake(): void {
    try {
      this.#take();
    } catch {
      return;
    }
  }

  #take(): void {
    if (!this.#read) return;
    this.#value = this.#read();
    this.#read = undefined;
    for (const listener of this.#listeners?.splice(0) ?? []) listener();
  }

  #open(): unknown {
    if (this.#read) this.#load();
    this.#take();
    return this.#value;
  }
}
