// What a rewritten CommonJS module calls.
import { governedPackageOf } from '../dual/linking.ts';
import type { RequireSlot } from '../model/code.ts';
import { Link, type LinkParts } from './link.ts';
import type { ModuleRecord } from './records.ts';
import { isRelative, type Site } from './sites.ts';

function nothing(): number {
  return 0;
}

export class CommonLink extends Link {
  readonly #slots: RequireSlot[];
  readonly #sites: (Site | undefined)[] = [];
  /** The policy's guard expects a package to try its addon while it loads. */
  readonly #mayDefer: boolean;

  constructor(parts: LinkParts, record: ModuleRecord, slots: RequireSlot[] = []) {
    super(parts, record);
    this.#slots = slots;
    this.#mayDefer = governedPackageOf(record.node.id, parts.session.governed) === undefined;
  }

  use(slot: number): void {
    this.#sites[slot]?.fire();
  }

  /** Returns `bind` if the `require` is to happen now. The caller calls it, so that this frame is off the stack by then. */
  hold(slot: number, bind: () => number): () => number {
    const target = this.#targetOf(slot);
    if (target === undefined) return bind;
    this.#sites[slot] = this.parts.sites.defer(this.record, target, this.#slots[slot][1], bind);
    return nothing;
  }

  /** `module.paths` concerns this module's requires of packages alone. Those that wait are carried out first. */
  override get revealPaths(): <T>(value: T) => T {
    return (value) => {
      this.#slots.forEach(([specifier], slot) => isRelative(specifier) || this.use(slot));
      this.record.showsPaths = true;
      return value;
    };
  }

  #targetOf(slot: number): number | string | undefined {
    return this.#mayDefer ? this.parts.sites.deferrableTarget(this.record, this.#slots[slot][0]) : undefined;
  }

  /** What a compiled `export *` copies from: an object with the module's keys, whose getters load it. */
  standIn(slot: number, load: () => Record<string, unknown>): unknown {
    const target = this.#targetOf(slot);
    const keys = typeof target === 'number' ? this.record.plan.node(target).keys : undefined;
    if (!keys || target === undefined) return load();
    let exports: Record<string, unknown> | undefined;
    const site = this.parts.sites.defer(this.record, target, this.#slots[slot][1], () => (exports = load()));
    this.#sites[slot] = site;
    const standIn = Object.defineProperty({}, '__esModule', { value: true });
    for (const key of keys) {
      const get = (): unknown => (exports ?? (site.fire(), exports) ?? load())[key];
      if (key !== '__esModule') Object.defineProperty(standIn, key, { enumerable: true, get });
    }
    return standIn;
  }
}
