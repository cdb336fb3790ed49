// The imports and exports of an ES module.
import { parse as lex } from 'es-module-lexer';
import type { ExportAllDeclaration, ExportNamedDeclaration, ImportDeclaration, Program } from 'estree';
import { getOrAdd } from '../../base/maps.ts';
import { lexicalNames, varNames } from './declarations.ts';
import { nameOf, parseProgram } from './parse.ts';
import { Survey } from './survey.ts';

/** The local name of `export default <expression>`. No identifier can be spelled so. */
export const DEFAULT_LOCAL = '*default*';

export interface Request {
  specifier: string;
  attributes?: Record<string, string>;
  phase?: 'defer' | 'source';
  /** It takes no name, so it is there for its effect. */
  isBare: boolean;
  /** The names that it takes. */
  names: string[];
  /** It takes the namespace, or is an `export *`. */
  takesAll?: true;
  offset: number;
}

export interface Shape {
  /** One for each statement that names a module. */
  requests: Request[];
  /** For a binding of its own, the first name that exports it. Else a request, and a name there or null for its namespace. */
  exports: Record<string, string | [request: number, name: string | null]>;
  stars: number[];
}

export interface ImportBinding {
  request: number;
  name: string | null;
  offset: number;
}

export interface Bindings {
  shape: Shape;
  /** By local name. */
  imports: Map<string, ImportBinding>;
  /** From the local name of each exported binding to the first name that exports it. */
  locals: Map<string, string>;
}

type Requesting = ImportDeclaration | ExportAllDeclaration | ExportNamedDeclaration;

export function bindingsOf(program: Program): Bindings {
  const bindings: Bindings = {
    shape: { requests: [], exports: Object.create(null), stars: [] },
    imports: new Map(),
    locals: new Map(),
  };
  for (const statement of program.body) if ('source' in statement && statement.source) addRequest(bindings, statement);
  for (const statement of program.body) {
    if (statement.type === 'ExportDefaultDeclaration') {
      const { declaration } = statement;
      const isDeclaration = declaration.type === 'FunctionDeclaration' || declaration.type === 'ClassDeclaration';
      addExport(bindings, 'default', (isDeclaration && declaration.id?.name) || DEFAULT_LOCAL);
    } else if (statement.type === 'ExportNamedDeclaration' && !statement.source) {
      const declared = statement.declaration ? varNames([statement], lexicalNames([statement])) : [];
      for (const name of declared) addExport(bindings, name, name);
      for (const { exported, local } of statement.specifiers) addExport(bindings, nameOf(exported), nameOf(local));
    }
  }
  return bindings;
}

function addRequest({ shape, imports }: Bindings, statement: Requesting): void {
  const index = shape.requests.length;
  const isBare = statement.type !== 'ExportAllDeclaration' && statement.specifiers.length === 0;
  const request: Request = { specifier: String(statement.source?.value), isBare, names: [], offset: statement.start };
  shape.requests.push(request);
  if (statement.attributes?.length) {
    request.attributes = Object.fromEntries(statement.attributes.map(({ key, value }) => [nameOf(key), value.value as string]));
  }
  if (statement.type === 'ImportDeclaration') {
    if (statement.phase) request.phase = statement.phase;
    for (const specifier of statement.specifiers) {
      const name = importedName(specifier);
      imports.set(specifier.local.name, { request: index, name, offset: specifier.start });
      if (name === null) request.takesAll = true;
      else request.names.push(name);
    }
  } else if (statement.type === 'ExportNamedDeclaration') {
    for (const { exported, local } of statement.specifiers) {
      shape.exports[nameOf(exported)] = [index, nameOf(local)];
      request.names.push(nameOf(local));
    }
  } else {
    request.takesAll = true;
    if (statement.exported) shape.exports[nameOf(statement.exported)] = [index, null];
    else shape.stars.push(index);
  }
}

function importedName(specifier: ImportDeclaration['specifiers'][number]): string | null {
  if (specifier.type === 'ImportSpecifier') return nameOf(specifier.imported);
  return specifier.type === 'ImportDefaultSpecifier' ? 'default' : null;
}

function addExport({ shape, imports, locals }: Bindings, name: string, local: string): void {
  const imported = imports.get(local);
  shape.exports[name] = imported ? [imported.request, imported.name] : getOrAdd(locals, local, () => name);
}

/**
 * The same shape, several times faster: the lexer finds the statements, and only those that name a module are parsed.
 * Throws where the lexer cannot cope. It sees neither syntax errors nor top-level `await`.
 */
export function lexBindings(text: string, [imports, exports] = lex(text)): Bindings {
  const statements = imports.filter((entry) => entry.type === 'static' || entry.type === 'reexport-star');
  const skeleton = statements.map((entry) => text.slice(entry.importStart, entry.importEnd)).join(';\n');
  const bindings = bindingsOf(statements.length > 0 ? parseProgram(skeleton, 'module') : ({ body: [] } as unknown as Program));
  const { shape } = bindings;
  shape.requests.forEach((request, index) => {
    request.offset = statements[index].importStart;
  });
  for (const entry of exports) {
    if (entry.type === 'direct') {
      if (entry.name.includes('\\') || entry.localName?.includes('\\')) throw new SyntaxError('An exported name has an escape');
      addExport(bindings, entry.name, entry.localName ?? DEFAULT_LOCAL);
    } else if (entry.type === 'reexport') {
      shape.exports[entry.name] ??= [
        statements.indexOf(imports[entry.importIndex] as (typeof statements)[number]),
        entry.importName,
      ];
    }
  }
  return bindings;
}

export function hasModuleSyntax(text: string): boolean {
  try {
    return lex(text)[3];
  } catch {
    return /(^|[;}])\s*(import(\s+[\w$]|\s*[{*'"])|export(\s+[a-z]|\s*[{*]))/m.test(text);
  }
}

/** For Node's own loader, which may not know the syntax: the same text with `import defer` made an ordinary import. */
export function withoutDefer(text: string): string {
  return deferredImports(text).reduce((result, start) => {
    const end = text.indexOf('defer', start) + 'defer'.length;
    const keyword = text.slice(start, end).replace(/\.?\s*defer$/, (match) => match.replace(/\S/g, ' '));
    return result.slice(0, start) + keyword + result.slice(end);
  }, text);
}

/** The lexer is WebAssembly, which --jitless takes away. */
function deferredImports(text: string): number[] {
  if ('WebAssembly' in globalThis)
    return lex(text)[0].flatMap((entry) => (entry.type !== 'import-meta' && entry.phase === 'defer' ? entry.importStart : []));
  const program = parseProgram(text, 'module');
  const imports = [...program.body, ...new Survey(program, text).dynamicImports.map(({ node }) => node)];
  return imports.flatMap((node) => ('phase' in node && node.phase === 'defer' ? node.start : []));
}
