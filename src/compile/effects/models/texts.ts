// Primitives, regular expressions, dates and JSON.
import { isEnvironmentVariable } from '../ambient.ts';
import { guardOf, withGuard } from '../guards.ts';
import type { Interpreter } from '../interpreter.ts';
import { bagOf } from '../lists.ts';
import { isCallable, isPrimitive, isTruthy } from '../operators.ts';
import { realm } from '../realm.ts';
import { internalKey, type Thing } from '../things.ts';
import {
  ambient,
  ANYTHING,
  Arguments,
  BOOLEAN,
  fromAnswer,
  isUndefined,
  join,
  literal,
  mapOptions,
  NULL,
  NUMBER,
  optionsOf,
  STRING,
  textOf,
  UNDEFINED,
  type Single,
  type Value,
} from '../values.ts';
import type { Invocation, Model } from './index.ts';

/** It goes on from its last match. */
const STATEFUL = internalKey('#stateful');

/** A constant text up to this length is matched by the analysis. */
const MAX_MATCHED = 256;

/** Without `source`, that is not known. */
export function createPattern({ heap }: Interpreter, flags: string | undefined, source?: string): Thing {
  const pattern = heap.create(ambient('RegExp.prototype'), 'RegExp');
  if (source !== undefined && flags !== undefined) pattern.pattern = { source, flags };
  heap.define(pattern, 'lastIndex', { value: NUMBER, isEnumerable: false });
  if (flags === undefined || flags.includes('g') || flags.includes('y')) heap.define(pattern, STATEFUL, { value: BOOLEAN });
  return pattern;
}

/** The methods of texts and of patterns call a pattern's own `exec`, if it has one. */
function isPlainPattern({ heap }: Interpreter, value: Single): value is Thing {
  const state = value.kind === 'thing' && value.brand === 'RegExp' ? heap.view(value) : undefined;
  return (
    state?.prototype.kind === 'ambient' && [...state.properties.keys()].every((key) => key === 'lastIndex' || key === STATEFUL)
  );
}

/** The real pattern and text, if both are known. */
function constants(pattern: Value, subject: Value): [RegExp, string] | undefined {
  const text = textOf(subject);
  if (pattern.kind !== 'thing' || !pattern.pattern || text === undefined || text.length > MAX_MATCHED) return undefined;
  const real = realm().patternOf(pattern.pattern.source, pattern.pattern.flags);
  return real && !real.sticky ? [real, text] : undefined;
}

function exactMatch({ heap, lists }: Interpreter, match: RegExpMatchArray | null): Value | undefined {
  if (!match) return NULL;
  if (match.groups || match.index === undefined || 'indices' in match) return undefined;
  const array = lists.of(...Array.from(match, literal));
  for (const [key, value] of Object.entries({ index: match.index, input: match.input, groups: undefined }))
    heap.define(array, key, { value: literal(value) });
  return array;
}

function matchOf(run: Interpreter, known?: RegExpMatchArray | null): Value {
  const { heap, lists, builtins } = run;
  const exact = known === undefined ? undefined : exactMatch(run, known);
  if (exact) return exact;
  const match = lists.create(bagOf(join(STRING, UNDEFINED)));
  for (const [key, value] of Object.entries({ index: NUMBER, input: STRING, groups: builtins.data() }))
    heap.define(match, key, { value });
  return join(match, NULL);
}

function matching(result: (run: Interpreter, match?: RegExpMatchArray | null) => Value): Model {
  return ({ self, args }, run) => {
    if (!isPlainPattern(run, self)) return undefined;
    run.conversions.toPrimitive(args.at(0), 'string');
    run.conversions.toPrimitive(run.heap.view(self).properties.get('lastIndex')?.value ?? NUMBER);
    if (self.properties.has(STATEFUL)) return (run.heap.define(self, 'lastIndex', { value: NUMBER }), result(run));
    const [pattern, text] = constants(self, args.at(0)) ?? [];
    return result(run, pattern?.exec(text!));
  };
}

/** For a method of texts whose first argument is a text or a pattern. */
function searching(result: (call: Invocation, run: Interpreter) => Value): Model {
  return (call, run) => {
    const isKnown = (sought: Single): boolean => isPrimitive(sought) || isPlainPattern(run, sought);
    if (!optionsOf(call.args.at(0)).every(isKnown)) return undefined;
    run.conversions.toPrimitive(call.self, 'string');
    return result(call, run);
  };
}

function replace({ self, args }: Invocation, run: Interpreter): Value {
  const { conversions, calls, flow } = run;
  const [pattern, text = ''] = constants(args.at(0), self) ?? [];
  return flow.each(args.at(1), (replacement) => {
    if (isCallable(replacement) === false) {
      const template = textOf(conversions.toPrimitive(replacement, 'string'));
      return pattern && template !== undefined ? literal(text.replace(pattern, template)) : STRING;
    }
    const call = (found: Arguments): Value => conversions.toPrimitive(calls.call(replacement, UNDEFINED, found), 'string');
    if (!pattern || pattern.source.includes('(?<')) {
      run.repeat(() => void call(new Arguments([STRING], run.builtins.data())));
      return STRING;
    }
    let isKnown = true;
    const result = text.replace(pattern, (...found: (string | number | undefined)[]) => {
      const part = call(new Arguments(found.map(literal)));
      isKnown &&= textOf(part) !== undefined;
      return textOf(part) ?? '';
    });
    return isKnown ? literal(result) : STRING;
  });
}

function split({ self, args }: Invocation, { conversions, lists }: Interpreter): Value {
  const [pattern, text = ''] = (isUndefined(args.at(1)) && constants(args.at(0), self)) || [];
  conversions.toPrimitive(args.at(1));
  return pattern ? lists.of(...Array.from(text.split(pattern), literal)) : lists.create(bagOf(STRING));
}

/** An unset variable gives NaN, so a test on the number is a test on the variable. */
function parsed(value: Value): Value {
  const guard = value.kind === 'ambient' && isEnvironmentVariable(value) ? guardOf(value) : undefined;
  return guard ? withGuard({ keys: guard.keys, ifUnset: literal(NaN) }, 'number') : NUMBER;
}

export const TEXTS: Record<string, Model> = {
  primitive: ({ name, args, newTarget }, run) => {
    const value =
      name === 'Boolean' ? args.at(0) : run.conversions.toPrimitive(args.at(0), name === 'String' ? 'string' : 'number');
    if (newTarget) return run.builtins.instanceOf(name, newTarget);
    if (name === 'Boolean') return fromAnswer(isTruthy(value));
    const isConstant = value.kind === 'literal' && typeof value.value !== 'symbol' && args.known.length > 0;
    if (name === 'String') return isConstant ? literal(String(value.value)) : STRING;
    return isConstant ? literal(Number(value.value)) : parsed(value);
  },
  parseInt: ({ args }, { builtins }) => (args.all.forEach((value) => builtins.convertEitherWay(value)), parsed(args.at(0))),
  // Its description is all that tells one symbol from another here, so each gets one of its own.
  Symbol: ({ args }, { heap, conversions }) => {
    const { owner, label } = heap.create();
    return literal(Symbol(`${textOf(conversions.toPrimitive(args.at(0), 'string')) ?? ''} ${label} of ${owner}`));
  },
  'Symbol.for': ({ args }, { conversions }) => {
    const text = textOf(conversions.toPrimitive(args.at(0), 'string'));
    return text === undefined ? ANYTHING : literal(Symbol(`Symbol(${text})`));
  },

  'String#match': searching(({ self, args }, run) => {
    const [pattern, text = ''] = constants(args.at(0), self) ?? [];
    return matchOf(run, pattern && text.match(pattern));
  }),
  'String#search': searching(() => NUMBER),
  'String#split': searching(split),
  'String#replace': searching(replace),
  RegExp: ({ args, newTarget }, run) => {
    const [source, flags] = [args.at(0), run.conversions.toPrimitive(args.at(1), 'string')];
    const isKnown = (one: Single): boolean =>
      isPrimitive(one) || (one.kind === 'thing' && one.isSummary) || isPlainPattern(run, one);
    if ((newTarget && newTarget.kind !== 'ambient') || !optionsOf(source).every(isKnown)) return undefined;
    const letters = isUndefined(flags) && optionsOf(source).every(isPrimitive) ? '' : textOf(flags);
    if (textOf(source) === undefined) run.ledger.doubt('builds a RegExp');
    else if (!realm().patternOf(textOf(source)!, letters ?? '')) run.ledger.mayFail('gives RegExp a text that it refuses');
    const pattern = createPattern(run, letters, textOf(source));
    // Without `new`, a pattern is handed back.
    return newTarget ? pattern : mapOptions(source, (one) => (isPrimitive(one) ? pattern : join(one, pattern)));
  },
  'RegExp#exec': matching(matchOf),
  'RegExp#test': matching((_, match) => (match === undefined ? BOOLEAN : fromAnswer(match !== null))),

  Date: (call, run) => {
    if (call.args.known.length === 0 || !call.newTarget) run.builtins.readClock();
    for (const value of call.args.all) run.builtins.convertEitherWay(value);
    return call.newTarget ? run.builtins.instanceOf('Date', call.newTarget) : STRING;
  },
  'Date#toPrimitive': ({ self, args }, { conversions }) =>
    conversions.byMethods(self, textOf(args.at(0)) === 'number' ? 'number' : 'string'),
  'JSON.parse': (call, run) => {
    const text = textOf(call.args.at(0));
    if (text === undefined) run.ledger.mayFail('calls JSON.parse');
    else if (!realm().call('JSON.parse', undefined, [text])) run.ledger.mayFail('gives JSON.parse a text that it refuses');
    return run.builtins.byRow(call, { returns: 'data' });
  },
};
