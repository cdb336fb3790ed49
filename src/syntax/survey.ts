// What one walk over a module finds, for the rewriter and for the effect analysis.
import type { CallExpression, Identifier, ImportExpression, MemberExpression, NewExpression, Node, Program, VariableDeclarator } from 'estree';
import { isNamed, memberKey, staticKey, stringOf } from './parse.ts';
import { Walker, type Visitor } from './walk.ts';

const CHANGE_ITEMS = ['push', 'pop', 'shift', 'unshift', 'splice', 'sort', 'reverse', 'fill', 'set', 'add', 'delete', 'clear'];
const CHANGE_LISTENERS = [
  'on', 'once', 'off', 'addListener', 'prependListener', 'removeListener', 'removeAllListeners', 'addEventListener', 'setMaxListeners',
];
/** Methods that change the object they are called on, each with the key that it changes; undefined for any. */
export const MUTATORS = new Map<string, string | undefined>([
  ...CHANGE_ITEMS.map((name) => [name, undefined] as const),
  ...CHANGE_LISTENERS.map((name) => [name, '_events'] as const),
]);
/** Functions of `Object` and `Reflect` that change their first argument. */
const CHANGES_ARGUMENT = new Set(['assign', 'defineProperty', 'defineProperties', 'setPrototypeOf', 'set', 'deleteProperty']);

/** A node with the nodes around it, innermost first. */
export interface Occurrence<T extends Node> {
  node: T;
  parent: Node;
  grandparent: Node | undefined;
  /** A replacement that begins with a parenthesis would continue the previous line. */
  startsStatement: boolean;
}

/** A use of a name that the module declares at its top level. */
export interface Reference extends Occurrence<Identifier> {
  /** The assignment, update or loop that writes it. */
  writer: Node | undefined;
  isInFunction: boolean;
  /** The widest expression that begins by reading it: `a` in `a.b(c).d`. */
  chain: Occurrence<Node>;
  /** Kept only in modules that call `import()`. */
  ancestors?: Node[];
}

/** `root.path[0].path[1] = …` in a function that may run at any time. An undefined key is computed. */
export interface LateWrite {
  root: string;
  path: (string | undefined)[];
}

export class Survey implements Visitor {
  readonly references: Reference[] = [];
  /** Uses of `arguments` outside every function. */
  readonly strayArguments: Occurrence<Identifier>[] = [];
  readonly dynamicImports: (Occurrence<ImportExpression> & { ancestors: Node[] })[] = [];
  readonly importMetas: Node[] = [];
  readonly directEvals: CallExpression[] = [];
  /** `require.cache`, `module.children` and the like, which show what has been loaded. */
  readonly loaderStateUses: Occurrence<MemberExpression>[] = [];
  /** What `cache` is destructured from. */
  readonly loaderStateSources: Node[] = [];
  /** Property accesses that are assigned to or deleted. */
  readonly writtenMembers = new Set<Node>();
  /** Variables, by name alone, that a function assigns to at some later time. */
  readonly assignedLater = new Set<string>();
  /** Variables of functions, by name alone, with the keys of their object that another function changes later; `*` for any. */
  readonly mutatedLater = new Map<string, string[]>();
  /** Keys that methods change on `this`, or whose object they change. */
  readonly keysChangedByMethods = new Set<string>();
  readonly lateWrites: LateWrite[] = [];
  awaits = false;
  hasWith = false;
  /** It may compile text that calls `import()`. */
  runsDynamicCode = false;
  /** `require` is assigned to or declared again. */
  replacesRequire: boolean;
  readonly #walker: Walker;
  readonly #topNames: Set<string>;
  readonly #keepsAncestors: boolean;
  readonly #program: Program;
  readonly #requireAliases = new Set<string>();
  readonly #mentionsLoader: boolean;
  #statementStart = -1;

  constructor(program: Program, text: string) {
    this.#program = program;
    this.#walker = new Walker(program, this);
    this.#topNames = this.#walker.top.names as Set<string>;
    this.#keepsAncestors = /\bimport\s*\(/.test(text);
    this.#mentionsLoader = /['"](node:)?module['"]\)?[;\s.]|module\.constructor/.test(text);
    this.replacesRequire = this.#topNames.has('require');
    this.#walker.visitAll(program.body);
  }

  identifier(node: Identifier, isWrite: boolean): void {
    const { name } = node;
    const isSpecial = name === 'arguments' || name === 'eval' || name === 'Function';
    if (!isWrite && !isSpecial && !this.#topNames.has(name)) return;
    const walker = this.#walker;
    const scope = walker.scopeOf(name);
    if (isWrite && walker.scope.laterDepth > (scope?.laterDepth ?? 0)) {
      if (scope) this.assignedLater.add(name);
      else this.lateWrites.push({ root: 'globalThis', path: [name] });
    }
    if (scope === walker.top) {
      const reference = this.#occurrence(node) as Reference;
      reference.writer = isWrite ? walker.ancestors.findLast((outer) => /^(Assignment|Update)Expression$|^For/.test(outer.type)) : undefined;
      reference.chain = this.#chainOf(node);
      reference.isInFunction = walker.scope.isInFunction;
      if (this.#keepsAncestors) reference.ancestors = walker.ancestors.slice();
      this.references.push(reference);
    } else if (!scope) {
      if (name === 'arguments') this.strayArguments.push(this.#occurrence(node));
      else if (name === 'require') this.replacesRequire = true;
      else if (isSpecial) this.#noteCodeGenerator(node);
    }
  }

  propertyWrite(node: MemberExpression): void {
    this.writtenMembers.add(node);
    this.#noteChange(node.object, memberKey(node));
  }

  enter(node: Node): void {
    switch (node.type) {
      case 'ExpressionStatement':
        this.#statementStart = node.start;
        break;
      case 'CallExpression':
        if (node.callee.type === 'MemberExpression') this.#noteMethodCall(node, node.callee);
        break;
      case 'MemberExpression':
        this.#noteMember(node);
        break;
      case 'ImportExpression':
        this.dynamicImports.push({ ...this.#occurrence(node), ancestors: this.#walker.ancestors.slice() });
        break;
      case 'MetaProperty':
        if (node.meta.name === 'import') this.importMetas.push(node);
        break;
      case 'AwaitExpression':
      case 'ForOfStatement':
      case 'VariableDeclaration': {
        const isAwait = node.type === 'AwaitExpression' || (node.type === 'ForOfStatement' ? node.await : node.kind === 'await using');
        if (isAwait && !this.#walker.scope.isInFunction) this.awaits = true;
        break;
      }
      case 'VariableDeclarator':
        this.#noteDeclarator(node);
        break;
      case 'WithStatement':
        this.hasWith = true;
    }
  }

  /** `depth` is the number of nodes around it. */
  #occurrence<T extends Node>(node: T, depth = this.#walker.ancestors.length): Occurrence<T> {
    const { ancestors } = this.#walker;
    const parent = depth > 0 ? ancestors[depth - 1] : this.#program;
    return { node, parent, grandparent: depth > 1 ? ancestors[depth - 2] : undefined, startsStatement: node.start === this.#statementStart };
  }

  #chainOf(name: Identifier): Occurrence<Node> {
    const { ancestors } = this.#walker;
    let [chain, depth]: [Node, number] = [name, ancestors.length];
    while (depth > 0 && beginsWith(ancestors[depth - 1], chain)) chain = ancestors[--depth];
    // The target of a pattern or a loop must stay a target.
    return this.writtenMembers.has(chain) ? this.#occurrence(name) : this.#occurrence(chain, depth);
  }

  #noteCodeGenerator(node: Identifier): void {
    const { parent } = this.#occurrence(node);
    const call = parent as CallExpression | NewExpression;
    if (call.callee !== node) {
      const isHarmless = parent.type === 'MemberExpression' ? memberKey(parent) === 'prototype' : /^(Unary|Binary)/.test(parent.type);
      this.runsDynamicCode ||= !isHarmless;
      return;
    }
    if (node.name === 'eval' && call.type === 'CallExpression' && !call.optional) this.directEvals.push(call);
    this.runsDynamicCode ||= call.arguments.some((argument) => stringOf(argument)?.includes('import') ?? true);
  }

  #noteDeclarator({ id, init }: VariableDeclarator): void {
    const isRequire = init && (isNamed(init, 'require') || isCreateRequire(init) || (init.type === 'Identifier' && this.#requireAliases.has(init.name)));
    if (isRequire && id.type === 'Identifier') this.#requireAliases.add(id.name);
    if (id.type !== 'ObjectPattern' || !init) return;
    const keys = id.properties.map((property) => (property.type === 'Property' ? staticKey(property.key, property.computed) : undefined));
    if ((isRequire && keys.includes('cache')) || (this.#mentionsLoader && keys.includes('_cache'))) this.loaderStateSources.push(init);
  }

  #noteMember(node: MemberExpression): void {
    if (node.property.type !== 'Identifier' || node.computed) return;
    const { object, property: { name } } = node;
    if (name === 'constructor' && object.type.endsWith('FunctionExpression')) this.runsDynamicCode = true;
    if (name === 'constructor' && object.type === 'CallExpression') this.runsDynamicCode ||= /Function/.test(object.arguments[0]?.type ?? '');
    if (name !== 'cache' && name !== '_cache' && name !== 'children' && name !== 'paths') return;
    const owner = object.type === 'Identifier' ? object.name : object.type === 'MemberExpression' ? memberKey(object) ?? '' : undefined;
    const isLoaderState = name === 'cache' ? /require/i.test(owner ?? '') || isCreateRequire(object) || this.#requireAliases.has(owner ?? '')
      : name === '_cache' ? this.#mentionsLoader && object.type !== 'ThisExpression'
        : (owner === 'module' && !this.#walker.scopeOf('module')) || (object.type === 'MemberExpression' && /^main(Module)?$/.test(owner!));
    if (isLoaderState) this.loaderStateUses.push(this.#occurrence(node));
  }

  #noteMethodCall(call: CallExpression, callee: MemberExpression): void {
    const method = memberKey(callee) ?? '';
    const [target, key] = call.arguments;
    if (isNamed(callee.object, 'Object') || isNamed(callee.object, 'Reflect')) {
      if (target && CHANGES_ARGUMENT.has(method)) this.#noteChange(target, stringOf(key));
    } else if (method === 'useFakeTimers' || (method === 'enable' && callee.object.type === 'MemberExpression' && memberKey(callee.object) === 'timers')) {
      // The test tools behind these names replace globals in ways that cannot be followed.
      this.lateWrites.push({ root: 'globalThis', path: [undefined] });
    } else if (method === 'chdir') {
      this.#noteChange(callee.object, 'cwd');
    } else if (MUTATORS.has(method)) {
      this.#noteChange(callee.object, MUTATORS.get(method));
    }
  }

  #noteChange(target: Node, key: string | undefined): void {
    const walker = this.#walker;
    if (walker.scope.laterDepth === 0) return;
    const path = [key];
    let root = target;
    for (; root.type === 'MemberExpression'; root = root.object) path.unshift(memberKey(root));
    if (root.type === 'ThisExpression' && !this.#isInConstructor()) this.keysChangedByMethods.add(path[0] ?? '*');
    if (root.type !== 'Identifier') return;
    const scope = walker.scopeOf(root.name);
    if (!scope || scope === walker.top) this.lateWrites.push({ root: root.name, path });
    else if (scope.laterDepth < walker.scope.laterDepth) this.mutatedLater.set(root.name, [...this.mutatedLater.get(root.name) ?? [], path[0] ?? '*']);
  }

  /** A plain function that uses `this` is a constructor; one that is assigned to a property is a method. */
  #isInConstructor(): boolean {
    const { ancestors } = this.#walker;
    const at = ancestors.findLastIndex((node) => node.type === 'FunctionExpression' || node.type === 'FunctionDeclaration');
    const holder = ancestors[at - 1];
    if (at < 0 || ancestors[at].type === 'FunctionDeclaration') return true;
    return holder?.type === 'VariableDeclarator' || (holder?.type === 'MethodDefinition' && holder.kind === 'constructor');
  }
}

function beginsWith(outer: Node, inner: Node): boolean {
  switch (outer.type) {
    case 'MemberExpression':
      return outer.object === inner;
    case 'CallExpression':
    case 'NewExpression':
      return outer.callee === inner;
    case 'TaggedTemplateExpression':
      return outer.tag === inner;
    case 'AssignmentExpression':
      return outer.left === inner;
    case 'UnaryExpression':
      return outer.operator === 'delete';
    default:
      return outer.type === 'ChainExpression' || outer.type === 'UpdateExpression';
  }
}

function isCreateRequire(node: Node): boolean {
  if (node.type !== 'CallExpression') return false;
  return isNamed(node.callee, 'createRequire') || (node.callee.type === 'MemberExpression' && memberKey(node.callee) === 'createRequire');
}
