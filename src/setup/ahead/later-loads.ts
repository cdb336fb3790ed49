// The modules that a module may ask for while the program runs, as far as its text shows.
import type { PlanNode } from '../../plan/types.ts';
import type { Content } from '../../compile/scan/content.ts';
import { mayBeCaught } from '../../compile/syntax/caught.ts';
import { stringOf } from '../../compile/syntax/parse.ts';

/** Also in comments, and under the names that bundlers give it. A plan too many costs only space. */
const REQUIRE_CALL = /require\w*\s*\(\s*(['"`])([^'"`\n]+)\1\s*\)/gi;

const DEMAND_CALL = /\bdemand\s*\(\s*(['"`])([^'"`\n]+)\1/g;

export interface LaterLoad {
  kind: 'import' | 'require';
  specifier: string;
  isCaught: boolean;
}

export function laterLoads(content: Content, node: PlanNode): LaterLoad[] {
  const required = [...(node.requires?.keys() ?? []), ...Array.from(content.text.matchAll(REQUIRE_CALL), (match) => match[2])];
  const loads = [...new Set(required)].map((specifier): LaterLoad => ({ kind: 'require', specifier, isCaught: true }));
  for (const [specifier, [, , isCaught]] of node.requires ?? []) {
    if (isCaught === false) loads.push({ kind: 'require', specifier, isCaught });
  }
  const source = /\bimport\s*[(.]/.test(content.text) ? content.source(node.format as 'module' | 'commonjs') : undefined;
  // A module that turns demandload on is itself run by Node, whose imports all count as caught.
  const isWrapper = content.text.includes('demandload');
  for (const match of isWrapper ? content.text.matchAll(DEMAND_CALL) : [])
    loads.push({ kind: 'import', specifier: match[2], isCaught: true });
  for (const { node: call, ancestors } of source?.survey.dynamicImports ?? []) {
    const specifier = stringOf(call.source);
    if (specifier === undefined) continue;
    const isCaught = call.phase === 'defer' || mayBeCaught(call, ancestors, source!.survey);
    loads.push({ kind: 'import', specifier, isCaught });
    if (isWrapper && !isCaught) loads.push({ kind: 'import', specifier, isCaught: true });
  }
  return loads;
}
