// The places where a CommonJS top level only puts what it requires into its own objects: a hand-written barrel.
// An object that gets such members is a *holder*. Each use of a holder that is not one of these places is guarded.
import type {
  AssignmentExpression,
  CallExpression,
  Identifier,
  Node,
  ObjectExpression,
  Program,
  VariableDeclarator,
} from 'estree';
import { Takes } from '../../plan/code.ts';
import { isImmediateBuiltin } from '../../node/builtins.ts';
import { isFunction, isNamed, isRequire, memberKey, staticKey, stringOf } from './parse.ts';
import type { Sites } from './sites.ts';
import type { Survey } from './survey.ts';

const PLAIN_PATH = /^(\s*\.\s*[\w$]+)*$/;
/** Helpers and the language read these without asking. */
const READ_UNASKED = ['__proto__', '__esModule', 'prototype'];

/** `root.a.b`, where `root` is a `require` or the variable of a site. */
export interface Member {
  node: Node;
  root: Node;
  slot: number;
  path: string | undefined;
  /** Its key, if it is a shorthand property. */
  shorthand?: string;
  isSpread?: boolean;
}

export class Barrel {
  readonly members: Member[] = [];
  /** The variables that hold one. */
  readonly holders = new Set(['exports']);
  /** The expressions whose value is a new holder. */
  readonly fresh: Node[] = [];
  /** The same, where wrapping the value would cost a function its name. */
  readonly declared: VariableDeclarator[] = [];
  readonly functions: string[] = [];
  /** The values that go into a holder: under a key, or without one member by member. */
  readonly puts: { value: Node; holder: Node; key: string | undefined }[] = [];
  /** Where `module.exports` is only added to. */
  readonly ownExports: Node[] = [];
  /** In `module.exports = require('x')`. */
  readonly passedOn: CallExpression[] = [];
  /** The uses of holders and of sites that need no guard. */
  readonly unguarded = new Set<Node>();
  readonly #sites: Sites;
  readonly #text: string;
  readonly #keys = new Set<string>();
  /** The variables that are given members by assignment, or are exported whole. */
  readonly #wanted = new Set<string>();

  private constructor(sites: Sites, text: string) {
    this.#sites = sites;
    this.#text = text;
  }

  /** Adds the requires that are members to `sites`. */
  static find(program: Program, text: string, survey: Survey, sites: Sites): Barrel | undefined {
    const { references, strayArguments } = survey;
    const isRebound = references.some(({ node, writer, isInFunction }) => writer && isInFunction && node.name === 'exports');
    if (!sites.isPossible || isRebound || strayArguments.length > 0 || sites.isDeclared('module') || sites.isDeclared('Object'))
      return undefined;
    const barrel = new Barrel(sites, text);
    const count = sites.all.length;
    barrel.#read(program);
    // `this` is the exports too, and is not guarded. Compilers ask it for their helpers.
    const isSeen = survey.topLevelThis.some((parent) => {
      if (parent.type === 'MemberExpression') return !memberKey(parent)?.startsWith('__') || barrel.#keys.has(memberKey(parent)!);
      return !(parent.type === 'LogicalExpression' && parent.operator === '&&' && parent.right.type !== 'ThisExpression');
    });
    if (barrel.members.length + barrel.passedOn.length > 0 && !isSeen) return barrel;
    sites.all.length = count;
    return undefined;
  }

  #read({ body }: Program): void {
    const expressionsOf = (node: Node): Node[] => (node.type === 'SequenceExpression' ? node.expressions : [node]);
    const steps = body.flatMap((statement): Node[] => {
      if (statement.type === 'ExpressionStatement') return expressionsOf(statement.expression);
      return statement.type === 'VariableDeclaration' ? statement.declarations : [];
    });
    for (const step of steps) {
      if (step.type !== 'AssignmentExpression') continue;
      const { targets, value } = chainOf(step);
      if (value.type === 'Identifier' && targets.some(isModuleExports)) this.#wanted.add(value.name);
      const [target] = targets;
      if (target?.type === 'MemberExpression' && target.object.type === 'Identifier' && this.#rootOf(value))
        this.#wanted.add(target.object.name);
    }
    for (const statement of body) {
      const name = statement.type === 'FunctionDeclaration' ? statement.id.name : '';
      if (this.#wanted.has(name) && this.#sites.isStable(name)) this.functions.push((this.holders.add(name), name));
    }
    for (const step of steps) {
      if (step.type === 'VariableDeclarator') this.#readDeclarator(step);
      else if (step.type === 'AssignmentExpression') this.#readAssignment(step);
      else if (step.type === 'CallExpression') this.#readCall(step);
    }
    for (const site of this.#sites.all) if (site.kind === 'star') for (const target of site.targets) this.#addsTo(target);
  }

  #isHolder(node: Node): boolean {
    return node.type === 'Identifier'
      ? this.holders.has(node.name)
      : isModuleExports(node) && this.#isPlain(node, /^module\.exports$/);
  }

  #isPlain({ start, end }: { start: number; end: number }, pattern: RegExp): boolean {
    return pattern.test(this.#text.slice(start, end));
  }

  /** Notes a use that shows nothing of a holder, and returns whether the node is one. */
  #addsTo(node: Node): boolean {
    if (!this.#isHolder(node)) return false;
    if (node.type === 'Identifier') this.unguarded.add(node);
    else this.ownExports.push(node);
    return true;
  }

  #readDeclarator(declarator: VariableDeclarator): void {
    const { id, init } = declarator;
    if (id.type !== 'Identifier' || !init || (id.name !== 'exports' && !this.#sites.isStable(id.name))) return;
    const isWanted = id.name === 'exports' || this.#wanted.has(id.name);
    if (isWanted && isAnonymous(init)) this.declared.push(declarator);
    else if (!this.#readChain(init, isWanted)) return;
    this.holders.add(id.name);
  }

  /** `exports = module.exports = value`. Returns whether the value is a holder. */
  #readChain(chain: Node, isWanted: boolean): boolean {
    const { targets, value } = chainOf(chain);
    if (!targets.every((target) => isModuleExports(target) || isNamed(target, 'exports'))) return false;
    const isExported = isWanted || targets.length > 0;
    const hasMembers = value.type === 'ObjectExpression' && this.#readLiteral(value);
    if (hasMembers || (isExported && (value.type === 'ObjectExpression' || isAnonymous(value)))) this.fresh.push(chain);
    else if (!this.#addsTo(value)) return false;
    return true;
  }

  #readAssignment(assignment: AssignmentExpression): void {
    const { targets, value } = chainOf(assignment);
    const [first] = targets;
    if (targets.length === 1 && isModuleExports(first) && isRequire(value)) return void this.passedOn.push(value);
    if (targets.length === 0 || this.#readChain(assignment, false)) return;
    for (const target of targets) {
      const key = target.type === 'MemberExpression' ? memberKey(target) : undefined;
      if (target.type !== 'MemberExpression' || key === undefined || key === '__proto__' || !this.#addsTo(target.object))
        continue;
      if (targets.length === 1 && this.#readValue(value, key)) this.puts.push({ value, holder: target.object, key });
    }
  }

  #readCall({ callee, arguments: args }: CallExpression): void {
    const method = callee.type === 'MemberExpression' && isNamed(callee.object, 'Object') ? memberKey(callee) : undefined;
    const [holder, second, third] = args;
    if (!second || !this.#isHolder(holder)) return;
    if (method === 'defineProperty' && replacesValue(third)) this.#addsTo(holder);
    if (method === 'defineProperties' && second.type === 'ObjectExpression') {
      if (second.properties.every((entry) => entry.type === 'Property' && replacesValue(entry.value))) this.#addsTo(holder);
    }
    if (method !== 'assign' || args.length > 2) return;
    const isLiteral =
      second.type === 'ObjectExpression' &&
      !second.properties.some((entry) => entry.type === 'Property' && entry.kind !== 'init');
    if (!(isLiteral ? this.#readValue(second, '') : this.#readMember(second, { isSpread: true }))) return;
    this.#addsTo(holder);
    this.puts.push({ value: second, holder, key: undefined });
  }

  /** Returns whether the value may be a hole, or hold some. */
  #readValue(value: Node, key: string, shorthand?: string): boolean {
    if (READ_UNASKED.includes(key)) return false;
    this.#keys.add(key);
    if (value.type === 'ObjectExpression') return this.#readLiteral(value) && this.fresh.push(value) > 0;
    return (value.type === 'Identifier' && this.#addsTo(value)) || this.#readMember(value, { shorthand });
  }

  #readLiteral({ properties }: ObjectExpression): boolean {
    const found = properties.map((entry) => {
      if (entry.type === 'SpreadElement') return this.#readMember(entry.argument, { isSpread: true });
      const key = staticKey(entry.key, entry.computed);
      return key !== undefined && entry.kind === 'init' && this.#readValue(entry.value, key, entry.shorthand ? key : undefined);
    });
    return found.includes(true);
  }

  /** The `require` or the variable that a member begins with. */
  #rootOf(node: Node): Identifier | CallExpression | undefined {
    let root = node;
    while (root.type === 'MemberExpression') root = root.object;
    if (root.start !== node.start || !this.#isPlain({ start: root.end, end: node.end }, PLAIN_PATH)) return undefined;
    if (root.type === 'Identifier') return this.#sites.slotOf(root.name) === undefined ? undefined : root;
    const call = root.type === 'CallExpression' ? this.#sites.requireWithin(root) : undefined;
    return call && !isImmediateBuiltin(stringOf(call.arguments[0])!) ? (root as CallExpression) : undefined;
  }

  #readMember(node: Node, form: Pick<Member, 'shorthand' | 'isSpread'>): boolean {
    const root = this.#rootOf(node);
    if (!root || (form.isSpread && root !== node)) return false;
    const path = this.#text.slice(root.end, node.end).replace(/\s/g, '').slice(1) || undefined;
    const slot = root.type === 'Identifier' ? this.#sites.slotOf(root.name)! : this.#addSite(root);
    const site = this.#sites.all[slot];
    // The keys that a plan knows are those of the module itself.
    if (
      form.isSpread &&
      root !== site.call &&
      (site.kind !== 'binding' || site.takes !== Takes.later || site.declarator.init !== site.call)
    ) {
      if (root.type !== 'Identifier') this.#sites.all.pop();
      return false;
    }
    site.isSpread ||= form.isSpread;
    this.unguarded.add(root);
    this.members.push({ node, root, slot, path, ...form });
    return true;
  }

  #addSite(root: CallExpression): number {
    const call = this.#sites.requireWithin(root)!;
    const takes = call === root ? Takes.later : Takes.all;
    return this.#sites.all.push({ kind: 'member', specifier: stringOf(call.arguments[0])!, call, takes }) - 1;
  }
}

function isModuleExports(node: Node): boolean {
  return node.type === 'MemberExpression' && isNamed(node.object, 'module') && memberKey(node) === 'exports';
}

/** A function with a name of its own could reach itself unguarded. */
function isAnonymous(node: Node): boolean {
  return isFunction(node) && !('id' in node && node.id);
}

function chainOf(node: Node): { targets: Node[]; value: Node } {
  const targets: Node[] = [];
  let value = node;
  for (; value.type === 'AssignmentExpression' && value.operator === '='; value = value.right) targets.push(value.left);
  return { targets, value };
}

function replacesValue(descriptor: Node | undefined): boolean {
  const keys = descriptor?.type === 'ObjectExpression' ? descriptor.properties : [];
  return keys.some((entry) => entry.type === 'Property' && ['value', 'get'].includes(staticKey(entry.key, entry.computed) ?? ''));
}
