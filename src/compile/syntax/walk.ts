// A walk over a whole program that knows which scope declares each name.
import type { Function as FunctionNode, Identifier, Node, Pattern, Program } from 'estree';
import { lexicalNames, patternNames, varNames } from './declarations.ts';
import { isFunction, memberKey } from './parse.ts';

export interface Scope {
  parent: Scope | undefined;
  names: string[] | Set<string>;
  /** Counts the functions around it that may be called at any time. One that is called on the spot does not count. */
  laterDepth: number;
  isInFunction: boolean;
  /** The function whose body holds it. */
  fn: FunctionNode | undefined;
}

/** Tells a variable from those of the same name in other functions. */
export function localKey(fn: FunctionNode | undefined, name: string): string {
  return fn ? `${fn.start} ${name}` : name;
}

export interface Visitor {
  /** An identifier that is read, or with `isWrite` assigned to. */
  identifier(node: Identifier, isWrite: boolean): void;
  /** A property that is assigned to or deleted. */
  propertyWrite(node: Node & { type: 'MemberExpression' }): void;
  /** The body of an arrow function that has no braces, in the function's scope. */
  result?(node: Node): void;
  /** Any other node, before its children. */
  enter(node: Node): void;
}

/** The properties that hold children, for the nodes that need no special care. */
const CHILDREN: Record<string, string[] | undefined> = {
  __proto__: null as never,
  ArrayExpression: ['elements'],
  AwaitExpression: ['argument'],
  BinaryExpression: ['left', 'right'],
  CallExpression: ['callee', 'arguments'],
  ChainExpression: ['expression'],
  ConditionalExpression: ['test', 'consequent', 'alternate'],
  DoWhileStatement: ['body', 'test'],
  ExportDefaultDeclaration: ['declaration'],
  ExportNamedDeclaration: ['declaration'],
  ExpressionStatement: ['expression'],
  IfStatement: ['test', 'consequent', 'alternate'],
  ImportExpression: ['source', 'options'],
  LabeledStatement: ['body'],
  LogicalExpression: ['left', 'right'],
  NewExpression: ['callee', 'arguments'],
  ObjectExpression: ['properties'],
  ReturnStatement: ['argument'],
  SequenceExpression: ['expressions'],
  SpreadElement: ['argument'],
  SwitchCase: ['test', 'consequent'],
  TaggedTemplateExpression: ['tag', 'quasi'],
  TemplateLiteral: ['expressions'],
  ThrowStatement: ['argument'],
  TryStatement: ['block', 'handler', 'finalizer'],
  VariableDeclaration: ['declarations'],
  WhileStatement: ['test', 'body'],
  WithStatement: ['object', 'body'],
  YieldExpression: ['argument'],
};

const ITERATORS = ['forEach', 'map', 'filter', 'reduce'];

export class Walker {
  /** The nodes around the current one, outermost first. */
  readonly ancestors: Node[] = [];
  readonly top: Scope;
  scope: Scope;
  readonly #visitor: Visitor;

  constructor(program: Program, visitor: Visitor) {
    const names = new Set(varNames(program.body, lexicalNames(program.body)));
    this.top = this.scope = { parent: undefined, names, laterDepth: 0, isInFunction: false, fn: undefined };
    this.#visitor = visitor;
  }

  /** The scope that declares a name; undefined for a global. */
  scopeOf(name: string): Scope | undefined {
    for (let scope: Scope | undefined = this.scope; scope; scope = scope.parent) {
      if (Array.isArray(scope.names) ? scope.names.includes(name) : scope.names.has(name)) return scope;
    }
    return undefined;
  }

  visitAll(nodes: readonly (Node | null)[]): void {
    for (let index = 0; index < nodes.length; index++) this.#visit(nodes[index]);
  }

  #visit(node: Node | null | undefined): void {
    if (!node || node.type === 'Literal') return;
    if (node.type === 'Identifier') return this.#visitor.identifier(node, false);
    this.#visitor.enter(node);
    const { scope } = this;
    this.ancestors.push(node);
    const keys = CHILDREN[node.type];
    if (!keys) this.#visitSpecial(node);
    for (let index = 0; keys && index < keys.length; index++) {
      const child = (node as unknown as Record<string, Node | Node[] | null>)[keys[index]];
      if (Array.isArray(child)) this.visitAll(child);
      else this.#visit(child);
    }
    this.ancestors.pop();
    this.scope = scope;
  }

  #visitSpecial(node: Node): void {
    switch (node.type) {
      case 'MemberExpression':
        this.#visit(node.object);
        return node.computed ? this.#visit(node.property) : undefined;
      case 'Property':
      case 'MethodDefinition':
        if (node.computed) this.#visit(node.key);
        return this.#visit(node.value);
      case 'PropertyDefinition':
        if (node.computed) this.#visit(node.key);
        this.#open([], true, !node.static);
        return this.#visit(node.value);
      case 'BlockStatement':
        this.#open(lexicalNames(node.body));
        return this.visitAll(node.body);
      case 'StaticBlock':
        this.#open(varNames(node.body, lexicalNames(node.body)), true);
        return this.visitAll(node.body);
      case 'VariableDeclarator':
        this.#visitPattern(node.id, false);
        return this.#visit(node.init);
      case 'AssignmentExpression':
        this.#visitPattern(node.left, true);
        return this.#visit(node.right);
      case 'UpdateExpression':
        return this.#visitPattern(node.argument as Pattern, true);
      case 'UnaryExpression':
        if (node.operator === 'delete' && node.argument.type === 'MemberExpression') this.#visitor.propertyWrite(node.argument);
        return this.#visit(node.argument);
      case 'FunctionDeclaration':
      case 'FunctionExpression':
      case 'ArrowFunctionExpression':
        return this.#visitFunction(node);
      case 'ClassDeclaration':
      case 'ClassExpression':
        if (node.id) this.#open([node.id.name]);
        this.#visit(node.superClass);
        return this.visitAll(node.body.body);
      case 'ForStatement':
        if (node.init) this.#open(lexicalNames([node.init]));
        return this.visitAll([node.init ?? null, node.test ?? null, node.update ?? null, node.body]);
      case 'ForInStatement':
      case 'ForOfStatement':
        this.#open(lexicalNames([node.left]));
        if (node.left.type === 'VariableDeclaration') this.#visit(node.left);
        else this.#visitPattern(node.left, true);
        return this.visitAll([node.right, node.body]);
      case 'SwitchStatement':
        this.#visit(node.discriminant);
        this.#open(lexicalNames(node.cases.flatMap((clause) => clause.consequent)));
        return this.visitAll(node.cases);
      case 'CatchClause':
        this.#open(patternNames(node.param));
        this.#visitPattern(node.param, false);
        return this.#visit(node.body);
    }
  }

  #open(names: string[], isFunctionBody = false, isLater = false): void {
    if (names.length === 0 && !isFunctionBody) return;
    const parent = this.scope;
    this.scope = {
      parent,
      names: names.length > 24 ? new Set(names) : names,
      laterDepth: parent.laterDepth + Number(isLater),
      isInFunction: parent.isInFunction || isFunctionBody,
      fn: parent.fn,
    };
  }

  #visitFunction(node: FunctionNode): void {
    const names = node.type === 'ArrowFunctionExpression' ? [] : ['arguments'];
    if (node.type === 'FunctionExpression' && node.id) names.push(node.id.name);
    for (const parameter of node.params) patternNames(parameter, names);
    this.#open(names, true, !this.#isCalledOnTheSpot(node));
    this.scope.fn = node;
    for (const parameter of node.params) this.#visitPattern(parameter, false);
    if (node.body.type !== 'BlockStatement') {
      this.#visitor.result?.(node.body);
      return this.#visit(node.body);
    }
    this.#open(varNames(node.body.body, lexicalNames(node.body.body)));
    this.visitAll(node.body.body);
  }

  /** An IIFE, also through `.call`, a factory handed to one as in a UMD wrapper, or the body of a `forEach`. */
  #isCalledOnTheSpot(node: FunctionNode): boolean {
    const parent = this.ancestors.at(-2);
    if (node.async || node.generator) return false;
    if (parent?.type === 'MemberExpression') return ['call', 'apply'].includes(memberKey(parent) ?? '');
    if (parent?.type !== 'CallExpression') return false;
    return (
      isFunction(parent.callee) ||
      (parent.callee.type === 'MemberExpression' && ITERATORS.includes(memberKey(parent.callee) ?? ''))
    );
  }

  #visitPattern(node: Pattern | null, isAssignment: boolean): void {
    if (!node) return;
    if (node.type === 'Identifier') return isAssignment ? this.#visitor.identifier(node, true) : undefined;
    if (node.type === 'MemberExpression') this.#visitor.propertyWrite(node);
    if (!node.type.endsWith('Pattern') && node.type !== 'RestElement') return this.#visit(node);
    this.ancestors.push(node);
    if (node.type === 'ArrayPattern') {
      for (const element of node.elements) this.#visitPattern(element, isAssignment);
    } else if (node.type === 'ObjectPattern') {
      for (const property of node.properties) {
        this.ancestors.push(property);
        if (property.type === 'Property' && property.computed) this.#visit(property.key);
        this.#visitPattern(property.type === 'Property' ? property.value : property.argument, isAssignment);
        this.ancestors.pop();
      }
    } else if (node.type === 'AssignmentPattern') {
      this.#visitPattern(node.left, isAssignment);
      this.#visit(node.right);
    } else if (node.type === 'RestElement') {
      this.#visitPattern(node.argument, isAssignment);
    }
    this.ancestors.pop();
  }
}
