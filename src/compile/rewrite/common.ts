// The edits that ES modules and CommonJS share.
import type { MemberExpression, Node } from 'estree';
import { NO_EXCEPTION_LINE } from '../../base/exception-line.ts';
import type { CacheUse } from '../../plan/cache-use.ts';
import type { CodeInfo, MemberCell, Rewritten } from '../../plan/code.ts';
import { mayBeCaught } from '../syntax/caught.ts';
import { isNamed } from '../syntax/parse.ts';
import type { Source } from '../syntax/source.ts';
import type { Occurrence, Reference } from '../syntax/survey.ts';
import { Edits } from './edits.ts';

const LONG_GAP = 16;
/** Nobody reads a longer one. */
const MINIFIED_LINE = 500;
const REPLACES_EXPORTS = /(?<!\bmodule)\.exports\s*=(?!=)/;

export class Rewriter {
  readonly source: Source;
  readonly edits: Edits;
  readonly info: CodeInfo = {};
  /** The two parameters through which the code reaches the linker. */
  readonly use: string;
  readonly link: string;

  constructor(source: Source) {
    const { text, survey } = source;
    this.source = source;
    this.edits = new Edits(text);
    this.use = this.freshName('$use');
    this.link = this.freshName('$link');
    this.#dropComments();
    if (survey.runsDynamicCode) this.info.runsDynamicCode = true;
    this.#findSourceMap();
    this.#rewriteDynamicImports();
    for (const occurrence of survey.loaderStateUses) this.#revealLoaderState(occurrence);
    for (const { start, end } of survey.loaderStateSources) this.edits.wrap(start, end, `${this.#reveal('revealAll')}(`, ')');
  }

  finish(header: string, footer: string, members: MemberCell[] = []): Rewritten {
    this.#noteThrows();
    const { text, shifts, replaced } = this.edits.apply(header, footer);
    return { text, info: this.info, details: { shifts, replaced, members } };
  }

  /** V8 tells nobody where a value was thrown, and Node would print that line with its edits. */
  #noteThrows(): void {
    const { survey, text, lines } = this.source;
    if (survey.throws.length === 0 || survey.hasWith) return;
    const edited = new Set([0, ...this.edits.starts].map((start) => lines.lineOf(start)));
    for (const { start, argument } of survey.throws) {
      const line = lines.lineOf(start);
      const lineStart = lines.startOf(line);
      if (!edited.has(line) || Math.min(lines.startOf(line + 1), text.length) - lineStart > MINIFIED_LINE) continue;
      const call = ` ${this.link}.thrown${NO_EXCEPTION_LINE}(${line},${start - lineStart + 1},(`;
      this.edits.wrap(argument.start, argument.end, call, '))');
    }
  }

  /** Every start copies the text of the modules that it runs, and most of a library's text is comments between statements. */
  #dropComments(): void {
    const { text, program } = this.source;
    let position = 0;
    if (text.startsWith('#!')) this.edits.replace(0, (position = 2), '//');
    for (const { start, end } of program.body) {
      if (start - position > LONG_GAP) this.edits.squeeze(position, start);
      position = end;
    }
  }

  /** The same words inside a statement are most likely in a string. */
  #findSourceMap(): void {
    const { text, program } = this.source;
    const at = text.lastIndexOf('sourceMappingURL=') - '//# '.length;
    if (at < 0 || program.body.some(({ start, end }) => start < at && at < end)) return;
    this.info.sourceMap = /^\/\/[#@] sourceMappingURL=(\S+)/.exec(text.slice(at))?.[1];
  }

  /** A name that the source cannot contain, even as the start of another. */
  freshName(wanted: string): string {
    let name = wanted;
    while (this.source.text.includes(name)) name += '$';
    return name;
  }

  /** Runs `guard` just before a name is read. The expression stays as it is written, and so do V8's messages about it. */
  guardUse({ chain }: Reference, guard: string): void {
    this.edits.wrap(chain.node.start, chain.node.end, `${this.#prefixFor(chain, '(')}(${guard},`, ')');
  }

  /** What an expression needs in front of it to stand where a name stood. */
  #prefixFor({ node, parent, grandparent, startsStatement }: Occurrence<Node>, expression: string): string {
    const property = parent.type === 'AssignmentPattern' && parent.left === node ? grandparent : parent;
    if (property?.type !== 'Property' || !property.shorthand) return startsStatement && expression.startsWith('(') ? '0,' : '';
    return `${this.source.text.slice(node.start, node.end).replace(/^__proto__$/, '["$&"]')}:`;
  }

  /** Replaces the use of a name, or of `ns.name`, by an expression in parentheses or a property access. */
  replaceUse(occurrence: Occurrence<Node>, expression: string, anchor = occurrence.node.start): void {
    const { text } = this.source;
    const { node, parent } = occurrence;
    const prefix = this.#prefixFor(occurrence, expression);
    // V8 places a call at its callee only if that is a plain name, and else at the parenthesis.
    const takesParenthesis = parent.type === 'CallExpression' && parent.callee === node && text[node.end] === '(';
    this.edits.replace(
      node.start,
      node.end + Number(takesParenthesis),
      prefix + expression + (takesParenthesis ? '(' : ''),
      anchor,
    );
  }

  #rewriteDynamicImports(): void {
    const { survey, text } = this.source;
    for (const { node, ancestors } of survey.dynamicImports) {
      if (node.phase === 'source') continue;
      const plain = mayBeCaught(node, ancestors, survey) ? 'import' : 'importUncaught';
      const method = node.phase === 'defer' ? 'importDeferred' : plain;
      const length = node.phase ? text.indexOf('defer', node.start) + 'defer'.length - node.start : 'import'.length;
      this.edits.blank(node.start, node.start + length, `${this.link}.${method}`);
    }
  }

  #reveal(method: string): string {
    return ` ${this.link}.${method}`;
  }

  /** Code that looks at what has been loaded must find the deferred modules there too. */
  #revealLoaderState(occurrence: Occurrence<MemberExpression>): void {
    const { node, parent } = occurrence;
    const isCache = (node.property as { name: string }).name.endsWith('cache');
    const key = isCache && keyLookedUp(occurrence);
    if (isOnlyTested(occurrence)) return;
    if (
      isCache &&
      parent.type === 'CallExpression' &&
      this.source.text.slice(parent.callee.start, parent.callee.end) === 'Object.keys'
    ) {
      this.edits.wrap(node.start, node.end, `${this.#reveal('revealKeys')}(`, ')');
    } else if (key) {
      const uses = this.#usesOfEntry(occurrence).map((use) => `,'${use}'`);
      this.edits.wrap(key.start, key.end, `${this.#reveal('revealOne')}((`, `)${uses.join('')})`);
    } else if (node.object.type !== 'Super') {
      // Inside the key, the call needs no care for what surrounds the access.
      const dot = node.optional ? node.property.start : this.source.text.lastIndexOf('.', node.property.start);
      const name = JSON.stringify((node.property as { name: string }).name);
      const forPaths = isNamed(node.object, 'module') ? 'revealPaths' : 'revealMainPaths';
      const method = name === '"paths"' ? forPaths : 'revealAll';
      this.edits.blank(dot, node.end, `[${this.#reveal(method)}(${name})]`);
    }
  }

  /** The entry may be passed around, so what the module does to any module object counts. */
  #usesOfEntry({ parent, grandparent }: Occurrence<MemberExpression>): CacheUse[] {
    const { text, survey } = this.source;
    const removes = grandparent?.type === 'UnaryExpression' && grandparent.operator === 'delete';
    if ((survey.writtenMembers.has(parent) && !removes) || REPLACES_EXPORTS.test(text)) return ['writes'];
    return [...(/\bchildren\b/.test(text) ? (['walks'] as const) : []), ...(removes ? (['removes'] as const) : [])];
  }
}

/** Whether the code asks no more than whether the thing exists. */
function isOnlyTested({ node, parent }: Occurrence<Node>): boolean {
  if (parent.type === 'UnaryExpression') return parent.operator === '!' || parent.operator === 'typeof';
  if (parent.type === 'LogicalExpression') return parent.operator === '&&' && parent.left === node;
  return (parent.type === 'IfStatement' || parent.type === 'ConditionalExpression') && parent.test === node;
}

/** `key` in `cache[key]`, and in `key in cache` as well. */
function keyLookedUp({ node: cache, parent, grandparent }: Occurrence<Node>): Node | undefined {
  if (parent.type === 'MemberExpression') return parent.object === cache && parent.computed ? parent.property : undefined;
  if (parent.type !== 'BinaryExpression' || parent.operator !== 'in' || parent.right !== cache) return undefined;
  // A parenthesis at the start of a statement would continue the line before.
  return grandparent && grandparent.start < parent.start ? parent.left : undefined;
}
