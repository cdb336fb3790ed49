// Turns an ES module into the CommonJS that tsc makes of it, line for line. SWC's own conversion differs where programs
// notice: it hoists every require, its exports cannot be stubbed, and in a cycle they throw where tsc's are undefined.
import type {
  ExportDefaultDeclaration,
  ExportNamedDeclaration,
  ImportDeclaration,
  Literal,
  Node,
  Program,
  VariableDeclaration,
  VariableDeclarator,
} from 'estree';
import type { Edits } from '../rewrite/edits.ts';
import { lexicalNames, patternNames, varNames } from '../syntax/declarations.ts';
import { isNamed, memberKey, nameOf } from '../syntax/parse.ts';
import type { Source } from '../syntax/source.ts';
import type { Reference } from '../syntax/survey.ts';
import type { Specifier } from './imports.ts';
import type { CompileOptions } from './options.ts';

/** The analysis, and Node's lexer of exports, know the first three by their names. */
const HELPERS = {
  __importDefault: 'function __importDefault(m) { return m && m.__esModule ? m : { default: m }; }',
  __importStar: `function __importStar(m) {
  if (m && m.__esModule) return m;
  var copy = { default: m };
  Object.getOwnPropertyNames(Object(m)).forEach(function (key) {
    if (key !== "default") Object.defineProperty(copy, key, { enumerable: true, get: function () { return m[key]; } });
  });
  return copy;
}`,
  __exportStar: `function __exportStar(m, exports) {
  Object.keys(m).forEach(function (key) {
    if (key !== "default" && !Object.prototype.hasOwnProperty.call(exports, key))
      Object.defineProperty(exports, key, { enumerable: true, get: function () { return m[key]; } });
  });
}`,
  __first: 'function __first(value) { return value; }',
  __importLater: `async function __importLater(name, options) {
  await null;
  try {
    if (!/^(file|data):/.test(name)) return __importStar(require(name));
  } catch (error) {
    if (error?.code !== "ERR_PACKAGE_PATH_NOT_EXPORTED" && error?.code !== "ERR_REQUIRE_ASYNC_MODULE") throw error;
  }
  return import(name, options);
}`,
};

type Statement = Program['body'][number];

function member(object: string, name: string): string {
  return /^[A-Za-z_$][\w$]*$/.test(name) ? `${object}.${name}` : `${object}[${JSON.stringify(name)}]`;
}

function getter(name: string, value: string): string {
  return `Object.defineProperty(exports, ${JSON.stringify(name)}, { enumerable: true, get: function () { return ${value}; } });`;
}

export class CommonJsWriter {
  readonly #source: Source;
  readonly #edits: Edits;
  readonly #options: CompileOptions;
  readonly #helpers = new Set<keyof typeof HELPERS>();
  /** By local name: what stands for an import, and the names that export a binding. */
  readonly #imported = new Map<string, string>();
  readonly #exported = new Map<string, string[]>();
  /** The variables of `export const` and its like, each with its declarator. They are used as members of `exports`. */
  readonly #members = new Map<string, Node>();
  /** The exported bindings that a loop assigns to. */
  readonly #live = new Set<string>();
  readonly #hoisted: string[] = [];
  readonly #names = new Set<string>();

  constructor(source: Source, edits: Edits, options: CompileOptions) {
    this.#source = source;
    this.#edits = edits;
    this.#options = options;
  }

  /** `dropped` are the imports that name only types. With `export =`, a module is not marked as compiled. */
  write(dropped: Map<Node, Specifier[]>, isMarked: boolean): void {
    const { program, survey, text } = this.#source;
    for (const statement of program.body) this.#noteExports(statement);
    for (const { node, writer } of survey.references) if (writer?.type.startsWith('For')) this.#live.add(node.name);
    for (const statement of program.body) this.#convert(statement, dropped.get(statement));
    for (const reference of survey.references) this.#redirect(reference);
    for (const { node } of this.#options.requiresDynamically ? survey.dynamicImports : []) {
      this.#helpers.add('__importStar');
      if (!node.phase) this.#edits.replace(node.start, node.start + 'import'.length, this.#helper('__importLater'));
    }
    const mark = isMarked ? 'Object.defineProperty(exports, "__esModule", { value: true });' : '';
    const unset = [...this.#names].map((name) => `${member('exports', name)} = void 0;`).join('');
    const helpers = [...this.#helpers].map((name) => `\n${HELPERS[name]}`).join('');
    const start = program.body[0]?.start ?? text.length;
    this.#edits.wrap(start, text.length, `"use strict";${mark}${unset}${this.#hoisted.join('')}`, helpers);
  }

  #noteExports(statement: Statement): void {
    const note = (local: string, name: string): unknown =>
      this.#exported.set(local, [...(this.#exported.get(local) ?? []), name]);
    if (statement.type === 'ExportDefaultDeclaration') {
      const { declaration } = statement;
      if (declaration.type === 'FunctionDeclaration' || declaration.type === 'ClassDeclaration')
        note(declaration.id?.name ?? this.#fresh('default'), 'default');
    } else if (statement.type === 'ExportNamedDeclaration' && !statement.source) {
      for (const name of declaredBy(statement)) note(name, name);
      for (const declarator of statement.declaration?.type === 'VariableDeclaration' ? statement.declaration.declarations : [])
        if (!isEnum(declarator)) for (const name of patternNames(declarator.id)) this.#members.set(name, declarator);
      for (const { local, exported } of statement.specifiers) note(nameOf(local), nameOf(exported));
    }
  }

  #convert(statement: Statement, dropped: Specifier[] | undefined): void {
    const { start, end } = statement;
    if (dropped && 'specifiers' in statement && dropped.length === statement.specifiers.length)
      return this.#edits.blank(start, end, ';');
    switch (statement.type) {
      case 'ImportDeclaration':
        return this.#edits.blank(start, end, this.#import(statement, dropped ?? []));
      case 'ExportAllDeclaration': {
        const { source, exported } = statement;
        if (!exported) return this.#edits.blank(start, end, `${this.#helper('__exportStar')}(${requireOf(source)}, exports);`);
        return this.#edits.blank(
          start,
          end,
          this.#assign(nameOf(exported), `${this.#helper('__importStar')}(${requireOf(source)})`),
        );
      }
      case 'ExportDefaultDeclaration':
        return this.#exportDefault(statement);
      case 'ExportNamedDeclaration':
        if (!statement.declaration) return this.#edits.blank(start, end, this.#reexport(statement));
        this.#edits.blank(start, statement.declaration.start, ';');
        if (statement.declaration.type === 'VariableDeclaration' && !statement.declaration.declarations.some(isEnum))
          return this.#publishVariables(statement.declaration);
        return this.#publish(statement.declaration, declaredBy(statement));
      default:
        return this.#publish(statement, declaredBy(statement));
    }
  }

  #import({ source, specifiers, start }: ImportDeclaration, dropped: Specifier[]): string {
    const kept = specifiers.filter((specifier) => !dropped.includes(specifier));
    if (kept.length === 0) return `${requireOf(source)};`;
    const namespace = kept.find(({ type }) => type === 'ImportNamespaceSpecifier')?.local.name;
    const holder = namespace ?? this.#holderFor(source, start);
    const names = kept.map((specifier) => {
      if (specifier.type === 'ImportNamespaceSpecifier') return undefined;
      const name = specifier.type === 'ImportSpecifier' ? nameOf(specifier.imported) : 'default';
      this.#imported.set(specifier.local.name, member(holder, name));
      return name;
    });
    const wraps = namespace !== undefined && (this.#options.wrapsNamespaces || this.#readsDefaultOf(namespace));
    const exports = kept.flatMap(({ local }) =>
      (this.#exported.get(local.name) ?? []).map((name) => this.#forward(name, this.#imported.get(local.name) ?? holder)),
    );
    return `const ${holder} = ${this.#load(source, wraps ? [...names, 'default'] : names)};${exports.join('')}`;
  }

  #reexport({ source, specifiers, start }: ExportNamedDeclaration): string {
    if (!source) return ';';
    const holder = this.#holderFor(source, start);
    const names = specifiers.map(({ local }) => nameOf(local));
    const exports = specifiers.map(({ exported }, index) => this.#forward(nameOf(exported), member(holder, names[index])));
    return `const ${holder} = ${this.#load(source, names)};${exports.join('')}`;
  }

  #load(source: Literal, names: (string | undefined)[]): string {
    if (!names.includes('default')) return requireOf(source);
    return `${this.#helper(names.every((name) => name === 'default') ? '__importDefault' : '__importStar')}(${requireOf(source)})`;
  }

  #readsDefaultOf(namespace: string): boolean {
    return this.#source.survey.references.some(
      ({ node, parent }) => node.name === namespace && parent.type === 'MemberExpression' && memberKey(parent) === 'default',
    );
  }

  #exportDefault({ start, declaration }: ExportDefaultDeclaration): void {
    const { text } = this.#source;
    const keywordsEnd = text.indexOf('default', start) + 'default'.length;
    if (declaration.type !== 'FunctionDeclaration' && declaration.type !== 'ClassDeclaration') {
      const isSplit = /[\r\n]/.test(text.slice(start, keywordsEnd));
      return isSplit
        ? this.#edits.blank(start, keywordsEnd, 'exports.default =')
        : this.#edits.replace(start, keywordsEnd, 'exports.default =');
    }
    const name = declaration.id?.name ?? this.#fresh('default');
    const node = declaration as Node;
    this.#edits.blank(start, keywordsEnd, ';');
    const nameAt = declaration.type === 'ClassDeclaration' ? node.start + 'class'.length : text.indexOf('(', node.start);
    if (!declaration.id) this.#edits.replace(nameAt, nameAt, ` ${name}`);
    this.#publish(node, [name]);
  }

  /** Sets the exports of what a statement declares: after it, or for a function before all else. */
  #publish(statement: Node, locals: string[]): void {
    const code = locals
      .flatMap((local) =>
        (this.#exported.get(local) ?? []).map((name) =>
          this.#live.has(local) ? this.#forward(name, local) : this.#assign(name, local),
        ),
      )
      .join('');
    if (statement.type === 'FunctionDeclaration') this.#hoisted.push(code);
    else if (code) this.#edits.wrap(statement.start, statement.end, '', `;${code}`);
  }

  /** Each is set before the next is initialized. The local variable remains to give a function its name. */
  #publishVariables({ kind, declarations }: VariableDeclaration): void {
    declarations.forEach((declarator, index) => {
      const code = patternNames(declarator.id).flatMap((local) =>
        this.#exported.get(local)!.map((name) => {
          this.#names.add(name);
          if (name !== local) return this.#forward(name, member('exports', local));
          return declarator.init ? this.#assign(name, local) : '';
        }),
      );
      const next = declarations[index + 1];
      if (next) this.#edits.blank(declarator.end, next.start, `;${code.join('')}${kind} `);
      else this.#edits.wrap(declarator.start, declarator.end, '', `;${code.join('')}`);
    });
  }

  #redirect({ node, parent, grandparent, writer, startsStatement, isInFunction }: Reference): void {
    const declarator = this.#members.get(node.name);
    // As in `export const { a, b = a } = x`.
    if (declarator && !isInFunction && node.start >= declarator.start && node.end <= declarator.end) return;
    const value = declarator ? member('exports', node.name) : this.#imported.get(node.name);
    if (value === undefined) {
      const names = writer && !this.#live.has(node.name) ? this.#exported.get(node.name) : undefined;
      if (!writer || !names) return;
      const targets = names.map((name) => `${member('exports', name)} = `).join('');
      if (writer.type === 'AssignmentExpression' && writer.left === node) this.#edits.replace(node.start, node.start, targets);
      else this.#edits.wrap(writer.start, writer.end, `${this.#helper('__first')}(`, `, ${targets}${node.name})`);
      return;
    }
    const property = parent.type === 'AssignmentPattern' && parent.left === node ? grandparent : parent;
    const isCalled = (parent.type === 'CallExpression' && parent.callee === node) || parent.type === 'TaggedTemplateExpression';
    if (!isCalled)
      return this.#edits.replace(
        node.start,
        node.end,
        property?.type === 'Property' && property.shorthand ? `${node.name}: ${value}` : value,
      );
    // V8 places this call at its parenthesis, which must map to the name.
    const parenthesis = this.#source.text[node.end] === '(' ? '(' : '';
    this.#edits.replace(node.start, node.end + parenthesis.length, `${startsStatement ? '0, ' : ''}(0, ${value})${parenthesis}`);
  }

  #assign(name: string, value: string): string {
    this.#names.add(name);
    return `${member('exports', name)} = ${value};`;
  }

  #forward(name: string, value: string): string {
    this.#names.add(name);
    return getter(name, value);
  }

  #helper(name: keyof typeof HELPERS): string {
    this.#helpers.add(name);
    return name;
  }

  #holderFor({ value }: Literal, start: number): string {
    const stem = String(value)
      .replace(/^.*\/(?=.)/, '')
      .replace(/\W|^(?=\d)/g, '_');
    return this.#fresh(stem, this.#source.bindings.shape.requests.findIndex(({ offset }) => offset === start) + 1);
  }

  #fresh(stem: string, number = 1): string {
    let name = `${stem}_${number}`;
    while (this.#source.text.includes(name)) name = `_${name}`;
    return name;
  }
}

function requireOf({ value }: Literal): string {
  return `require(${JSON.stringify(value)})`;
}

/** SWC writes `var Kind = function (Kind) { … }({})`. tsc keeps such a variable local. */
function isEnum({ id, init }: VariableDeclarator): boolean {
  const callee = init?.type === 'CallExpression' ? init.callee : undefined;
  return id.type === 'Identifier' && callee?.type === 'FunctionExpression' && isNamed(callee.params[0], id.name);
}

function declaredBy(statement: Statement): string[] {
  return varNames([statement], lexicalNames([statement]));
}
