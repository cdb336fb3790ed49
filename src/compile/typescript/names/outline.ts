// One walk over a TypeScript file, which finds what it declares and the places that depend on what a name means.
import { aliasClass, completeClass, signaturesOf } from '../legacy-decorators.ts';
import type { CompileOptions } from '../options.ts';
import { lowerDecorators } from '../standard-decorators.ts';
import { forEachChild, listIn, nameIn, pathIn, type Tree, type TsNode } from '../tree.ts';
import { Binder, type Context } from './binder.ts';
import type { Outline } from './types.ts';

export type DecoratorOptions = Pick<CompileOptions, 'hasLegacyDecorators' | 'emitsMetadata'>;

const BLOCKS = /^(BlockStatement|For(In|Of)?Statement|SwitchStatement|CatchClause)$/;

export function outlineOf(tree: Tree, isDeclarationFile: boolean, options: DecoratorOptions): Outline {
  return new OutlineWalk(tree, options).walk(isDeclarationFile);
}

class OutlineWalk {
  readonly #tree: Tree;
  readonly #options: DecoratorOptions;
  readonly #binder: Binder;
  readonly #outline: Outline;
  readonly #ancestors: TsNode[] = [];
  /** Names are hoisted, so what these mean is known only after the walk. */
  readonly #references: { node: TsNode; scope: number }[] = [];
  readonly #decoratedClasses: { node: TsNode; statement: TsNode; binding: number }[] = [];
  #statementStart = -1;

  constructor(tree: Tree, options: DecoratorOptions) {
    this.#tree = tree;
    this.#options = options;
    this.#binder = new Binder(tree);
    this.#outline = this.#binder.outline;
  }

  walk(isAmbient: boolean): Outline {
    const outline = this.#outline;
    this.#visitBlock(listIn(this.#tree.root), { scope: 0, functionScope: 0, isAmbient });
    for (const { node, statement, binding } of this.#decoratedClasses) {
      const name = nameIn(node.identifier!);
      const references = this.#references.filter((use) => use.node.value === name && this.#find(name, use.scope) === binding);
      outline.patches.push(
        ...aliasClass(
          this.#tree,
          node,
          statement,
          references.map((use) => use.node),
        ),
      );
    }
    outline.accesses = outline.accesses.filter(({ name }) => {
      const root = outline.bindings[this.#find(name.path[0], name.scope) ?? -1];
      return root?.link ?? root?.members;
    });
    return outline;
  }

  /** The variable that a name means. */
  #find(name: string, start: number | undefined): number | undefined {
    if (start === undefined) return undefined;
    const { scopes, bindings } = this.#outline;
    const { names, owner, parent } = scopes[start];
    const index = names[name] ?? (owner ? bindings[owner].members?.[name] : undefined);
    return bindings[index]?.isValue || bindings[index]?.link ? index : this.#find(name, parent);
  }

  /** What is ambient exports all its declarations, unless it lists its exports. */
  #visitBlock(statements: TsNode[], context: Context): void {
    const exportsAll =
      context.isAmbient &&
      !statements.some(({ type }) => /^(ExportNamedDeclaration|ExportDefaultExpression|TsExportAssignment)$/.test(type));
    for (const statement of statements) this.#visit(statement, { ...context, exportsAs: exportsAll || undefined });
  }

  #visitChildren(node: TsNode, context: Context): void {
    const inner = context.exportsAs ? { ...context, exportsAs: undefined } : context;
    this.#ancestors.push(node);
    forEachChild(node, (child) => this.#visit(child, inner));
    this.#ancestors.pop();
  }

  #visit(node: TsNode, context: Context): void {
    const binder = this.#binder;
    const { scope } = context;
    switch (node.type) {
      case 'Identifier':
        // tsc leaves the name in `{ Name }` as it is.
        if (this.#decoratedClasses.length > 0 && this.#ancestors.at(-1)?.type !== 'ObjectExpression')
          this.#references.push({ node, scope });
        return;
      case 'MemberExpression': {
        const path = pathIn(node);
        if (path)
          this.#outline.accesses.push({
            start: this.#tree.start(node),
            end: this.#tree.end(node),
            name: { scope, path },
            startsStatement: node.span.start === this.#statementStart,
          });
        break;
      }
      case 'ExpressionStatement':
        this.#statementStart = node.span.start;
        break;
      case 'ImportDeclaration':
        return binder.declareImports(node, context);
      case 'TsImportEqualsDeclaration':
        return binder.declareAlias(node, context);
      case 'ExportNamedDeclaration':
      case 'ExportAllDeclaration':
        return binder.declareExports(node, context);
      case 'ExportDefaultExpression':
      case 'TsExportAssignment':
        binder.declareExported(node, context);
        break;
      case 'ExportDeclaration':
      case 'ExportDefaultDeclaration':
        this.#ancestors.push(node);
        this.#visit(node.declaration ?? node.decl, { ...context, exportsAs: node.decl ? 'default' : true });
        return void this.#ancestors.pop();
      case 'TsInterfaceDeclaration':
      case 'TsTypeAliasDeclaration':
        return binder.declareType(node, context);
      case 'VariableDeclaration':
        binder.declareVariables(node, context);
        break;
      case 'TsEnumDeclaration':
        return this.#visitChildren(node, { ...context, scope: binder.declareEnum(node, context) });
      case 'TsModuleDeclaration':
      case 'TsNamespaceDeclaration':
        return this.#visitNamespace(node, context);
      case 'ClassDeclaration':
      case 'ClassExpression':
        return this.#visitClass(node, context);
    }
    if (node.params) return this.#visitFunction(node, context);
    if (!BLOCKS.test(node.type)) return this.#visitChildren(node, context);
    const inner = binder.openScope(scope);
    binder.declarePattern(node.param, { scope: inner });
    const isStaticBlock = this.#ancestors.at(-1)?.type === 'StaticBlock';
    this.#visitChildren(node, { ...context, scope: inner, functionScope: isStaticBlock ? inner : context.functionScope });
  }

  #visitNamespace(node: TsNode, context: Context): void {
    const scope = this.#binder.openScope(context.scope, this.#binder.declareNamespace(node, context));
    const inner = { scope, functionScope: scope, isAmbient: context.isAmbient || node.declare };
    const body = node.body as TsNode | null;
    if (body?.type === 'TsModuleBlock') this.#visitBlock(listIn(body), inner);
    else if (body) this.#visit(body, { ...inner, exportsAs: true });
  }

  #visitFunction(node: TsNode, context: Context): void {
    const binder = this.#binder;
    const scope = binder.openScope(context.scope);
    const isDeclared = node.type === 'FunctionDeclaration' || context.exportsAs;
    if (node.identifier || isDeclared) {
      const name = node.identifier ? nameIn(node.identifier) : '';
      binder.declare(name, isDeclared ? context : { scope }, { isValue: true, valueType: { is: 'function' } });
    }
    binder.declareTypeParameters(node, scope);
    for (const parameter of node.params) binder.declarePattern(parameter, { scope });
    this.#visitChildren(node, { ...context, scope, functionScope: scope });
  }

  #visitClass(node: TsNode, context: Context): void {
    const [binder, tree, outline] = [this.#binder, this.#tree, this.#outline];
    const scope = binder.openScope(context.scope);
    const isDeclared = node.type === 'ClassDeclaration' || context.exportsAs;
    const binding = binder.declareClass(node, isDeclared ? context : { ...context, scope }, scope);
    if (context.isAmbient || node.declare) return;
    const statement = context.exportsAs ? this.#ancestors.at(-1)! : node;
    if (this.#options.hasLegacyDecorators) {
      outline.patches.push(...completeClass(tree, node, context.exportsAs === 'default'));
      if (node.decorators?.length && node.identifier && isDeclared) this.#decoratedClasses.push({ node, statement, binding });
    } else {
      outline.patches.push(...lowerDecorators(tree, node, this.#ancestors));
    }
    if (this.#options.emitsMetadata) outline.signatures.push(...signaturesOf(tree, node, scope));
    this.#visitChildren(node, { ...context, scope });
  }
}
