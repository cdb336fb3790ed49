// Runs one module's top level on abstract values, following calls into any module, and records what it does outside itself.
import type { Node } from 'estree';
import { FileChange, type Effects } from '../model/effects.ts';
import { stateHolder } from '../model/keys.ts';
import { MUTATORS, type LateWrite } from '../syntax/changes.ts';
import { Calls } from './calls.ts';
import { expose } from './exposure.ts';
import { Expressions } from './expressions.ts';
import { checkUse } from './failures.ts';
import { Flow } from './flow.ts';
import { Functions } from './functions.ts';
import { Heap, labelOf } from './heap.ts';
import { Ledger } from './ledger.ts';
import { isChangedLater, methodsCalledLater } from './lifetimes.ts';
import { Modules, type Neighbours, type Outcome } from './modules.ts';
import { Patterns } from './patterns.ts';
import { markRoutes } from './routes.ts';
import { Statements } from './statements.ts';
import { optionsOf, Scope, SYMBOL_MARK, UNKNOWN, type Module, type Thing, type Value } from './values.ts';
import { sharingOf } from './sharing.ts';

/** The steps that calls may take: in other modules' code, and, with one more for each character, in the module's own. */
const CALL_BUDGET = 40_000;
/** The entry runs in any case. Each call of another module is followed only far enough to see it configure something. */
const ENTRY_CALL_BUDGET = 2_000;

export class Interpreter {
  readonly flow = new Flow();
  readonly ledger: Ledger;
  readonly heap: Heap;
  readonly calls: Calls;
  readonly modules: Modules;
  readonly functions = new Functions(this);
  readonly expressions = new Expressions(this);
  readonly statements = new Statements(this);
  readonly patterns = new Patterns(this);
  readonly outcome: Outcome;
  readonly #module: Module;
  #ownStepsLeft: number;
  #foreignStepsLeft = CALL_BUDGET;
  #stepsInCall = 0;
  #hasGivenUp = false;
  #replacesExports = false;
  #seesRequirers = false;

  constructor(module: Module, neighbours: Neighbours) {
    const scope = new Scope(undefined, module, module.subject.id);
    this.#module = module;
    this.#ownStepsLeft = CALL_BUDGET + module.source.text.length;
    this.ledger = new Ledger(module, this.flow);
    this.modules = new Modules(this, neighbours, module);
    this.heap = new Heap(this.ledger, this.flow, {
      call: (fn, self, args) => this.calls.call(fn, self, args, { scope, isDiscarded: false }),
      exportOf: (subject, name) => this.modules.exportOf(subject, name),
      valueOfImport: (declaring, origin) => this.modules.valueOfImport(declaring, origin),
    });
    this.calls = new Calls(this.heap, this.ledger, this.flow, {
      runFunction: (fn, self, args, site) => this.functions.run(fn, self, args, site),
      instantiate: (fn, args, site) => this.functions.instantiate(fn, args, site),
      require: (from, specifier, site) => this.modules.require(from, specifier, site),
    });
    if (module.source.format === 'module') this.modules.declareImports(scope);
    this.outcome = { scope, moduleObject: module.source.format === 'commonjs' ? this.modules.declareWrapper(scope) : undefined };
  }

  run(): Effects {
    const { program, survey } = this.#module.source;
    try {
      this.statements.runBody(program.body, this.outcome.scope);
      this.ledger.isClosed = this.#module.isFinished = true;
      for (const write of survey.later.writes) this.#noteLateWrite(write);
      this.#noteEscapes();
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      this.giveUp();
    }
    markRoutes(this.outcome);
    const exports = this.outcome.moduleObject?.properties.get('exports')?.value;
    const isPlain = exports?.kind === 'thing' && !exports.behaviour && !exports.prototype && !exports.proxy;
    const effects = this.ledger.finish();
    if (this.#replacesExports) effects.replacesExports = true;
    if (this.#seesRequirers) effects.seesRequirers = true;
    if (exports) Object.assign(effects, sharingOf(exports, this.#module.subject.id));
    if (!isPlain || this.#hasGivenUp) return effects;
    if (exports.properties.has('__esModule')) effects.isCompiled = true;
    // Whoever copies the members of hand-written exports copies those under symbols too.
    const hasSymbols = [...exports.properties.keys()].some((key) => key.startsWith(SYMBOL_MARK));
    if (effects.isCompiled || !hasSymbols) effects.keys = this.heap.keysOf(exports);
    return effects;
  }

  /** Whether the code of `module` may be followed no further. */
  isExhausted(module: Module): boolean {
    if (module === this.#module) return this.#ownStepsLeft < 0;
    return this.#foreignStepsLeft < 0 || (this.#module.subject.isEntry && this.#stepsInCall > ENTRY_CALL_BUDGET);
  }

  step({ module }: Scope): void {
    if (module === this.#module) {
      this.#stepsInCall = 0;
      if (this.functions.frame) this.#ownStepsLeft--;
    } else {
      this.#stepsInCall++;
      this.#foreignStepsLeft--;
    }
  }

  /** What is not analysed is not deferred. */
  giveUp(): Value {
    this.#hasGivenUp = true;
    this.ledger.vary('is not followed to its end');
    this.ledger.outward('does more at its top level than the analysis can follow', FileChange.project, 'guess');
    return UNKNOWN;
  }

  /** Reasons name the last place that was reached in the module's own text. */
  at(node: Node, scope: Scope): void {
    if (scope.module === this.#module) this.ledger.offset = node.start;
  }

  innerScope(parent: Scope): Scope {
    return new Scope(parent, parent.module, this.#module.subject.id);
  }

  getMember(target: Value, key: string | undefined, scope: Scope): Value {
    if (key === 'parent' && target === this.outcome.moduleObject && scope.module === this.#module) {
      this.ledger.outward('reads module.parent');
      this.#seesRequirers = true;
    }
    if (key === 'main' && target.kind === 'thing' && target.behaviour?.kind === 'require') this.ledger.vary('reads require.main');
    return this.heap.get(target, key);
  }

  setMember(target: Value, key: string | undefined, value: Value, scope: Scope): void {
    if (key === 'exports' && this.ledger.hasRequired && optionsOf(target).some((option) => option === this.outcome.moduleObject))
      this.#replacesExports = true;
    checkUse(this.ledger, target, 'assigns to a property of', scope);
    if (target.kind === 'thing' && target.isFrozen) this.ledger.doubt('assigns to a frozen object', scope);
    if (target === UNKNOWN && scope.module.subject.isOwn)
      this.ledger.outwardIfOwn('changes an object that cannot be traced', 'guess');
    this.heap.assign(target, key, value);
  }

  /** An `await` in a function: the rest of the function goes on by itself. */
  noteAwait(): void {
    const { frame } = this.functions;
    if (frame && !frame.isGenerator) this.ledger.outward('starts an async function');
    this.flow.suspend();
  }

  /** Libraries check arguments everywhere: a `throw` in another module counts only if it is certain, or the call's purpose. */
  noteThrow(scope: Scope): void {
    const { frame } = this.functions;
    const counts = scope.module === this.#module || this.flow.isCertain || frame?.site.isDiscarded;
    if (counts) this.ledger.mayFail('can throw', scope);
    else this.ledger.doubt('calls code that can throw', scope, true);
  }

  /** `semver.sort(list)` only looks like a change to `semver`. What such a function does change, its own module lists. */
  #callsOnlyFunctions(name: string, holder: Thing): boolean {
    const isFunction = (method: string): boolean => {
      const value = holder.properties.get(method)?.value;
      const behaviour = value?.kind === 'thing' ? value.behaviour : undefined;
      if (behaviour?.kind !== 'function') return false;
      return !/\bthis\b/.test(behaviour.scope.module.source.text.slice(behaviour.node.start, behaviour.node.end));
    };
    return methodsCalledLater(this.outcome.scope, name)?.every((method) => !MUTATORS.has(method) || isFunction(method)) === true;
  }

  #noteEscapes(): void {
    const { scope } = this.outcome;
    for (const [name, paths] of this.#module.source.survey.escapes.ofTop) {
      const variable = scope.variables.get(name);
      if (variable && !variable.origin) for (const path of paths) expose(variable.value, path, scope.owner);
    }
  }

  #noteLateWrite({ root, path }: LateWrite): void {
    if (!isChangedLater(this.outcome.scope, root)) return;
    const key = path.at(-1);
    const holders = path
      .slice(0, -1)
      .reduce((value, step) => this.heap.get(value, step), this.heap.variables.read(this.outcome.scope, root));
    for (const holder of optionsOf(holders)) {
      if (holder.kind === 'ambient') this.ledger.writeLater(holder.path, key);
      else if (holder.kind !== 'thing' || (path.length === 1 && this.#callsOnlyFunctions(root, holder))) continue;
      else if (holder.owner !== this.#module.subject.id) this.ledger.writeLater(stateHolder(holder.owner, labelOf(holder)), key);
      else (holder.volatileKeys ??= new Set()).add(key ?? '*');
    }
  }
}
