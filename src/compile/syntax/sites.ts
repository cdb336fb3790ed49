// The top-level `require` calls of a CommonJS module that can wait.
import type { CallExpression, Node, Pattern, Program, VariableDeclaration, VariableDeclarator } from 'estree';
import { isImmediateBuiltin } from '../../node/builtins.ts';
import { lexicalNames, patternNames, varNames } from './declarations.ts';
import { isFunction, isNamed, isRequire, memberKey, stringOf } from './parse.ts';
import type { Survey } from './survey.ts';
import { Takes } from '../../plan/code.ts';
import { helperName, interopKind, OwnHelpers } from './interop.ts';
import { isPathKey, takenByPattern } from './takes.ts';

const STAR_HELPER = /^(__exportStar|_export_star|__reExport)\d*$/;
const WRAPPER_NAMES = ['exports', 'require', 'module', '__filename', '__dirname'];

interface SiteBase {
  specifier: string;
  call: CallExpression;
  /** As `Takes` has it. */
  takes: string;
  /** A barrel copies all its members. */
  isSpread?: boolean;
}

/** `const x = require('x')`, also destructured, with a member, or inside an interop helper. */
export interface BindingSite extends SiteBase {
  kind: 'binding';
  declaration: VariableDeclaration;
  declarator: VariableDeclarator;
  names: string[];
}

/** A compiled `export * from 'x'`. */
export interface StarSite extends SiteBase {
  kind: 'star';
  /** The statement that copies the names. */
  statement: Node;
  /** The objects that it copies them to. */
  targets: Node[];
}

/** A `require` that is the value of a barrel's member. */
interface MemberSite extends SiteBase {
  kind: 'member';
}

export type Site = BindingSite | StarSite | MemberSite;

/** Whether a site's variable may be open exports, so that each use must say what it takes. */
export function holdsModule({ takes }: Site): boolean {
  return takes === Takes.later || takes === Takes.laterOfCopy;
}

/** True if the top level declares a name that Node passes in, which is a syntax error in CommonJS. */
export function redeclaresWrapperName(program: Program): boolean {
  const declarations = program.body.filter((statement) => statement.type !== 'FunctionDeclaration');
  return lexicalNames(declarations).some((name) => WRAPPER_NAMES.includes(name));
}

/** The sites of one module, by slot. */
export class Sites {
  readonly all: Site[];
  /** False if the module may reach its variables, or `require`, unseen. */
  readonly isPossible: boolean;
  readonly #declared = new Set<string>();
  readonly #unstable = new Set(WRAPPER_NAMES);
  readonly #slots = new Map<string, number>();
  readonly #isInterop: (callee: Node) => boolean;

  constructor(program: Program, text: string, survey: Survey) {
    this.isPossible = !survey.replacesRequire && !survey.hasWith && survey.directEvals.length === 0;
    for (const name of varNames(program.body, lexicalNames(program.body)))
      (this.#declared.has(name) ? this.#unstable : this.#declared).add(name);
    for (const { node, writer } of survey.references) if (writer) this.#unstable.add(node.name);
    let helpers: OwnHelpers | undefined;
    this.#isInterop = (callee) =>
      interopKind(callee) !== undefined || (helpers ??= new OwnHelpers(program, text, this.#unstable)).isInterop(callee);
    this.all = this.isPossible
      ? program.body.flatMap((statement, index) => this.#sitesOf(statement, program.body[index + 1], survey))
      : [];
    this.all.forEach((site, slot) => site.kind === 'binding' && site.names.forEach((name) => this.#slots.set(name, slot)));
  }

  isDeclared(name: string): boolean {
    return this.#declared.has(name);
  }

  /** Whether a variable of the top level keeps its first value. */
  isStable(name: string): boolean {
    return !this.#unstable.has(name);
  }

  slotOf(name: string): number | undefined {
    return this.#slots.get(name);
  }

  requireWithin(node: Node): CallExpression | undefined {
    return requireWithin(node, this.#isInterop);
  }

  #sitesOf(statement: Node, next: Node | undefined, survey: Survey): Site | Site[] {
    if (statement.type === 'ExpressionStatement') return helperStar(statement, statement.expression) ?? [];
    if (statement.type !== 'VariableDeclaration' || statement.kind.includes('using')) return [];
    const star = babelStar(statement, next, survey);
    if (star) return star;
    // A site turns its `const` into `let`, which would hide the error of an assignment to a neighbour.
    if (statement.kind === 'const' && !lexicalNames([statement]).every((name) => this.isStable(name))) return [];
    return statement.declarations.flatMap((declarator) => {
      const call = declarator.init && this.requireWithin(declarator.init);
      const names = call && isPlainPattern(declarator.id) ? patternNames(declarator.id) : [];
      const specifier = stringOf(call?.arguments[0]) ?? '';
      if (!call || isImmediateBuiltin(specifier) || names.length === 0 || !names.every((name) => this.isStable(name))) return [];
      return { kind: 'binding', specifier, call, takes: takesOf(declarator, call), declaration: statement, declarator, names };
    });
  }
}

function takesOf({ id, init }: VariableDeclarator, call: CallExpression): string {
  if (id.type === 'ObjectPattern') {
    const isFlat = id.properties.every((entry) => entry.type === 'Property' && entry.value.type === 'Identifier');
    return (init === call && isFlat && takenByPattern(id)) || Takes.all;
  }
  if (init === call) return Takes.later;
  const key = init?.type === 'MemberExpression' && init.object === call ? memberKey(init) : undefined;
  if (isPathKey(key)) return key;
  const kind = init?.type === 'CallExpression' ? interopKind(init.callee) : undefined;
  if (kind === undefined) return Takes.all;
  return kind === 'default' ? Takes.later : Takes.laterOfCopy;
}

/** The call in `require('x')`, also with a member or inside an interop helper. */
export function requireWithin(node: Node, isInterop: (callee: Node) => unknown = interopKind): CallExpression | undefined {
  if (node.type === 'MemberExpression') return memberKey(node) === undefined ? undefined : requireWithin(node.object, isInterop);
  if (node.type !== 'CallExpression') return undefined;
  const [first, ...rest] = node.arguments;
  if (isRequire(first))
    return rest.every((argument) => argument.type === 'Literal') && isInterop(node.callee) ? first : undefined;
  return isRequire(node) ? node : undefined;
}

/** It reads properties and does nothing else. */
function isPlainPattern(pattern: Pattern): boolean {
  if (pattern.type !== 'ObjectPattern') return pattern.type === 'Identifier';
  return pattern.properties.every(
    (property) => property.type === 'Property' && !property.computed && isPlainPattern(property.value),
  );
}

/** The `require` in `__exportStar(require('x'), exports)` and its like. */
function starCallIn(expression: Node): CallExpression | undefined {
  const isHelper = expression.type === 'CallExpression' && STAR_HELPER.test(helperName(expression.callee));
  return isHelper ? expression.arguments.find(isRequire) : undefined;
}

function helperStar(statement: Node, expression: Node): StarSite | undefined {
  const call = starCallIn(expression);
  if (!call) return undefined;
  const targets = (expression as CallExpression).arguments.filter((argument) => argument !== call);
  return { kind: 'star', specifier: stringOf(call.arguments[0])!, call, takes: Takes.later, statement, targets };
}

/** `var _x = require('x'); Object.keys(_x).forEach(function (key) { … Object.defineProperty(exports, key, …) })` */
function babelStar(declaration: VariableDeclaration, next: Node | undefined, survey: Survey): StarSite | undefined {
  const [{ id, init }] = declaration.declarations;
  if (declaration.declarations.length > 1 || id.type !== 'Identifier' || !isRequire(init)) return undefined;
  const loop = next?.type === 'ExpressionStatement' && next.expression.type === 'CallExpression' ? next.expression : undefined;
  const keys = loop?.callee.type === 'MemberExpression' && memberKey(loop.callee) === 'forEach' ? loop.callee.object : undefined;
  if (keys?.type !== 'CallExpression' || helperName(keys.callee) !== 'keys' || !isNamed(keys.arguments[0], id.name))
    return undefined;
  const callback = loop!.arguments[0];
  const last = isFunction(callback) ? ((callback as { body: { body?: Node[] } }).body.body ?? []).at(-1) : undefined;
  const define = last?.type === 'ExpressionStatement' && last.expression.type === 'CallExpression' ? last.expression : undefined;
  if (!define || helperName(define.callee) !== 'defineProperty' || !isNamed(define.arguments[0], 'exports')) return undefined;
  const isUsedElsewhere = survey.references.some(
    ({ node }) => node.name === id.name && (node.start < next!.start || node.end > next!.end),
  );
  if (isUsedElsewhere) return undefined;
  return {
    kind: 'star',
    specifier: stringOf(init.arguments[0])!,
    call: init,
    takes: Takes.later,
    statement: next!,
    targets: [define.arguments[0]],
  };
}
