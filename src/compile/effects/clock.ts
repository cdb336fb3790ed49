// Whether a reading of the clock outlasts the top level. One that only ends a loop or is printed does not.
import type { Node, Program } from 'estree';
import { isNamed } from '../syntax/parse.ts';

/** Each node that `isWanted` picks below `path`'s last, with the nodes around it. */
function* find(path: Node[], isWanted: (node: Node) => boolean, offset?: number): Generator<Node[]> {
  const node = path[path.length - 1];
  if (offset !== undefined && node.type !== 'Program' && (node.start > offset || node.end <= offset)) return;
  for (const child of Object.values(node).flat())
    if (typeof (child as Node | null)?.type === 'string') yield* find([...path, child as Node], isWanted, offset);
  if (isWanted(node)) yield path;
}

const isFunction = (node: Node): boolean => node.type.includes('Function') || node.type === 'PropertyDefinition';
const isMemberOf = (node: Node, object: string): boolean => node.type === 'MemberExpression' && isNamed(node.object, object);

/** `offset` is where the call that reads the clock begins. */
export function isReadingKept(program: Program, offset: number | undefined): boolean {
  const isCall = (node: Node): boolean => node.start === offset && /^(Call|New)Expression$/.test(node.type);
  const [path] = offset === undefined ? [] : find([program], isCall, offset);
  return !path || isKept(path, new Set());
}

function isKept(path: Node[], followed: Set<Node>): boolean {
  const [node, user] = [path[path.length - 1], path[path.length - 2]];
  const isPassedOn = (): boolean => isKept(path.slice(0, -1), followed);
  switch (user.type) {
    case 'ExpressionStatement':
      return false;
    case 'ForStatement':
    case 'WhileStatement':
    case 'DoWhileStatement':
      return user.test !== node;
    case 'BinaryExpression':
    case 'LogicalExpression':
    case 'UnaryExpression':
    case 'TemplateLiteral':
    case 'MemberExpression':
      return isPassedOn();
    case 'CallExpression': {
      const { callee } = user;
      if (isMemberOf(callee, 'console')) return false;
      return !(callee === node || isMemberOf(callee, 'Math') || isNamed(callee, 'Number')) || isPassedOn();
    }
    case 'VariableDeclarator':
      return user.id.type !== 'Identifier' || isVariableKept(user.id, path.slice(0, -1), followed);
    default:
      return true;
  }
}

function isVariableKept(id: Node & { name: string }, declarator: Node[], followed: Set<Node>): boolean {
  if (followed.size === followed.add(id).size) return false;
  if (declarator.at(-3)?.type === 'ExportNamedDeclaration') return true;
  const scope = declarator.slice(0, Math.max(0, declarator.findLastIndex(isFunction)) + 1);
  const uses = [...find(scope, (node) => node !== id && isNamed(node, id.name))];
  return uses.some((use) => use.slice(scope.length).some(isFunction) || isKept(use, followed));
}
