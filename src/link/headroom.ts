// Under Node a top level has the stack to itself, but a first use may come anywhere: in the handler of a stack overflow, or with
// no descriptor left. Such a use is refused before anything has changed. If it fails later on, it is forgotten.
import { getOrAdd } from '../base/maps.ts';
import { isWorker } from '../node/entry.ts';
import { hasFlag } from '../node/flags.ts';

const { apply } = Reflect;
const WORDS_PER_KB = 128;

/** V8 compiles no function with less than 40 KB left, and the linker must be able to clean up. */
const NESTED_KB = 48;
/** The difference lets a short chain of first uses finish once it has begun. */
const OUTERMOST_KB = 72;
/** Most of the usual stack. A top level that overflows this much would do so anywhere. */
const AMPLE_KB = 800;
const MAX_MARGIN_KB = 8 * OUTERMOST_KB;

function nothing(): void {}

export class Headroom {
  /** The first uses that are under way. */
  #depth = 0;
  /** The id of the module that the outermost one is for, until it has overflowed. */
  #outermost: string | undefined;
  /** By id. A handler of stack overflows tries again at every frame, and must not begin a top level a thousand times. */
  readonly #raisedMargins = new Map<string, number>();
  /** By kilobytes: a list of arguments that takes that much stack. */
  readonly #lists = new Map<number, unknown[]>();
  /** On a very small stack the margin would refuse every use. */
  readonly #keepsMargin = !(isWorker() || hasFlag('--stack-size')) || this.#has(4 * OUTERMOST_KB);

  get isInFirstUse(): boolean {
    return this.#depth > 0;
  }

  /** Throws V8's RangeError unless there is room for the first use of this module. */
  check(id: string): void {
    if (this.#keepsMargin) this.#probe(this.#depth > 0 ? NESTED_KB : this.#marginFor(id));
    if (this.#depth === 0) this.#outermost = id;
  }

  enter(id: string): void {
    this.check(id);
    this.#depth++;
  }

  leave(): void {
    this.#depth--;
  }

  /** Whether a first use has failed only for where it came. After an overflow, the next attempt needs more room. */
  excuses(error: unknown): boolean {
    const chain = [...chainOf(error)];
    if (chain.some(({ code }) => code === 'EMFILE' || code === 'ENFILE')) return true;
    if (!chain.some(isOverflow) || this.#has(AMPLE_KB)) return false;
    const id = this.#outermost;
    if (id !== undefined) this.#raisedMargins.set(id, Math.min(2 * this.#marginFor(id), MAX_MARGIN_KB));
    this.#outermost = undefined;
    return true;
  }

  #marginFor(id: string): number {
    return this.#raisedMargins.get(id) ?? OUTERMOST_KB;
  }

  #probe(kilobytes: number): void {
    const list = getOrAdd(this.#lists, kilobytes, () => new Array(kilobytes * WORDS_PER_KB));
    apply(nothing, undefined, list);
  }

  #has(kilobytes: number): boolean {
    try {
      this.#probe(kilobytes);
      return true;
    } catch {
      return false;
    }
  }
}

/** The error and its causes. */
function chainOf(error: unknown): Set<NodeJS.ErrnoException> {
  const chain = new Set<Error>();
  for (let link = error; link instanceof Error && !chain.has(link); link = link.cause) chain.add(link);
  return chain;
}

/** A regular expression that cannot be compiled for want of stack gives a SyntaxError. */
function isOverflow(error: Error): boolean {
  const message = error instanceof RangeError || error instanceof SyntaxError ? String(error.message) : '';
  return message.endsWith('Maximum call stack size exceeded') || message.endsWith(': Stack overflow');
}
