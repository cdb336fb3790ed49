import { isLastMatchSaved, keepingLastMatch } from '../base/last-match.ts';
import { Loader } from '../node/loader.ts';
import { withImportAndUse } from './failure.ts';
import type { Fundamentals } from './fundamentals.ts';
import type { Headroom } from './headroom.ts';
import type { LoaderHooks } from './session.ts';

export interface SitePlace {
  requirer: string;
  line: number;
  /** A node of the requirer's plan, or an id. */
  target: number | string;
  id: string;
  /** As `Takes` has it. */
  takes: string | undefined;
}

/** One deferred `require`. */
export class Site {
  readonly place: SitePlace;
  isBound = false;
  isFiring = false;
  /** Its module has loaded, and what it takes from that is still a hole. */
  isParked = false;
  readonly #start: () => () => unknown;
  readonly #hooks: LoaderHooks;
  readonly #headroom: Headroom;
  readonly #fundamentals: Fundamentals;
  #listeners: (() => void)[] | undefined;

  /** `start` gives the function that binds the variables, so that its own frame is off the stack by then. */
  constructor(place: SitePlace, start: () => () => unknown, hooks: LoaderHooks, headroom: Headroom, fundamentals: Fundamentals) {
    this.place = place;
    this.#start = start;
    this.#hooks = hooks;
    this.#headroom = headroom;
    this.#fundamentals = fundamentals;
  }

  whenBound(listener: () => void): void {
    (this.#listeners ??= []).push(listener);
  }

  /**
   * Does what the `require` would have done at its place, where no later patch of the loader was in the way.
   * src/trace/position.ts finds this method in a stack by its name.
   */
  fire(): void {
    const { isFiring, place } = this;
    // What must run before its module may come back here, and then needs the module as anyone else does.
    if (this.isBound || (isFiring && Loader._cache[place.id]?.loaded === false)) return;
    if (!isLastMatchSaved()) return keepingLastMatch(() => this.fire());
    const isFirstUse = !Loader._cache[place.id];
    if (isFirstUse) this.#headroom.enter(place.id);
    this.isFiring = true;
    try {
      if (isFiring) this.#fundamentals.withOriginals(() => this.#hooks.withPristine(() => this.#start()()));
      else if (this.#hooks.arePristine()) this.#start()();
      else this.#hooks.withPristine(() => this.#start()());
    } catch (error) {
      throw withImportAndUse(error, place.requirer, place.line);
    } finally {
      this.isFiring = isFiring;
      if (isFirstUse) this.#headroom.leave();
    }
    this.isBound = true;
    if (this.#listeners) for (const listener of this.#listeners.splice(0)) listener();
  }

  /** For a moment that is not a use. */
  fireQuietly(): void {
    try {
      if (!this.isFiring) this.fire();
    } catch {
      // It stays unbound, and throws again at its own first use.
    }
  }
}
