// A loop is run round by round for as long as its test is decided. The rounds that are left are run as one that repeats.
import type { DoWhileStatement, ForInStatement, ForOfStatement, ForStatement, Node, WhileStatement } from 'estree';
import type { Interpreter } from './interpreter.ts';
import { isTruthy } from './operators.ts';
import { thingsOf, type Scope } from './things.ts';
import { textOf, TRUE, type Value } from './values.ts';

/** The rounds of one loop in the text that a top level has run one by one. */
const MAX_ROUNDS = 1024;
/** The same for one run of a loop that may have been left already, with and without a test. */
const MAX_DOUBTFUL_ROUNDS = 64;
const MAX_ENDLESS_ROUNDS = 2;

export class Loops {
  readonly #run: Interpreter;
  readonly #rounds = new Map<Node, number>();

  constructor(interpreter: Interpreter) {
    this.#run = interpreter;
  }

  forEach(node: ForInStatement | ForOfStatement, outer: Scope, labels: string[]): boolean {
    const run = this.#run;
    const { expressions, patterns, statements, reflection, iteration, lists } = run;
    const value = expressions.evaluate(node.right, outer);
    if (node.type === 'ForOfStatement' && node.await) run.noteAwait();
    const keys = node.type === 'ForInStatement' ? reflection.inheritedKeys(value) : undefined;
    const visit = (item: Value): boolean => {
      const scope = run.innerScope(outer);
      const { left } = node;
      if (left.type !== 'VariableDeclaration') patterns.bind(left, item, scope, 'assign');
      else patterns.bind(left.declarations[0].id, item, scope, left.kind === 'var' ? 'assign' : 'declare');
      if (left.type === 'VariableDeclaration' && left.kind.includes('using')) run.ledger.unfollowed('disposes of a resource');
      return statements.withExit('continue', labels, () => statements.execute(node.body, scope));
    };
    if (!keys) return lists.forEach(iteration.open(value), visit);
    return lists.forEach(
      () => keys,
      (key) => (this.#mayBeDeleted(value, textOf(key)) ? run.flow.maybe(() => visit(key)) || true : visit(key)),
    );
  }

  /** A key that the loop has deleted meanwhile is passed over. */
  #mayBeDeleted(object: Value, key: string | undefined): boolean {
    const { heap, reflection } = this.#run;
    if (key === undefined) return false;
    return thingsOf(object).some(
      (thing) => (!heap.isForeign(thing) || heap.view(thing) !== thing) && reflection.has(thing, key) !== TRUE,
    );
  }

  loop(node: ForStatement | WhileStatement | DoWhileStatement, first: Scope, labels: string[]): boolean {
    const run = this.#run;
    const { expressions, statements, flow } = run;
    const { init, update } = node.type === 'ForStatement' ? node : { init: undefined, update: undefined };
    let scope = first;
    if (init?.type === 'VariableDeclaration') statements.declare(init, scope);
    else if (init) expressions.evaluate(init, scope, true);
    const test = (): boolean | undefined => (node.test ? isTruthy(expressions.test(node.test, scope)) : true);
    const runBody = (): boolean => statements.withExit('continue', labels, () => statements.execute(node.body, scope));
    const isEndless = !node.test || node.test.type === 'Literal' || node.test.type === 'UnaryExpression';
    const { branch } = flow;
    let rounds = this.#rounds.get(node) ?? 0;
    let doubtful = isEndless ? MAX_DOUBTFUL_ROUNDS - MAX_ENDLESS_ROUNDS : 0;
    let answer = node.type === 'DoWhileStatement' || test();
    flow.loopDepth++;
    for (; answer && rounds < MAX_ROUNDS && doubtful < MAX_DOUBTFUL_ROUNDS && !run.isExhausted(); answer = test()) {
      this.#rounds.set(node, ++rounds);
      if (!runBody()) return (flow.loopDepth--, false);
      scope = this.#nextRound(scope);
      if (update) expressions.evaluate(update, scope, true);
      if (flow.branch !== branch) doubtful++;
    }
    flow.loopDepth--;
    if (answer === false) return true;
    run.repeat(() => {
      if (!runBody()) return;
      if (update) expressions.evaluate(update, scope, true);
      test();
    });
    return true;
  }

  /** Each round has its own copy of what `let` declares, for the closures that it makes. */
  #nextRound(scope: Scope): Scope {
    if (scope.variables.size === 0) return scope;
    const next = this.#run.innerScope(scope.parent!);
    for (const [name, { value, isConstant }] of scope.variables)
      this.#run.variables.declare(next, name, value).isConstant = isConstant;
    return next;
  }
}
