// What a module's functions may change when they are called at some later time. It is read off the syntax alone.
import type { CallExpression, MemberExpression, Node } from 'estree';
import { isNamed, memberKey, stringOf } from './parse.ts';
import type { Scope, Walker } from './walk.ts';

const CHANGE_ITEMS = ['push', 'pop', 'shift', 'unshift', 'splice', 'sort', 'reverse', 'fill', 'set', 'add', 'delete', 'clear'];
const ADD_LISTENERS = ['on', 'once', 'addListener', 'prependListener', 'addEventListener', 'setMaxListeners'];
const REMOVE_LISTENERS = ['off', 'removeListener', 'removeAllListeners'];
/** Methods that change the object they are called on, each with the key that it changes; undefined for any. */
export const MUTATORS = new Map<string, string | undefined>([
  ...CHANGE_ITEMS.map((name) => [name, undefined] as const),
  ...[...ADD_LISTENERS, ...REMOVE_LISTENERS].map((name) => [name, '_events'] as const),
]);
/** Functions of `Object` and `Reflect` that change their first argument. */
const CHANGES_ARGUMENT = new Set(['assign', 'defineProperty', 'defineProperties', 'setPrototypeOf', 'set', 'deleteProperty']);
const HANDS_ON = /^(VariableDeclarator|Assignment(Expression|Pattern)|(Conditional|Logical)Expression|Property)$/;

/** `root.path[0].path[1] = …`. An undefined key is computed. */
export interface LateWrite {
  root: string;
  path: (string | undefined)[];
}

export class LateChanges {
  /** Variables, by name alone, that are assigned to. */
  readonly assigned = new Set<string>();
  /** Variables of functions, by name alone, with the keys of their object that an inner function changes; `*` for any. */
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
    if (scope) this.assigned.add(name);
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
    } else if (MUTATORS.has(method)) {
      this.property(object, MUTATORS.get(method));
    }
  }

  property(target: Node, key: string | undefined): void {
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
    if (!scope || scope === walker.top) return void this.#writes.push({ root: name, path });
    if (path.length === 1 && /env$/i.test(name)) this.#aliasedKeys.add(key);
    if (scope.laterDepth < walker.scope.laterDepth) this.mutated.set(name, [...(this.mutated.get(name) ?? []), path[0] ?? '*']);
  }
}

/** A plain function that uses `this` is a constructor; one that is assigned to a property is a method. */
export function isInConstructor({ ancestors }: Walker): boolean {
  const at = ancestors.findLastIndex((node) => node.type === 'FunctionExpression' || node.type === 'FunctionDeclaration');
  const holder = ancestors[at - 1];
  if (at < 0 || ancestors[at].type === 'FunctionDeclaration') return true;
  return holder?.type === 'VariableDeclarator' || (holder?.type === 'MethodDefinition' && holder.kind === 'constructor');
}
