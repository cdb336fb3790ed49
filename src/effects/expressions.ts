import type {
  AssignmentExpression,
  CallExpression,
  Expression,
  Node,
  ObjectExpression,
  Pattern,
  PrivateIdentifier,
} from 'estree';
import { staticKey } from '../syntax/parse.ts';
import { helperName, interopKind } from '../syntax/interop.ts';
import { hasSymbol } from './ambient.ts';
import { checkGlobal, checkIteration, checkUse } from './failures.ts';
import { guarded, guardedLogic, guardedPresence, keysForTruth, knownToBeSet, truthOf } from './guards.ts';
import type { Interpreter } from './interpreter.ts';
import { assign, patternWith, spread } from './natives.ts';
import { binary, fromAnswer, isNullish, isTruthy, unary, withoutUnset } from './operators.ts';
import {
  ambient,
  DELETED,
  join,
  keyOf,
  literal,
  narrow,
  PRIMITIVE,
  SYMBOL_MARK,
  UNDEFINED,
  UNKNOWN,
  type Primitive,
  type Scope,
  type Value,
} from './values.ts';

/** The operators that leave an object as it is. */
const TAKES_OBJECTS = /^([=!]==?|in|instanceof|typeof|void|!)$/;

export class Expressions {
  readonly #run: Interpreter;
  /** Counts the optional chains around the current code. */
  #chains = 0;

  constructor(interpreter: Interpreter) {
    this.#run = interpreter;
  }

  key(node: Expression | PrivateIdentifier, computed: boolean, scope: Scope): string | undefined {
    return staticKey(node, computed) ?? keyOf(this.#coerced(node, scope));
  }

  evaluate(node: Node, scope: Scope, isDiscarded = false): Value {
    const { heap, flow, functions, ledger } = this.#run;
    this.#run.step(scope);
    switch (node.type) {
      case 'Literal':
        return 'regex' in node ? patternWith(node.regex.flags, heap) : literal(node.value as Primitive);
      case 'Identifier':
        if (!scope.declaring(node.name)) checkGlobal(ledger, node.name, scope);
        return heap.variables.read(scope, node.name);
      case 'ThisExpression':
        return scope.self ?? UNDEFINED;
      case 'Super':
        return heap.get(scope.superclass ?? UNKNOWN, 'prototype');
      case 'MemberExpression': {
        const object = this.evaluate(node.object, scope);
        if (!node.optional && this.#chains === 0) checkUse(ledger, object, 'reads a property of', scope);
        return this.#run.getMember(object, this.key(node.property, node.computed, scope), scope);
      }
      case 'FunctionExpression':
      case 'ArrowFunctionExpression':
        return functions.create(node, scope);
      case 'ClassExpression':
        return functions.createClass(node, scope);
      case 'CallExpression':
      case 'NewExpression':
        return this.#call(node, scope, isDiscarded);
      case 'TaggedTemplateExpression':
        return this.#invoke(
          node.tag,
          () => [heap.array(), ...this.#list(node.quasi.expressions, scope)],
          node,
          scope,
          isDiscarded,
        );
      case 'AssignmentExpression':
        return this.#assign(node, scope);
      case 'UpdateExpression':
        this.evaluate(node.argument, scope);
        return this.#store(node.argument as Pattern, PRIMITIVE, node, scope);
      case 'ObjectExpression':
        return this.#object(node, scope);
      case 'ArrayExpression': {
        const items = this.#list(node.elements, scope);
        const array = heap.array(items);
        if (node.elements.some((element) => element?.type === 'SpreadElement')) heap.escape(array);
        return array;
      }
      case 'TemplateLiteral':
        return node.expressions.reduce<Value>(
          (text, part, index) =>
            binary('+', binary('+', text, this.#coerced(part, scope)), literal(node.quasis[index + 1].value.cooked)),
          literal(node.quasis[0].value.cooked),
        );
      case 'UnaryExpression':
        if (node.operator !== 'delete') {
          const operand = this.#operand(node, scope, isDiscarded);
          return guarded(unary(node.operator, operand), [operand], (value) => unary(node.operator, value));
        }
        if (node.argument.type === 'MemberExpression') this.#store(node.argument, DELETED, node, scope);
        return UNKNOWN;
      case 'BinaryExpression': {
        const [left, right] = [node.left, node.right].map((side) =>
          TAKES_OBJECTS.test(node.operator) ? this.evaluate(side, scope) : this.#coerced(side, scope),
        );
        if (node.operator === 'in' || node.operator === 'instanceof') checkUse(ledger, right, 'looks into', scope);
        if (node.operator === 'instanceof') heap.callImplicitly(right, [`${SYMBOL_MARK}Symbol.hasInstance`]);
        if (node.operator === 'in' && right.kind === 'thing') heap.trap(right, 'has', [left]);
        if (node.operator !== 'in' || right.kind !== 'ambient')
          return guarded(binary(node.operator, left, right), [left, right], (a, b) => binary(node.operator, a, b));
        heap.get(right, keyOf(left));
        return guardedPresence(right.path, keyOf(left)) ?? fromAnswer(hasSymbol(right.path, keyOf(left)));
      }
      case 'LogicalExpression':
        return this.#logical(node.operator, this.evaluate(node.left, scope), () => this.evaluate(node.right, scope, isDiscarded));
      case 'ConditionalExpression': {
        const value = this.test(node.test, scope);
        const test = isTruthy(value);
        const take = (branch: Node): Value => knownToBeSet(this.evaluate(branch, scope, isDiscarded), flow.guard);
        if (test !== undefined) return take(test ? node.consequent : node.alternate);
        return join(
          flow.maybe(() => take(node.consequent), keysForTruth(value, true)),
          flow.maybe(() => take(node.alternate), keysForTruth(value, false)),
        );
      }
      case 'SequenceExpression':
        return node.expressions.reduce<Value>(
          (_, part, index) => this.evaluate(part, scope, isDiscarded || index < node.expressions.length - 1),
          UNDEFINED,
        );
      case 'ChainExpression': {
        this.#chains++;
        const value = flow.maybe(() => this.evaluate(node.expression, scope, isDiscarded));
        this.#chains--;
        return join(value, UNKNOWN);
      }
      case 'AwaitExpression':
      case 'YieldExpression': {
        const value = node.argument ? this.evaluate(node.argument, scope, isDiscarded) : UNKNOWN;
        if (node.type === 'AwaitExpression') this.#run.noteAwait();
        else functions.noteYield(node.delegate ? heap.itemsOf(value) : value);
        return join(value, UNKNOWN);
      }
      case 'ImportExpression':
        this.evaluate(node.source, scope);
        this.#run.at(node, scope);
        this.#run.ledger.outward('starts an import()');
        return UNKNOWN;
      case 'MetaProperty':
        return node.meta.name === 'import' ? this.#run.modules.importMeta(scope.module) : UNKNOWN;
      default:
        return UNKNOWN;
    }
  }

  /** Evaluates an expression of which only the truth counts. */
  test(node: Node, scope: Scope): Value {
    if (node.type !== 'LogicalExpression' || node.operator === '??') return truthOf(this.evaluate(node, scope));
    return truthOf(this.#logical(node.operator, this.test(node.left, scope), () => this.test(node.right, scope)));
  }

  #operand({ operator, argument }: Node & { type: 'UnaryExpression' }, scope: Scope, isDiscarded: boolean): Value {
    if (operator === 'typeof' && argument.type === 'Identifier') return this.#run.heap.variables.read(scope, argument.name);
    if (!TAKES_OBJECTS.test(operator)) return this.#coerced(argument, scope);
    return this.evaluate(argument, scope, isDiscarded || operator === 'void');
  }

  #coerced(node: Node, scope: Scope): Value {
    const value = this.evaluate(node, scope);
    this.#run.heap.coerce(value);
    return value;
  }

  #list(nodes: readonly (Node | null)[], scope: Scope): Value[] {
    const values: Value[] = [];
    for (const node of nodes) {
      if (node?.type !== 'SpreadElement') {
        values.push(node ? this.evaluate(node, scope) : UNDEFINED);
        continue;
      }
      const list = this.evaluate(node.argument, scope);
      checkIteration(this.#run.ledger, list, scope);
      for (const item of spread(list, this.#run.heap)) values.push(item);
    }
    return values;
  }

  #logical(operator: string, left: Value, right: () => Value): Value {
    const goesOn = (value: Value): boolean | undefined => {
      const answer = operator === '??' ? isNullish(value) : isTruthy(value);
      return operator === '||' && answer !== undefined ? !answer : answer;
    };
    const answer = goesOn(left);
    if (answer !== undefined) return answer ? right() : left;
    // What stops `&&` is falsy, so it is no object.
    const stopped = operator === '&&' ? UNKNOWN : withoutUnset(narrow(left, (option) => goesOn(option) !== true));
    const other = this.#run.flow.maybe(right, operator === '??' ? undefined : keysForTruth(left, operator === '&&'));
    return guardedLogic(operator, left, other) ?? join(stopped, other);
  }

  #assign(node: AssignmentExpression, scope: Scope): Value {
    const { left, right, operator } = node;
    if (operator === '=') return this.#store(left, this.evaluate(right, scope), node, scope);
    const current = this.evaluate(left, scope);
    const plain = operator.slice(0, -1);
    if (['&&', '||', '??'].includes(plain))
      return this.#logical(plain, current, () => this.#store(left, this.evaluate(right, scope), node, scope));
    this.evaluate(right, scope);
    return this.#store(left, PRIMITIVE, node, scope);
  }

  #store(target: Pattern, value: Value, node: Node, scope: Scope): Value {
    this.#run.at(node, scope);
    this.#run.patterns.bind(target, value, scope, 'assign');
    return value;
  }

  #object(node: ObjectExpression, scope: Scope): Value {
    const { heap } = this.#run;
    const thing = heap.create();
    const { methodKeys } = scope.module.source.survey.later;
    if (
      methodKeys.size > 0 &&
      node.properties.some((entry) => entry.type === 'Property' && entry.value.type === 'FunctionExpression')
    ) {
      thing.methodKeys = methodKeys;
    }
    for (const entry of node.properties) {
      if (entry.type === 'SpreadElement') assign([thing, this.evaluate(entry.argument, scope)], heap);
      else if (entry.kind === 'set')
        heap.defineSetter(thing, this.key(entry.key, entry.computed, scope), this.evaluate(entry.value, scope));
      else {
        heap.define(thing, this.key(entry.key, entry.computed, scope), {
          value: this.evaluate(entry.value, scope),
          isAccessor: entry.kind === 'get',
        });
      }
    }
    return thing;
  }

  #call(node: CallExpression, scope: Scope, isDiscarded: boolean): Value {
    const { calls, modules } = this.#run;
    const args = (): Value[] => this.#list(node.arguments, scope);
    if (node.type === 'NewExpression') {
      const [callee, values] = [this.evaluate(node.callee, scope), args()];
      this.#run.at(node, scope);
      checkUse(this.#run.ledger, callee, 'constructs', scope);
      return calls.construct(callee, values, { scope, isDiscarded, offset: node.start });
    }
    if (node.callee.type === 'Super') {
      calls.callSuper(scope.superclass ?? UNKNOWN, scope.self ?? UNKNOWN, args(), { scope, isDiscarded: false });
      return UNKNOWN;
    }
    const interop = interopKind(node.callee);
    if (interop) return modules.interop(interop, args()[0] ?? UNKNOWN);
    if (helperName(node.callee) === '__toCommonJS') return modules.markCompiled(args()[0] ?? UNKNOWN);
    return this.#invoke(node.callee, args, node, scope, isDiscarded);
  }

  #invoke(callee: Node, args: () => Value[], node: Node, scope: Scope, isDiscarded: boolean): Value {
    const { calls, heap } = this.#run;
    const site = { scope, isDiscarded, offset: node.start };
    if (callee.type !== 'MemberExpression') {
      const [fn, values] = [this.evaluate(callee, scope), args()];
      this.#run.at(node, scope);
      if (this.#chains === 0) checkUse(this.#run.ledger, fn, 'calls', scope);
      return calls.call(fn, UNDEFINED, values, site);
    }
    // `{}.hasOwnProperty.call(…)` and `[].slice.call(…)` borrow from the prototypes.
    const borrowed = callee.object.type === 'MemberExpression' ? BORROWED_FROM[callee.object.object.type] : undefined;
    const receiver =
      borrowed && callee.object.type === 'MemberExpression' && isEmptyLiteral(callee.object.object)
        ? heap.get(ambient(borrowed), staticKey(callee.object.property, callee.object.computed))
        : this.evaluate(callee.object, scope);
    const [key, values] = [this.key(callee.property, callee.computed, scope), args()];
    this.#run.at(node, scope);
    if (this.#chains === 0) checkUse(this.#run.ledger, receiver, 'calls a method of', scope);
    if (callee.object.type === 'Super') return calls.call(heap.get(receiver, key), scope.self ?? UNKNOWN, values, site);
    return calls.callMethod(receiver, key, values, site);
  }
}

const BORROWED_FROM: Partial<Record<Node['type'], string>> = {
  ObjectExpression: 'Object.prototype',
  ArrayExpression: 'Array.prototype',
};

function isEmptyLiteral(node: Node): boolean {
  return (
    (node.type === 'ObjectExpression' && node.properties.length === 0) ||
    (node.type === 'ArrayExpression' && node.elements.length === 0)
  );
}
