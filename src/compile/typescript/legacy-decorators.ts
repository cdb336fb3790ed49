// What SWC gets wrong of `experimentalDecorators`, or cannot know from one file.
import { literalType } from './names/terms.ts';
import type { Annotation, Signature } from './names/types.ts';
import {
  annotationIn,
  decoratorsOf,
  insertion,
  keyIn,
  listIn,
  nameIn,
  pathIn,
  type Patch,
  type Tree,
  type TsNode,
} from './tree.ts';

export const CONSTRUCTORS: Record<string, string | undefined> = {
  string: 'String',
  number: 'Number',
  boolean: 'Boolean',
  bigint: 'BigInt',
  symbol: 'Symbol',
  void: 'void 0',
};

const code = (text: string): Annotation => ({ is: 'code', code: text });

/** Inside a class its name is a constant, but must mean what its decorators return. So the body uses a variable instead. */
export function aliasClass(tree: Tree, node: TsNode, statement: TsNode, references: TsNode[]): Patch[] {
  const members = listIn(node);
  const inner = references.filter((use) => use.span.start >= members[0]?.span.start && use.span.end <= node.span.end);
  if (inner.length === 0) return [];
  const alias = tree.freshName(`${nameIn(node.identifier!)}_1`);
  const [outermost] = node.decorators!;
  return [
    insertion(Math.min(tree.start(statement), tree.start(outermost)), `let ${alias};`),
    insertion(tree.start(outermost), `@_ts_alias((value) => ${alias} = value) `),
    insertion(tree.start(members[0]), `static { ${alias} = this; } `),
    ...inner.map((use) => tree.replace(use, alias)),
  ];
}

/** Gives a decorated class that is the default export the name that tsc gives it, and lowers `accessor`. */
export function completeClass(tree: Tree, node: TsNode, isDefaultExport: boolean): Patch[] {
  const members = listIn(node);
  const endOfDecorators = (holder: TsNode): number =>
    holder.decorators?.length ? tree.end(holder.decorators.at(-1)!) : tree.start(holder);
  const patches = members.flatMap((member, index): Patch[] => {
    if (member.type !== 'AutoAccessor' || member.isAbstract) return [];
    const { key, isStatic } = member;
    const [prefix, storage] = [isStatic ? 'static ' : '', tree.freshName(`#storage${index}`)];
    const place = `${isStatic && node.identifier ? nameIn(node.identifier) : 'this'}.${storage}`;
    const setter = `${prefix}set ${tree.textOf(key)}(value) { ${place} = value; }`;
    return [
      { start: endOfDecorators(member), end: tree.start(key), text: `${member.decorators?.length ? ' ' : ';'}${prefix}get ` },
      insertion(tree.end(key), `() { return ${place}; } ${setter} ${prefix}${storage}`),
    ];
  });
  const holders = [node, ...members, ...members.flatMap((member) => (member.function ?? member).params ?? [])];
  if (isDefaultExport && !node.identifier && holders.some((holder) => decoratorsOf(holder).length > 0))
    patches.push(insertion(tree.endOfClassKeyword(endOfDecorators(node)), ` ${tree.freshName('default_1')} `));
  return patches;
}

/** The signatures of a class that `emitDecoratorMetadata` records. As in tsc, a method's own type parameters are not seen. */
export function signaturesOf(tree: Tree, node: TsNode, scope: number): Signature[] {
  const members = listIn(node);
  const annotation = (type: TsNode | undefined): Annotation => annotationOf(tree, type, scope);
  const parameters = (method: TsNode): Annotation[] => method.params.map((one) => annotation(typeOfParameter(one)));
  // Decorators are applied from the last parameter's to the member's first.
  const endOfDecorators = (holder: TsNode, method?: TsNode): number | undefined => {
    const last = [holder, ...(method?.params ?? [])].flatMap(decoratorsOf).at(-1);
    return last && tree.end(last);
  };
  return members.flatMap((member): Signature | [] => {
    const method = member.type === 'Constructor' ? member : member.function;
    const at = endOfDecorators(method === member ? node : member, method);
    if (at === undefined || (method && !method.body)) return [];
    if (!method) return { at, type: annotation(annotationIn(member)) };
    if (method === member) return { at, paramtypes: parameters(method) };
    if (member.kind === 'method') {
      const written = method.returnType?.typeAnnotation;
      const returntype = written ? annotation(written) : code(method.async ? 'Promise' : 'void 0');
      return { at, type: code('Function'), paramtypes: parameters(method), returntype };
    }
    const isTwin = ({ key, isStatic }: TsNode): boolean =>
      isStatic === member.isStatic && (keyIn(key) ?? tree.textOf(key)) === (keyIn(member.key) ?? tree.textOf(member.key));
    const [getter, setter] = ['getter', 'setter'].map(
      (kind) => members.find((one) => one.kind === kind && isTwin(one))?.function,
    );
    const type = (setter?.params[0] && typeOfParameter(setter.params[0])) ?? getter?.returnType?.typeAnnotation;
    return { at, type: annotation(type), paramtypes: setter ? parameters(setter) : [] };
  });
}

function typeOfParameter({ pat, param }: TsNode): TsNode | undefined {
  const pattern = (pat ?? param)!;
  const type = annotationIn(pattern) ?? annotationIn(pattern.left);
  if (pattern.type !== 'RestElement') return type;
  const args = type?.type === 'TsTypeReference' ? type.typeParams?.params : undefined;
  return type?.elemType ?? (args?.length === 1 ? args[0] : undefined);
}

function annotationOf(tree: Tree, node: TsNode | undefined, scope: number): Annotation {
  const inner = (part: TsNode | undefined): Annotation => annotationOf(tree, part, scope);
  switch (node?.type) {
    case 'TsKeywordType':
      if (node.kind === 'never' || node.kind === 'any' || node.kind === 'unknown') return { is: node.kind };
      return node.kind === 'null' || node.kind === 'undefined' ? { is: 'nullish' } : code(CONSTRUCTORS[node.kind] ?? 'Object');
    case 'TsLiteralType':
      return code(CONSTRUCTORS[literalType(node.literal) ?? ''] ?? 'Object');
    case 'TsFunctionType':
    case 'TsConstructorType':
      return code('Function');
    case 'TsArrayType':
    case 'TsTupleType':
      return code('Array');
    case 'TsTypePredicate':
      return code(node.asserts ? 'void 0' : 'Boolean');
    case 'TsParenthesizedType':
      return inner(node.typeAnnotation);
    case 'TsTypeOperator':
      return node.op === 'readonly' ? inner(node.typeAnnotation) : code('Object');
    case 'TsUnionType':
      return { is: 'union', parts: node.types.map(inner) };
    case 'TsIntersectionType':
      return { is: 'intersection', parts: node.types.map(inner) };
    case 'TsConditionalType':
      return { is: 'conditional', parts: [inner(node.trueType), inner(node.falseType)] };
    case 'TsTypeReference':
      return { is: 'name', name: { scope, path: pathIn(node.typeName) ?? [] }, start: tree.start(node) };
    default:
      return code('Object');
  }
}
