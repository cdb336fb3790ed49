import { FileChange, noEffects, type Effects } from '../model/effects.ts';
import { INTRINSICS } from '../model/globals.ts';
import { ABSENT, describeKey, ENVIRONMENT, GLOBAL, ownerOfKey, readKeys, stateHolder, writeKeys } from '../model/keys.ts';
import type { Reason } from '../model/plan.ts';
import { isList, replacesFundamental } from './ambient.ts';
import type { Flow } from './flow.ts';
import { isSteadyRead } from './steadiness.ts';
import { optionsOf, textOf, TO_STRING_TAG, type Module, type Scope, type Value } from './values.ts';

/** Collects the effects of one module's top level. */
export class Ledger {
  readonly module: Module;
  /** The place in the module's own text that is being run, or whose call is being followed. */
  offset = 0;
  /** Set once the top level is over, while the targets of later writes are looked up. */
  isClosed = false;
  /** Counts the steps that may have changed something without a trace in the verdict. */
  unseenCount = 0;
  readonly #starSpecifiers: Set<string>;
  readonly #effects = noEffects();
  /** By key, with their reasons. A write that is undone again is taken out. */
  readonly #globalWrites = new Map<string, { keys: string[]; reason: Reason }>();
  readonly #writes = new Set<string>();
  readonly #lateWrites = new Set<string>();
  readonly #dataReads = new Set<string>();
  readonly #touches = new Set<string>();
  readonly #seenReads = new Map<string, Set<string | undefined>>();
  readonly #restored: string[] = [];
  #restoredByOtherSide: string[] = [];

  readonly #flow: Flow;
  /** What it takes from outside the program, and whether it does so itself or through the program's own files. */
  #input: { what: string; isDirect: boolean } | undefined;
  /** The first place where it may throw or print: in any code, and in the program's own. */
  #complaint: Reason | undefined;
  #ownComplaint: Reason | undefined;

  constructor(module: Module, flow: Flow) {
    this.module = module;
    this.#flow = flow;
    this.#starSpecifiers = new Set(module.source.sites.filter(({ kind }) => kind === 'star').map(({ specifier }) => specifier));
  }

  get hasRequired(): boolean {
    return this.#effects.requires.length > 0;
  }

  #reason(text: string, kind?: Reason['kind']): Reason {
    return { text, line: this.module.source.lineOf(this.offset), ...(kind && { kind }) };
  }

  outward(text: string, fileChange: number = FileChange.none, kind?: Reason['kind']): void {
    if (this.isClosed) return;
    if (!this.#isConditional(text)) this.#effects.outward ??= this.#reason(text, kind);
    this.#effects.fileChange = Math.max(this.#effects.fileChange, fileChange);
  }

  /** Notes an effect that happens only if a variable or a global is set, and says whether this is one. */
  #isConditional(text: string): boolean {
    for (const key of this.#flow.guard ?? []) this.#condition(key, text);
    return this.#flow.guard !== undefined;
  }

  #condition(key: string, text: string): void {
    if (!this.isClosed) this.#effects.conditions[key] ??= this.#reason(`${text} if ${describeKey(key)} is set`);
  }

  outwardIfOwn(text: string, kind?: Reason['kind']): void {
    if (this.module.subject.isOwn) this.outward(text, FileChange.none, kind);
  }

  get guard(): string[] | undefined {
    return this.#flow.guard;
  }

  get isCertain(): boolean {
    return this.#flow.isCertain;
  }

  /** Something that is written to throw, or that does as far as the analysis can see. */
  mayFail(text: string, scope: Scope): void {
    if (this.isClosed || this.#flow.catchDepth > 0) return;
    this.#effects.fails ??= this.#reason(text);
    this.#complain('may throw', scope, true);
  }

  /** Something that is not known to succeed. */
  doubt(text: string, scope: Scope, isThrow = false): void {
    if (this.isClosed || this.#flow.catchDepth > 0) return;
    this.#effects.unproven ??= this.#reason(text);
    this.#complain('may throw', scope, isThrow);
  }

  /** Something that may go otherwise in another run, so that one success proves nothing. */
  vary(what: string): void {
    if (!this.isClosed) this.#effects.varies ??= what;
  }

  noteUnseen(): void {
    this.unseenCount++;
  }

  print(isConstant: boolean, scope: Scope): void {
    if (!isConstant || !this.#flow.isCertain) this.#complain('may print', scope, true);
  }

  #complain(text: string, { module }: Scope, isMeant: boolean): void {
    if (this.isClosed || !this.module.subject.isOwn) return;
    this.#complaint ??= this.#reason(text, 'guess');
    if (isMeant && (module.subject.isOwn || module.input !== undefined)) this.#ownComplaint ??= this.#reason(text, 'guess');
  }

  noteInput(what: string, isDirect = true): void {
    if (this.isClosed || this.#input?.isDirect || (this.#input && !isDirect)) return;
    this.#input = { what, isDirect };
    if (isDirect) this.module.input = what;
  }

  /** One of the program's own files checks its input. A library's checks count only if the input is in plain reach. */
  #validation(): Reason | undefined {
    const complaint = this.#ownComplaint ?? (this.#input?.isDirect ? this.#complaint : undefined);
    return this.#input && complaint && { ...complaint, text: `${complaint.text}, depending on ${this.#input.what}` };
  }

  tie(owner: string, text: string, kind?: Reason['kind']): void {
    if (this.isClosed || owner === this.module.subject.id) return;
    this.#effects.ties[owner] ??= this.#reason(text, kind);
    this.vary(text);
  }

  touch(id: string): void {
    if (!this.isClosed && id !== this.module.subject.id) this.#touches.add(id);
  }

  require(specifier: string, from: string, isCertain: boolean, isCaught: boolean): void {
    if (this.isClosed) return;
    const fileChange = this.#effects.fileChange || undefined;
    const isOwn = from === this.module.subject.id;
    const line = this.module.source.lineOf(this.offset);
    this.#effects.requires.push(
      isOwn
        ? {
            specifier,
            isCertain,
            isCaught,
            line,
            fileChange,
            isStar: this.#starSpecifiers.has(specifier) || undefined,
            isSpread: this.module.source.spreads.has(specifier) || undefined,
            keys: this.module.source.snapshots.get(specifier),
          }
        : { specifier, from, isCertain: false, isCaught, line },
    );
  }

  /** `isInput` is false where Node reads a variable, which the module is not out to check. */
  read(holder: string, property: string | undefined, isInput = true): void {
    if (isInput && holder === ENVIRONMENT) this.noteInput('the environment');
    let seen = this.#seenReads.get(holder);
    if (this.isClosed || seen?.has(property)) return;
    if (!seen) this.#seenReads.set(holder, (seen = new Set()));
    seen.add(property);
    if (!this.#effects.varies && ownerOfKey(holder) === undefined && !isSteadyRead(holder, property))
      this.vary(`reads ${holder}.${property ?? '*'}`);
    if (holder === GLOBAL && ABSENT.has(property ?? '')) this.#condition(`${holder} ${property}`, 'may do more');
    if (isList(holder)) this.noteInput('the arguments');
    for (const key of readKeys(holder, property)) this.#effects.reads[key] ??= this.module.source.lineOf(this.offset);
  }

  /** A read of another module's object, which the linker can find by `route`. */
  route(holder: string, route: string[], property: string | undefined, isData: boolean): void {
    if (this.isClosed) return;
    this.#effects.routes[holder] ??= route;
    if (isData) this.#dataReads.add(readKeys(holder, property)[0]);
  }

  writeGlobal(holder: string, property: string | undefined): void {
    if (!this.isClosed && replacesFundamental(holder, property)) this.#effects.replacesFundamentals = true;
    const keys = writeKeys(holder, property);
    const id = `${holder} ${property ?? '*'}`;
    const text = `changes ${describeKey(id)}`;
    if (this.isClosed || this.#globalWrites.has(id)) return;
    if (replacesFundamental(holder, property) || !this.#isConditional(text))
      this.#globalWrites.set(id, { keys, reason: this.#reason(text) });
    // The objects of the language are watched only where something may change them.
    else if (INTRINSICS.has(holder.split('.', 1)[0])) this.writeLater(holder, property);
  }

  /** The value that a global had is put back, as code that borrows `Error.prepareStackTrace` does. */
  restoreGlobal(holder: string, property: string): void {
    const id = `${holder} ${property}`;
    this.#restored.push(id);
    if (this.#globalWrites.delete(id)) delete this.#effects.reads[id];
  }

  /** Type tests as in lodash hide a tag, and put it back by means that cannot be followed. A polyfill gives it a text. */
  isBorrowing(property: string | undefined, value: Value): boolean {
    return property === TO_STRING_TAG && optionsOf(value).every((option) => textOf(option) === undefined);
  }

  /** Runs the two sides of an undecided `if`. Where one puts a global back, the other may do so by deleting it. */
  eitherOr<T>(first: () => T, second: () => T): T[] {
    const [mark, outer] = [this.#restored.length, this.#restoredByOtherSide];
    const result = first();
    this.#restoredByOtherSide = this.#restored.slice(mark);
    const results = [result, second()];
    this.#restoredByOtherSide = outer;
    return results;
  }

  deleteGlobal(holder: string, property: string): void {
    if (!this.#restoredByOtherSide.includes(`${holder} ${property}`)) return this.writeGlobal(holder, property);
    // It is written back as it was found, unless it is empty.
    if (holder === ENVIRONMENT) this.#condition(`${holder} ${property}`, 'may delete it');
  }

  writeState(owner: string, label: string, property: string | undefined): void {
    if (this.isClosed) return;
    const keys = writeKeys(stateHolder(owner, label), property);
    for (const key of keys) this.#writes.add(key);
    this.tie(owner, `changes ${describeKey(keys[0])}`);
  }

  callAttached(owner: string, label: string, property: string): void {
    this.vary(`calls ${property}()`);
    const line = this.module.source.lineOf(this.offset);
    if (!this.isClosed)
      for (const key of readKeys(stateHolder(owner, label), property)) this.#effects.attachedCalls[key] ??= line;
  }

  writeLater(holder: string, property: string | undefined): void {
    for (const key of writeKeys(holder, property)) this.#lateWrites.add(key);
  }

  finish(): Effects {
    const globalWrites = [...this.#globalWrites.values()];
    const [first] = [this.#effects.outward, globalWrites[0]?.reason, this.#validation()]
      .filter((reason) => reason !== undefined)
      .sort((a, b) => (a.line ?? 0) - (b.line ?? 0));
    return {
      ...this.#effects,
      outward: first,
      writes: [...new Set([...this.#writes, ...globalWrites.flatMap(({ keys }) => keys)])],
      lateWrites: [...this.#lateWrites],
      dataReads: [...this.#dataReads],
      touches: [...this.#touches],
    };
  }
}
