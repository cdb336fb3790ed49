// The top-level `require` calls of a CommonJS module that can wait.
import type {
  CallExpression,
  Node,
  Pattern,
  Program,
  SimpleCallExpression,
  VariableDeclaration,
  VariableDeclarator,
} from 'estree';
import { isImmediateBuiltin } from '../node/builtins.ts';
import { lexicalNames, patternNames, varNames } from './declarations.ts';
import { isFunction, isNamed, memberKey, stringOf } from './parse.ts';
import type { Survey } from './survey.ts';

/** The helpers of TypeScript, Babel, SWC, esbuild and Rollup that make a CommonJS module look like an ES module. */
const DEFAULT_INTEROP = /^(__importDefault|_interopRequireDefault|_interop_require_default)\d*$/;
const NAMESPACE_INTEROP = /^(__importStar|_interopRequireWildcard|_interop_require_wildcard|__toESM)\d*$/;
const STAR_HELPER = /^(__exportStar|_export_star|__reExport)\d*$/;
const WRAPPER_NAMES = ['exports', 'require', 'module', '__filename', '__dirname'];

interface SiteBase {
  specifier: string;
  call: CallExpression;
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

export type Site = BindingSite | StarSite;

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

/** True if the top level declares a name that Node passes in, which is a syntax error in CommonJS. */
export function redeclaresWrapperName(program: Program): boolean {
  const declarations = program.body.filter((statement) => statement.type !== 'FunctionDeclaration');
  return lexicalNames(declarations).some((name) => WRAPPER_NAMES.includes(name));
}

export function findSites(program: Program, survey: Survey): Site[] {
  if (survey.replacesRequire || survey.hasWith || survey.directEvals.length > 0) return [];
  const unstable = new Set(WRAPPER_NAMES);
  const declared = new Set<string>();
  for (const name of varNames(program.body, lexicalNames(program.body))) (declared.has(name) ? unstable : declared).add(name);
  for (const { node, writer } of survey.references) if (writer) unstable.add(node.name);

  return program.body.flatMap((statement, index): Site | Site[] => {
    if (statement.type === 'ExpressionStatement') return helperStar(statement, statement.expression) ?? [];
    if (statement.type !== 'VariableDeclaration' || statement.kind.includes('using')) return [];
    const star = babelStar(statement, program.body[index + 1], survey);
    if (star) return star;
    // A site turns its `const` into `let`, which would hide the error of an assignment to a neighbour.
    if (statement.kind === 'const' && lexicalNames([statement]).some((name) => unstable.has(name))) return [];
    return statement.declarations.flatMap((declarator) => {
      const call = declarator.init && requireWithin(declarator.init);
      const names = call && isPlainPattern(declarator.id) ? patternNames(declarator.id) : [];
      if (
        !call ||
        isImmediateBuiltin(stringOf(call.arguments[0])!) ||
        names.length === 0 ||
        names.some((name) => unstable.has(name))
      )
        return [];
      return { kind: 'binding', specifier: stringOf(call.arguments[0])!, call, declaration: statement, declarator, names };
    });
  });
}

function isRequire(node: Node | null | undefined): node is SimpleCallExpression {
  return (
    node?.type === 'CallExpression' &&
    isNamed(node.callee, 'require') &&
    node.arguments.length === 1 &&
    !!stringOf(node.arguments[0])
  );
}

/** The call in `require('x')`, also with a member or inside an interop helper. */
export function requireWithin(node: Node): CallExpression | undefined {
  if (node.type === 'MemberExpression') return memberKey(node) === undefined ? undefined : requireWithin(node.object);
  if (node.type !== 'CallExpression') return undefined;
  const [first, ...rest] = node.arguments;
  if (interopKind(node.callee))
    return isRequire(first) && rest.every((argument) => argument.type === 'Literal') ? first : undefined;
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
export function starCallIn(expression: Node): CallExpression | undefined {
  const isHelper = expression.type === 'CallExpression' && STAR_HELPER.test(helperName(expression.callee));
  return isHelper ? expression.arguments.find(isRequire) : undefined;
}

function helperStar(statement: Node, expression: Node): StarSite | undefined {
  const call = starCallIn(expression);
  if (!call) return undefined;
  const targets = (expression as CallExpression).arguments.filter((argument) => argument !== call);
  return { kind: 'star', specifier: stringOf(call.arguments[0])!, call, statement, targets };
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
  return { kind: 'star', specifier: stringOf(init.arguments[0])!, call: init, statement: next!, targets: [define.arguments[0]] };
}
