// Turns   const { a } = require('x'); a();
// into    let   a,{}=$link.hold(0,()=>({ a } = require('x'),0))(); (a!==void 0||$use(0),a());
import type { Rewritten } from '../model/code.ts';
import type { Source } from '../syntax/source.ts';
import { Rewriter } from './common.ts';

export function rewriteCommonJs(source: Source): Rewritten {
  const rewriter = new Rewriter(source);
  const { edits, info, link, use } = rewriter;
  const slots = new Map<string, number>();
  const relaxed = new Set<object>();
  source.sites.forEach((site, slot) => {
    if (site.kind === 'star') return edits.wrap(site.call.start, site.call.end, `${link}.standIn(${slot},()=>`, ')');
    const { declaration, declarator, names } = site;
    if (declaration.kind === 'const' && !relaxed.has(declaration))
      edits.replace(declaration.start, declaration.start + 5, 'let  ');
    relaxed.add(declaration);
    edits.wrap(declarator.start, declarator.end, ` ${names.join()},{}=${link}.hold(${slot},()=>(`, ',0))()');
    for (const name of names) slots.set(name, slot);
  });
  for (const reference of source.survey.references) {
    const { name } = reference.node;
    if (slots.has(name)) rewriter.guardUse(reference, `${name}!==void 0||${use}(${slots.get(name)})`);
  }
  if (source.sites.length > 0) info.requires = source.sites.map((site) => [site.specifier, source.lineOf(site.call.start)]);
  return rewriter.finish(`(${use},${link})=>(function(exports,require,module,__filename,__dirname){`, '\n})');
}
