// What a module's functions may change when they are called at some later time. It is read off the syntax alone.
import type { CallExpression, Function as FunctionNode, MemberExpression, Node } from 'estree';
import { CHANGING_METHODS } from '../builtins/table.ts';
import { getOrAdd } from '../../base/maps.ts';
import { patternNames } from './declarations.ts';
import { childrenOf, isNamed, memberKey, stringOf } from './parse.ts';
import { localKey, type Scope, type Walker } from './walk.ts';

/** Functions of `Object` and `Reflect` that change their first argument. */
const CHANGES_ARGUMENT = new Set(['assign', 'defineProperty', 'defineProperties', 'setPrototypeOf', 'set', 'deleteProperty']);
const HANDS_ON = /^(VariableDeclarator|Assignment(Expression|Pattern)|(Conditional|Logical)Expression|Property)$/;

/** `root.path[0].path[1] = …`. An undefined key is computed. */
export interface LateWrite {
  root: string;
  path: (string | undefined)[];
  /** Set if it is the call of a method, which changes its receiver if that is one of the built-ins. */
  method?: string;
}

export class LateChanges {
  /** The variables that are assigned to, each by its `localKey`. */
  readonly assigned = new Set<string>();
  /** Those of them that only hold a function which picks its implementation at its first call. They are not in `assigned`. */
  readonly replacesItself = new Set<string>();
  /** The variables, by `localKey`, with the keys of their object that an inner function changes; `*` for any. */
  readonly mutated = new Map<string, string[]>();
  /** Keys that methods change on `this`, or whose object they change. */
  readonly methodKeys = new Set<string>();
  /** The same, each with the offset of its `this`. */
  readonly methodWrites: [offset: number, key: string][] = [];
  readonly #writes: LateWrite[] = [];
  /** The keys written through a local variable that is named like an environment. */
  readonly #aliasedKeys = new Set<string | undefined>();
  readonly #walker: Walker;
  #aliasesEnvironment = false;

  constructor(walker: Walker) {
    this.#walker = walker;
  }

  /** Writes through a global or a variable of the top level. */
  get writes(): LateWrite[] {
    const aliased = this.#aliasesEnvironment ? [...this.#aliasedKeys] : [];
    return [...this.#writes, ...aliased.map((key) => ({ root: 'globalThis', path: ['process', 'env', key] }))];
  }

  assignment(name: string, scope: Scope | undefined): void {
    if (this.#walker.scope.laterDepth <= (scope?.laterDepth ?? 0)) return;
    if (scope) (picksItself(name, this.#walker.scope.fn) ? this.replacesItself : this.assigned).add(localKey(scope.fn, name));
    else this.#writes.push({ root: 'globalThis', path: [name] });
  }

  /** Loaders of `.env` files write to a parameter that defaults to `process.env`. */
  member(node: MemberExpression): void {
    if (!isNamed(node.object, 'process') || memberKey(node) !== 'env') return;
    const parent = this.#walker.ancestors.at(-1)!;
    const isArgument = parent.type === 'CallExpression' && parent.callee.type === 'Identifier';
    const isDestructured = parent.type === 'VariableDeclarator' && parent.id.type !== 'Identifier';
    this.#aliasesEnvironment ||= isArgument || (HANDS_ON.test(parent.type) && !isDestructured);
  }

  methodCall(call: CallExpression, callee: MemberExpression): void {
    const method = memberKey(callee) ?? '';
    const { object } = callee;
    const [target, key] = call.arguments;
    const isTimerMock = method === 'enable' && object.type === 'MemberExpression' && memberKey(object) === 'timers';
    if (isNamed(object, 'Object') || isNamed(object, 'Reflect')) {
      if (target && CHANGES_ARGUMENT.has(method)) this.property(target, stringOf(key));
    } else if (isTimerMock || method === 'useFakeTimers') {
      // The test tools behind these names replace globals in ways that cannot be followed.
      this.#writes.push({ root: 'globalThis', path: [undefined] });
    } else if (method === 'loadEnvFile') {
      this.#writes.push({ root: 'globalThis', path: ['process', 'env', undefined] });
    } else if (method === 'chdir') {
      this.property(object, 'cwd');
    } else if (CHANGING_METHODS.has(method)) {
      this.property(object, CHANGING_METHODS.get(method), method);
    }
  }

  property(target: Node, key: string | undefined, method?: string): void {
    const walker = this.#walker;
    if (walker.scope.laterDepth === 0) return;
    const path = [key];
    let root = target;
    for (; root.type === 'MemberExpression'; root = root.object) path.unshift(memberKey(root));
    if (root.type === 'ThisExpression' && !isInConstructor(walker)) {
      this.methodKeys.add(path[0] ?? '*');
      this.methodWrites.push([root.start, path[0] ?? '*']);
    }
    if (root.type !== 'Identifier') return;
    const { name } = root;
    const scope = walker.scopeOf(name);
    if (!scope || scope === walker.top) this.#writes.push({ root: name, path, method });
    else if (path.length === 1 && /env$/i.test(name)) this.#aliasedKeys.add(key);
    if (scope && scope.laterDepth < walker.scope.laterDepth)
      getOrAdd(this.mutated, localKey(scope.fn, name), () => []).push(path[0] ?? '*');
  }
}

/** A plain function that uses `this` is a constructor; one that is assigned to a property is a method. */
export function isInConstructor({ ancestors }: Walker): boolean {
  const at = ancestors.findLastIndex((node) => node.type === 'FunctionExpression' || node.type === 'FunctionDeclaration');
  const holder = ancestors[at - 1];
  if (at < 0 || ancestors[at].type === 'FunctionDeclaration') return true;
  return holder?.type === 'VariableDeclarator' || (holder?.type === 'MethodDefinition' && holder.kind === 'constructor');
}

/**
 * Compilers' helpers do this, and each call comes to the same whether or not it is the first:
 *
 *     function assign() { assign = Object.assign || function () { … }; return assign.apply(this, arguments); }
 */
function picksItself(name: string, fn: FunctionNode | undefined): boolean {
  const steps = (fn?.body.type === 'BlockStatement' ? fn.body.body : []).flatMap((statement): Node[] => {
    const value = statement.type === 'ReturnStatement' ? statement.argument : (statement as { expression?: Node }).expression;
    return value?.type === 'SequenceExpression' ? value.expressions : [value ?? statement];
  });
  const [first, last] = steps.filter(({ type }) => type !== 'Literal');
  if (first?.type !== 'AssignmentExpression' || !isNamed(first.left, name) || last !== steps.at(-1)) return false;
  const callee = last?.type === 'CallExpression' ? last.callee : undefined;
  return isNamed(callee?.type === 'MemberExpression' ? callee.object : callee, name) && !dependsOnCall(first.right, givenTo(fn!));
}

function givenTo({ params }: FunctionNode): string[] {
  return ['arguments', ...params.flatMap((one) => patternNames(one))];
}

/** Whether an expression may use one of `names`. Its own functions count only if they lack a parameter of that name. */
function dependsOnCall(node: Node, names: string[]): boolean {
  if (node.type === 'Identifier') return names.includes(node.name);
  const own = node.type === 'FunctionExpression' ? givenTo(node) : [];
  const left = names.filter((one) => !own.includes(one));
  return left.length > 0 && childrenOf(node).some((child) => dependsOnCall(child, left));
}
