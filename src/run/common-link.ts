// What a rewritten CommonJS module calls.
import { governedPackageOf } from '../dual/linking.ts';
import { Takes, type RequireSlot } from '../plan/code.ts';
import type { Ask } from './barrels.ts';
import { Link, type LinkParts } from './link.ts';
import type { ModuleRecord } from './records.ts';
import type { Site } from './site.ts';
import { isRelative } from './sites.ts';

function nothing(): number {
  return 0;
}

export class CommonLink extends Link {
  protected readonly sites: (Site | undefined)[] = [];
  readonly #slots: RequireSlot[];
  /** By slot. Null for a `require` that has begun without asking. */
  readonly #asks: (Ask | null | undefined)[] = [];
  /** The policy's guard expects a package to try its addon while it loads. */
  readonly #mayDefer: boolean;

  constructor(parts: LinkParts, record: ModuleRecord, slots: RequireSlot[] = []) {
    super(parts, record);
    this.#slots = slots;
    this.#mayDefer = governedPackageOf(record.node.id, parts.session.governed) === undefined;
  }

  /** Returns whether the site's variables have their values. */
  use(slot: number): boolean {
    const site = this.sites[slot];
    site?.fire();
    return (site ?? this.#asks[slot])?.isBound ?? this.#asks[slot] === null;
  }

  /** Comes before a look at a value that may be open. Returns whether the same look needs no guard again. */
  need(value: unknown, paths?: string): boolean {
    this.parts.barrels.need(value, paths);
    return true;
  }

  /** Returns `bind` if the `require` is to happen now. The caller calls it, so that this frame is off the stack by then. */
  hold(slot: number, bind: () => number): () => number {
    const { 0: specifier, 2: takes } = this.#slots[slot];
    const target = this.#mayDefer ? this.parts.sites.deferrableTarget(this.record, specifier, takes) : undefined;
    if (target === undefined) return (this.#askFor(slot), bind);
    this.#defer(slot, target, bind, takes);
    return nothing;
  }

  #defer(slot: number, target: number | string, bind: () => unknown, takes: string | undefined): Site {
    const start = (): (() => unknown) => (this.#askFor(slot), bind);
    return this.parts.sites.defer(this.record, target, this.#slots[slot][1], start, takes, (site) => (this.sites[slot] = site));
  }

  protected required(slot: number, load: () => unknown): unknown {
    this.#askFor(slot);
    return load();
  }

  #askFor(slot: number): void {
    const { 0: specifier, 2: takes = Takes.later } = this.#slots[slot];
    this.#asks[slot] = this.parts.sites.ask(this.record, specifier, takes) ?? null;
  }

  /** The argument of a `require` that is no site, and of whose result only these members are taken. */
  ask(specifier: string, takes: string): string {
    this.parts.sites.ask(this.record, specifier, takes);
    return specifier;
  }

  /** An interop helper may have put open exports into an object of its own. */
  wrapped(slot: number, value: object): number {
    const { barrels } = this.parts;
    const exports = this.#asks[slot]?.exports;
    if (barrels.isOpen(exports)) barrels.openView(value, exports);
    return 0;
  }

  /** `module.paths` concerns this module's requires of packages alone. Those that wait are carried out first. */
  override get revealPaths(): <T>(value: T) => T {
    return (value) => {
      this.#slots.forEach(([specifier], slot) => isRelative(specifier) || this.use(slot));
      this.record.showsPaths = true;
      return value;
    };
  }

  /** What a compiled `export *` copies from: an object with the module's keys, whose getters load it. */
  standIn(slot: number, load: () => Record<string, unknown>): unknown {
    const target = this.#mayDefer ? this.parts.sites.deferrableTarget(this.record, this.#slots[slot][0]) : undefined;
    const keys = typeof target === 'number' ? this.record.plan.node(target).starKeys : undefined;
    if (!keys || target === undefined) return load();
    let exports: Record<string, unknown> | undefined;
    const site = this.#defer(slot, target, () => (exports = load()), undefined);
    const standIn = Object.defineProperty({}, '__esModule', { value: true });
    for (const key of keys) {
      let source: Record<string, unknown> | undefined;
      const prepare = (): Record<string, unknown> => {
        site.fire();
        this.parts.barrels.needMember(exports, [key], false);
        return (source = exports) ?? load();
      };
      if (key !== '__esModule') Object.defineProperty(standIn, key, { enumerable: true, get: () => (source ?? prepare())[key] });
    }
    return standIn;
  }
}
