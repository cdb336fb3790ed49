// From the syntax of types and constants to terms, which are evaluated once the other files are known.
import { annotationIn, keyIn, nameIn, pathIn, type TsNode } from '../tree.ts';
import type { ConstantTerm, Primitive, TypeTerm } from './types.ts';

const OPAQUE: TypeTerm = { is: 'opaque' };
const LITERALS: Record<string, Primitive | undefined> = {
  StringLiteral: 'string',
  TemplateLiteral: 'string',
  NumericLiteral: 'number',
  BooleanLiteral: 'boolean',
  BigIntLiteral: 'bigint',
  NullLiteral: 'null',
};

export function literalType(node: TsNode): Primitive | undefined {
  return node.type === 'UnaryExpression' && node.operator === '-' ? literalType(node.argument) : LITERALS[node.type];
}

export function typeTerm(node: TsNode | undefined, scope: number): TypeTerm {
  if (!node) return { is: 'any' };
  const term = (inner: TsNode | undefined): TypeTerm => typeTerm(inner, scope);
  const args = (node.typeParams ?? node.typeArguments)?.params?.map(term) ?? [];
  switch (node.type) {
    case 'TsKeywordType':
      if (node.kind === 'never') return { is: 'union', parts: [] };
      if (node.kind === 'intrinsic') return OPAQUE;
      return { is: node.kind as Primitive | 'object' };
    case 'TsLiteralType':
      return expressionTerm(node.literal, scope, true);
    case 'TsTypeReference':
    case 'TsExpressionWithTypeArguments': {
      const path = pathIn(node.typeName ?? node.expression);
      return path ? { is: 'name', name: { scope, path }, args } : OPAQUE;
    }
    case 'TsImportType':
      return { is: 'name', name: { from: nameIn(node.argument), path: (node.qualifier && pathIn(node.qualifier)) ?? [] }, args };
    case 'TsTypeQuery': {
      const path = pathIn(node.exprName);
      return path ? { is: 'typeof', name: { scope, path } } : OPAQUE;
    }
    case 'TsUnionType':
      return { is: 'union', parts: node.types.map(term) };
    case 'TsIntersectionType':
      return { is: 'intersection', parts: node.types.map(term) };
    case 'TsConditionalType':
      return { is: 'conditional', parts: [term(node.trueType), term(node.falseType)] };
    case 'TsArrayType':
      return { is: 'array', of: term(node.elemType) };
    case 'TsTupleType':
      return { is: 'tuple', parts: node.elemTypes.map(({ ty }) => term(ty)) };
    case 'TsParenthesizedType':
      return term(node.typeAnnotation);
    case 'TsTypeOperator':
      if (node.op === 'keyof') return { is: 'keyof', of: term(node.typeAnnotation) };
      return term(node.typeAnnotation);
    case 'TsIndexedAccessType':
      return { is: 'index', of: term(node.objectType), key: term(node.indexType) };
    case 'TsTypeLiteral':
      return objectTerm(node.members, [], scope);
    case 'TsMappedType':
      return { is: 'object' };
    case 'TsFunctionType':
      return { is: 'function' };
    case 'TsConstructorType':
      return { is: 'newable' };
    default:
      return OPAQUE;
  }
}

/** An interface, a type literal or the instances of a class. */
export function objectTerm(members: TsNode[], bases: TypeTerm[], scope: number): TypeTerm {
  if (members.some(({ type }) => type === 'TsConstructSignatureDeclaration') && !members.some(isCallSignature))
    return { is: 'newable' };
  if (members.some(isCallSignature)) return { is: 'function' };
  const properties = members.flatMap((member): [string, TypeTerm][] => {
    if (member.isStatic || member.type === 'Constructor' || member.key?.type === 'PrivateName') return [];
    if (!member.key && member.type !== 'TsIndexSignature') return [];
    const key = member.key && !member.computed ? keyIn(member.key) : undefined;
    const annotation = /Property/.test(member.type) ? annotationIn(member) : undefined;
    const type = annotation ? typeTerm(annotation, scope) : OPAQUE;
    const isOptional = member.optional || (member as { isOptional?: boolean }).isOptional;
    return [[key ?? '', isOptional ? { is: 'union', parts: [type, { is: 'undefined' }] } : type]];
  });
  return properties.some(([key]) => key === '')
    ? { is: 'object', bases }
    : { is: 'object', properties: Object.fromEntries(properties), bases };
}

function isCallSignature({ type }: TsNode): boolean {
  return type === 'TsCallSignatureDeclaration';
}

/** The type of an expression, where its syntax shows it. `isExact` inside `as const`. */
export function expressionTerm(node: TsNode, scope: number, isExact = false): TypeTerm {
  const term = (inner: TsNode): TypeTerm => expressionTerm(inner, scope, isExact);
  const primitive = literalType(node);
  if (primitive) return { is: primitive, literal: isExact && /^(String|Numeric)/.test(node.type) ? nameIn(node) : undefined };
  const path = pathIn(node);
  if (path) return { is: 'typeof', name: { scope, path } };
  switch (node.type) {
    case 'TsConstAssertion':
      return expressionTerm(node.expression, scope, true);
    case 'TsAsExpression':
    case 'TsTypeAssertion':
      return typeTerm(node.typeAnnotation, scope);
    case 'ParenthesisExpression':
    case 'TsSatisfiesExpression':
      return term(node.expression);
    case 'ArrowFunctionExpression':
    case 'FunctionExpression':
      return { is: 'function' };
    case 'ArrayExpression': {
      const parts = node.elements.map((element) => (element && !element.spread ? term(element.expression) : OPAQUE));
      return isExact ? { is: 'tuple', parts } : { is: 'array', of: { is: 'union', parts } };
    }
    case 'ObjectExpression': {
      const entries = node.properties.map((property) => [
        property.key && keyIn(property.key),
        property.type === 'KeyValueProperty' ? term(property.value as TsNode) : OPAQUE,
      ]);
      return entries.every(([key]) => key !== undefined)
        ? { is: 'object', properties: Object.fromEntries(entries) }
        : { is: 'object' };
    }
    default:
      return OPAQUE;
  }
}

/** Undefined if tsc would not evaluate it, whatever its names mean. */
export function constantTerm(node: TsNode, scope: number): ConstantTerm | undefined {
  const operation = (operator: string, operands: (ConstantTerm | undefined)[]): ConstantTerm | undefined =>
    operands.every((operand) => operand !== undefined) ? { is: 'operation', operator, operands } : undefined;
  switch (node.type) {
    case 'StringLiteral':
    case 'NumericLiteral':
      // JSON has no infinity, which is how `1e999` arrives.
      return node.value === null ? undefined : { is: 'literal', value: node.value as string | number };
    case 'ParenthesisExpression':
      return constantTerm(node.expression, scope);
    case 'UnaryExpression':
      return operation(`unary ${node.operator}`, [constantTerm(node.argument, scope)]);
    case 'BinaryExpression':
      return operation(node.operator, [constantTerm(node.left, scope), constantTerm(node.right, scope)]);
    case 'TemplateLiteral':
      return operation(
        'template',
        node.quasis.flatMap(({ cooked }, index) => [
          { is: 'literal', value: cooked },
          ...node.expressions.slice(index, index + 1).map((part) => constantTerm(part, scope)),
        ]),
      );
    default: {
      const path = pathIn(node);
      return path && { is: 'name', name: { scope, path } };
    }
  }
}
