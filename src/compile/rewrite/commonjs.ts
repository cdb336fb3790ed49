// Turns   const { a } = require('x'); a();
// into    let   a,{}=$link.hold(0,()=>({ a } = require('x'),0))(); (a!==void 0||$use(0),a());
// A variable that holds a whole module may hold a barrel, so each use says which member it takes:
//         x.a();   into   ($$0||=$use(0)&&$need(x,"a("),x.a());
import type { CallExpression, Node } from 'estree';
import { getOrAdd } from '../../base/maps.ts';
import { Takes, type RequireSlot, type Rewritten } from '../../plan/code.ts';
import { isImmediateBuiltin } from '../../node/builtins.ts';
import type { Barrel, Member } from '../syntax/barrel.ts';
import { stringOf } from '../syntax/parse.ts';
import { holdsModule, type BindingSite } from '../syntax/sites.ts';
import type { Source } from '../syntax/source.ts';
import type { Reference } from '../syntax/survey.ts';
import { takenBy } from '../syntax/takes.ts';
import { Rewriter } from './common.ts';

export function rewriteCommonJs(source: Source): Rewritten {
  return new CommonJsRewriter(source).rewrite();
}

class CommonJsRewriter extends Rewriter {
  readonly #need = this.freshName('$need');
  readonly #flagPrefix = this.freshName('$$');
  /** By guard, the variable that says that it has done its work. */
  readonly #flags = new Map<string, string>();
  readonly #slots = new Map<string, number>();
  readonly #relaxed = new Set<Node>();

  rewrite(): Rewritten {
    const { source, edits, info, link } = this;
    const { sites, barrel, survey } = source;
    sites.forEach((site, slot) => {
      if (site.kind === 'star') edits.wrap(site.call.start, site.call.end, `${link}.standIn(${slot},()=>`, ')');
      else if (site.kind === 'binding') this.#rewriteBinding(site, slot);
    });
    if (barrel) this.#rewriteBarrel(barrel);
    for (const reference of survey.references) if (!barrel?.unguarded.has(reference.node)) this.#guard(reference);
    const siteCalls = new Set<Node>(sites.map(({ call }) => call));
    for (const { node, chain } of survey.replacesRequire || survey.hasWith ? [] : survey.topLevelRequires) {
      const takes = siteCalls.has(node) ? undefined : takenBy(node, chain, survey.writtenMembers);
      if (takes !== undefined) this.#ask(node, takes);
    }
    if (sites.length > 0) {
      info.requires = sites.map(({ specifier, call, takes }): RequireSlot => {
        return takes === Takes.later ? [specifier, source.lineOf(call.start)] : [specifier, source.lineOf(call.start), takes];
      });
    }
    const parameters = [this.use, link, this.#need, ...this.#flags.values()];
    // V8 compiles a function in parentheses together with the code around it, and so reads the text only once.
    return this.finish(`(function(${parameters}){return(function(exports,require,module,__filename,__dirname){`, '\n})})');
  }

  #rewriteBinding(site: BindingSite, slot: number): void {
    const { edits, link } = this;
    const { declaration, declarator, names, call } = site;
    if (declaration.kind === 'const' && !this.#relaxed.has(declaration))
      edits.replace(declaration.start, declaration.start + 5, 'let  ');
    this.#relaxed.add(declaration);
    const result = holdsModule(site) && declarator.init !== call ? `${link}.wrapped(${slot},${names[0]})` : '0';
    edits.wrap(declarator.start, declarator.end, ` ${names.join()},{}=${link}.hold(${slot},()=>(`, `,${result}))()`);
    for (const name of names) this.#slots.set(name, slot);
  }

  #guard(reference: Reference): void {
    const { node, parent, chain, writer } = reference;
    const { sites, barrel, survey } = this.source;
    const { name } = node;
    const slot = this.#slots.get(name);
    const isTested = parent.type === 'UnaryExpression' && parent.operator === 'typeof';
    if (slot !== undefined && (isTested || !holdsModule(sites[slot])))
      return this.guardUse(reference, `${name}!==void 0||${this.use}(${slot})`);
    if (slot === undefined && (!barrel?.holders.has(name) || writer || isTested)) return;
    const takes = takenBy(node, chain, survey.writtenMembers);
    const need = `${this.#need}(${name}${takes === undefined ? '' : `,"${takes}"`})`;
    const guard = slot === undefined ? need : `${this.use}(${slot})&&${need}`;
    this.guardUse(reference, `${getOrAdd(this.#flags, guard, () => this.#flagPrefix + this.#flags.size)}||=${guard}`);
  }

  #ask({ arguments: [specifier] }: CallExpression, takes: string): void {
    if (!isImmediateBuiltin(stringOf(specifier) ?? ''))
      this.edits.wrap(specifier.start, specifier.end, `${this.link}.ask(`, `,"${takes}")`);
  }

  /** Of two wrappers around one node, the first is the outer. */
  #rewriteBarrel({ puts, fresh, declared, functions, ownExports, passedOn, members }: Barrel): void {
    const { edits, link } = this;
    const own = `${link}.own(module)`;
    this.info.isBarrel = true;
    for (const { value, holder, key } of puts) {
      const into = [holder.type === 'Identifier' ? holder.name : own, ...(key === undefined ? [] : [JSON.stringify(key)])];
      edits.wrap(value.start, value.end, ` ${link}.put(`, `,${into})`);
    }
    for (const { start, end } of fresh) edits.wrap(start, end, ` ${link}.open(`, ')');
    for (const { id, start, end } of declared)
      edits.wrap(start, end, '', `,{}=${link}.open(${this.source.text.slice(id.start, id.end)})`);
    for (const { start, end } of ownExports) edits.replace(start, end, own);
    for (const call of passedOn) edits.wrap(call.arguments[0].start, call.arguments[0].end, `${link}.passOn(`, ')');
    for (const member of members) this.#rewriteMember(member);
    const first = this.source.program.body.find((statement) => !('directive' in statement));
    if (first && functions.length > 0)
      edits.prepend(first.start, `;${functions.map((name) => `${link}.open(${name});`).join('')}`);
  }

  #rewriteMember({ node, root, slot, path, shorthand, isSpread }: Member): void {
    const { edits, link } = this;
    const method = root.type === 'Identifier' ? 'member' : 'inline';
    const before = `${shorthand === undefined ? ' ' : `${shorthand}:`}${isSpread ? `${link}.spread(${slot},` : ''}`;
    edits.wrap(
      node.start,
      node.end,
      `${before}${link}.${method}(${slot},()=>`,
      `${path ? `,"${path}"` : ''})${isSpread ? ')' : ''}`,
    );
    if (path) edits.blank(root.end, node.end);
  }
}
