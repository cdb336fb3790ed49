// The requires of a CommonJS module, read off its beginning alone. Compilers and most authors put them all there.
import type { CallExpression, Node } from 'estree';
import { Lines } from '../base/lines.ts';
import { parseProgram, stringOf } from './parse.ts';
import { requireWithin, starCallIn } from './sites.ts';
import { firstKeysOf } from './takes.ts';

export interface LeadingRequire {
  specifier: string;
  line: number;
  /** It is a compiled `export *`. */
  isStar?: boolean;
  /** The members of which a snapshot is taken. */
  keys?: string[];
}

/** The word, unless it is plainly prose: "would require a". */
const MENTION = /\brequire\b(?! [a-z]{1,20}[ .,])/g;
const NEVER_EXITS = /^(Expression|Empty)Statement$|Declaration$/;

/** Undefined unless each mention of `require` in the text is a call that happens whenever the module runs. */
export function leadingRequires(text: string): LeadingRequire[] | undefined {
  const mentions = [...text.matchAll(MENTION)];
  if (mentions.length === 0) return [];
  // A statement may go on in the next line, so the cut must come after a semicolon.
  const end = text.indexOf(';', mentions.at(-1)!.index) + 1;
  const statements = end > 0 ? statementsOf(text.slice(0, end)) : undefined;
  if (!statements?.every(({ type }) => NEVER_EXITS.test(type))) return undefined;
  const lines = new Lines(text);
  const requires = statements.flatMap((statement): LeadingRequire | LeadingRequire[] => {
    const star = statement.type === 'ExpressionStatement' ? starCallIn(statement.expression) : undefined;
    const useOf = (call: CallExpression): LeadingRequire => ({
      specifier: stringOf(call.arguments[0])!,
      line: lines.lineOf(call.start),
    });
    if (star) return { ...useOf(star), isStar: true };
    return (statement.type === 'VariableDeclaration' ? statement.declarations : []).flatMap((declarator) => {
      const call = declarator.init && requireWithin(declarator.init);
      const keys = call ? firstKeysOf(declarator, call) : [];
      return call ? { ...useOf(call), keys: keys.length > 0 ? keys : undefined } : [];
    });
  });
  return requires.length === mentions.length && !isStarredByLoop(text) ? requires : undefined;
}

/** Babel's `export *` is a loop that follows the `require`. */
function isStarredByLoop(text: string): boolean {
  return /\bkeys\(\w+\)\.forEach\b/.test(text);
}

function statementsOf(text: string): Node[] | undefined {
  try {
    return parseProgram(text, 'commonjs').body;
  } catch {
    return undefined;
  }
}
