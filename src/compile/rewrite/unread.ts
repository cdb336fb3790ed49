// Turns an ES module into the linker's generator from its skim alone. No use of an import is guarded, so the linker binds
// them all before the body runs, and takes this form only where none of them can change afterwards.
import { Lines } from '../../base/lines.ts';
import type { CodeInfo, ImportSlot, Rewritten } from '../../plan/code.ts';
import { DEFAULT_LOCAL, type Bindings } from '../syntax/shape.ts';
import { assignmentPatterns, endOfMatch, mayAssign, type Cut, type Skim } from '../syntax/skim.ts';
import { Edits } from './edits.ts';

const USE = '$demandloadUse';
const LINK = '$demandloadLink';
const DEFAULT = '$demandloadDefault';
const ACCESS = '$demandloadAccess';
/** A function may be sent elsewhere as text. The callee must not begin with a parenthesis, which would continue a line. */
const IMPORT = `globalThis.Object(typeof ${LINK}=='undefined'?(...a)=>import(a[0],a[1]):${LINK}.import)`;
/** What means something else in a script, and what the parser's rewriting must see. */
const NEEDS_PARSER = /\beval\s*\(|<!--|^\s*-->|\$demandload|[rR]equire\.cache|\\u[\da-f{]{4}[\w$]*\s*=/m;
const FUNCTION_HEAD = /\s*(?:async\s+)?function\s*\*?\s*(?=\()/y;
const ANONYMOUS = /\s*(?:async\s+)?(?:function\b|class\b|\(|[\w$]+\s*=>|\/)/y;

/** The module's statements as a script's, for V8 to judge. */
export function withoutModuleSyntax(text: string, { cuts }: Skim): string {
  return applyCuts(text, cuts, 'void ').apply('', '').text;
}

/** Undefined where the parser is needed after all. */
export function rewriteUnread(text: string, { bindings, cuts }: Skim): Rewritten | undefined {
  const { imports, locals } = bindings;
  const unnamed = locals.has(DEFAULT_LOCAL) ? cuts.find(({ kind }) => kind === 'default') : undefined;
  if (NEEDS_PARSER.test(text) || hasChangingExport(text, bindings)) return undefined;
  const nameAt = unnamed ? endOfMatch(FUNCTION_HEAD, text, unnamed.end) : 0;
  // Any other function or class without a name must be called "default", and where it ends is not known.
  if (unnamed && !nameAt && endOfMatch(ANONYMOUS, text, unnamed.end)) return undefined;
  const edits = applyCuts(text, cuts, unnamed && !nameAt ? `let ${DEFAULT}=` : '');
  if (nameAt) edits.replace(nameAt, nameAt, ` ${DEFAULT}`);
  const lines = new Lines(text);
  const slots = [...imports.values()].map(({ request, name }): ImportSlot => {
    return [request, name, lines.lineOf(bindings.shape.requests[request].offset)];
  });
  const writes = [...imports.keys()].map((name, slot) => `case ${slot}:${name}=${ACCESS}Value;return;`);
  const reads = [...locals].map(([name, as]) => `case ${JSON.stringify(as)}:return ${name === DEFAULT_LOCAL ? DEFAULT : name};`);
  const variables = imports.size > 0 ? `var ${[...imports.keys()].join()};` : '';
  const access = `function ${ACCESS}(${ACCESS}Key,${ACCESS}Value){switch(${ACCESS}Key){${writes.join('')}${reads.join('')}}}`;
  const header = `(function*(${USE},${LINK}){'use strict';${LINK}.access=${ACCESS};${nameAt ? `${LINK}.nameDefault(${DEFAULT});` : ''}yield;`;
  const { text: script, shifts, replaced } = edits.apply(header, `\n;${variables}${access}})`);
  const info: CodeInfo = {
    imports: slots,
    sourceMap: /\/\/[#@] sourceMappingURL=(\S+)\s*$/.exec(text.slice(text.lastIndexOf('//')))?.[1],
  };
  return { text: script, info, details: { shifts, replaced, members: [] } };
}

function hasChangingExport(text: string, { locals }: Bindings): boolean {
  let patterns: string | undefined;
  const isConstant = (name: string): boolean => name === DEFAULT_LOCAL || text.includes(`\nexport const ${name} `);
  return [...locals.keys()].some(
    (name) => !isConstant(name) && mayAssign(text, name, () => (patterns ??= assignmentPatterns(text))),
  );
}

function applyCuts(text: string, cuts: Cut[], forDefault: string): Edits {
  const edits = new Edits(text);
  if (text.startsWith('#!')) edits.replace(0, 2, '//');
  for (const { start, end, kind } of cuts) {
    if (kind === 'import') edits.replace(start, end, IMPORT);
    else if (kind === 'meta') edits.blank(start, end, `${LINK}.meta`);
    else if (kind === 'default') edits.blank(start, end, forDefault);
    else edits.blank(start, end, kind === 'statement' ? ';' : '');
  }
  return edits;
}
