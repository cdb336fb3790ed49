// State that one function keeps for itself: a memo, a scratch list, the time of its last call. Whether its history shows in
// the function's results cannot be followed, so a package that vouches for a call answers for it. An id that is counted up, a
// list that grows, and any state that other code can reach are effects whoever vouches.
import type { Node, Program } from 'estree';
import { getOrAdd } from '../../base/maps.ts';
import { patternNames, unexported } from '../syntax/declarations.ts';
import { childrenOf, isFunction } from '../syntax/parse.ts';
import type { Source } from '../syntax/source.ts';
import { localKey } from '../syntax/walk.ts';
import type { Scope } from './things.ts';

/** In a longer module, helpers are not looked for. */
const MAX_SEARCHED = 32 * 1024;

const answers = new WeakMap<Node, Map<string, boolean>>();

/** It makes a value that nothing else refers to. */
function isFresh(init: Node | null | undefined): boolean {
  if (!init || init.type === 'Literal') return true;
  if (init.type === 'ArrayExpression') return init.elements.length === 0;
  if (init.type === 'ObjectExpression') return init.properties.length === 0;
  return (
    (init.type === 'NewExpression' || init.type === 'CallExpression') && init.arguments.every(({ type }) => type === 'Literal')
  );
}

/** The functions that the top level names. */
function functionsOf({ body }: Program): Map<Node, string> {
  const named = body.map(unexported).flatMap((node): [Node, Node | null][] => {
    if (node.type === 'FunctionDeclaration') return [[node, node.id]];
    return node.type === 'VariableDeclaration'
      ? node.declarations.flatMap(({ id, init }) => (isFunction(init) ? [[init!, id]] : []))
      : [];
  });
  return new Map(named.flatMap(([fn, id]) => (id?.type === 'Identifier' ? [[fn, id.name] as const] : [])));
}

/** A function, and those of the top level that only it and they call. */
function withHelpers(user: Node, { program, survey, bindings }: Source): Set<Node> {
  const functions = functionsOf(program);
  const group = new Set([user, ...[...functions].flatMap(([fn, name]) => (bindings.locals.has(name) ? [] : [fn]))]);
  const isInside = ({ start }: Node): boolean => [...group].some((fn) => fn.start <= start && start < fn.end);
  for (let size = 0; size !== group.size;) {
    size = group.size;
    const calledElsewhere = new Set(
      survey.references.flatMap(({ node, parent }) =>
        parent.type === 'CallExpression' && parent.callee === node && isInside(node) ? [] : node.name,
      ),
    );
    for (const fn of group) if (fn !== user && calledElsewhere.has(functions.get(fn)!)) group.delete(fn);
  }
  return group;
}

/** Whether a variable of `scope` begins with a value of its own, and is named only by `user` and its helpers. */
export function isPrivateTo(user: Node, scope: Scope, name: string): boolean {
  const { source } = scope.module;
  const { program, text, bindings } = source;
  let users: Set<Node>;
  const isPrivate = (node: Node): boolean => {
    if (users.has(node) || (node.type !== 'Program' && !text.slice(node.start, node.end).includes(name))) return true;
    if (node.type === 'VariableDeclarator' && patternNames(node.id).includes(name))
      return node.id.type === 'Identifier' && isFresh(node.init);
    return node.type === 'Identifier' ? node.name !== name : childrenOf(node).every(isPrivate);
  };
  const isExported = !scope.parent && bindings.locals.has(name);
  const known = getOrAdd(answers, user, () => new Map<string, boolean>());
  return getOrAdd(known, localKey(scope.fn, name), () => {
    users = scope.parent || text.length > MAX_SEARCHED ? new Set([user]) : withHelpers(user, source);
    return !isExported && isPrivate(scope.fn ?? program);
  });
}
