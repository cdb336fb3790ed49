// What a rewritten barrel calls as it builds its objects.
import { isOn } from '../base/mechanisms.ts';
import { Takes } from '../plan/code.ts';
import type { CommonModule } from '../node/loader.ts';
import { rawExportsOf } from './barrels.ts';
import { CommonLink } from './common-link.ts';
import { Hole } from './hole.ts';

const { getOwnPropertyDescriptor, ownKeys } = Reflect;

export class BarrelLink extends CommonLink {
  /** Set if its requirer can do with open exports. For any other it runs as it is written. */
  #module: CommonModule | undefined;
  /** The objects that it has opened itself. */
  readonly #own = new WeakSet<object>();

  begin(module: CommonModule): void {
    if (!isOn('holes') || this.parts.barrels.current?.id !== this.record.node.id) return;
    this.#module = module;
    this.open(module.exports as object);
    this.parts.barrels.guardExports(module);
  }

  /** Until the top level is over an object may get more holes, so what a guard has done does not last. */
  override need(value: unknown, paths?: string): boolean {
    return super.need(value, paths) && (!this.#module || this.#module.loaded);
  }

  open<T extends object>(object: T): T {
    if (this.#module) this.#own.add(this.parts.barrels.open(object));
    return object;
  }

  /** `module.exports`, for the top level to add to. */
  own(module: CommonModule): unknown {
    const exports = rawExportsOf(module);
    return this.#own.has(exports as object) ? exports : module.exports;
  }

  /** The argument of the `require` in `module.exports = require('x')`. */
  passOn(specifier: string): string {
    return this.#module ? this.ask(specifier, Takes.later) : specifier;
  }

  /** A `require` that stands in the place of a member. */
  inline(slot: number, load: () => unknown, path?: string): unknown {
    let exports: unknown;
    if (!this.#module) return this.#walk(this.required(slot, load), path);
    this.hold(slot, () => ((exports = load()), 0))();
    return this.member(slot, () => exports, path);
  }

  /** A member that comes from the variable of a site. */
  member(slot: number, read: () => unknown, path?: string): unknown {
    return this.#walk(this.#holeFor(slot, read, path?.split('.', 1)[0]) ?? (this.use(slot), read()), path);
  }

  #holeFor(slot: number, read: () => unknown, member: string | undefined): Hole | undefined {
    const site = this.sites[slot];
    if (!this.#module || !site || site.isBound || !this.parts.sites.mayLeaveHole(this.record, site.place.target, member))
      return undefined;
    const hole = new Hole(slot, () => site.fire(), read);
    if (member !== undefined) this.parts.sites.snapshots.watch(this.record.plan, site, member);
    site.whenBound(() => hole.tryTake());
    return hole;
  }

  #walk(root: unknown, path: string | undefined): unknown {
    const { barrels } = this.parts;
    const value = path === undefined ? root : path.split('.').reduce((held, key) => barrels.memberOf(held, key), root);
    return this.#module ? value : barrels.settle(value);
  }

  /** What to copy the members of a module from. `held` is its exports, or the hole for them. */
  spread(slot: number, held: unknown): unknown {
    const { barrels, sites } = this.parts;
    const { plan } = this.record;
    const site = Hole.is(Hole.peek(held)) ? this.sites[slot] : undefined;
    const target = site?.place.target;
    const keys = typeof target === 'number' && sites.snapshots.mayWait(plan, target, Takes.all) && plan.node(target).spreadKeys;
    if (site && keys) {
      sites.snapshots.watch(plan, site, Takes.all);
      return this.open(Object.fromEntries(keys.map((key) => [key, barrels.memberOf(held, key)])));
    }
    const source = Hole.fill(held);
    // A getter would be called on an object that is still open.
    if (barrels.isOpen(source) && ownKeys(source).some((key) => getOwnPropertyDescriptor(source, key)?.get))
      barrels.complete(source);
    return source;
  }

  /** What to assign to a key of `holder`; without a key, what to copy the members from. */
  put(held: unknown, holder: unknown, key?: string): unknown {
    const { barrels } = this.parts;
    const isPlain = (name: PropertyKey): boolean =>
      !(name in (holder as object)) || getOwnPropertyDescriptor(holder as object, name)?.writable === true;
    const fits =
      barrels.isOpen(holder) && (key !== undefined ? isPlain(key) : !barrels.isOpen(held) || ownKeys(held).every(isPlain));
    return fits ? held : barrels.settle(held);
  }
}
