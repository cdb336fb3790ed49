// Judges a call whose code cannot be found. The program's own files get no benefit of the doubt.
import { FileChange } from '../model/effects.ts';
import type { CallSite } from './calls.ts';
import { isPresentOn } from './failures.ts';
import type { Heap } from './heap.ts';
import type { Ledger } from './ledger.ts';
import { callsBack, callsListeners, isActingMethod, isPlainMethod, isReadingMethod } from './methods.ts';
import { holdsFunction, optionsOf, PRIMITIVE, UNKNOWN, type Single, type Thing, type Value } from './values.ts';

/** An object that code is handed in order to install something on it. */
const HOLDER = /^(globalThis|process|process\.env|console|node:[^.]+|.*\.prototype)$/;
const PURE_CALL = /[@#]__PURE__\s*\*\/[\s(]*$/;
const PURE_FUNCTION = /[@#]__NO_SIDE_EFFECTS__\s*(\*\/\s*)?(export\s+)?(default\s+)?((const|let|var)\s+[\w$]+\s*=\s*)?$/;

const follows = (pattern: RegExp, text: string, offset: number): boolean =>
  pattern.test(text.slice(Math.max(0, offset - 80), offset));

/** A function that its package marks, for bundlers, as one that only builds its result. */
export function isVouchedFor({ behaviour }: Thing): boolean {
  if (behaviour?.kind !== 'function') return false;
  const { subject, source } = behaviour.scope.module;
  return subject.isTrusted && follows(PURE_FUNCTION, source.text, behaviour.node.start);
}

export class Unfollowed {
  readonly #heap: Heap;
  readonly #ledger: Ledger;

  constructor(heap: Heap, ledger: Ledger) {
    this.#heap = heap;
    this.#ledger = ledger;
  }

  /** The result of a function that is vouched for, or of a use of such a result: a schema, a component. */
  build(args: Value[], site: CallSite): Thing {
    for (const argument of args) this.#heap.inspect(argument, true);
    this.#ledger.doubt('calls code that may throw', site.scope);
    this.#ledger.vary('calls code that is not followed');
    this.#ledger.noteUnseen();
    return Object.assign(this.#heap.opaque(), { isBuilt: true });
  }

  /** `method` is undefined for a plain call, and `target` is then the function. */
  call(target: Single, method: string | undefined, args: Value[], site: CallSite): Value {
    const [heap, ledger] = [this.#heap, this.#ledger];
    const thing = target.kind === 'thing' ? target : undefined;
    const isForeign = heap.isForeign(target);
    if (!isPlainMethod(method ?? '')) ledger.noteUnseen();
    if (
      thing?.isBuilt &&
      (method === 'pipe' || !isActingMethod(method ?? '')) &&
      !(site.isDiscarded && isForeign) &&
      !this.#takesShared(args)
    )
      return this.build(args, site);
    const isOfLanguage = target === PRIMITIVE || thing?.origin !== undefined || thing?.prototype?.kind === 'ambient';
    if (method === undefined || thing?.origin === 'Function' || !(isOfLanguage || isPlainMethod(method)))
      ledger.vary(`calls ${method ?? 'a function'}, whose code cannot be found`);
    for (const argument of args) heap.escape(argument);
    if (site.isDiscarded && args.some((value) => optionsOf(value).some((one) => one.kind === 'ambient' && HOLDER.test(one.path))))
      ledger.outward('hands a global object to code that cannot be followed', FileChange.none, 'guess');
    if (method === undefined || !this.#isHarmless(thing, method, args)) this.#judge(thing, method, args, site);
    return thing && isForeign ? heap.opaque(thing.owner, thing.label) : UNKNOWN;
  }

  /** Whether the arguments hold an object of another module, which the call may change. */
  #takesShared(args: Value[]): boolean {
    return args
      .flatMap(optionsOf)
      .some((one) => one.kind === 'thing' && this.#heap.isForeign(one) && !one.isBuilt && !one.behaviour && !one.elements);
  }

  #isHarmless(receiver: Thing | undefined, method: string, args: Value[]): boolean {
    if (isPlainMethod(method)) return callsBack(method) || !receiver?.isVague || !args.some(holdsFunction);
    if (!isReadingMethod(method)) return false;
    if (receiver && (receiver.origin !== undefined || receiver.prototype?.kind === 'ambient')) return true;
    const isOwnCode = this.#ledger.module.subject.isOwn && receiver !== undefined;
    return !isOwnCode && !args.some(holdsFunction);
  }

  #judge(target: Thing | undefined, method: string | undefined, args: Value[], site: CallSite): void {
    const ledger = this.#ledger;
    const { subject, source } = site.scope.module;
    const isForeign = target !== undefined && this.#heap.isForeign(target);
    const what = method && method !== '*' ? `${method}()` : 'a function';
    const early = (text: string): void => ledger.outward(text, FileChange.project, 'guess');
    if (method && (isActingMethod(method) || (method === 'bind' && target?.origin)))
      return ledger.outward(`calls ${what}${target?.origin ? ` on the result of ${target.origin}` : ', which starts work'}`);
    if (target?.origin !== undefined && method !== undefined && target.origin !== 'Function') {
      // The code is Node's, and it changes at most the object.
      if (!isPresentOn(target.origin, method)) ledger.doubt(`calls ${what} on the result of ${target.origin}`, site.scope);
      if (isForeign && callsListeners(method)) ledger.outward(`calls the listeners of an object of ${target.owner}`);
      else if (isForeign) ledger.writeState(target.owner, target.label, undefined);
      return undefined;
    }
    if (target?.origin === 'Function' && site.isDiscarded) return early('runs code that is made at run time, for its effect');
    if (target?.origin === 'Function')
      for (const one of args.flatMap(optionsOf))
        if (one.kind === 'thing')
          ledger.tie(one.owner, `hands an object of ${one.owner} to code that is made at run time`, 'guess');
    ledger.doubt(`calls ${what} whose code cannot be found`, site.scope);
    ledger.vary(`calls ${what} whose code cannot be found`);
    if (isForeign && site.isDiscarded) return early(`calls into ${target.owner} for its effect`);
    if (!subject.isOwn && site.offset !== undefined && follows(PURE_CALL, source.text, site.offset)) return undefined;
    if (ledger.module.subject.isOwn) return early(`calls ${what} whose code cannot be found`);
    const handsOver = args.some((value) => optionsOf(value).some((one) => one.kind === 'thing' && !one.isVague));
    if (isForeign && (method !== undefined || handsOver))
      return early(`calls ${what} of ${target.owner}, whose code cannot be found`);
    if (method && site.scope.module === ledger.module && args.some(holdsFunction))
      early(`hands a callback to ${what}, whose code cannot be found`);
    return undefined;
  }
}
