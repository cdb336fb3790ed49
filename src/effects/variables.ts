// Reads and writes of variables. As with properties, another module's are left as they are, and the access goes into the ledger.
import { GLOBAL } from '../model/keys.ts';
import { expose } from './exposure.ts';
import type { Flow } from './flow.ts';
import { guardOf } from './guards.ts';
import type { Heap, HeapServices } from './heap.ts';
import type { Ledger } from './ledger.ts';
import { isAssignedLater, isChangedLater } from './lifetimes.ts';
import {
  ambient,
  join,
  optionsOf,
  replaceUnknown,
  UNDEFINED,
  UNKNOWN,
  type Module,
  type Property,
  type Scope,
  type Value,
  type Variable,
} from './values.ts';

/** For a variable of a function: marks the keys of its object that an inner function changes. */
function noteLateChanges(scope: Scope, name: string, value: Value): void {
  const keys = scope.module.source.survey.later.mutated.get(name);
  for (const key of keys && isChangedLater(scope, name) ? keys : [])
    for (const option of optionsOf(value)) if (option.kind === 'thing') (option.volatileKeys ??= new Set()).add(key);
}

export class Variables {
  readonly #id: string;
  readonly #heap: Heap;
  readonly #ledger: Ledger;
  readonly #flow: Flow;
  readonly #services: HeapServices;

  constructor(heap: Heap, ledger: Ledger, flow: Flow, services: HeapServices) {
    this.#id = ledger.module.subject.id;
    this.#heap = heap;
    this.#ledger = ledger;
    this.#flow = flow;
    this.#services = services;
  }

  declare(scope: Scope, name: string, value: Value): void {
    scope.variables.set(name, { value, branch: this.#flow.branch });
    // The object may have another name, by which it is read.
    if (scope.parent && optionsOf(value).every((option) => !this.#heap.isForeign(option))) noteLateChanges(scope, name, value);
  }

  read(from: Scope, name: string): Value {
    const scope = from.declaring(name);
    const variable = scope?.variables.get(name);
    if (!scope || !variable) return name === 'undefined' ? UNDEFINED : this.#readUndeclared(from.module, name);
    if (variable.origin) return this.#services.valueOfImport(scope, variable.origin);
    const isReassigned = scope.module.source.survey.later.assigned.has(name);
    if (scope.parent) noteLateChanges(scope, name, variable.value);
    if (scope.owner === this.#id) {
      const own = this.current(variable);
      return isReassigned && own.kind === 'literal' ? join(own, UNKNOWN) : own;
    }
    for (const path of (scope.parent && scope.module.source.survey.escapes.ofClosures.get(name)) || [])
      expose(variable.value, path, scope.owner);
    this.#ledger.touch(scope.owner);
    if (scope.module.input !== undefined) this.#ledger.noteInput(scope.module.input, scope.module.subject.isOwn);
    if (isReassigned && isAssignedLater(scope, name))
      this.#ledger.tie(scope.owner, `reads "${name}", which ${scope.owner} changes later`, 'guess');
    const value = isReassigned ? join(variable.value, UNKNOWN) : variable.value;
    const exported = scope.parent ? undefined : scope.module.source.bindings.locals.get(name);
    const route = exported === undefined ? undefined : [exported];
    return replaceUnknown(value, () => this.#heap.opaque(scope.owner, name, route));
  }

  /** In a cycle, the name may be one that its module has yet to declare. */
  #readUndeclared(module: Module, name: string): Value {
    const value = this.#heap.get(ambient(GLOBAL), name);
    return module.isFinished || module === this.#ledger.module || !guardOf(value) ? value : join(value, UNKNOWN);
  }

  write(from: Scope, name: string, value: Value): void {
    const scope = from.declaring(name);
    const variable = scope?.variables.get(name);
    if (!scope || !variable) return this.#heap.set(ambient(GLOBAL), name, value);
    if (scope.owner !== this.#id) return this.#ledger.tie(scope.owner, `changes "${name}" of ${scope.owner}`);
    const { branch } = this.#flow;
    variable.value = variable.branch === branch ? value : join(variable.value, value);
    variable.latest = { value, branch };
  }

  /** Within the stretch that made the last assignment, nothing else can be there. */
  current({ value, latest }: Variable | Property): Value {
    return latest?.branch === this.#flow.branch ? latest.value : value;
  }
}
