// Reads and writes of variables. As with objects, another module's stay as they are, and a write goes to a copy.
import { getOrAdd } from '../../base/maps.ts';
import { GLOBAL } from '../../plan/keys.ts';
import { localKey } from '../syntax/walk.ts';
import { isPrivateTo } from './bookkeeping.ts';
import { expose } from './exposure.ts';
import { guardOf } from './guards.ts';
import { widenCounter } from './heap.ts';
import type { Interpreter } from './interpreter.ts';
import { isAssignedLater, isChangedLater } from './lifetimes.ts';
import { Slot } from './slots.ts';
import { thingsOf, Variable, type Module, type Scope } from './things.ts';
import { ambient, ANYTHING, join, mapOptions, type Value } from './values.ts';

const THE_GLOBAL = ambient(GLOBAL);

/** For a variable of a function: marks the keys of its object that an inner function changes. */
function noteLateChanges(scope: Scope, name: string, value: Value): void {
  const { mutated } = scope.module.source.survey.later;
  const keys = mutated.size > 0 && value.kind !== 'literal' ? mutated.get(localKey(scope.fn, name)) : undefined;
  for (const key of keys ?? []) for (const thing of thingsOf(value)) (thing.volatileKeys ??= new Set()).add(key);
}

export class Variables {
  readonly #run: Interpreter;
  readonly #id: string;
  readonly #copies = new Map<Variable, Slot>();

  constructor(interpreter: Interpreter, id: string) {
    this.#run = interpreter;
    this.#id = id;
  }

  declare(scope: Scope, name: string, value: Value): Variable {
    const variable = new Variable(value, this.#run.flow.branch);
    scope.variables.set(name, variable);
    this.#noteStore(scope, name, value);
    return variable;
  }

  #noteStore(scope: Scope, name: string, value: Value): void {
    const { flow, heap } = this.#run;
    // The object may have another name, by which it is read.
    if (scope.parent && value.kind === 'thing' && !heap.isForeign(value)) noteLateChanges(scope, name, value);
    const holder = scope.owner === this.#id ? scope : { serial: 0 };
    if (flow.isRepeating) flow.noteStore(holder, localKey(scope.fn, name), value);
  }

  read(from: Scope, name: string): Value {
    const scope = from.declaring(name);
    if (!scope) return this.#readUndeclared(from.module, name);
    const variable = scope.variables.get(name)!;
    if (variable.origin) return this.#run.modules.valueOfImport(scope, variable.origin);
    if (scope.owner !== this.#id) return this.#readForeign(scope, name, variable);
    return this.#run.ledger.hasUnfollowed ? this.#readAfterUnfollowed(scope, name, variable.value) : variable.value;
  }

  /** Code that was not followed may have called any of the module's functions. */
  #readAfterUnfollowed(scope: Scope, name: string, value: Value): Value {
    const { heap, ledger } = this.#run;
    const { later, escapes } = scope.module.source.survey;
    const key = localKey(scope.fn, name);
    if (value.kind !== 'literal' && !ledger.isClosed) {
      if (scope.parent ? escapes.ofClosures.has(key) : escapes.ofTop.has(name) && isChangedLater(scope, name)) heap.escape(value);
      for (const member of later.mutated.get(key) ?? [])
        for (const thing of thingsOf(value).filter((one) => !heap.isForeign(one)))
          if (member === '*') heap.escape(thing);
          else heap.store(thing, member, { value: ANYTHING }, true);
    }
    return isAssignedLater(scope, name) ? join(value, ANYTHING) : value;
  }

  #readForeign(scope: Scope, name: string, variable: Variable): Value {
    const { ledger, foreign } = this.#run;
    const { owner, module, parent, fn } = scope;
    let { value } = this.#copies.get(variable) ?? variable;
    if (parent) noteLateChanges(scope, name, variable.value);
    for (const path of (parent && module.source.survey.escapes.ofClosures.get(localKey(fn, name))) || [])
      expose(variable.value, path, owner);
    ledger.touch(owner);
    if (module.input !== undefined) ledger.noteInput(module.input, module.subject.isOwn);
    const isPrivate = this.#isBookkeeping(scope, name);
    for (const thing of isPrivate ? thingsOf(variable.value) : [])
      if (!thing.route && thing.owner === owner) foreign.bookkeeping.add(thing);
    if (isAssignedLater(scope, name)) {
      if (!ledger.isExcused(isPrivate)) ledger.tie(owner, `reads "${name}", which ${owner} changes later`, 'guess');
      value = join(value, ANYTHING);
    }
    const exported = parent ? undefined : module.source.bindings.locals.get(name);
    const route = exported === undefined ? undefined : [exported];
    return mapOptions(value, (option) => (option === ANYTHING ? foreign.opaque(owner, name, route) : option));
  }

  #isBookkeeping(scope: Scope, name: string): boolean {
    const { assigned, mutated } = scope.module.source.survey.later;
    const key = localKey(scope.fn, name);
    if (this.#run.ledger.vouchDepth === 0 || !(assigned.has(key) || mutated.has(key))) return false;
    return this.#run.functions.runningIn(scope.module).some((fn) => isPrivateTo(fn, scope, name));
  }

  /** In a cycle, the name may be one that its module has yet to declare. */
  #readUndeclared(module: Module, name: string): Value {
    const value = this.#run.heap.get(THE_GLOBAL, name);
    return module.isFinished || module === this.#run.ledger.module || !guardOf(value) ? value : join(value, ANYTHING);
  }

  write(from: Scope, name: string, given: Value): void {
    const { flow, ledger, heap } = this.#run;
    const scope = from.declaring(name);
    if (!scope) return heap.set(THE_GLOBAL, name, given);
    const variable = scope.variables.get(name)!;
    if (variable.isConstant || variable.origin) return ledger.mayFail(`assigns to the constant ${name}`);
    const isOwn = scope.owner === this.#id;
    const isHarmless = (): boolean =>
      scope.module.source.survey.later.replacesItself.has(localKey(scope.fn, name)) ||
      ledger.isExcused(this.#isBookkeeping(scope, name));
    if (!isOwn && !isHarmless()) ledger.tie(scope.owner, `changes "${name}" of ${scope.owner}`);
    const slot = isOwn ? variable : getOrAdd(this.#copies, variable, () => new Slot(variable.value, flow.trunk));
    const value = flow.isRepeating && flow.outlivesPass(scope) ? widenCounter(given) : given;
    const earlier = slot.value;
    slot.write(value, flow.branch, flow.catchDepth > 0);
    if (!flow.isRepeating || join(earlier, value) !== earlier) this.#noteStore(scope, name, value);
    const { list, index = 0 } = (isOwn && variable.mirror) || {};
    if (list?.isExact === false) list.items.push(value);
    else if (list && index < list.items.length) list.items[index] = join(list.items[index], value);
  }
}
