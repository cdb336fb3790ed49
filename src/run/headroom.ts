// Under Node a top level has the stack to itself, but a first use may come anywhere: in the handler of a stack overflow, or with
// no descriptor left. Such a use is refused before anything has changed. If it fails later on, it is forgotten.
import { getOrAdd } from '../base/maps.ts';
import { isWorker } from '../node/entry.ts';
import { hasFlag } from '../node/flags.ts';

const { apply } = Reflect;
const { bind } = Function.prototype;
const WORDS_PER_KB = 128;

/** V8 compiles no function with less than 40 KB left, and the linker must be able to clean up. */
const NESTED_KB = 48;
/** The difference lets a short chain of first uses finish once it has begun. */
const OUTERMOST_KB = 72;
/**
 * Those margins cost up to a sixth of a small module's first use. After so many checks in a row have passed, the linker's
 * functions are compiled and a slight margin serves. A handler of stack overflows fails even that, and so brings them back.
 */
const FULL_CHECKS = 128;
const SLIGHT_KB = 8;
/** Most of the usual stack. A top level that overflows this much would do so anywhere. */
const AMPLE_KB = 800;
/** A function takes no more than 65,535 bound arguments. */
const MAX_MARGIN_KB = 500;

function nothing(): void {}

export class Headroom {
  /** The first uses that are under way. */
  #depth = 0;
  #passedChecks = 0;
  /** The id of the module that the outermost one is for, until it has overflowed. */
  #outermost: string | undefined;
  /** By id. A handler of stack overflows tries again at every frame, and must not begin a top level a thousand times. */
  readonly #raisedMargins = new Map<string, number>();
  /** By kilobytes: a function whose bound arguments take that much stack. No call pushes them faster. */
  readonly #probes = new Map<number, () => void>();
  /** On a very small stack the margin would refuse every use. */
  readonly #keepsMargin = !(isWorker() || hasFlag('--stack-size')) || hasRoom(4 * OUTERMOST_KB);

  get isInFirstUse(): boolean {
    return this.#depth > 0;
  }

  /** Throws V8's RangeError unless there is room for the first use of this module. */
  check(id: string): void {
    const margin = this.#marginFor(id);
    const passed = this.#passedChecks;
    this.#passedChecks = 0;
    if (this.#keepsMargin) this.#probe(margin);
    this.#passedChecks = passed + 1;
    if (this.#depth === 0) this.#outermost = id;
  }

  /** For a caller that must be able to ask `excuses`, which may not be compiled yet. */
  checkForCompiling(): void {
    if (this.#keepsMargin) this.#probe(NESTED_KB);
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
    if (!chain.some(isOverflow) || hasRoom(AMPLE_KB)) return false;
    const id = this.#outermost;
    if (id !== undefined) this.#raisedMargins.set(id, Math.min(2 * (this.#raisedMargins.get(id) ?? OUTERMOST_KB), MAX_MARGIN_KB));
    this.#passedChecks = 0;
    this.#outermost = undefined;
    return true;
  }

  #marginFor(id: string): number {
    const isFull = this.#passedChecks < FULL_CHECKS;
    if (this.#depth > 0) return isFull ? NESTED_KB : SLIGHT_KB;
    return this.#raisedMargins.get(id) ?? (isFull ? OUTERMOST_KB : SLIGHT_KB);
  }

  #probe(kilobytes: number): void {
    getOrAdd(this.#probes, kilobytes, () => apply(bind, nothing, new Array(kilobytes * WORDS_PER_KB)))();
  }
}

function hasRoom(kilobytes: number): boolean {
  try {
    apply(nothing, undefined, new Array(kilobytes * WORDS_PER_KB));
    return true;
  } catch {
    return false;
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
