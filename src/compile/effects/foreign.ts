// Other modules' objects. They stay as their owners left them, so that a verdict does not depend on the order in which modules
// are analysed: a top level writes to a copy of its own, and each access goes into the ledger.
import { getOrAdd } from '../../base/maps.ts';
import { ANY_OBJECT, stateHolder } from '../../plan/keys.ts';
import { isData, isExposedRead, isTable } from './exposure.ts';
import type { Interpreter } from './interpreter.ts';
import { MAX_ROUTE } from './routes.ts';
import { isInternal, Thing } from './things.ts';
import { ANYTHING, isIndex, isNullishLiteral, join, mapOptions, symbolKey, widen, type Value } from './values.ts';

/** Each module would copy what thousands before it have put into one registry. */
const MAX_WRITERS = 16;

/** The label under which a change to another module's object is recorded. */
export function labelOf(thing: Thing): string {
  return thing.isOpaque || thing.isSummary ? ANY_OBJECT : thing.label;
}

/** Whether a read is of something that a program may set, as opposed to a function or a large table. */
function holdsData(thing: Thing, key: string | undefined): boolean {
  if (thing.code && key === 'prototype') return false;
  if (key !== undefined) {
    const property = thing.properties.get(key);
    return property ? isData(property) && key !== '__esModule' : thing.isOpaque;
  }
  return !isTable(thing) && (thing.properties.size === 0 || [...thing.properties.values()].some(isData));
}

/** Whether any code that has the exports of its module may assign to a property. */
function isSetting(thing: Thing, key: string | undefined): boolean {
  if (!thing.route || thing.isFrozen || thing.list || thing.properties.has('__esModule')) return false;
  return key === undefined || (!isInternal(key) && !thing.properties.get(key)?.mayBeReadOnly);
}

function isVolatile(thing: Thing, key: string | undefined): boolean {
  const isExposed = isExposedRead(thing, key);
  const { volatileKeys, methodKeys } = thing;
  if (key === undefined) return isExposed || volatileKeys !== undefined;
  const name = isInternal(key) ? key.slice(0, key.indexOf('\n')) : key;
  if (thing.code && key === 'prototype') return false;
  if (volatileKeys?.has(name) || methodKeys?.has(name)) return true;
  // Code that stores under computed keys, or fills a container, is not out to replace the language's methods.
  const isInherited =
    !thing.properties.has(key) && (thing.brand !== undefined || key in (thing.code ? Function : Object).prototype);
  return !isInherited && !key.startsWith(symbolKey('')) && (isExposed || !!volatileKeys?.has('*'));
}

export class Foreign {
  readonly #run: Interpreter;
  /** Those that this top level has changed, or that a module has which it uses. */
  readonly copies = new Map<Thing, Thing>();
  readonly #edited = new Set<Thing>();
  /** Those that one function keeps for itself, and for which a package vouches. */
  readonly bookkeeping = new Set<Thing>();
  /** For each read so far, whether the owner changes that later. */
  readonly #reads = new Map<Thing, Map<string | undefined, boolean>>();

  constructor(interpreter: Interpreter) {
    this.#run = interpreter;
  }

  /** An object as this top level has left it so far. */
  view(thing: Thing): Thing {
    return this.copies.get(thing) ?? thing;
  }

  /** The copy to make a change to. An undefined key is any. */
  edit(thing: Thing, key: string | undefined): Thing {
    const { ledger, flow } = this.#run;
    if (!ledger.isExcused(this.bookkeeping.has(thing))) ledger.writeState(thing.owner, labelOf(thing), key);
    if (this.#edited.has(thing)) return this.view(thing);
    const copy = this.view(thing).copy(flow.trunk);
    copy.changedBy = [...(copy.changedBy ?? []), ledger.module.subject.id];
    this.#edited.add(thing);
    this.copies.set(thing, copy);
    return copy;
  }

  /** A module that this one uses has made its changes by now. Those of two that do not know each other are not merged. */
  adopt(changed: ReadonlyMap<Thing, Thing>): void {
    const { id } = this.#run.ledger.module.subject;
    for (const [thing, copy] of changed) {
      const isNewer = this.view(thing).changedBy?.every((writer) => copy.changedBy?.includes(writer)) ?? true;
      const isKept = copy.changedBy!.length > MAX_WRITERS || thing.owner === id || this.#edited.has(thing);
      if (isNewer && !isKept) this.copies.set(thing, copy);
    }
  }

  /** Something of which only the owner is known. */
  opaque(owner: string, label: string, route?: string[]): Thing {
    return Object.assign(new Thing(owner, label, this.#run.flow.trunk), { isOpaque: true, route });
  }

  /** Notes a read, and returns whether the owner's functions may have changed what it gives. */
  noteRead(thing: Thing, read: string | undefined): boolean {
    if (this.#run.ledger.isExcused(this.bookkeeping.has(thing))) return isVolatile(thing, read);
    const key = thing.list && read !== undefined && (read === 'length' || isIndex(read)) ? undefined : read;
    const reads = getOrAdd(this.#reads, thing, () => new Map<string | undefined, boolean>());
    return reads.get(key) ?? getOrAdd(reads, key, () => this.#noteFirstRead(thing, key));
  }

  #noteFirstRead(thing: Thing, key: string | undefined): boolean {
    const { ledger } = this.#run;
    const { owner, label, route } = thing;
    const { properties, changedBy = [] } = this.view(thing);
    const property = key === undefined ? undefined : properties.get(key);
    const isMethod = key !== undefined && thing.brand !== undefined && !property;
    const isLoose = thing.isOpaque || isMethod || (property?.value.kind === 'literal' && isSetting(thing, key));
    const isData = holdsData(thing, key);
    ledger.touch(owner);
    // A package that vouches for itself is taken at its word that the functions which it calls are not replaced.
    if (isData || !ledger.module.subject.isTrusted) {
      for (const holder of [stateHolder(owner, label), stateHolder(owner, ANY_OBJECT)])
        ledger.readState(holder, key, isLoose, changedBy);
      if (route) ledger.route(stateHolder(owner, label), route, key, isData);
    }
    if (!isVolatile(thing, key)) return false;
    const what = key === undefined ? 'an object' : `"${key.split('\n', 1)[0]}"`;
    ledger.tie(owner, `reads ${what} of ${owner}, which that module changes later`, 'guess');
    return true;
  }

  /** What a read gives, where `held` is what the owner left there. */
  read(thing: Thing, key: string | undefined, held: Value): Value {
    const value = this.noteRead(thing, key) ? join(held, ANYTHING) : held;
    const mayBeSet = isSetting(thing, key);
    return mapOptions(value, (option) => {
      if (option.kind === 'thing' && option.isSummary && thing.isSummary) return this.#summaryBelow(thing, key, option);
      if (option === ANYTHING || (mayBeSet && isNullishLiteral(option))) return this.#below(thing, key);
      return mayBeSet && option.kind === 'literal' ? widen(option) : option;
    });
  }

  /** Each way into data gets an object of its own, so that the linker can watch what is read there. */
  #summaryBelow(holder: Thing, key: string | undefined, summary: Thing): Thing {
    const { route } = this.#below(holder, key);
    return route ? Object.assign(summary.copy(summary.branch), { route, label: `${summary.label}.${route.join('.')}` }) : summary;
  }

  /** What is not known inside another module's object may still be found from that module's exports. */
  #below({ owner, label, route }: Thing, key: string | undefined): Thing {
    const canBeFound = route !== undefined && route.length < MAX_ROUTE && key !== undefined;
    return this.opaque(owner, label.length > 60 ? label : `${label}.${key ?? '*'}`, canBeFound ? [...route, key] : undefined);
  }
}
