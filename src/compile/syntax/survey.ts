// What one walk over a module finds, for the rewriter and for the effect analysis.
import type {
  CallExpression,
  Identifier,
  ImportExpression,
  MemberExpression,
  NewExpression,
  Node,
  Program,
  ThrowStatement,
} from 'estree';
import { LateChanges } from './changes.ts';
import { Escapes } from './escapes.ts';
import { LoaderState } from './loader-state.ts';
import { isRequire, memberKey, stringOf } from './parse.ts';
import { Walker, type Visitor } from './walk.ts';
import { innerOf } from './takes.ts';

/** A node with the nodes around it, innermost first. */
export interface Occurrence<T extends Node> {
  node: T;
  parent: Node;
  grandparent: Node | undefined;
  /** A replacement that begins with a parenthesis would continue the previous line. */
  startsStatement: boolean;
}

/** A use of a name that the module declares at its top level, or of `exports`. */
export interface Reference extends Occurrence<Identifier> {
  /** The assignment, update or loop that writes it. */
  writer: Node | undefined;
  isInFunction: boolean;
  /** The widest expression that begins by reading it: `a` in `a.b(c).d`. */
  chain: Occurrence<Node>;
  /** Kept only in modules that call `import()`. */
  ancestors?: Node[];
}

export class Survey implements Visitor {
  readonly references: Reference[] = [];
  /** Uses of `arguments` outside every function. */
  readonly strayArguments: Occurrence<Identifier>[] = [];
  readonly dynamicImports: (Occurrence<ImportExpression> & { ancestors: Node[] })[] = [];
  /** The calls of `require` outside every function, each with the widest expression that begins with it. */
  readonly topLevelRequires: { node: CallExpression; chain: Occurrence<Node> }[] = [];
  /** The nodes around each `this` that is the module's. */
  readonly topLevelThis: Node[] = [];
  readonly throws: ThrowStatement[] = [];
  readonly importMetas: Node[] = [];
  readonly directEvals: CallExpression[] = [];
  /** `require.cache`, `module.children` and the like, which show what has been loaded. */
  readonly loaderStateUses: Occurrence<MemberExpression>[] = [];
  /** What `cache` is destructured from. */
  readonly loaderStateSources: Node[] = [];
  /** Property accesses that are assigned to or deleted. */
  readonly writtenMembers = new Set<Node>();
  readonly later: LateChanges;
  readonly escapes: Escapes;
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
  readonly #loaderState: LoaderState;
  #statementStart = -1;

  constructor(program: Program, text: string) {
    this.#program = program;
    this.#walker = new Walker(program, this);
    this.#topNames = this.#walker.top.names as Set<string>;
    this.#keepsAncestors = /\bimport\s*\(/.test(text);
    this.later = new LateChanges(this.#walker);
    this.escapes = new Escapes(this.#walker);
    this.#loaderState = new LoaderState(this.#walker, text);
    this.replacesRequire = this.#topNames.has('require');
    this.#walker.visitAll(program.body);
  }

  identifier(node: Identifier, isWrite: boolean): void {
    const { name } = node;
    const isSpecial = name === 'arguments' || name === 'eval' || name === 'Function' || name === 'exports';
    if (!isWrite && !isSpecial && !this.#topNames.has(name)) return;
    const walker = this.#walker;
    const scope = walker.scopeOf(name);
    if (isWrite) this.later.assignment(name, scope);
    if (scope === walker.top || (!scope && name === 'exports')) {
      const reference = this.#occurrence(node) as Reference;
      reference.writer = isWrite
        ? walker.ancestors.findLast((outer) => /^(Assignment|Update)Expression$|^For/.test(outer.type))
        : undefined;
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
    this.later.property(node.object, memberKey(node));
    // As in `table.get(name).count++`.
    let root = node.object;
    while (root.type === 'MemberExpression') root = root.object;
    if (root.type !== 'Identifier' && root.type !== 'ThisExpression') this.escapes.value(root);
  }

  result(node: Node): void {
    this.escapes.value(node);
  }

  enter(node: Node): void {
    this.escapes.enter(node);
    switch (node.type) {
      case 'ExpressionStatement':
        this.#statementStart = node.start;
        break;
      case 'CallExpression':
        if (node.callee.type === 'MemberExpression') this.later.methodCall(node, node.callee);
        else if (!this.#walker.scope.isInFunction && isRequire(node) && !this.#walker.scopeOf('require'))
          this.topLevelRequires.push({ node, chain: this.#chainOf(node) });
        break;
      case 'ThisExpression':
        // Only a function with its own `this` has `arguments`.
        if (
          !this.#walker.scopeOf('arguments') &&
          !this.#walker.ancestors.some(({ type }) => type === 'PropertyDefinition' || type === 'StaticBlock')
        )
          this.topLevelThis.push(this.#occurrence(node).parent);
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
        const isAwait =
          node.type === 'AwaitExpression' || (node.type === 'ForOfStatement' ? node.await : node.kind === 'await using');
        if (isAwait && !this.#walker.scope.isInFunction) this.awaits = true;
        break;
      }
      case 'VariableDeclarator':
        if (this.#loaderState.isDestructuredBy(node)) this.loaderStateSources.push(node.init!);
        break;
      case 'ThrowStatement':
        this.throws.push(node);
        break;
      case 'WithStatement':
        this.hasWith = true;
    }
  }

  /** `depth` is the number of nodes around it. */
  #occurrence<T extends Node>(node: T, depth = this.#walker.ancestors.length): Occurrence<T> {
    const { ancestors } = this.#walker;
    const parent = depth > 0 ? ancestors[depth - 1] : this.#program;
    return {
      node,
      parent,
      grandparent: depth > 1 ? ancestors[depth - 2] : undefined,
      startsStatement: node.start === this.#statementStart,
    };
  }

  #chainOf(name: Node): Occurrence<Node> {
    const { ancestors } = this.#walker;
    let [chain, depth]: [Node, number] = [name, ancestors.length];
    while (depth > 0 && innerOf(ancestors[depth - 1]) === chain) chain = ancestors[--depth];
    // The target of a pattern or a loop must stay a target.
    return this.writtenMembers.has(chain) ? this.#occurrence(name) : this.#occurrence(chain, depth);
  }

  #noteCodeGenerator(node: Identifier): void {
    const { parent } = this.#occurrence(node);
    const call = parent as CallExpression | NewExpression;
    if (call.callee !== node) {
      const isHarmless =
        parent.type === 'MemberExpression' ? memberKey(parent) === 'prototype' : /^(Unary|Binary)/.test(parent.type);
      this.runsDynamicCode ||= !isHarmless;
      return;
    }
    if (node.name === 'eval' && call.type === 'CallExpression' && !call.optional) this.directEvals.push(call);
    this.runsDynamicCode ||= call.arguments.some((argument) => stringOf(argument)?.includes('import') ?? true);
  }

  #noteMember(node: MemberExpression): void {
    if (node.property.type !== 'Identifier' || node.computed) return;
    const { object } = node;
    const { name } = node.property;
    if (name === 'env') this.later.member(node);
    if (this.#loaderState.isReadBy(node, name)) this.loaderStateUses.push(this.#occurrence(node));
    // `(async () => {}).constructor`, also through `Object.getPrototypeOf`, compiles text as `Function` does.
    const holder = object.type === 'CallExpression' ? object.arguments[0] : object;
    if (name === 'constructor' && holder?.type.endsWith('FunctionExpression')) this.runsDynamicCode = true;
  }
}
