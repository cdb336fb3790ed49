import type { ForInStatement, ForOfStatement, Node, SwitchStatement, TryStatement, VariableDeclaration } from 'estree';
import { unexported, varNames } from '../syntax/declarations.ts';
import { DEFAULT_LOCAL } from '../syntax/shape.ts';
import { checkIteration } from './failures.ts';
import { keysForTruth, knownToBeSet } from './guards.ts';
import type { Interpreter } from './interpreter.ts';
import { binary, fromAnswer, isTruthy } from './operators.ts';
import { join, PRIMITIVE, SYMBOL_MARK, UNDEFINED, UNKNOWN, type Scope, type Value } from './values.ts';

const DISPOSERS = ['asyncDispose', 'dispose'].map((name) => `${SYMBOL_MARK}Symbol.${name}`);

/** Each method returns whether execution can go on after the statement. */
export class Statements {
  readonly #run: Interpreter;
  /** What the innermost `try` may catch. */
  #thrown: Value = UNKNOWN;

  constructor(interpreter: Interpreter) {
    this.#run = interpreter;
  }

  /** The body of a module, a function or a static block. */
  runBody(statements: readonly Node[], scope: Scope, vars = varNames(statements)): boolean {
    for (const name of vars) if (!scope.variables.has(name)) this.#run.heap.variables.declare(scope, name, UNDEFINED);
    return this.#runBlock(statements, scope);
  }

  #runBlock(statements: readonly Node[], scope: Scope): boolean {
    const { heap, functions } = this.#run;
    for (const statement of statements) {
      const node = unexported(statement);
      if (node.type === 'FunctionDeclaration')
        heap.variables.declare(scope, node.id?.name ?? DEFAULT_LOCAL, functions.create(node, scope));
    }
    return statements.every((statement) => this.#execute(statement, scope));
  }

  #execute(node: Node, scope: Scope): boolean {
    const run = this.#run;
    const { expressions, flow, heap, functions } = run;
    run.at(node, scope);
    switch (node.type) {
      case 'ExpressionStatement':
        if (!run.modules.runStar(node, scope)) expressions.evaluate(node.expression, scope, true);
        return true;
      case 'VariableDeclaration':
        return this.#declare(node, scope);
      case 'ClassDeclaration':
        heap.variables.declare(scope, node.id?.name ?? DEFAULT_LOCAL, functions.createClass(node, scope));
        return true;
      case 'ExportNamedDeclaration':
      case 'ExportDefaultDeclaration': {
        const declaration = node.declaration as Node | null;
        if (declaration?.type.endsWith('Declaration')) return this.#execute(declaration, scope);
        if (declaration) heap.variables.declare(scope, DEFAULT_LOCAL, expressions.evaluate(declaration, scope));
        return true;
      }
      case 'BlockStatement':
        return this.#runBlock(node.body, run.innerScope(scope));
      case 'IfStatement': {
        const value = expressions.test(node.test, scope);
        const test = isTruthy(value);
        const take = (branch: Node | null | undefined): boolean => !branch || this.#execute(branch, scope);
        if (test !== undefined) return take(test ? node.consequent : node.alternate);
        const side = (isTrue: boolean) => (): boolean =>
          flow.maybe(() => take(isTrue ? node.consequent : node.alternate), keysForTruth(value, isTrue));
        return run.ledger.eitherOr(side(true), side(false)).includes(true);
      }
      case 'ReturnStatement': {
        const { frame } = functions;
        const value = node.argument ? expressions.evaluate(node.argument, scope, frame?.site.isDiscarded) : UNDEFINED;
        if (frame) frame.result = join(frame.result, knownToBeSet(value, flow.guard));
        flow.noteReturn();
        return false;
      }
      case 'ThrowStatement':
        // What builds an error that nobody catches does not matter: the module then fails.
        if (flow.catchDepth > 0) this.#thrown = join(this.#thrown, expressions.evaluate(node.argument, scope));
        run.at(node, scope);
        run.noteThrow(scope);
        return false;
      case 'BreakStatement':
      case 'ContinueStatement':
        // A label may lead out of several statements, so all the rest of the function is in doubt.
        if (node.label) flow.suspend();
        flow.noteJump();
        return false;
      case 'TryStatement':
        return this.#try(node, scope);
      case 'SwitchStatement':
        return this.#switch(node, scope);
      case 'ForInStatement':
      case 'ForOfStatement':
        return this.#forEach(node, scope);
      case 'ForStatement':
      case 'WhileStatement':
      case 'DoWhileStatement':
        return this.#loop(node, run.innerScope(scope));
      case 'WithStatement':
        heap.escape(expressions.evaluate(node.object, scope));
        return this.#execute(node.body, scope);
      case 'LabeledStatement':
        flow.breakable(() => this.#execute(node.body, scope));
        return true;
      default:
        return true;
    }
  }

  #declare({ declarations, kind }: VariableDeclaration, scope: Scope): boolean {
    const { expressions, patterns, modules } = this.#run;
    for (const declarator of declarations) {
      this.#run.at(declarator, scope);
      if (modules.declareLazily(declarator, scope) || (kind === 'var' && !declarator.init)) continue;
      const value = declarator.init ? expressions.evaluate(declarator.init, scope) : UNDEFINED;
      if (kind.includes('using')) this.#run.heap.callImplicitly(value, DISPOSERS);
      if (kind === 'await using') this.#run.noteAwait();
      patterns.bind(declarator.id, value, scope, kind === 'var' ? 'assign' : 'declare');
      const variable = declarator.id.type === 'Identifier' ? scope.variables.get(declarator.id.name) : undefined;
      if (variable && kind === 'const') variable.isConstant = true;
    }
    return true;
  }

  #try({ block, handler, finalizer }: TryStatement, scope: Scope): boolean {
    const { flow, patterns } = this.#run;
    let goesOn: boolean;
    if (handler) {
      const outer = this.#thrown;
      this.#thrown = UNKNOWN;
      flow.catchDepth++;
      goesOn = flow.maybe(() => this.#execute(block, scope));
      flow.catchDepth--;
      const inner = this.#run.innerScope(scope);
      if (handler.param) patterns.bind(handler.param, this.#thrown, inner, 'declare');
      this.#thrown = outer;
      goesOn = flow.maybe(() => this.#execute(handler.body, inner)) || goesOn;
    } else {
      goesOn = this.#execute(block, scope);
    }
    return (!finalizer || this.#execute(finalizer, scope)) && goesOn;
  }

  #switch({ discriminant, cases }: SwitchStatement, outer: Scope): boolean {
    const { expressions, flow } = this.#run;
    const value = expressions.evaluate(discriminant, outer);
    const scope = this.#run.innerScope(outer);
    const matches = cases.map(({ test }) => test && isTruthy(binary('===', value, expressions.evaluate(test, scope))));
    let fallsThrough = false;
    flow.breakable(() =>
      cases.forEach(({ test, consequent }, index) => {
        const isEntered = fallsThrough || (test ? matches[index] !== false : !matches.includes(true));
        fallsThrough = isEntered && flow.maybe(() => this.#runBlock(consequent, scope));
      }),
    );
    return true;
  }

  #forEach(node: ForInStatement | ForOfStatement, outer: Scope): boolean {
    const { expressions, heap, calls, patterns } = this.#run;
    let list: Value = expressions.evaluate(node.right, outer);
    if (node.type === 'ForOfStatement') {
      checkIteration(this.#run.ledger, list, outer);
      heap.advance(list);
      if (node.await) this.#run.noteAwait();
    } else {
      const keys = heap.keysOf(list);
      list = heap.array(list.kind === 'thing' && !list.prototype ? keys?.map(fromAnswer) : undefined, PRIMITIVE);
    }
    calls.iterate(list, (item) => {
      const scope = this.#run.innerScope(outer);
      const { left } = node;
      if (left.type !== 'VariableDeclaration') patterns.bind(left, item, scope, 'assign');
      else patterns.bind(left.declarations[0].id, item, scope, left.kind === 'var' ? 'assign' : 'declare');
      this.#execute(node.body, scope);
    });
    return true;
  }

  #loop(node: Node & { type: 'ForStatement' | 'WhileStatement' | 'DoWhileStatement' }, scope: Scope): boolean {
    const { expressions, calls } = this.#run;
    const init = node.type === 'ForStatement' ? node.init : undefined;
    if (init?.type === 'VariableDeclaration') this.#declare(init, scope);
    else if (init) expressions.evaluate(init, scope, true);
    calls.iterate(UNKNOWN, () => {
      if (node.test && isTruthy(expressions.evaluate(node.test, scope)) === false && node.type !== 'DoWhileStatement') return;
      this.#execute(node.body, scope);
      if (node.type === 'ForStatement' && node.update) expressions.evaluate(node.update, scope, true);
    });
    return true;
  }
}
