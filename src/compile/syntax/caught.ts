import type { Node } from 'estree';
import { memberKey } from './parse.ts';
import type { Survey } from './survey.ts';

const MAX_CALLERS = 4;

/**
 * Whether the rejection of a promise might be handled. `ancestors` are the nodes around the expression that makes it,
 * outermost first. The answer is no only where the rejection can be followed all the way out of the module.
 */
export function mayBeCaught(node: Node, ancestors: Node[], survey: Survey, callers = 0): boolean {
  let at = ancestors.length - 1;
  let promise = node;
  while (isPlainThen(promise, ancestors[at], ancestors[at - 1])) {
    promise = ancestors[at - 1];
    at -= 2;
  }
  const user = ancestors[at];
  if (user.type === 'ExpressionStatement' || (user.type === 'UnaryExpression' && user.operator === 'void')) return false;
  if (user.type !== 'AwaitExpression' && user.type !== 'ReturnStatement') return true;
  for (; at >= 0; at--) {
    const outer = ancestors[at];
    if (outer.type === 'TryStatement' && outer.handler) return true;
    if (outer.type.includes('Function')) return callers >= MAX_CALLERS || mayCallersCatch(ancestors, at, survey, callers + 1);
  }
  return false;
}

function isPlainThen(promise: Node, member: Node | undefined, call: Node | undefined): boolean {
  return (
    member?.type === 'MemberExpression' &&
    member.object === promise &&
    ['then', 'finally'].includes(memberKey(member) ?? '') &&
    call?.type === 'CallExpression' &&
    call.callee === member &&
    call.arguments.length === 1
  );
}

function mayCallersCatch(ancestors: Node[], at: number, survey: Survey, callers: number): boolean {
  const fn = ancestors[at];
  const holder = ancestors[at - 1];
  if (holder?.type === 'CallExpression' && holder.callee === fn)
    return mayBeCaught(holder, ancestors.slice(0, at - 1), survey, callers);
  const isTopLevelVariable = at === 2 && ancestors[0].type === 'VariableDeclaration' && holder.type === 'VariableDeclarator';
  const variable = isTopLevelVariable ? holder.id : undefined;
  const id = at === 0 && fn.type === 'FunctionDeclaration' ? fn.id : variable;
  if (id?.type !== 'Identifier') return true;
  const uses = survey.references.filter((reference) => reference.node.name === id.name);
  return (
    uses.length === 0 ||
    uses.some(
      ({ node, parent, ancestors: outer }) =>
        parent.type !== 'CallExpression' ||
        parent.callee !== node ||
        !outer ||
        mayBeCaught(parent, outer.slice(0, -1), survey, callers),
    )
  );
}
