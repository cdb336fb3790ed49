/** The stretch of execution that happens whenever the module runs. */
const CERTAIN = 0;

/**
 * Tracks how sure it is that the code being run would really run. Both sides of an undecided branch are run,
 * each as a stretch of its own.
 */
export class Flow {
  branch = CERTAIN;
  /** Counts the `try` blocks with a `catch` around the current code. */
  catchDepth = 0;
  loopDepth = 0;
  /** The current code runs only if one of these environment variables is set. */
  guard: string[] | undefined;
  #lastBranch = CERTAIN;
  #returns = 0;
  #jumps = 0;

  get isCertain(): boolean {
    return this.branch === CERTAIN && this.loopDepth === 0;
  }

  /** Runs code that may or may not run. If it may leave early, what follows it is in doubt as well. */
  maybe<T>(work: () => T, onlyIfSet?: string[]): T {
    const { branch, guard } = this;
    const exits = this.#returns + this.#jumps;
    this.branch = ++this.#lastBranch;
    this.guard ??= onlyIfSet;
    const result = work();
    this.guard = guard;
    this.branch = exits === this.#returns + this.#jumps ? branch : ++this.#lastBranch;
    return result;
  }

  noteReturn(): void {
    this.#returns++;
  }

  noteJump(): void {
    this.#jumps++;
  }

  /** What follows an `await` in a function runs at some later time. */
  suspend(): void {
    this.#returns++;
    this.branch = ++this.#lastBranch;
  }

  /** Runs a statement that `break` and `continue` cannot leave. */
  breakable<T>(work: () => T): T {
    const { branch } = this;
    const [returns, jumps] = [this.#returns, this.#jumps];
    const result = work();
    this.#jumps = jumps;
    if (returns === this.#returns) this.branch = branch;
    return result;
  }

  looping(work: () => void): void {
    this.loopDepth++;
    this.breakable(work);
    this.loopDepth--;
  }

  /** Runs a function's body, which `return` cannot leave. */
  call(work: () => void): void {
    const { branch } = this;
    const [returns, jumps] = [this.#returns, this.#jumps];
    work();
    this.branch = branch;
    this.#returns = returns;
    this.#jumps = jumps;
  }
}
