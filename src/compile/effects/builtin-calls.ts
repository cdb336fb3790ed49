// Carries out a call of a built-in as its row in the table says. Without a row it is an effect.
import path from 'node:path';
import type { Row, Type } from '../builtins/row.ts';
import { BUILTINS, splitPath } from '../builtins/table.ts';
import { FileChange } from '../../plan/effects.ts';
import { DIRECTORY_KEY, splitKey } from '../../plan/keys.ts';
import { rootOf } from './ambient.ts';
import { isReadingKept } from './clock.ts';
import type { Interpreter } from './interpreter.ts';
import { bagOf } from './lists.ts';
import { MODELS, type Invocation } from './models/index.ts';
import { isPrimitive } from './operators.ts';
import { realm } from './realm.ts';
import { OBJECT_PROTOTYPE, type Thing } from './things.ts';
import {
  ambient,
  ANYTHING,
  BOOLEAN,
  joinAll,
  literal,
  LOST,
  NOTHING,
  NUMBER,
  optionsOf,
  PRIMITIVE,
  STRING,
  textOf,
  UNDEFINED,
  type Arguments,
  type Literal,
  type Primitive,
  type Value,
} from './values.ts';

const PRIMITIVES: Record<string, Value | undefined> = {
  string: STRING,
  number: NUMBER,
  boolean: BOOLEAN,
  primitive: PRIMITIVE,
  undefined: UNDEFINED,
};
const PRIMITIVE_CLASSES = ['String.prototype', 'Number.prototype', 'Boolean.prototype', 'Symbol.prototype', 'BigInt.prototype'];

/** For a function that has no row. */
function fileChangeOf(name: string): number {
  const root = rootOf(name);
  if (root === 'node:fs' || root === 'node:child_process') return FileChange.any;
  return root === 'process' || (root.startsWith('node:') && root !== 'node:worker_threads')
    ? FileChange.none
    : FileChange.project;
}

const shown = (name: string): string => name.replace(/^node:/, '').replaceAll('%', '');

export class BuiltinCalls {
  readonly #run: Interpreter;

  constructor(interpreter: Interpreter) {
    this.#run = interpreter;
  }

  call(name: string, self: Value, args: Arguments, newTarget?: Value): Value {
    const { flow, ledger, globals, calls } = this.#run;
    const row = BUILTINS.get(name);
    if (row && !row.acts && row.is === undefined)
      return flow.each(self, (option) => this.#callListed({ name, self: option, args, newTarget }, row));
    globals.underItsRoot(name, () => ledger.outward(`calls ${shown(name)}`, row ? FileChange.none : fileChangeOf(name)));
    ledger.vary(`calls ${shown(name)}`);
    return calls.escape(args.all);
  }

  /** Calls a function that a built-in has made. */
  callMade(model: string, target: Value, self: Value, args: Arguments): Value {
    return this.#run.flow.each(self, (option) => MODELS[model]({ name: model, self: option, args, target }, this.#run) ?? LOST);
  }

  #callListed(call: Invocation, row: Row): Value {
    const { name, self, args } = call;
    this.#noteInputs(call, row);
    const folded = row.folds && !call.newTarget ? this.#fold(call) : undefined;
    if (folded) return folded;
    // Its error may hold what it was given.
    if (row.throws === 'checks' && !args.all.flatMap(optionsOf).every(isPrimitive)) this.#run.statements.mayThrow(LOST);
    if (row.throws === 'checks') this.#run.ledger.mayFail(`calls ${shown(name)}`);
    else if (row.throws !== 'never') this.#run.ledger.doubt(`calls ${shown(name)}`);
    const result = row.model === undefined ? this.byRow(call, row) : MODELS[row.model](call, this.#run);
    return result ?? this.#run.calls.unfollowed(`calls ${shown(name)} in a way that cannot be followed`, [self, ...args.all]);
  }

  #noteInputs({ name, args }: Invocation, { reads = [], input, varies, prints }: Row): void {
    const { ledger } = this.#run;
    const first = args.at(0);
    const isAbsolute = (): boolean => (first.kind === 'thing' && first.brand === 'URL') || path.isAbsolute(textOf(first) ?? '');
    if (varies) ledger.vary(`calls ${shown(name)}`);
    for (const key of reads)
      if (key !== DIRECTORY_KEY || name.endsWith('.relative') || !isAbsolute()) ledger.read(...splitKey(key), false);
    if (prints) ledger.print(args.all.every(({ kind }) => kind === 'literal'));
    if (input === 'clock') this.readClock();
    if (input !== 'file') return;
    ledger.noteInput('a file');
    if (ledger.module.subject.isOwn) ledger.outward(`reads or tests a file with ${shown(name)}`);
  }

  readClock(): void {
    const { ledger, site } = this.#run;
    if (ledger.module.subject.isOwn && !ledger.isEarly && isReadingKept(site.scope.module.source.program, site.offset))
      ledger.outward('keeps a reading of the clock');
  }

  #fold({ name, self, args }: Invocation): Value | undefined {
    const isMethod = name.includes('.prototype.');
    const operands = [isMethod ? self : UNDEFINED, ...args.known];
    if (args.more || !operands.every((value) => value.kind === 'literal' && typeof value.value !== 'symbol')) return undefined;
    const [receiver, ...values] = (operands as Literal[]).map(({ value }) => value);
    const outcome = realm().call(name, receiver, values);
    if (!outcome) return (this.#run.ledger.mayFail(`gives ${name} a value that it refuses`), NOTHING);
    const { result } = outcome;
    if (Object(result) !== result) return literal(result as Primitive);
    return name.endsWith('.split') ? this.#run.lists.of(...Array.from(result as string[], literal)) : undefined;
  }

  /** Does what a row without a model says. Undefined if the call may run code of the program's. */
  byRow({ name, self, args, newTarget }: Invocation, { takes, changes, returns }: Row): Value | undefined {
    const { conversions, heap, foreign, ledger } = this.#run;
    const [holder = ''] = splitPath(name);
    if (PRIMITIVE_CLASSES.includes(holder)) conversions.toPrimitive(self, 'string');
    else if (holder.endsWith('.prototype') && takes !== 'anything') {
      if (self === LOST || (self.kind === 'thing' && self.proxy)) return undefined;
      if (self.kind === 'thing' && heap.isForeign(self)) foreign.noteRead(self, undefined);
      if (self.kind === 'ambient') ledger.read(self.path, undefined);
    }
    if (takes === 'primitives') for (const value of args.all) this.convertEitherWay(value);
    else if (!takes && !args.all.every((value) => conversions.isPlainData(value))) return undefined;
    if (changes !== undefined) this.change(changes === 'receiver' ? self : args.at(changes));
    if (returns === 'receiver' || returns === 'first') return returns === 'first' ? args.at(0) : self;
    return returns === undefined ? LOST : this.valueOfType(returns, newTarget);
  }

  /** For a built-in that may want a text or a number. */
  convertEitherWay(value: Value): void {
    const { conversions, flow } = this.#run;
    if (value.kind === 'literal' || value.kind === 'unknown') conversions.toPrimitive(value);
    else for (const hint of ['string', 'number'] as const) flow.maybe(() => conversions.toPrimitive(value, hint));
  }

  /** A built-in writes to an object's internal state. */
  change(target: Value): void {
    const { heap } = this.#run;
    for (const option of optionsOf(target)) {
      if (option.kind === 'thing' && !option.isOpaque && !option.proxy) heap.edit(option, undefined);
      else heap.define(option, ANYTHING, { value: PRIMITIVE });
    }
  }

  valueOfType(type: Type, newTarget?: Value): Value {
    if (type === 'strings') return this.#run.lists.create(bagOf(STRING));
    return PRIMITIVES[type] ?? (type === 'data' ? this.data() : this.instanceOf(type, newTarget));
  }

  /** A new instance of a built-in class, or of the subclass `newTarget`. */
  instanceOf(brand: string, newTarget?: Value): Thing {
    const { heap } = this.#run;
    const isSubclass = newTarget !== undefined && newTarget.kind !== 'ambient';
    return heap.create(isSubclass ? heap.get(newTarget, 'prototype') : ambient(`${brand}.prototype`), brand);
  }

  /** Any tree of plain objects, arrays and primitives. One object and one array stand for all of them. */
  data(): Value {
    const { heap, lists } = this.#run;
    const [object, array] = [heap.create(OBJECT_PROTOTYPE), lists.create(bagOf())];
    const data = joinAll([PRIMITIVE, object, array]);
    object.isSummary = array.isSummary = true;
    heap.storeAnywhere(object, STRING, { value: data });
    lists.add(array, [data], false);
    return data;
  }
}
