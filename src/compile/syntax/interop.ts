// The helpers that compilers emit to make a CommonJS module look like an ES module.
import type { Node, Program } from 'estree';
import { getOrAdd } from '../../base/maps.ts';
import { memberKey } from './parse.ts';
import { innerOf } from './takes.ts';
import { Walker } from './walk.ts';

/** Those of TypeScript, Babel, SWC and esbuild, which may also come from a package. */
const DEFAULT_INTEROP = /^(__importDefault|_interopRequireDefault|_interop_require_default)\d*$/;
const NAMESPACE_INTEROP = /^(__importStar|_interopRequireWildcard|_interop_require_wildcard|__toESM)\d*$/;
const HARMLESS_GLOBALS = ['Object', 'Symbol', 'undefined'];
const LONGEST_HELPER = 2000;
const BUILDS_OR_LOOKS =
  /^(create|defineProperty|freeze|getOwnProperty\w+|getPrototypeOf|hasOwn|hasOwnProperty|keys|call|forEach|bind)$/;

/** `f`, `tslib.f`, `(0, tslib.f)` and SWC's `_f._` all give the helper's name. */
export function helperName(callee: Node): string {
  if (callee.type === 'SequenceExpression') return helperName(callee.expressions.at(-1)!);
  if (callee.type === 'MemberExpression')
    return memberKey(callee) === '_' ? helperName(callee.object) : (memberKey(callee) ?? '');
  return callee.type === 'Identifier' ? callee.name : '';
}

export function interopKind(callee: Node): 'default' | 'namespace' | undefined {
  const name = helperName(callee);
  if (name[0] !== '_') return undefined;
  if (DEFAULT_INTEROP.test(name)) return 'default';
  return NAMESPACE_INTEROP.test(name) ? 'namespace' : undefined;
}

/**
 * Knows a module's own helpers by what they do, whatever a minifier has named them: they look at their argument and build an
 * object, with nothing but `Object` and each other. Such a call gives the same result whenever it is made.
 */
export class OwnHelpers {
  readonly #text: string;
  readonly #values = new Map<string, Node>();
  readonly #isPure = new Map<string, boolean>();

  constructor(program: Program, text: string, unstable: ReadonlySet<string>) {
    this.#text = text;
    for (const statement of program.body) {
      if (statement.type === 'FunctionDeclaration') this.#values.set(statement.id.name, statement);
      if (statement.type !== 'VariableDeclaration') continue;
      for (const { id, init } of statement.declarations) if (id.type === 'Identifier' && init) this.#values.set(id.name, init);
    }
    for (const name of unstable) this.#values.delete(name);
  }

  isInterop(callee: Node): boolean {
    const value = callee.type === 'Identifier' ? this.#values.get(callee.name) : undefined;
    if (callee.type !== 'Identifier' || !value || !/Function/.test(value.type)) return false;
    return /__esModule|\bdefault\b/.test(this.#text.slice(value.start, value.end)) && this.#isPureName(callee.name);
  }

  #isPureName(name: string): boolean {
    const value = this.#values.get(name);
    if (!value) return false;
    return getOrAdd(this.#isPure, name, () => (this.#isPure.set(name, false), this.#isPureValue(value)));
  }

  #isPureValue(value: Node): boolean {
    if (value.end - value.start > LONGEST_HELPER) return false;
    // Any other value may be an object that someone changes.
    if (!/Function/.test(value.type))
      return /^Object(\.prototype)?\.\w+$/.test(this.#text.slice(value.start, value.end)) && isHarmlessMethod(value);
    let isPure = true;
    const isLocal = (node: Node): boolean => node.type === 'Identifier' && walker.scopeOf(node.name) !== undefined;
    const walker: Walker = new Walker({ body: [] } as unknown as Program, {
      identifier: (node, isWrite) => {
        isPure &&= isLocal(node) || (!isWrite && (HARMLESS_GLOBALS.includes(node.name) || this.#isPureName(node.name)));
      },
      propertyWrite: (node) => void (isPure &&= isLocal(node.object)),
      enter: (node) => {
        if (/^(New|Import|TaggedTemplate|This|Await|Yield)Expression$|^ThrowStatement$/.test(node.type)) isPure = false;
        if (node.type === 'MemberExpression' && memberKey(node) === 'prototype')
          isPure &&= isHarmlessMethod(walker.ancestors.at(-1)!);
        if (node.type === 'CallExpression')
          isPure &&= !isLocal(rootOf(node)) && (node.callee.type === 'Identifier' || isHarmlessMethod(node.callee));
      },
    });
    walker.visitAll([value]);
    return isPure;
  }
}

function isHarmlessMethod(node: Node): boolean {
  return node.type === 'MemberExpression' && BUILDS_OR_LOOKS.test(memberKey(node) ?? '');
}

function rootOf(node: Node): Node {
  const inner = innerOf(node);
  return inner ? rootOf(inner) : node;
}
