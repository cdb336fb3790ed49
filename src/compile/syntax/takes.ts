// Which members an expression takes from a value, in the notation of `Takes`.
import type { Expression, Node, Pattern, VariableDeclarator } from 'estree';
import { memberKey, staticKey } from './parse.ts';

const LONGEST_PATH = 3;

export function isPathKey(key: string | undefined): key is string {
  return key !== undefined && /^[\w$]+$/.test(key);
}

/** Undefined unless the pattern reads some properties by name, and nothing else. */
export function takenByPattern(pattern: Pattern): string | undefined {
  if (pattern.type !== 'ObjectPattern' || pattern.properties.length === 0) return undefined;
  const keys = pattern.properties.map((entry) => (entry.type === 'Property' ? staticKey(entry.key, entry.computed) : undefined));
  return keys.every(isPathKey) ? keys.join() : undefined;
}

/** The members of a required module that a declarator reads at once. One that it goes on into ends in a dot. */
export function firstKeysOf({ id, init }: VariableDeclarator, call: Node): string[] {
  const marked = (key: string | undefined, isLast: boolean): string[] => (key === undefined ? [] : [isLast ? key : `${key}.`]);
  for (let step = init; step?.type === 'MemberExpression'; step = step.object as Expression)
    if (step.object === call) return marked(memberKey(step), step === init && id.type === 'Identifier');
  if (init !== call || id.type !== 'ObjectPattern') return [];
  return id.properties.flatMap((entry) =>
    entry.type === 'Property' ? marked(staticKey(entry.key, entry.computed), entry.value.type === 'Identifier') : [],
  );
}

/** `node` is the widest expression that begins with `start`. Undefined if the value itself is handed on or changed. */
export function takenBy(
  start: Node,
  { node, parent }: { node: Node; parent: Node },
  written: ReadonlySet<Node>,
): string | undefined {
  if (node === start)
    return parent.type === 'VariableDeclarator' && parent.init === start ? takenByPattern(parent.id) : undefined;
  const steps: Node[] = [];
  for (let step: Node | undefined = node; step && step !== start; step = innerOf(step))
    if (step.type !== 'ChainExpression') steps.unshift(step);
  const keys: string[] = [];
  for (const step of steps) {
    if (step.type === 'CallExpression' || step.type === 'TaggedTemplateExpression') return `${keys.join('.')}(`;
    const key = step.type === 'MemberExpression' && !written.has(step) ? memberKey(step) : undefined;
    if (!isPathKey(key) || keys.length === LONGEST_PATH) break;
    keys.push(key);
  }
  return keys.length > 0 ? keys.join('.') : undefined;
}

/** The operand that an expression begins by reading. */
export function innerOf(outer: Node): Node | undefined {
  switch (outer.type) {
    case 'MemberExpression':
      return outer.object;
    case 'CallExpression':
    case 'NewExpression':
      return outer.callee;
    case 'TaggedTemplateExpression':
      return outer.tag;
    case 'AssignmentExpression':
      return outer.left;
    case 'UnaryExpression':
      return outer.operator === 'delete' ? outer.argument : undefined;
    case 'ChainExpression':
      return outer.expression;
    default:
      return outer.type === 'UpdateExpression' ? outer.argument : undefined;
  }
}
