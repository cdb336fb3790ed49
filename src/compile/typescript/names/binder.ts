// Enters the declarations of a file into its scopes, and merges those of one name as TypeScript does.
import { annotationIn, keyIn, listIn, nameIn, pathIn, type Tree, type TsNode } from '../tree.ts';
import { constantTerm, expressionTerm, objectTerm, typeTerm } from './terms.ts';
import type { Binding, ConstantTerm, Name, Outline, TypeTerm } from './types.ts';

/** Where a statement stands. */
export interface Context {
  scope: number;
  /** The scope of a `var`. */
  functionScope: number;
  isAmbient: boolean;
  /** The name under which the statement is exported: `true` for its own. */
  exportsAs?: true | 'default';
}

/** Names such as `constructor` must not be found on a prototype. */
const table = (): Record<string, number> => Object.create(null) as Record<string, number>;

export class Binder {
  readonly outline: Outline = {
    length: 0,
    bindings: [{ isValue: true, members: table() }],
    scopes: [{ parent: undefined, names: table(), owner: 0 }],
    ambients: table(),
    patches: [],
    signatures: [],
    enumMembers: [],
    accesses: [],
    exportLists: [],
  };
  readonly #tree: Tree;

  constructor(tree: Tree) {
    this.#tree = tree;
    this.outline.length = tree.text.length;
  }

  openScope(parent: number, owner?: number): number {
    return this.outline.scopes.push({ parent, names: table(), owner }) - 1;
  }

  #add(binding: Binding): number {
    return this.outline.bindings.push(binding) - 1;
  }

  #ownerOf(scope: number): Binding {
    return this.outline.bindings[this.outline.scopes[scope].owner ?? 0];
  }

  #export(scope: number, name: string, binding: number): number {
    return ((this.#ownerOf(scope).members ??= table())[name] = binding);
  }

  /** Gives the number of the binding, to which `facts` are added. */
  declare(name: string, { scope, exportsAs }: Pick<Context, 'scope' | 'exportsAs'>, facts: Binding): number {
    const { names } = this.outline.scopes[scope];
    const merged = exportsAs === true ? this.#ownerOf(scope).members?.[name] : undefined;
    const index = (names[name] ??= merged ?? this.#add({}));
    const binding = this.outline.bindings[index];
    Object.assign(binding, facts, binding.types && facts.types && { types: [...binding.types, ...facts.types] });
    if (exportsAs) this.#export(scope, exportsAs === true ? name : exportsAs, index);
    return index;
  }

  declarePattern(node: TsNode | null | undefined, context: Pick<Context, 'scope' | 'exportsAs'>): void {
    if (node?.type === 'Identifier') return void this.declare(nameIn(node), context, { isValue: true });
    if (!node) return;
    const inner = node.type === 'KeyValuePatternProperty' ? (node.value as TsNode) : undefined;
    const parts = node.elements ?? node.properties ?? [inner ?? node.pat ?? node.param ?? node.left ?? node.argument ?? node.key];
    for (const part of parts) this.declarePattern(part, context);
  }

  /** `scope` is that of the generic declaration itself. */
  declareTypeParameters(node: TsNode, scope: number): number[] | undefined {
    return (node.typeParams ?? node.typeParameters)?.parameters?.map((parameter) => {
      const constraint: TypeTerm = parameter.constraint ? typeTerm(parameter.constraint, scope) : { is: 'unknown' };
      const valueType = parameter.default && typeTerm(parameter.default, scope);
      return this.declare(nameIn(parameter.name), { scope }, { isParameter: true, types: [constraint], valueType });
    });
  }

  declareType(node: TsNode, context: Context): void {
    const scope = node.typeParams ? this.openScope(context.scope) : context.scope;
    const parameters = this.declareTypeParameters(node, scope);
    const type =
      node.type === 'TsTypeAliasDeclaration'
        ? typeTerm(node.typeAnnotation, scope)
        : objectTerm(
            listIn(node.body as TsNode),
            node.extends.map((base) => typeTerm(base, scope)),
            scope,
          );
    this.declare(nameIn(node.id), context, { types: [type], parameters });
  }

  /** `inner` is the scope of its members. */
  declareClass(node: TsNode, context: Context, inner: number): number {
    const parameters = this.declareTypeParameters(node, inner);
    const path = node.superClass && pathIn(node.superClass);
    const base: TypeTerm = path ? { is: 'name', name: { scope: inner, path }, args: [] } : { is: 'object' };
    const types = [objectTerm(listIn(node), node.superClass ? [base] : [], inner)];
    const facts: Binding = { isValue: true, isClass: true, types, parameters, valueType: { is: 'newable' } };
    return this.declare(node.identifier ? nameIn(node.identifier) : '', context, facts);
  }

  declareVariables({ kind, declarations }: TsNode, context: Context): void {
    const place = { scope: kind === 'var' ? context.functionScope : context.scope, exportsAs: context.exportsAs };
    for (const { id, init } of declarations) {
      if (id.type !== 'Identifier') {
        this.declarePattern(id, place);
        continue;
      }
      const annotation = annotationIn(id);
      const isLiteral = kind === 'const' && /Literal$/.test(init?.type ?? '');
      this.declare(nameIn(id), place, {
        isValue: true,
        valueType: annotation || !init ? typeTerm(annotation, context.scope) : expressionTerm(init, context.scope, isLiteral),
        constant: kind === 'const' && init && !annotation ? constantTerm(init, context.scope) : undefined,
      });
    }
  }

  /** Gives the scope of its initializers. */
  declareEnum(node: TsNode, context: Context): number {
    const isAmbient = context.isAmbient || node.declare;
    const scope = this.openScope(
      context.scope,
      this.declare(nameIn(node.id), context, { isValue: true, isEnum: true, isConstEnum: node.isConst }),
    );
    const inlines: Binding['inlines'] = isAmbient ? 'always' : 'unlessIsolated';
    let previous: number | undefined;
    for (const { id, init } of node.members) {
      const counted: ConstantTerm = previous === undefined ? { is: 'literal', value: 0 } : { is: 'successor', of: previous };
      const facts: Binding = { isValue: true, types: [], inlines: node.isConst ? inlines : undefined };
      if (init || node.isConst || !isAmbient) facts.constant = init ? constantTerm(init, scope) : counted;
      previous = this.declare(keyIn(id) ?? '', { scope, exportsAs: true }, facts);
      const range = init ? this.#tree.replace(init, '') : { start: this.#tree.end(id), end: this.#tree.end(id) };
      if (!isAmbient) this.outline.enumMembers.push({ start: range.start, end: range.end, binding: previous });
    }
    return scope;
  }

  /** Gives the number of its binding. */
  declareNamespace(node: TsNode, context: Context): number {
    if (!node.global && node.id.type === 'Identifier') {
      const index = this.declare(nameIn(node.id), context, hasValues(node) ? { isValue: true } : {});
      this.outline.bindings[index].members ??= table();
      return index;
    }
    return (this.outline.ambients[node.global ? '' : nameIn(node.id)] ??= this.#add({ isValue: true, members: table() }));
  }

  declareImports({ specifiers, source, typeOnly }: TsNode, { scope }: Context): void {
    for (const { type, local, imported, isTypeOnly } of specifiers) {
      const path =
        type === 'ImportNamespaceSpecifier' ? [] : [type === 'ImportSpecifier' ? nameIn(imported ?? local) : 'default'];
      this.declare(nameIn(local), { scope }, { link: { from: nameIn(source!), path }, isTypeOnly: typeOnly || isTypeOnly });
    }
  }

  declareAlias(node: TsNode, { scope }: Context): void {
    const path = pathIn(node.moduleRef);
    const link: Name = path ? { scope, path } : { from: nameIn(node.moduleRef.expression), path: [] };
    const binding = this.declare(
      nameIn(node.id),
      { scope, exportsAs: node.isExport || undefined },
      { link, isTypeOnly: node.isTypeOnly },
    );
    if (path && node.isExport) this.#noteExport(node, binding);
  }

  declareExports(node: TsNode, { scope, isAmbient }: Context): void {
    const tree = this.#tree;
    const from = node.source && nameIn(node.source);
    if (node.type === 'ExportAllDeclaration')
      return void (this.#ownerOf(scope).stars ??= []).push({ from: from!, isTypeOnly: node.typeOnly });
    const names = node.specifiers.map((specifier) => {
      const path = specifier.orig ? [nameIn(specifier.orig)] : [];
      const link: Name = from ? { from, path } : { scope, path };
      const binding = this.#add({ link, isTypeOnly: node.typeOnly || specifier.isTypeOnly });
      this.#export(scope, nameIn(specifier.exported ?? specifier.orig ?? specifier.name), binding);
      const next = tree.skipBlanks(tree.end(specifier));
      return { start: tree.start(specifier), end: tree.text[next] === ',' ? next + 1 : tree.end(specifier), binding };
    });
    if (!isAmbient && !node.typeOnly) this.outline.exportLists.push({ start: tree.start(node), end: tree.end(node), names });
  }

  /** `export default x` and `export = x`. */
  declareExported(node: TsNode, { scope }: Context): void {
    const path = pathIn(node.expression);
    const binding = this.#add(
      path ? { link: { scope, path } } : { isValue: true, valueType: expressionTerm(node.expression, scope) },
    );
    this.#export(scope, node.type === 'TsExportAssignment' ? '=' : 'default', binding);
    if (path) this.#noteExport(node, binding);
  }

  #noteExport(node: TsNode, binding: number): void {
    const range = { start: this.#tree.start(node), end: this.#tree.end(node) };
    this.outline.exportLists.push({ ...range, names: [{ ...range, binding }] });
  }
}

/** A namespace that holds only types is not there at run time. */
function hasValues(node: TsNode): boolean {
  if (node.type === 'ExportDeclaration') return hasValues(node.declaration);
  if (node.type === 'TsModuleBlock') return listIn(node).some(hasValues);
  if (/^Ts(Module|Namespace)Declaration$/.test(node.type)) return !node.body || hasValues(node.body as TsNode);
  return node.type === 'TsImportEqualsDeclaration' ? node.isExport : !/^Ts(Interface|TypeAlias)Declaration$/.test(node.type);
}
