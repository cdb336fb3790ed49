import type { Node, SwitchCase, SwitchStatement, TryStatement, VariableDeclaration } from 'estree';
import { unexported, varNames } from '../syntax/declarations.ts';
import { DEFAULT_LOCAL } from '../syntax/shape.ts';
import type { Target } from './flow.ts';
import { keysForTruth, knownToBeSet } from './guards.ts';
import type { Interpreter } from './interpreter.ts';
import { binary, isTruthy } from './operators.ts';
import { type Scope } from './things.ts';
import {
  ambient,
  Arguments,
  join,
  joinAll,
  NOTHING,
  PRIMITIVE,
  STRING,
  symbolKey,
  UNDEFINED,
  withoutNullish,
  type Value,
} from './values.ts';

/** Of what the language and Node throw. */
const ERROR_PROTOTYPES = joinAll(
  ['', 'Type', 'Range', 'Reference', 'Syntax', 'URI'].map((kind) => ambient(`${kind}Error.prototype`)),
);

/** A statement that `break` or `continue` may name. */
interface Exit {
  labels: string[];
  /** Without a label, `break` leaves a loop or a `switch`. */
  kind: 'break' | 'continue' | 'label';
  target: Target;
}

/** Each method returns whether execution can go on after the statement. */
export class Statements {
  readonly #run: Interpreter;
  readonly #exits: Exit[] = [];
  /** What has been thrown to the innermost `catch`. */
  #thrown: Value = NOTHING;

  constructor(interpreter: Interpreter) {
    this.#run = interpreter;
  }

  /** The body of a module, a function or a static block. */
  runBody(statements: readonly Node[], scope: Scope, vars = varNames(statements)): boolean {
    for (const name of vars) if (!scope.variables.has(name)) this.#run.variables.declare(scope, name, UNDEFINED);
    this.#hoistFunctions(statements, scope);
    return this.#runAll(statements, scope);
  }

  #hoistFunctions(statements: readonly Node[], scope: Scope, isBlock = false): void {
    const { variables, functions } = this.#run;
    for (const statement of statements) {
      const node = unexported(statement);
      if (node.type !== 'FunctionDeclaration') continue;
      const [name, fn] = [node.id?.name ?? DEFAULT_LOCAL, functions.create(node, scope)];
      if (isBlock && !scope.isStrict) this.#leak(name, fn, scope);
      variables.declare(scope, name, fn);
    }
  }

  /** In sloppy mode, a function in a block may also be a variable of the function around it. */
  #leak(name: string, fn: Value, block: Scope): void {
    const { variables, flow } = this.#run;
    let scope = block;
    while (scope.parent && scope.parent.fn === block.fn) scope = scope.parent;
    const known = scope.variables.get(name);
    if (!known) variables.declare(scope, name, UNDEFINED);
    if (!known?.isConstant && !known?.origin) flow.maybe(() => variables.write(scope, name, fn));
  }

  #runAll(statements: readonly Node[], scope: Scope): boolean {
    for (const statement of statements) if (!this.execute(statement, scope)) return false;
    return true;
  }

  execute(node: Node, scope: Scope, labels: string[] = []): boolean {
    const run = this.#run;
    const { expressions, flow, variables } = run;
    run.at(node, scope);
    // To go on with values that are no longer known would show effects that are not there.
    if (run.isVouchedCallTooLong()) return run.functions.cutShort();
    switch (node.type) {
      case 'ExpressionStatement':
        if (!run.modules.runStar(node, scope)) expressions.evaluate(node.expression, scope, true);
        return true;
      case 'VariableDeclaration':
        return this.declare(node, scope);
      case 'ClassDeclaration':
        variables.declare(scope, node.id?.name ?? DEFAULT_LOCAL, run.classes.create(node, scope));
        return true;
      case 'ExportNamedDeclaration':
      case 'ExportDefaultDeclaration': {
        const declaration = node.declaration as Node | null;
        if (declaration?.type.endsWith('Declaration')) return this.execute(declaration, scope);
        if (declaration) variables.declare(scope, DEFAULT_LOCAL, expressions.evaluate(declaration, scope));
        return true;
      }
      case 'BlockStatement': {
        const inner = run.innerScope(scope);
        this.#hoistFunctions(node.body, inner, true);
        return this.#runAll(node.body, inner);
      }
      case 'IfStatement': {
        const value = expressions.test(node.test, scope);
        const test = isTruthy(value);
        const take = (branch: Node | null | undefined): boolean => !branch || this.execute(branch, scope);
        if (test !== undefined) return take(test ? node.consequent : node.alternate);
        const side = (isTrue: boolean) => (): boolean =>
          flow.maybe(() => take(isTrue ? node.consequent : node.alternate), keysForTruth(value, isTrue));
        return run.ledger.eitherOr(side(true), side(false)).includes(true);
      }
      case 'ReturnStatement': {
        const { frame } = run.functions;
        const value = node.argument ? expressions.evaluate(node.argument, scope, frame?.isDiscarded) : UNDEFINED;
        if (frame) frame.result = join(frame.result, knownToBeSet(value, flow.guard));
        flow.jump(frame?.end ?? run.end);
        return false;
      }
      case 'ThrowStatement':
        // What builds an error that nobody catches does not matter: the module then fails.
        if (flow.catchDepth > 0) this.mayThrow(expressions.evaluate(node.argument, scope));
        run.at(node, scope);
        run.noteThrow(scope);
        return false;
      case 'BreakStatement':
      case 'ContinueStatement': {
        const isBreak = node.type === 'BreakStatement';
        const isMeant = ({ labels: names, kind }: Exit): boolean =>
          (kind === 'continue') !== isBreak && (node.label ? names.includes(node.label.name) : kind !== 'label');
        flow.jump(this.#exits.findLast(isMeant)!.target);
        return false;
      }
      case 'TryStatement':
        return this.#try(node, scope);
      case 'SwitchStatement':
        return this.#switch(node, scope);
      case 'ForInStatement':
      case 'ForOfStatement':
        return this.withExit('break', [], () => run.loops.forEach(node, scope, labels));
      case 'ForStatement':
      case 'WhileStatement':
      case 'DoWhileStatement':
        return this.withExit('break', [], () => run.loops.loop(node, run.innerScope(scope), labels));
      case 'WithStatement':
        run.calls.unfollowed('has a with statement', [expressions.evaluate(node.object, scope)]);
        return this.execute(node.body, scope);
      case 'LabeledStatement':
        return this.withExit('label', [node.label.name], () => this.execute(node.body, scope, [...labels, node.label.name]));
      default:
        return true;
    }
  }

  /** Runs code to whose end a `break` or a `continue` may jump. */
  withExit(kind: Exit['kind'], labels: string[], work: () => boolean): boolean {
    return this.#run.flow.upTo((target) => {
      this.#exits.push({ kind, labels, target });
      const goesOn = work();
      this.#exits.pop();
      return goesOn || target.isReached;
    });
  }

  declare({ declarations, kind }: VariableDeclaration, scope: Scope): boolean {
    const { expressions, patterns, modules } = this.#run;
    for (const declarator of declarations) {
      this.#run.at(declarator, scope);
      if (modules.declareLazily(declarator, scope) || (kind === 'var' && !declarator.init)) continue;
      const value = declarator.init ? expressions.evaluate(declarator.init, scope) : UNDEFINED;
      if (kind.includes('using')) this.#dispose(value, kind);
      patterns.bind(declarator.id, value, scope, kind === 'var' ? 'assign' : 'declare');
      const variable = declarator.id.type === 'Identifier' ? scope.variables.get(declarator.id.name) : undefined;
      if (variable && kind === 'const') variable.isConstant = true;
    }
    return true;
  }

  /** The disposer runs at the end of the block, on state that is not known here. */
  #dispose(value: Value, kind: string): void {
    const { calls, flow, ledger } = this.#run;
    if (kind === 'await using') this.#run.noteAwait();
    flow.maybe(() => calls.callMethod(withoutNullish(value), symbolKey('dispose'), new Arguments([])));
    ledger.unfollowed('disposes of a resource');
  }

  mayThrow(error: Value): void {
    if (this.#run.flow.catchDepth > 0) this.#thrown = join(this.#thrown, error);
  }

  /** Runs code whose exceptions are caught, and also returns what it is written to throw. */
  catching<T>(work: () => T): [result: T, thrown: Value] {
    const { flow } = this.#run;
    const outer = this.#thrown;
    this.#thrown = NOTHING;
    flow.catchDepth++;
    const result = flow.maybe(work);
    flow.catchDepth--;
    const thrown = this.#thrown;
    this.#thrown = outer;
    return [result, thrown];
  }

  #try(node: TryStatement, scope: Scope): boolean {
    const { flow } = this.#run;
    if (!node.finalizer) return this.#tryAndCatch(node, scope);
    const attempt = (): boolean => this.#tryAndCatch(node, scope);
    // The finalizer also runs on the way to an outer `catch`.
    const goesOn = flow.catchDepth > 0 ? flow.maybe(attempt) : flow.region(attempt);
    return this.execute(node.finalizer, scope) && goesOn;
  }

  #tryAndCatch({ block, handler }: TryStatement, scope: Scope): boolean {
    const { flow, patterns, heap } = this.#run;
    if (!handler) return this.execute(block, scope);
    const [goesOn, thrown] = this.catching(() => this.execute(block, scope));
    const inner = this.#run.innerScope(scope);
    const handle = (): boolean => {
      if (!handler.param) return this.execute(handler.body, inner);
      const ofNode = heap.create(ERROR_PROTOTYPES, 'Error');
      heap.storeAnywhere(ofNode, STRING, { value: PRIMITIVE });
      patterns.bind(handler.param, join(thrown, ofNode), inner, 'declare');
      return this.execute(handler.body, inner);
    };
    return flow.maybe(handle) || goesOn;
  }

  #switch({ discriminant, cases }: SwitchStatement, outer: Scope): boolean {
    const { expressions, flow } = this.#run;
    const value = expressions.evaluate(discriminant, outer);
    const scope = this.#run.innerScope(outer);
    this.#hoistFunctions(
      cases.flatMap(({ consequent }) => consequent),
      scope,
      true,
    );
    const entries: SwitchCase[] = [];
    const isMatched = flow.region(() =>
      cases.some((clause) => {
        const matches = clause.test ? isTruthy(binary('===', value, expressions.evaluate(clause.test, scope))) : false;
        if (matches !== false) entries.push(clause);
        if (matches === undefined) flow.doubt();
        return matches === true;
      }),
    );
    const fallback = isMatched ? undefined : cases.find(({ test }) => !test);
    const maySkip = !isMatched && !fallback;
    // Labels in a row lead to the same statements.
    const startOf = (clause: SwitchCase): number =>
      cases.findIndex((one, at) => at >= cases.indexOf(clause) && one.consequent.length > 0);
    const starts = new Set([...entries, ...(fallback ? [fallback] : [])].map(startOf));
    const runFrom = (start: number): boolean =>
      start < 0 || cases.slice(start).every(({ consequent }) => this.#runAll(consequent, scope));
    return this.withExit('break', [], () => {
      if (starts.size === 1 && !maySkip) return runFrom([...starts][0]);
      return [...starts].map((start) => flow.maybe(() => runFrom(start))).includes(true) || maySkip;
    });
  }
}
