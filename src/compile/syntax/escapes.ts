// The objects that a module's functions let out of sight when they are called at some later time, by returning them, passing them
// on or giving them another name. Anyone may then change them. It is read off the syntax alone.
import type { CallExpression, NewExpression, Node } from 'estree';
import { getOrAdd } from '../../base/maps.ts';
import { CHANGING_METHODS } from '../builtins/table.ts';
import { isInConstructor } from './changes.ts';
import { memberKey, stringOf } from './parse.ts';
import { localKey, type Walker } from './walk.ts';

/** From a variable to an object. An undefined key is any. */
export type Path = (string | undefined)[];

/** Their functions keep nothing, and src/compile/syntax/changes.ts knows those that change an argument. */
const READERS = new Set(['Object', 'Reflect', 'JSON', 'Array', 'Math', 'String', 'Number', 'Map', 'Set', 'console']);
const READS_ARGUMENTS = /^(hasOwnProperty|propertyIsEnumerable|toString|includes|indexOf|has|concat|test)$/;
const GIVES_ITEM = /^(get|at|find|findLast|values|entries|slice|filter)$/;
const VISITS_ITEMS = /^(forEach|map|flatMap|reduce)$/;

export class Escapes {
  /** By the name of a variable of the top level. */
  readonly ofTop = new Map<string, Path[]>();
  /** By the `localKey` of a variable that an inner function outlives. */
  readonly ofClosures = new Map<string, Path[]>();
  /** From each `this` of a method, with its offset. */
  readonly ofReceivers: [offset: number, path: Path][] = [];
  readonly #walker: Walker;

  constructor(walker: Walker) {
    this.#walker = walker;
  }

  /** Call with each node, before its children. */
  enter(node: Node): void {
    const walker = this.#walker;
    if (node.type === 'CallExpression' && walker.scope.laterDepth === 0) return this.#bind(node);
    if (walker.scope.laterDepth === 0) return undefined;
    switch (node.type) {
      case 'CallExpression':
      case 'NewExpression':
        return this.#call(node);
      case 'ReturnStatement':
      case 'YieldExpression':
        // A method that returns its object gives the caller nothing new.
        return node.argument?.type === 'ThisExpression' ? undefined : this.value(node.argument);
      case 'VariableDeclarator':
        return this.#take(node.id, node.init);
      case 'AssignmentExpression':
      case 'AssignmentPattern':
        return this.#take(node.left, node.right);
      case 'ForOfStatement':
        return this.value(node.right, [undefined]);
      default:
        return undefined;
    }
  }

  #take(target: Node, source: Node | null | undefined): void {
    if (target.type === 'ArrayPattern') return this.value(source, [undefined]);
    if (target.type !== 'ObjectPattern') return this.value(source);
    for (const property of target.properties) {
      const isNamed = property.type === 'Property' && !property.computed;
      const key = isNamed && property.key.type === 'Identifier' ? property.key.name : undefined;
      this.value(source, [key ?? (isNamed ? stringOf(property.key) : undefined)]);
    }
    return undefined;
  }

  /** `list.push.bind(list)` changes the list at a time that nobody knows. */
  #bind({ callee }: CallExpression): void {
    if (callee.type !== 'MemberExpression' || callee.object.type !== 'MemberExpression' || memberKey(callee) !== 'bind') return;
    if (CHANGING_METHODS.has(memberKey(callee.object) ?? '')) this.value(callee.object.object, [], true);
  }

  #call(call: CallExpression | NewExpression): void {
    const { callee } = call;
    if (callee.type === 'Identifier' && READERS.has(callee.name)) return;
    if (callee.type === 'MemberExpression') {
      const { object } = callee;
      const method = memberKey(callee) ?? '';
      if (object.type === 'Identifier' && READERS.has(object.name)) return;
      const borrowed = method === 'call' && object.type === 'MemberExpression' ? memberKey(object) : undefined;
      if (READS_ARGUMENTS.test(borrowed ?? method)) return;
      if (VISITS_ITEMS.test(method)) this.value(object, [undefined]);
    }
    const isBorrowing = callee.type === 'MemberExpression' && /^(call|apply|bind)$/.test(memberKey(callee) ?? '');
    for (const argument of call.arguments) if (!isBorrowing || argument.type !== 'ThisExpression') this.value(argument);
  }

  /** What lies at `below` from the value of an expression gets out. */
  value(node: Node | null | undefined, below: Path = [], isAtAnyTime = false): void {
    switch (node?.type) {
      case 'Identifier':
        return this.#note(node.name, below, isAtAnyTime);
      case 'ThisExpression':
        return this.#noteReceiver(node, below);
      case 'MemberExpression':
        return this.value(node.object, [memberKey(node), ...below], isAtAnyTime);
      case 'ChainExpression':
        return this.value(node.expression, below);
      case 'AwaitExpression':
        return this.value(node.argument, below);
      case 'ConditionalExpression':
        return [node.consequent, node.alternate].forEach((side) => this.value(side, below));
      case 'LogicalExpression':
      case 'AssignmentExpression':
        return [node.left, node.right].forEach((side) => this.value(side, below));
      case 'SequenceExpression':
        return this.value(node.expressions.at(-1), below);
      case 'ArrayExpression':
        return node.elements.forEach((item) => this.value(item));
      case 'ObjectExpression':
        return node.properties.forEach((property) => property.type === 'Property' && this.value(property.value));
      case 'CallExpression': {
        const { callee } = node;
        if (callee.type !== 'MemberExpression' || !GIVES_ITEM.test(memberKey(callee) ?? '')) return undefined;
        const isOfObject = callee.object.type === 'Identifier' && callee.object.name === 'Object';
        return this.value(isOfObject ? node.arguments[0] : callee.object, [undefined]);
      }
      default:
        return undefined;
    }
  }

  #note(name: string, path: Path, isAtAnyTime: boolean): void {
    const walker = this.#walker;
    const scope = walker.scopeOf(name);
    if (!scope || (!isAtAnyTime && scope.laterDepth >= walker.scope.laterDepth)) return;
    const paths = getOrAdd(scope === walker.top ? this.ofTop : this.ofClosures, localKey(scope.fn, name), () => []);
    if (!paths.some((other) => other.length <= path.length && other.every((key, at) => key === path[at]))) paths.push(path);
  }

  #noteReceiver({ start }: Node, path: Path): void {
    if (this.#walker.scope.laterDepth > 0 && !isInConstructor(this.#walker)) this.ofReceivers.push([start, path]);
  }
}
