import type {
  AssignmentExpression,
  BinaryExpression,
  CallExpression,
  Expression,
  MemberExpression,
  Node,
  ObjectExpression,
  PrivateIdentifier,
  UnaryExpression,
  UpdateExpression,
} from 'estree';
import { helperName, interopKind } from '../syntax/interop.ts';
import { isNamed, staticKey } from '../syntax/parse.ts';
import { concatenate } from './calls.ts';
import { checkGlobal, checkUse } from './failures.ts';
import type { Target } from './flow.ts';
import { guarded, guardedLogic, guardOf, keysForTruth, knownToBeSet, truthOf } from './guards.ts';
import type { Interpreter } from './interpreter.ts';
import { copyProperties } from './models/objects.ts';
import { createPattern } from './models/texts.ts';
import { binary, isNullish, isObject, isOpaque, isPrimitive, isTruthy, not, unary, withoutUnset } from './operators.ts';
import { ACCESSOR, type List, type Scope } from './things.ts';
import {
  ambient,
  ANYTHING,
  Arguments,
  BOOLEAN,
  isNullishLiteral,
  join,
  joinAll,
  literal,
  mapOptions,
  narrow,
  NOTHING,
  optionsOf,
  PRIMITIVE,
  STRING,
  symbolKey,
  textOf,
  UNDEFINED,
  valueOfKey,
  withoutNullish,
  type Primitive,
  type Single,
  type Value,
} from './values.ts';
import { isVouchedCall } from './vouching.ts';

const HAS_INSTANCE = symbolKey('hasInstance');
const LIMITS = ['<', '<=', '>', '>='];
const ONE = literal(1);

export class Expressions {
  readonly #run: Interpreter;
  /** The end of the innermost optional chain. */
  #chainEnd: Target | undefined;

  constructor(interpreter: Interpreter) {
    this.#run = interpreter;
  }

  /** The keys that a property name may stand for, converted. */
  key(node: Expression | PrivateIdentifier, computed: boolean, scope: Scope): Value {
    if (node.type === 'PrivateIdentifier')
      return scope.declaring(`#${node.name}`)?.variables.get(`#${node.name}`)?.value ?? NOTHING;
    const name = staticKey(node, computed);
    if (name !== undefined) return literal(name);
    const value = this.evaluate(node, scope);
    return optionsOf(value).every(isPrimitive) ? value : joinAll(this.#run.conversions.toKeys(value).map(valueOfKey));
  }

  evaluate(node: Node, scope: Scope, isDiscarded = false): Value {
    const run = this.#run;
    const { heap, flow, ledger } = run;
    run.step();
    switch (node.type) {
      case 'Literal':
        return 'regex' in node
          ? (run.at(node, scope), createPattern(run, node.regex.flags, node.regex.pattern))
          : literal(node.value as Primitive);
      case 'Identifier':
        if (!scope.declaring(node.name)) checkGlobal(ledger, flow, node.name);
        return run.variables.read(scope, node.name);
      case 'ThisExpression':
        return scope.activation.self;
      case 'MemberExpression': {
        const object = this.#objectOf(node, scope, 'reads a property of');
        if (object === NOTHING) return NOTHING;
        const receiver = node.object.type === 'Super' ? scope.activation.self : undefined;
        if (!node.computed && node.property.type === 'Identifier')
          return run.getMember(object, node.property.name, scope, receiver);
        return run.conversions.forKeys(this.key(node.property, node.computed, scope), (key) =>
          run.getMember(object, key, scope, receiver),
        );
      }
      case 'Super':
        return scope.activation.home ? heap.prototypeOf(scope.activation.home) : ANYTHING;
      case 'FunctionExpression':
      case 'ArrowFunctionExpression':
        return run.functions.create(node, scope);
      case 'ClassExpression':
        return run.classes.create(node, scope);
      case 'CallExpression':
      case 'NewExpression':
        return this.#call(node, scope, isDiscarded);
      case 'TaggedTemplateExpression': {
        const { quasis, expressions } = node.quasi;
        const texts = run.lists.of(...quasis.map(({ value }) => literal(value.cooked ?? undefined)));
        heap.define(texts, 'raw', { value: run.lists.of(...quasis.map(({ value }) => literal(value.raw))), isEnumerable: false });
        const args = (): Arguments => concatenate(new Arguments([texts]), this.#arguments(expressions, scope));
        return this.#invoke(node.tag, args, node, scope, isDiscarded);
      }
      case 'AssignmentExpression':
        return this.#assign(node, scope);
      case 'UpdateExpression':
        return ledger.whileCounting('up', () => this.#update(node, scope));
      case 'ObjectExpression':
        return this.#object(node, scope);
      case 'ArrayExpression': {
        const list = this.#list(node.elements, scope);
        run.at(node, scope);
        return run.lists.create(list);
      }
      case 'TemplateLiteral':
        return node.expressions.reduce<Value>(
          (text, part, index) =>
            binary('+', binary('+', text, this.#converted(part, scope, 'string')), literal(node.quasis[index + 1].value.cooked)),
          literal(node.quasis[0].value.cooked),
        );
      case 'UnaryExpression':
        return this.#unary(node, scope, isDiscarded);
      case 'BinaryExpression':
        return this.#binary(node, scope);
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
      case 'ChainExpression':
        return this.#chain(node.expression, scope, isDiscarded);
      case 'AwaitExpression': {
        const value = this.evaluate(node.argument, scope, isDiscarded);
        run.noteAwait();
        return join(value, ANYTHING);
      }
      case 'ImportExpression':
        this.evaluate(node.source, scope);
        run.at(node, scope);
        ledger.outward('starts an import()');
        return ANYTHING;
      case 'MetaProperty':
        return node.meta.name === 'import' ? run.modules.importMeta(scope.module) : scope.activation.newTarget;
      default:
        return run.calls.unfollowed(`has syntax that the analysis does not know (${node.type})`, []);
    }
  }

  /** Evaluates an expression of which only the truth counts. */
  test(node: Node, scope: Scope): Value {
    if (node.type !== 'LogicalExpression' || node.operator === '??') return truthOf(this.evaluate(node, scope));
    const [left, stop] = [this.test(node.left, scope), node.operator === '||'];
    if (isTruthy(left) !== undefined) return isTruthy(left) === stop ? left : this.test(node.right, scope);
    const right = this.#run.flow.maybe(() => this.test(node.right, scope), keysForTruth(left, !stop));
    return isTruthy(right) === stop ? right : truthOf(guardedLogic(node.operator, left, right) ?? BOOLEAN);
  }

  #converted(node: Node, scope: Scope, hint?: 'string'): Value {
    return this.#run.conversions.toPrimitive(this.evaluate(node, scope), hint);
  }

  #chain(node: Node, scope: Scope, isDiscarded: boolean): Value {
    const { flow } = this.#run;
    const [outer, { guard }] = [this.#chainEnd, flow];
    const value = flow.upTo((end) => {
      this.#chainEnd = end;
      const result = this.evaluate(node, scope, isDiscarded);
      return end.isReached ? join(result, UNDEFINED) : result;
    });
    this.#chainEnd = outer;
    flow.guard = guard;
    return value;
  }

  /** What stands before `?.`, where the chain goes on. */
  #unlessNullish(value: Value): Value {
    const { flow } = this.#run;
    if (isNullish(value) === false) return value;
    flow.jump(this.#chainEnd!);
    flow.doubt();
    const guard = guardOf(value);
    if (guard?.ifUnset.value == null) flow.guard ??= guard?.keys;
    return withoutUnset(withoutNullish(value));
  }

  #objectOf(node: MemberExpression, scope: Scope, how: string): Value {
    const object = this.evaluate(node.object, scope);
    if (node.optional) return this.#unlessNullish(object);
    if (!this.#chainEnd?.isReached) checkUse(this.#run.ledger, this.#run.flow, object, how);
    return object;
  }

  #unary({ operator, argument }: UnaryExpression, scope: Scope, isDiscarded: boolean): Value {
    const run = this.#run;
    if (operator === 'delete') {
      const target = argument.type === 'ChainExpression' ? argument.expression : argument;
      if (target.type === 'Identifier' && !scope.declaring(target.name)) run.heap.delete(ambient('globalThis'), target.name);
      if (target.type !== 'MemberExpression') return (this.evaluate(argument, scope), BOOLEAN);
      const object = target === argument ? this.evaluate(target.object, scope) : this.#chain(target.object, scope, false);
      const keys = this.key(target.property, target.computed, scope);
      run.at(argument, scope);
      const remove = (): Value => run.conversions.forKeys(keys, (key) => run.heap.delete(object, key));
      return (withoutNullish(object) === object ? remove() : run.flow.maybe(remove), BOOLEAN);
    }
    let operand: Value;
    if (operator === 'typeof' && argument.type === 'Identifier') operand = run.variables.read(scope, argument.name);
    else if (operator === '!') operand = this.test(argument, scope);
    else if (operator === 'typeof' || operator === 'void')
      operand = this.evaluate(argument, scope, isDiscarded || operator === 'void');
    else operand = this.#converted(argument, scope);
    return guarded([operand], (value) => unary(operator, value));
  }

  #binary(node: BinaryExpression, scope: Scope): Value {
    const { conversions, reflection, ledger, flow } = this.#run;
    const { operator } = node;
    const operand = (side: Node): Value =>
      side.type === 'UpdateExpression' && LIMITS.includes(operator)
        ? ledger.whileCounting('to a limit', () => this.evaluate(side, scope))
        : this.evaluate(side, scope);
    const left = node.left.type === 'PrivateIdentifier' ? this.key(node.left, false, scope) : operand(node.left);
    const right = operand(node.right);
    if (operator !== 'in' && operator !== 'instanceof') return this.#operate(operator, left, right);
    checkUse(ledger, flow, right, 'looks into');
    if (operator === 'in') return conversions.forKeys(left, (key) => reflection.has(right, key));
    return flow.each(right, (kind) => this.#instanceOf(left, kind));
  }

  #instanceOf(value: Value, kind: Single): Value {
    const { heap, calls } = this.#run;
    if (isPrimitive(kind)) return NOTHING;
    const method = kind.kind === 'ambient' ? ambient('Function.prototype.[hasInstance]') : heap.get(kind, HAS_INSTANCE);
    // A class of Node's, or one that is not known, may decide in its own way.
    if (isOpaque(kind) || (kind.kind === 'ambient' && (kind.path.startsWith('node:') || !isObject(kind)))) return BOOLEAN;
    return this.#run.flow.each(method, (fn) =>
      isOpaque(fn) || isNullishLiteral(fn) ? BOOLEAN : truthOf(calls.call(fn, kind, new Arguments([value]))),
    );
  }

  #operate(operator: string, left: Value, right: Value): Value {
    const { conversions, flow } = this.#run;
    const compute = (a: Value, b: Value): Value => binary(operator, a, b);
    if (operator === '==' || operator === '!=') {
      const meetsPrimitive = (other: Value): boolean => optionsOf(other).some((one) => !isObject(one) && !isNullishLiteral(one));
      for (const [side, other] of [
        [left, right],
        [right, left],
      ])
        if (!optionsOf(side).every(isPrimitive) && meetsPrimitive(other))
          flow.maybe(() => conversions.toPrimitive(side, 'default'));
    }
    if (operator[0] === '=' || operator[0] === '!') return guarded([left, right], compute);
    const hint = operator === '+' ? 'default' : 'number';
    return guarded([conversions.toPrimitive(left, hint), conversions.toPrimitive(right, hint)], compute);
  }

  #logical(operator: string, left: Value, right: () => Value): Value {
    const goesOn = (value: Value): boolean | undefined => {
      if (operator === '??') return isNullish(value);
      return operator === '&&' ? isTruthy(value) : not(isTruthy(value));
    };
    const answer = goesOn(left);
    if (answer !== undefined) return answer ? right() : left;
    const kept = narrow(left, (option) => goesOn(option) !== true);
    // What stops `&&` is falsy, so it is no object.
    const stopped =
      operator === '&&'
        ? mapOptions(kept, (one) => (one.kind === 'ambient' || isOpaque(one) ? PRIMITIVE : one))
        : withoutUnset(kept);
    const guard = operator === '??' ? undefined : keysForTruth(left, operator === '&&');
    const other = this.#run.flow.maybe(right, guard);
    return guardedLogic(operator, left, other) ?? join(stopped, other);
  }

  /** Evaluates the left of an assignment as far as the language does before the right. */
  #reference(target: Node, node: Node, scope: Scope): { read(): Value; write(value: Value): Value } {
    const run = this.#run;
    if (target.type !== 'MemberExpression')
      return {
        read: () => this.evaluate(target, scope),
        write: (value) => (run.at(node, scope), run.patterns.bind(target as never, value, scope, 'assign'), value),
      };
    const isSuper = target.object.type === 'Super';
    if (isSuper) run.ledger.unfollowed('assigns to a property of super');
    const object = isSuper ? scope.activation.self : this.evaluate(target.object, scope);
    const keys = this.key(target.property, target.computed, scope);
    return {
      read: () => run.conversions.forKeys(keys, (key) => run.getMember(object, key, scope)),
      write: (value) => (run.at(node, scope), run.setMember(object, keys, value), value),
    };
  }

  #assign(node: AssignmentExpression, scope: Scope): Value {
    const { read, write } = this.#reference(node.left, node, scope);
    const right = (): Value => this.evaluate(node.right, scope);
    const operator = node.operator.slice(0, -1);
    const count = (value: Value): Value => this.#run.ledger.whileCounting('up', () => write(value));
    if (operator === '') return node.right.type === 'BinaryExpression' ? count(right()) : write(right());
    if (operator === '&&' || operator === '||' || operator === '??') return this.#logical(operator, read(), () => write(right()));
    return count(this.#operate(operator, read(), right()));
  }

  #update(node: UpdateExpression, scope: Scope): Value {
    const { read, write } = this.#reference(node.argument, node, scope);
    // Negating twice makes a number of anything but a BigInt.
    const before = unary('-', unary('-', this.#run.conversions.toPrimitive(read())));
    const after = write(before === PRIMITIVE ? before : binary(node.operator[0], before, ONE));
    return node.prefix ? after : before;
  }

  #object(node: ObjectExpression, outer: Scope): Value {
    const run = this.#run;
    const { heap, conversions } = run;
    run.at(node, outer);
    const thing = heap.create();
    let methods: Scope | undefined;
    for (const entry of node.properties) {
      if (entry.type === 'SpreadElement') {
        copyProperties(run, thing, this.evaluate(entry.argument, outer));
        continue;
      }
      const keys = this.key(entry.key, entry.computed, outer);
      const isMethod = entry.method || entry.kind !== 'init';
      const value = this.evaluate(
        entry.value,
        isMethod ? (methods ??= Object.assign(run.innerScope(outer), { home: thing })) : outer,
      );
      if (entry.value.type === 'FunctionExpression') thing.methodKeys = outer.module.source.survey.later.methodKeys;
      const definition = entry.kind === 'init' ? { value } : { value: ACCESSOR, [`${entry.kind}ter`]: value };
      const isPrototype = !entry.computed && !entry.shorthand && !isMethod && textOf(keys) === '__proto__';
      if (isPrototype) heap.set(thing, '__proto__', value);
      else conversions.forKeys(keys, (key) => heap.define(thing, key, definition));
    }
    return thing;
  }

  #list(nodes: readonly (Node | null)[], scope: Scope): List & { known: number } {
    const list = { items: [] as Value[], isExact: true, known: 0 };
    for (const node of nodes) {
      const { items, isExact } =
        node?.type === 'SpreadElement'
          ? this.#run.iteration.itemsOf(this.evaluate(node.argument, scope))
          : { items: [node ? this.evaluate(node, scope) : UNDEFINED], isExact: node !== null };
      for (const item of items) list.items.push(item);
      list.isExact &&= isExact;
      if (list.isExact) list.known = list.items.length;
    }
    return list;
  }

  #arguments(nodes: readonly Node[], scope: Scope): Arguments {
    const { items, isExact, known } = this.#list(nodes, scope);
    return isExact ? new Arguments(items) : new Arguments(items.slice(0, known), joinAll(items.slice(known)));
  }

  #call(node: CallExpression, scope: Scope, isDiscarded: boolean): Value {
    const run = this.#run;
    const args = (): Arguments => this.#arguments(node.arguments, scope);
    if (node.type === 'NewExpression') {
      const [callee, values] = [this.evaluate(node.callee, scope), args()];
      checkUse(run.ledger, run.flow, callee, 'constructs');
      return this.#at(node, scope, false, () => run.calls.construct(callee, values));
    }
    if (node.callee.type === 'Super') {
      const values = args();
      return this.#at(node, scope, false, () => run.classes.callSuper(scope.activation, values));
    }
    if (isNamed(node.callee, 'eval') && !scope.declaring('eval')) return run.calls.unfollowed('calls eval', args().all);
    const interop = interopKind(node.callee);
    if (interop) return run.modules.interop(interop, args().at(0));
    if (helperName(node.callee) === '__toCommonJS') return run.modules.markCompiled(args().at(0));
    return this.#invoke(node.callee, args, node, scope, isDiscarded);
  }

  /** Makes a call whose operands have been evaluated. */
  #at(node: Node, scope: Scope, isDiscarded: boolean, call: () => Value): Value {
    const { ledger } = this.#run;
    const chainEnd = this.#chainEnd;
    const vouches = Number(isVouchedCall(scope.module, node.start));
    this.#run.at(node, scope, isDiscarded);
    this.#chainEnd = undefined;
    ledger.vouchDepth += vouches;
    const result = call();
    ledger.vouchDepth -= vouches;
    this.#chainEnd = chainEnd;
    return result;
  }

  #invoke(written: Node, args: () => Arguments, node: Node, scope: Scope, isDiscarded: boolean): Value {
    const run = this.#run;
    const { calls, flow } = run;
    const isOptional = (node as { optional?: boolean }).optional === true;
    if (written.type === 'ChainExpression') run.ledger.unfollowed('calls an optional chain in parentheses');
    if (written.type !== 'MemberExpression') {
      const value = this.evaluate(written, scope);
      const fn = isOptional ? this.#unlessNullish(value) : value;
      if (fn === NOTHING) return NOTHING;
      const values = args();
      const name = written.type === 'Identifier' ? written.name : undefined;
      return this.#at(node, scope, isDiscarded, () => calls.call(fn, UNDEFINED, values, name));
    }
    const object = this.#objectOf(written, scope, 'calls a method of');
    if (object === NOTHING) return NOTHING;
    const keys = this.key(written.property, written.computed, scope);
    // `list[name](item)` may be any method of the language's.
    const names = [...new Set(run.conversions.toKeys(keys))].map((key) => (key === PRIMITIVE ? STRING : key));
    let found: [Value, Value][] = names.flatMap((key) =>
      names.length === 1 ? calls.findMethods(object, key) : flow.maybe(() => calls.findMethods(object, key)),
    );
    if (written.object.type === 'Super') found = found.map(([, method]) => [scope.activation.self, method]);
    if (isOptional && this.#unlessNullish(joinAll(found.map(([, method]) => method))) === NOTHING) return NOTHING;
    if (isOptional) found = found.map(([self, method]) => [self, withoutNullish(method)]);
    const values = args();
    return this.#at(node, scope, isDiscarded, () => calls.callFound(found, values, textOf(keys)?.split('\n', 1)[0]));
  }
}
