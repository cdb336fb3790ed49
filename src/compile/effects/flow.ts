import { joinAll, NOTHING, optionsOf, type Single, type Value } from './values.ts';

/** A stretch of execution, of which either all or nothing runs. */
export interface Branch {
  isOpen: boolean;
}

/** Where a `return`, `break` or `continue` leads. */
export interface Target {
  depth: number;
  isReached: boolean;
}

/** What has a place to write to: an object or a scope. */
interface Holder {
  serial: number;
}

interface Repetition {
  /** Serials: of its first pass, and of the one that is running. */
  start: number;
  pass: number;
  /** This pass has changed something older than itself. */
  hasChanged: boolean;
  /** This pass has stored a kind of value in a kind of place, as no earlier one did. */
  hasNews: boolean;
}

const MAX_PASSES = 12;

/** Tracks how sure it is that the code being run would really run. Both sides of an undecided branch are run. */
export class Flow {
  /** The stretch that happens whenever the module runs. */
  readonly trunk: Branch = { isOpen: true };
  branch = this.trunk;
  /** Counts the `try` blocks with a `catch` around the current code. */
  catchDepth = 0;
  loopDepth = 0;
  /** The current code runs only if one of these environment variables or globals is set. */
  guard: string[] | undefined;
  /** Counts the objects, scopes and passes so far. */
  serial = 0;
  /** A measure of the work so far. */
  steps = 0;
  readonly #outer: Branch[] = [];
  #depth = 0;
  /** The depth of the outermost target that the current region has jumped to. */
  #jump = Infinity;
  readonly #repetitions: Repetition[] = [];
  /** When each kind of value was last stored in each kind of place. */
  readonly #stores = new Map<string, number>();

  get isCertain(): boolean {
    return this.branch === this.trunk && this.loopDepth === 0;
  }

  get isRepeating(): boolean {
    return this.#repetitions.length > 0;
  }

  /** Whether what was made in `branch` can be changed outright, with no trace of how it was. */
  isStillIn(branch: Branch): boolean {
    return branch === this.branch && this.catchDepth === 0;
  }

  /** What follows, up to the end of the region, may not run. */
  doubt(): void {
    this.#outer.push(this.branch);
    this.branch = { isOpen: true };
  }

  /** Runs code at whose end the paths that have split inside it meet again. If one has jumped out, what follows is in doubt. */
  region<T>(work: () => T): T {
    const size = this.#outer.length;
    const jump = this.#jump;
    this.#jump = Infinity;
    const result = work();
    while (this.#outer.length > size) {
      this.branch.isOpen = false;
      this.branch = this.#outer.pop()!;
    }
    if (this.#jump <= this.#depth) this.doubt();
    else this.#jump = Infinity;
    this.#jump = Math.min(jump, this.#jump);
    return result;
  }

  /** The run has been cut short. All that it has written stays an option. */
  abandon(): void {
    for (const branch of [...this.#outer.splice(0), this.branch]) branch.isOpen = branch === this.trunk;
    this.branch = this.trunk;
    this.guard = undefined;
  }

  /** Runs code that may or may not run. */
  maybe<T>(work: () => T, onlyIfSet?: string[]): T {
    const { guard } = this;
    this.steps++;
    this.guard ??= onlyIfSet;
    const result = this.region(() => (this.doubt(), work()));
    this.guard = guard;
    return result;
  }

  /** Runs `work` for each option, as alternatives. */
  each(value: Value, work: (option: Single) => Value): Value {
    if (value.kind !== 'choice') return work(value);
    this.steps += (value.options.length ** 2) >> 4;
    return joinAll(value.options.map((option) => this.maybe(() => work(option))));
  }

  either(alternatives: (() => Value)[]): Value {
    return joinAll(alternatives.map((work) => this.maybe(work)));
  }

  /** Runs code that may jump to its own end. */
  upTo<T>(work: (target: Target) => T): T {
    return this.region(() => {
      const result = work({ depth: ++this.#depth, isReached: false });
      this.#depth--;
      return result;
    });
  }

  jump(target: Target): void {
    target.isReached = true;
    this.#jump = Math.min(this.#jump, target.depth);
  }

  /** Runs code that may run any number of times, until another pass would show nothing new. Returns whether it got there. */
  repeat(pass: () => void): boolean {
    const repetition = { start: ++this.serial, pass: 0, hasChanged: true, hasNews: true };
    this.#repetitions.push(repetition);
    this.loopDepth++;
    for (let count = 0; count < MAX_PASSES && repetition.hasChanged && repetition.hasNews; count++) {
      Object.assign(repetition, { pass: ++this.serial, hasChanged: false, hasNews: false });
      this.maybe(pass);
    }
    this.loopDepth--;
    this.#repetitions.pop();
    if (!this.isRepeating) this.#stores.clear();
    return !(repetition.hasChanged && repetition.hasNews);
  }

  /** Whether the innermost repetition did not make a holder in its present pass. */
  outlivesPass({ serial }: Holder): boolean {
    return serial < (this.#repetitions.at(-1)?.pass ?? 0);
  }

  /** Call with each write while code repeats. `place` is the same for the holders that one piece of code makes. */
  noteStore(holder: Holder, place: string, value: Value): void {
    if (value === NOTHING) return;
    for (const repetition of this.#repetitions) repetition.hasChanged ||= holder.serial < repetition.pass;
    for (const option of optionsOf(value)) {
      this.steps++;
      const store = `${place} ${this.kindOf(option)}`;
      const last = this.#stores.get(store) ?? 0;
      for (const repetition of this.#repetitions) repetition.hasNews ||= last < repetition.start;
      this.#stores.set(store, this.serial);
    }
  }

  /** The objects that repeating code makes at one place are of one kind. */
  kindOf(option: Single): string {
    switch (option.kind) {
      case 'thing':
        if (option.isOpaque) return option.owner;
        return option.serial > this.#repetitions[0].start ? `@${option.site}` : option.owner + option.label;
      case 'literal':
        return typeof option.value === 'symbol' ? 'symbol' : `${typeof option.value} ${option.value}`;
      default:
        return option.kind === 'ambient' ? option.path : `?${option.type}`;
    }
  }
}
