// The imports that a module uses on every way through its top level. It goes by names and not by scopes, which is enough
// for advice: a use too many only withholds some.
import type { Node, Program } from 'estree';
import { childrenOf, isFunction, isRequire, stringOf } from '../../compile/syntax/parse.ts';
import type { LaterLoad } from './later-loads.ts';

type Load = Omit<LaterLoad, 'isCaught'>;

export function sureUsesIn(program: Program): Load[] {
  const imported = new Map<string, Load>();
  const functions = new Map<string, Node>();
  const reached = new Set<Node>();
  for (const outer of program.body) {
    const statement = (outer.type === 'ExportNamedDeclaration' ? outer.declaration : outer) ?? undefined;
    if (statement?.type === 'ImportDeclaration') {
      for (const { local } of statement.specifiers)
        imported.set(local.name, { kind: 'import', specifier: `${statement.source.value}` });
    } else if (statement?.type === 'FunctionDeclaration') {
      functions.set(statement.id.name, statement.body);
    } else if (statement?.type === 'VariableDeclaration') {
      for (const { id, init } of statement.declarations) {
        const specifier = init ? requiredBy(init) : undefined;
        if (specifier !== undefined) for (const name of namesIn(id)) imported.set(name, { kind: 'require', specifier });
        else if (init && 'params' in init && id.type === 'Identifier') functions.set(id.name, init.body);
        else if (init) reached.add(init);
      }
    } else if (statement) {
      reached.add(statement);
    }
  }
  const used = new Set<Load | undefined>();
  for (const node of reached) {
    if (node.type === 'Identifier') used.add(imported.get(node.name));
    const callee = node.type === 'CallExpression' ? node.callee : undefined;
    const body = callee?.type === 'Identifier' ? functions.get(callee.name) : callee && 'params' in callee && callee.body;
    for (const next of [...sureChildrenOf(node), ...(body ? [body] : [])]) reached.add(next);
  }
  return [...used].filter((load) => load !== undefined);
}

/** For `require('x')`, `require('x').y` and a compiler's `interop(require('x'))`. */
function requiredBy(node: Node): string | undefined {
  if (node.type === 'MemberExpression') return requiredBy(node.object);
  if (node.type !== 'CallExpression') return undefined;
  const call = [node, node.arguments[0]].find(isRequire);
  return call && stringOf(call.arguments[0]);
}

function namesIn(pattern: Node): string[] {
  return pattern.type === 'Identifier' ? [pattern.name] : childrenOf(pattern).flatMap(namesIn);
}

/** The parts of a node that are evaluated whenever it is. */
function sureChildrenOf(node: Node): Node[] {
  switch (node.type) {
    case 'IfStatement':
    case 'ConditionalExpression':
    case 'WhileStatement':
      return [node.test];
    case 'ForStatement':
      return node.init ? [node.init] : [];
    case 'ForInStatement':
    case 'ForOfStatement':
      return [node.right];
    case 'LogicalExpression':
      return [node.left];
    case 'SwitchStatement':
      return [node.discriminant];
    case 'MemberExpression':
      return node.computed ? [node.object, node.property] : [node.object];
    case 'Property':
      return node.computed ? [node.key, node.value] : [node.value];
    case 'CatchClause':
    case 'ClassBody':
    case 'ExportAllDeclaration':
      return [];
    default:
      return isFunction(node) ? [] : childrenOf(node);
  }
}
