// Runs one module's top level on abstract values, following calls into any module, and records what it does outside itself.
// A step that cannot be followed is an effect, so the verdict errs towards running the module at its usual place.
import type { Node } from 'estree';
import type { Effects } from '../../plan/effects.ts';
import { BuiltinCalls } from './builtin-calls.ts';
import { Calls, type Site } from './calls.ts';
import { Classes } from './classes.ts';
import { Conversions } from './conversions.ts';
import { Expressions } from './expressions.ts';
import { checkUse } from './failures.ts';
import { Flow, type Target } from './flow.ts';
import { Foreign } from './foreign.ts';
import { Functions } from './functions.ts';
import { Globals } from './globals.ts';
import { Heap } from './heap.ts';
import { Iteration } from './iteration.ts';
import { noteLaterChanges } from './later.ts';
import { Ledger } from './ledger.ts';
import { Lists } from './lists.ts';
import { Loops } from './loops.ts';
import { Modules, type Neighbours, type Outcome } from './modules.ts';
import { Patterns } from './patterns.ts';
import { Proxies } from './proxies.ts';
import { ENUMERABLE_NAMES, Reflection } from './reflection.ts';
import { markRoutes } from './routes.ts';
import { sharingOf } from './sharing.ts';
import { Statements } from './statements.ts';
import { OBJECT_PROTOTYPE, Scope, type Module } from './things.ts';
import { mayBe, SYMBOL_MARK, textOf, UNDEFINED, type Key, type Value } from './values.ts';
import { Variables } from './variables.ts';

/** The steps that a top level may take, besides one for each character of its text. */
const BUDGET = 100_000;
/** Under a package's word, one long call must not keep the later ones from being followed. */
const BUDGET_OF_VOUCHED_CALL = 5_000;
/** Once it is early, it is followed only for the sake of the modules that use its values. */
const BUDGET_IF_EARLY = 40_000;

export class Interpreter {
  readonly flow = new Flow();
  readonly ledger: Ledger;
  readonly heap: Heap;
  readonly variables: Variables;
  readonly modules: Modules;
  readonly foreign = new Foreign(this);
  readonly globals = new Globals(this);
  readonly reflection = new Reflection(this);
  readonly proxies = new Proxies(this);
  readonly lists = new Lists(this);
  readonly iteration = new Iteration(this);
  readonly conversions = new Conversions(this);
  readonly calls = new Calls(this);
  readonly builtins = new BuiltinCalls(this);
  readonly functions = new Functions(this);
  readonly classes = new Classes(this);
  readonly expressions = new Expressions(this);
  readonly statements = new Statements(this);
  readonly loops = new Loops(this);
  readonly patterns = new Patterns(this);
  readonly outcome: Outcome;
  site: Site;
  /** Where a `return` at the top level leads. */
  end: Target = { depth: 0, isReached: false };
  readonly #module: Module;
  #hasGivenUp = false;
  #replacesExports = false;
  #seesRequirers = false;

  constructor(module: Module, neighbours: Neighbours) {
    const { id } = module.subject;
    const scope = new Scope(undefined, module, id);
    scope.activation = { self: UNDEFINED, newTarget: UNDEFINED };
    this.#module = module;
    this.flow.steps = -module.source.text.length;
    this.site = { scope, offset: 0, isDiscarded: false };
    this.ledger = new Ledger(module, this.flow);
    this.heap = new Heap(this, id);
    this.variables = new Variables(this, id);
    this.modules = new Modules(this, neighbours, module);
    if (module.source.format === 'module') this.modules.declareImports(scope);
    this.outcome = { scope, moduleObject: module.source.format === 'commonjs' ? this.modules.declareWrapper(scope) : undefined };
  }

  run(): Effects {
    const { ledger, flow, outcome } = this;
    try {
      flow.upTo((end) => ((this.end = end), this.statements.runBody(this.#module.source.program.body, outcome.scope)));
      ledger.isClosed = this.#module.isFinished = true;
      noteLaterChanges(this);
    } catch (error) {
      // Neither the end of the stack nor a value that the analysis trips over is a reason for the program to fail.
      if (!(error instanceof RangeError || error instanceof TypeError)) throw error;
      Object.assign(ledger, { vouchDepth: 0, isClosed: false });
      flow.abandon();
      this.giveUp([]);
    }
    markRoutes(outcome);
    outcome.changed = this.foreign.copies;
    const effects = ledger.finish();
    if (this.#replacesExports) effects.replacesExports = true;
    if (this.#seesRequirers) effects.seesRequirers = true;
    const exports = outcome.moduleObject?.properties.get('exports')?.value;
    return exports ? { ...effects, ...sharingOf(exports, this.#module.subject.id), ...this.#keysOf(exports) } : effects;
  }

  #keysOf(exports: Value): Pick<Effects, 'isCompiled' | 'keys'> {
    if (exports.kind !== 'thing' || this.#hasGivenUp) return {};
    const { code, prototype, proxy, brand, isOpaque, namespaceOf, properties } = this.heap.view(exports);
    if (code || proxy || brand || isOpaque || namespaceOf || prototype !== OBJECT_PROTOTYPE) return {};
    const isCompiled = properties.has('__esModule') || undefined;
    // Whoever copies the members of hand-written exports copies those under symbols too.
    if (!isCompiled && [...properties.keys()].some((key) => key.startsWith(SYMBOL_MARK))) return {};
    const { items, isExact } = this.reflection.keysOfThing(exports, ENUMERABLE_NAMES);
    return { isCompiled, keys: isExact ? items.map((key) => textOf(key)!) : undefined };
  }

  readonly step = (count = 1): void => {
    this.flow.steps += count;
  };

  /** Calls are followed no further, and loops are not unrolled. */
  isExhausted(): boolean {
    if (this.isVouchedCallTooLong()) return true;
    return this.flow.steps > (this.ledger.isEarly || this.#module.subject.isEntry ? BUDGET_IF_EARLY : BUDGET);
  }

  isVouchedCallTooLong(): boolean {
    return this.ledger.vouchDepth > 0 && this.functions.stepsInOtherModule > BUDGET_OF_VOUCHED_CALL;
  }

  giveUp(given: Value[]): Value {
    this.#hasGivenUp = true;
    return this.calls.unfollowed('does more at its top level than the analysis can follow', given);
  }

  /** Runs code that may run any number of times. */
  repeat(pass: () => unknown): void {
    let passes = 0;
    const hasSettled = this.flow.repeat(() => (passes++ === 0 || !this.isExhausted()) && pass());
    if (!hasSettled || this.isExhausted()) this.giveUp([]);
  }

  /** Reasons name the last place that was reached in the module's own text. */
  at(node: Node, scope: Scope, isDiscarded = false): void {
    this.moveTo({ scope, offset: node.start, isDiscarded });
  }

  moveTo(site: Site): void {
    this.site = site;
    this.ledger.running = site.scope.module;
    if (site.scope.module === this.#module) this.ledger.offset = site.offset;
  }

  innerScope(parent: Scope): Scope {
    const scope = new Scope(parent, parent.module, this.#module.subject.id);
    scope.serial = ++this.flow.serial;
    return scope;
  }

  getMember(target: Value, key: Key, scope: Scope, receiver?: Value): Value {
    if (key === 'parent' && target === this.outcome.moduleObject && scope.module === this.#module) {
      this.ledger.outward('reads module.parent');
      this.#seesRequirers = true;
    }
    if (key === 'main' && target.kind === 'thing' && target.code?.kind === 'require') this.ledger.vary('reads require.main');
    return this.heap.get(target, key, receiver);
  }

  setMember(target: Value, keys: Value, value: Value): void {
    const { moduleObject } = this.outcome;
    if (moduleObject && textOf(keys) === 'exports' && this.ledger.hasRequired && mayBe(target, moduleObject))
      this.#replacesExports = true;
    checkUse(this.ledger, this.flow, target, 'assigns to a property of');
    this.conversions.forKeys(keys, (key) => this.heap.set(target, key, value));
  }

  /** After an `await` in a function, the rest of the function goes on by itself. */
  noteAwait(): void {
    if (this.functions.frame) this.ledger.outward('starts an async function');
    this.ledger.hasUnfollowed = true;
    this.flow.doubt();
  }

  /** Libraries check arguments everywhere: a `throw` in another module counts only if it is certain, or the call's purpose. */
  noteThrow(scope: Scope): void {
    const counts = scope.module === this.#module || this.flow.isCertain || this.functions.frame?.isDiscarded;
    if (counts) this.ledger.mayFail('can throw');
    else this.ledger.doubt('calls code that can throw', true);
  }
}
