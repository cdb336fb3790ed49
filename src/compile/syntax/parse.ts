import type {
  Expression,
  Identifier,
  Literal,
  MemberExpression,
  Node,
  PrivateIdentifier,
  Program,
  SimpleCallExpression,
} from 'estree';
import { parse } from 'meriyah';
import { hasImportAssertions } from '../../node/features.ts';

declare module 'estree' {
  interface BaseNodeWithoutComments {
    start: number;
    end: number;
  }
  interface ImportDeclaration {
    phase?: 'defer' | 'source' | null;
  }
  interface ImportExpression {
    phase?: 'defer' | 'source' | null;
  }
}

/** The parser knows `with` alone. The replacement has the same length. */
const ASSERTION = /(\b(?:from|import)\s*(['"])[^'"\n]*\2[ \t]*)assert(?=\s*\{)/g;

export function parseProgram(text: string, format: 'module' | 'commonjs'): Program {
  const isModule = format === 'module';
  const source = isModule && hasImportAssertions && text.includes('assert') ? text.replace(ASSERTION, '$1with  ') : text;
  const options = { sourceType: format, next: true, webcompat: !isModule, lexical: isModule, validateRegex: false };
  return parse(source, { ...options, ranges: { start: true, end: true } }) as unknown as Program;
}

/** The name in an import or export clause, which may be written as a string. */
export function nameOf(node: Identifier | Literal): string {
  return node.type === 'Identifier' ? node.name : String(node.value);
}

export function stringOf(node: Node | undefined): string | undefined {
  if (node?.type === 'Literal') return typeof node.value === 'string' ? node.value : undefined;
  return node?.type === 'TemplateLiteral' && node.expressions.length === 0
    ? (node.quasis[0].value.cooked ?? undefined)
    : undefined;
}

/** A property key that can be read off the source. */
export function staticKey(key: Expression | PrivateIdentifier, computed: boolean): string | undefined {
  if (key.type === 'PrivateIdentifier') return `#${key.name}`;
  if (key.type === 'Identifier') return computed ? undefined : key.name;
  return key.type === 'Literal' ? String(key.value) : stringOf(key);
}

export function memberKey(node: MemberExpression): string | undefined {
  return staticKey(node.property, node.computed);
}

export function isNamed(node: Node | undefined, name: string): boolean {
  return node?.type === 'Identifier' && node.name === name;
}

export function isFunction(node: Node | null | undefined): boolean {
  return node?.type === 'FunctionExpression' || node?.type === 'ArrowFunctionExpression';
}

export function isRequire(node: Node | null | undefined): node is SimpleCallExpression & { callee: Identifier } {
  return (
    node?.type === 'CallExpression' &&
    isNamed(node.callee, 'require') &&
    node.arguments.length === 1 &&
    !!stringOf(node.arguments[0])
  );
}

/** The nodes directly inside one, but for the name after a dot. */
export function childrenOf(node: Node): Node[] {
  if (node.type === 'MemberExpression' && !node.computed) return [node.object];
  return Object.values(node)
    .flat()
    .filter((child) => typeof child?.type === 'string');
}
