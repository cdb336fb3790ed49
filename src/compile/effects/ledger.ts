import { INTRINSICS, isKnownGlobal } from '../builtins/globals.ts';
import { BUILTINS } from '../builtins/table.ts';
import { FileChange, noEffects, type Effects } from '../../plan/effects.ts';
import {
  ABSENT,
  describeKey,
  ENVIRONMENT,
  GLOBAL,
  OVERRIDE_KEY,
  ownerOfKey,
  readKeys,
  splitKey,
  stateHolder,
  writeKeys,
} from '../../plan/keys.ts';
import type { Reason } from '../../plan/types.ts';
import { replacesFundamental, rootOf } from './ambient.ts';
import type { Flow } from './flow.ts';
import type { Module } from './things.ts';

/** Constants, functions whose calls are judged by themselves, and objects whose members are. */
const STEADY_IN_PROCESS = new Set(
  'version versions platform arch release browser type __nwjs env stdout stderr nextTick emitWarning hrtime getuid getBuiltinModule'.split(
    ' ',
  ),
);
const VARYING_MODULES = ['node:worker_threads', 'node:cluster', 'node:inspector'];

/** Whether a read gives the same in every run on one Node. Evidence holds only while the variables that are read are unset. */
function isSteadyRead(holder: string, property: string | undefined): boolean {
  if (holder === GLOBAL) return property !== undefined && (isKnownGlobal(property) || ABSENT.has(property));
  if (holder === ENVIRONMENT) return property !== undefined;
  if (holder === 'process') return STEADY_IN_PROCESS.has(property ?? '');
  if (rootOf(holder) === 'process') return STEADY_IN_PROCESS.has(holder.split('.')[1]) && !holder.startsWith('process.std');
  return !VARYING_MODULES.includes(rootOf(holder)) && !holder.startsWith('node:module.');
}

/** Collects the effects of one module's top level. */
export class Ledger {
  readonly module: Module;
  /** The place in the module's own text that is being run, or whose call is being followed. */
  offset = 0;
  /** The module whose code is being run. */
  running: Module;
  /** Set once the top level is over, while the targets of later writes are looked up. */
  isClosed = false;
  /** Counts the promises of a package, around the current code, that it has no side effects. */
  vouchDepth: number;
  /** Code has run that was not followed, so the module's own variables may hold more than is known. */
  hasUnfollowed = false;
  unfollowedCount = 0;
  /** `to a limit`: all that is done with the count is to compare it, as in `calls++ < 100`. */
  counting: 'up' | 'to a limit' | undefined;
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
    this.module = this.running = module;
    this.vouchDepth = Number(module.subject.isTrusted);
    this.#flow = flow;
    this.#starSpecifiers = new Set(module.source.sites.filter(({ kind }) => kind === 'star').map(({ specifier }) => specifier));
  }

  get hasRequired(): boolean {
    return this.#effects.requires.length > 0;
  }

  get isEarly(): boolean {
    return this.#effects.outward !== undefined;
  }

  #reason(text: string, kind?: Reason['kind']): Reason {
    return { text, line: this.module.source.lineOf(this.offset), ...(kind && { kind }) };
  }

  /** An effect that is seen. */
  outward(text: string, fileChange: number = FileChange.none, kind?: Reason['kind']): void {
    if (this.isClosed) return;
    if (!this.#isConditional(text)) this.#effects.outward ??= this.#reason(text, kind);
    this.#effects.fileChange = Math.max(this.#effects.fileChange, fileChange);
  }

  /** A step that cannot be followed. It is an effect, unless a package vouches for it. */
  unfollowed(text: string): void {
    if (this.isClosed) return;
    this.hasUnfollowed ||= this.#flow.guard === undefined;
    this.unfollowedCount++;
    this.vary(text);
    if (this.vouchDepth === 0) return this.outward(text, FileChange.project, 'guess');
    this.doubt(text);
    this.read(...splitKey(OVERRIDE_KEY));
  }

  /** Notes an effect that happens only if a variable or a global is set, and says whether this is one. */
  #isConditional(text: string): boolean {
    for (const key of this.#flow.guard ?? []) this.#condition(key, text);
    return this.#flow.guard !== undefined;
  }

  #condition(key: string, text: string): void {
    if (!this.isClosed) this.#effects.conditions[key] ??= this.#reason(`${text} if ${describeKey(key)} is set`);
  }

  /** The analysis goes on as if this were not there, and knows nothing of what the module does if it is. */
  assumeMissing(holder: string, property: string): void {
    if (this.isClosed) return;
    this.module.missing.add(`${holder} ${property}`);
    this.#condition(`${holder} ${property}`, 'may do more');
    this.read(holder, property);
  }

  /** Something that is written to throw, or that does as far as the analysis can see. */
  mayFail(text: string): void {
    if (this.isClosed || this.#flow.catchDepth > 0) return;
    this.#effects.fails ??= this.#reason(text);
    this.#complain('may throw', true);
  }

  /** Something that is not known to succeed. */
  doubt(text: string, isThrow = false): void {
    if (this.isClosed || this.#flow.catchDepth > 0) return;
    this.#effects.unproven ??= this.#reason(text);
    this.#complain('may throw', isThrow);
  }

  /** Something that may go otherwise in another run, so that one success proves nothing. */
  vary(what: string): void {
    if (!this.isClosed) this.#effects.varies ??= what;
  }

  print(isConstant: boolean): void {
    if (!isConstant || !this.#flow.isCertain) this.#complain('may print', true);
  }

  #complain(text: string, isMeant: boolean): void {
    if (this.isClosed || !this.module.subject.isOwn) return;
    const { subject, input } = this.running;
    this.#complaint ??= this.#reason(text, 'guess');
    if (isMeant && (subject.isOwn || input !== undefined)) this.#ownComplaint ??= this.#reason(text, 'guess');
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

  /** Only a guess leaves the owner's state as it is. */
  tie(owner: string, text: string, kind?: Reason['kind']): void {
    if (this.isClosed || owner === this.module.subject.id) return;
    const earlier = this.#effects.ties[owner];
    if (!earlier || (earlier.kind && !kind)) this.#effects.ties[owner] = this.#reason(text, kind);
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
    const use = isOwn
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
      : { specifier, from, isCertain: false, isCaught, line };
    // A loop may pass one `require` many times.
    if (isCertain || this.#isNew(`require ${from} ${line} ${isCaught}`, specifier)) this.#effects.requires.push(use);
  }

  #isNew(holder: string, property: string | undefined): boolean {
    const seen = this.#seenReads.get(holder);
    if (seen?.has(property)) return false;
    this.#seenReads.set(holder, (seen ?? new Set<string | undefined>()).add(property));
    return true;
  }

  /** `isInput` is false where Node reads a variable, which the module is not out to check. */
  read(holder: string, property: string | undefined, isInput = true): void {
    if (isInput && holder === ENVIRONMENT) this.noteInput('the environment');
    if (this.isClosed || !this.#isNew(holder, property)) return;
    if (!this.#effects.varies && ownerOfKey(holder) === undefined && !isSteadyRead(holder, property))
      this.vary(`reads ${holder}.${property ?? '*'}`);
    if (rootOf(holder) === 'process' && BUILTINS.get(holder)?.is === 'strings') this.noteInput('the arguments');
    for (const key of readKeys(holder, property)) this.#effects.reads[key] ??= this.module.source.lineOf(this.offset);
  }

  /** Node's own code reads this. */
  readSetting(key: string): void {
    if (!this.isClosed) this.#effects.reads[key] ??= this.module.source.lineOf(this.offset);
  }

  /** Unless the read `isLoose`, the verdict holds only if this is as its owner and the modules `changedBy` left it. */
  readState(holder: string, property: string | undefined, isLoose: boolean, changedBy: string[]): void {
    if (this.isClosed) return;
    const { reads, allowedWriters } = this.#effects;
    for (const key of readKeys(holder, property)) {
      const allowed = key in reads ? allowedWriters[key] : 'any';
      if (allowed === 'any' && (isLoose || changedBy.length > 0)) allowedWriters[key] = isLoose ? 'any' : changedBy;
      else if (allowed === 'any') delete allowedWriters[key];
      reads[key] ??= this.module.source.lineOf(this.offset);
    }
  }

  /** Whether a package answers for the present access to another module's state. See bookkeeping.ts. */
  isExcused(isPrivate: boolean): boolean {
    return this.vouchDepth > 0 && (this.counting === 'to a limit' || (isPrivate && this.counting === undefined));
  }

  /** Runs a step that adds to what is there. */
  whileCounting<T>(how: NonNullable<Ledger['counting']>, step: () => T): T {
    const outer = this.counting;
    this.counting ??= how;
    const result = step();
    this.counting = outer;
    return result;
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
    else if (INTRINSICS.has(rootOf(holder))) this.writeLater(holder, property);
  }

  /** The value that a global had is put back, as code that borrows `Error.prepareStackTrace` does. */
  restoreGlobal(holder: string, property: string): void {
    const id = `${holder} ${property}`;
    this.#restored.push(id);
    if (this.#globalWrites.delete(id)) delete this.#effects.reads[id];
  }

  /** Runs the two sides of an undecided `if`. */
  eitherOr<T>(first: () => T, second: () => T): T[] {
    const [mark, outer] = [this.#restored.length, this.#restoredByOtherSide];
    const result = first();
    this.#restoredByOtherSide = this.#restored.slice(mark);
    const results = [result, second()];
    this.#restoredByOtherSide = outer;
    return results;
  }

  /** `if (saved) process.env.A = saved; else delete process.env.A;` leaves the variable as it was, unless it is empty. */
  isDeletionHarmless(holder: string, property: string): boolean {
    if (holder !== ENVIRONMENT || !this.#restoredByOtherSide.includes(`${holder} ${property}`)) return false;
    this.#condition(`${holder} ${property}`, 'may delete it');
    return true;
  }

  writeState(owner: string, label: string, property: string | undefined): void {
    if (this.isClosed) return;
    const keys = writeKeys(stateHolder(owner, label), property);
    for (const key of keys) this.#writes.add(key);
    this.tie(owner, `changes ${describeKey(keys[property?.includes('\n') ? 1 : 0])}`);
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
