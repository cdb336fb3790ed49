// All conversions of an object to a primitive go through here, because each may run the program's code.
import { BUILTINS, rowOf } from '../builtins/table.ts';
import type { Interpreter } from './interpreter.ts';
import { isCallable, isOpaque, isPrimitive } from './operators.ts';
import { ACCESSOR, MISSING, type Thing } from './things.ts';
import {
  ANYTHING,
  Arguments,
  isIndex,
  isNullishLiteral,
  join,
  keyOf,
  literal,
  LOST,
  narrow,
  NOTHING,
  NUMBER,
  optionsOf,
  PRIMITIVE,
  STRING,
  symbolKey,
  type Key,
  type Single,
  type Value,
} from './values.ts';

export type Hint = 'default' | 'number' | 'string';

const TO_PRIMITIVE = symbolKey('toPrimitive');

export class Conversions {
  readonly #run: Interpreter;
  /** An array may hold itself. */
  readonly #underWay = new Set<Thing>();

  constructor(interpreter: Interpreter) {
    this.#run = interpreter;
  }

  toPrimitive(value: Value, hint: Hint = 'number'): Value {
    if (value.kind === 'literal' || optionsOf(value).every(isPrimitive)) return value;
    return this.#run.flow.each(value, (option) => this.#convert(option, hint));
  }

  #convert(value: Single, hint: Hint): Value {
    const { heap, flow, calls, ledger, foreign } = this.#run;
    if (isPrimitive(value)) return value;
    if (value === LOST) ledger.unfollowed('converts an object that cannot be traced');
    if (value.kind === 'ambient') ledger.read(value.path, undefined);
    if (value.kind === 'thing' && value.isOpaque) foreign.noteRead(value, undefined);
    if (value.kind !== 'thing' || value.isOpaque || value.namespaceOf) return PRIMITIVE;
    if (this.#underWay.has(value) && value.list) return STRING;
    this.#underWay.add(value);
    const result = flow.each(heap.get(value, TO_PRIMITIVE), (method) =>
      isNullishLiteral(method) ? this.byMethods(value, hint) : calls.call(method, value, new Arguments([literal(hint)])),
    );
    this.#underWay.delete(value);
    return primitivesOf(result);
  }

  /** Tries `toString` and `valueOf`, in the order that the hint asks for. */
  byMethods(thing: Value, hint: Hint): Value {
    const { heap, flow, calls } = this.#run;
    const attempt = (name: string): Value =>
      flow.each(heap.get(thing, name), (method) =>
        isCallable(method) === false ? thing : calls.call(method, thing, new Arguments([])),
      );
    const [first, second] = hint === 'string' ? ['toString', 'valueOf'] : ['valueOf', 'toString'];
    const result = attempt(first);
    if (optionsOf(result).every(isPrimitive)) return result;
    const done = primitivesOf(result);
    return primitivesOf(
      done === NOTHING
        ? attempt(second)
        : join(
            done,
            flow.maybe(() => attempt(second)),
          ),
    );
  }

  /** The keys that a value may stand for. */
  toKeys(value: Value): Key[] {
    if (value.kind === 'literal') return [keyOf(value)];
    this.#run.step(optionsOf(value).length);
    return optionsOf(value).flatMap((option): Key[] => {
      // It may be a symbol, which is not converted.
      if (isOpaque(option)) return (this.toPrimitive(option, 'string'), [ANYTHING]);
      return optionsOf(this.toPrimitive(option, 'string')).map((key) => {
        if (key.kind === 'literal') return keyOf(key);
        if (key.kind !== 'unknown' || key.guard) return STRING;
        return key.type === 'number' ? NUMBER : key;
      });
    });
  }

  /** Runs `work` for each key that a value may stand for, as alternatives. */
  forKeys(value: Value, work: (key: Key) => Value | void): Value {
    const all = this.toKeys(value);
    const keys = all.length > 1 ? [...new Set(all)] : all;
    if (keys.length === 1) return work(keys[0]) ?? NOTHING;
    return keys.reduce<Value>((all, key) => join(all, this.#run.flow.maybe(() => work(key)) ?? NOTHING), NOTHING);
  }

  /** Whether an instance of a built-in class converts what is assigned to it under this key. */
  isConvertedBy({ brand }: Thing, key: Key): boolean {
    if (typeof key !== 'string' || isIndex(key)) return this.#run.lists.holdsBytes(brand) || brand === 'URL';
    return BUILTINS.get(`${brand}.prototype.${key}`)?.is !== undefined;
  }

  /** Whether a built-in can do what it likes with a value, and run none of the program's code. All of it counts as read. */
  isPlainData(value: Value, seen = new Set<Thing>()): boolean {
    const { heap, foreign, ledger } = this.#run;
    return optionsOf(value).every((option) => {
      if (option === MISSING || isPrimitive(option)) return true;
      if (option.kind === 'ambient')
        return (ledger.read(option.path, undefined), (rowOf(option.path)?.is ?? 'anything') !== 'anything');
      if (option === ACCESSOR || option.kind !== 'thing' || option.code || option.proxy || option.namespaceOf) return false;
      if (seen.has(option)) return true;
      seen.add(option);
      this.#run.step();
      if (heap.isForeign(option)) foreign.noteRead(option, undefined);
      const { isOpaque, brand, prototype, properties, list } = heap.view(option);
      if (isOpaque || brand === 'Generator' || brand === 'Iterator') return false;
      if (optionsOf(prototype).some(({ kind }) => kind !== 'ambient' && kind !== 'literal')) return false;
      const held = [...properties.values()].flatMap((property) => [property.value, property.entryKey]);
      return [...held, ...(list?.items ?? [])].every((inner) => this.isPlainData(inner, seen));
    });
  }
}

function primitivesOf(value: Value): Value {
  return join(narrow(value, isPrimitive), optionsOf(value).some(isOpaque) ? PRIMITIVE : NOTHING);
}
