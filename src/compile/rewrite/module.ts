// Turns an ES module into a generator. Its first step hoists the functions and hands over access to the bindings;
// its second runs the body.
//   import { a } from 'x'; export const b = a();
//   ;                             const b = (a$$===true||$use(0),a());
import type { ExportDefaultDeclaration, Node } from 'estree';
import { getOrAdd } from '../../base/maps.ts';
import type { ImportSlot, MemberCell, Rewritten } from '../../plan/code.ts';
import { isImmediateBuiltin } from '../../node/builtins.ts';
import { isFunction, memberKey } from '../syntax/parse.ts';
import { DEFAULT_LOCAL, type ImportBinding } from '../syntax/shape.ts';
import { endOfMatch } from '../syntax/skim.ts';
import type { Source } from '../syntax/source.ts';
import type { Reference } from '../syntax/survey.ts';
import { Rewriter } from './common.ts';

const TRIVIA = String.raw`(?:\s|/\*[^]*?\*/|//.*)*`;
const EXPORT_DEFAULT = new RegExp(`export${TRIVIA}default`, 'y');
const FUNCTION_HEAD = new RegExp(`(?:async${TRIVIA})?function(?:${TRIVIA}\\*)?`, 'y');

export function rewriteModule(source: Source): Rewritten {
  return new ModuleRewriter(source).rewrite();
}

class ModuleRewriter extends Rewriter {
  readonly #default = this.freshName('$default');
  readonly #slots: ImportSlot[] = [];
  /** The variable that caches each slot's value, with the number of the slot. */
  readonly #variables = new Map<string, number>();
  readonly #cells: MemberCell[] = [];
  /** The number of each cell, by how it is written. */
  readonly #members = new Map<string, number>();
  /** The name of the array of members. After a variable's name, that of the flag which says that its value is final. */
  readonly #suffix = this.freshName('$$');
  /** Statements to run when the module is instantiated. */
  readonly #hoisted = new Set<string>();

  rewrite(): Rewritten {
    const { program, survey, bindings, text } = this.source;
    const { edits, info, link, use } = this;
    for (const statement of program.body) this.#rewriteStatement(statement);
    if (survey.awaits) this.#noteAwaits();
    for (const {
      arguments: [code],
    } of survey.directEvals) {
      // These take the first slots, in the order of their names.
      const names = [...bindings.imports].map(([name, binding]) => (this.#slotOf(name, binding), JSON.stringify(name)));
      if (code && code.type !== 'SpreadElement') edits.wrap(code.start, code.end, `${link}.bindNamed((`, `),${names.join()})`);
    }
    for (const reference of survey.references) {
      const binding = bindings.imports.get(reference.node.name);
      if (binding) this.#rewriteImportUse(reference, binding);
    }
    this.#reportChanges();
    for (const node of survey.importMetas) edits.blank(node.start, node.end, `${link}.meta`);
    for (const occurrence of survey.strayArguments) {
      const isTypeof = occurrence.parent.type === 'UnaryExpression' && occurrence.parent.operator === 'typeof';
      this.replaceUse(occurrence, isTypeof ? 'globalThis.arguments' : `(0,eval)('arguments')`);
    }
    if (text.includes('<!--')) this.#separateHtmlComments();

    const deferred = bindings.shape.requests.flatMap((request, index) => (request.phase === 'defer' ? index : []));
    if (deferred.length > 0) info.deferredRequests = deferred;
    info.imports = this.#slots;
    if (this.#members.size > 0) this.#hoisted.add(`const ${this.#suffix}=${link}.cells(${this.#members.size});`);
    const access = this.freshName('$access');
    const header =
      `(${survey.awaits ? 'async ' : ''}function*(${use},${link}){'use strict';` +
      `${link}.access=${access};${[...this.#hoisted].join('')}yield;`;
    return this.finish(header, `\n${this.#accessFunction(access)}})`, this.#cells);
  }

  /** One function reads every export and fills every import, so instantiating costs the same for any number of them. */
  #accessFunction(name: string): string {
    const [key, value, isFinal] = [`${name}Key`, `${name}Value`, `${name}IsFinal`];
    const reads = [...this.source.bindings.locals].map(
      ([local, exported]) => `case ${JSON.stringify(exported)}:return ${local === DEFAULT_LOCAL ? this.#default : local};`,
    );
    const writes = [...this.#variables].map(
      ([variable, slot]) => `case ${slot}:${variable}=${value};${variable}${this.#suffix}=${isFinal};return;`,
    );
    const declaration =
      writes.length > 0 ? `var ${[...this.#variables.keys()].map((variable) => `${variable},${variable}${this.#suffix}`)};` : '';
    return `;${declaration}function ${name}(${key},${value},${isFinal}){switch(${key}){${writes.join('')}${reads.join('')}}}`;
  }

  #rewriteStatement(statement: Node): void {
    if (statement.type === 'ExportDefaultDeclaration') {
      this.#rewriteDefault(statement);
    } else if (statement.type === 'ExportNamedDeclaration' && statement.declaration) {
      this.edits.blank(statement.start, statement.start + 'export'.length);
    } else if (/^(Import|Export)/.test(statement.type)) {
      this.edits.blank(statement.start, statement.end, ';');
    }
  }

  #rewriteDefault({ start, end, declaration }: ExportDefaultDeclaration): void {
    const {
      edits,
      source: { text },
    } = this;
    const keywordsEnd = endOfMatch(EXPORT_DEFAULT, text, start);
    const isNamed = 'id' in declaration && declaration.id;
    if (declaration.type === 'FunctionDeclaration' || (declaration.type === 'ClassDeclaration' && isNamed)) {
      edits.blank(start, keywordsEnd);
      if (isNamed) return;
      const nameAt = endOfMatch(FUNCTION_HEAD, text, declaration.start);
      edits.replace(nameAt, nameAt, ` ${this.#default}`);
      this.#hoisted.add(`${this.link}.nameDefault(${this.#default});`);
      return;
    }
    // An anonymous function or class takes its name from the property that it is the value of.
    const takesName = !isNamed && (isFunction(declaration as Node) || declaration.type.startsWith('Class'));
    edits.blank(start, keywordsEnd, `let ${this.#default}=${takesName ? '{default:' : ''}`);
    const valueEnd = text[end - 1] === ';' ? end - 1 : end;
    edits.wrap(keywordsEnd, valueEnd, '', takesName ? '}.default;' : ';');
  }

  #rewriteImportUse(reference: Reference, binding: ImportBinding): void {
    const { node, writer } = reference;
    const { name } = node;
    const request = this.source.bindings.shape.requests[binding.request];
    if (writer) return this.replaceUse(reference, `${this.link}.constant(${this.#slotOf(name, binding)}).value`);
    if (isImmediateBuiltin(request.specifier) && (binding.name !== null || /assert|test/.test(request.specifier))) {
      return void this.#hoisted.add(`${this.use}(${this.#slotOf(name, binding)});`);
    }
    const key = binding.name === null && !request.phase ? this.#memberRead(reference) : undefined;
    if (key !== undefined) return this.#rewriteMember(reference, binding, key);
    this.guardUse(reference, `${name}${this.#suffix}===true||${this.use}(${this.#slotOf(name, binding)})`);
  }

  /** The key, if the reference is the object of a plain read such as `ns.key`. */
  #memberRead({ node, parent }: Reference): string | undefined {
    const { text, survey } = this.source;
    if (parent.type !== 'MemberExpression' || parent.object !== node || parent.optional) return undefined;
    const isSpecial = survey.writtenMembers.has(parent) || survey.loaderStateUses.some((use) => use.node === parent);
    const isOnOneLine = /^[^\r\n\u2028\u2029()]*$/.test(text.slice(parent.start, parent.end));
    return isOnOneLine && !isSpecial && parent.property.type !== 'PrivateIdentifier' ? memberKey(parent) : undefined;
  }

  /** A module may name hundreds of members, so each is described where it is used and costs nothing before. */
  #rewriteMember(reference: Reference, binding: ImportBinding, key: string): void {
    const { node, parent, grandparent = this.source.program } = reference;
    const isCall =
      (grandparent.type === 'CallExpression' && grandparent.callee === parent) ||
      (grandparent.type === 'TaggedTemplateExpression' && grandparent.tag === parent);
    const method = isCall ? 'method' : 'member';
    const id = `${node.name} ${method} ${key}`;
    const slot = this.#slotOf(node.name, binding);
    const cell = getOrAdd(this.#members, id, () => this.#cells.push([slot, key, isCall]) - 1);
    const expression = `(${this.#suffix}[${cell}]??${this.link}.${method}(${cell},${slot},${JSON.stringify(key)}))`;
    const member = { ...reference, node: parent, parent: grandparent, grandparent: undefined };
    this.replaceUse(member, expression, (parent as { property: Node }).property.start);
  }

  #slotOf(variable: string, { request, name, offset }: ImportBinding): number {
    return getOrAdd(this.#variables, variable, () => this.#slots.push([request, name, this.source.lineOf(offset)]) - 1);
  }

  /** Importers read a binding that can change through its module every time. Node's own loader must be told instead. */
  #reportChanges(): void {
    const {
      survey,
      bindings: { locals },
    } = this.source;
    const changes = survey.references.filter(({ node, writer, isInFunction }) => writer && isInFunction && locals.has(node.name));
    const mutable =
      survey.directEvals.length > 0 ? [...locals.values()] : changes.flatMap(({ node }) => locals.get(node.name) ?? []);
    if (mutable.length > 0) this.info.mutable = [...new Set(mutable)];
    for (const writer of new Set(changes.flatMap((change) => change.writer ?? []))) {
      if (writer.type === 'ForInStatement' || writer.type === 'ForOfStatement') {
        this.edits.wrap(writer.body.start, writer.body.end, `{${this.link}.changed();`, '}');
      } else {
        this.edits.wrap(writer.start, writer.end, ` ${this.link}.changed(`, ')');
      }
    }
  }

  /** `a<!--b` is a comparison in a module, but the start of a comment in the script that the module becomes. */
  #separateHtmlComments(): void {
    visit(this.source.program, ({ type, start }) => {
      if (type === 'UnaryExpression' && this.source.text.startsWith('<!--', start - 1)) this.edits.replace(start, start, ' ');
      return true;
    });
  }

  /** Node names the `await` at which a program has stalled. */
  #noteAwaits(): void {
    visit(this.source.program, (node) => {
      const operand =
        node.type === 'AwaitExpression' ? node.argument : node.type === 'ForOfStatement' && node.await && node.right;
      if (operand) this.edits.wrap(operand.start, operand.end, ` ${this.link}.awaits(${node.start},(`, '))');
      return !isFunction(node);
    });
  }
}

/** `enter` returns whether to go on to a node's children. */
function visit(value: unknown, enter: (node: Node) => boolean): void {
  if (typeof value !== 'object' || value === null || ('type' in value && !enter(value as Node))) return;
  for (const child of Object.values(value)) visit(child, enter);
}
