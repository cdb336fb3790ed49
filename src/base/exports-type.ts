// What `typeof module.exports` will be, where the text of a CommonJS module shows it.

export type ExportsType = 'object' | 'function';

const ASSIGNMENT = /\bmodule\s*(?:\.\s*exports|\[\s*['"`]exports['"`]\s*\])\s*=(?!=)\s*(?:exports\s*=\s*)?/g;
const HANDS_MODULE_ON = /[(,=]\s*module\s*[,);]/;
const FUNCTION = /^(?:async\s+)?(?:function\b|class\b|(?:\([^()]*\)|[\w$]+)\s*=>)/;
const OBJECT = /^(?:\{|__toCommonJS\()/;
const NAME = /^([\w$]+)\s*(?:;|$|\n\s*[\w/}])/;
const LONGEST_HEAD = 200;

export function typeOfExports(text: string): ExportsType | undefined {
  if (HANDS_MODULE_ON.test(text)) return undefined;
  const types = new Set([...text.matchAll(ASSIGNMENT)].map((match) => typeAt(text, match.index + match[0].length, true)));
  if (types.size === 0) return 'object';
  return types.size === 1 ? [...types][0] : undefined;
}

function typeAt(text: string, offset: number, followsName: boolean): ExportsType | undefined {
  const head = text.slice(offset, offset + LONGEST_HEAD);
  if (OBJECT.test(head)) return 'object';
  if (FUNCTION.test(head)) return 'function';
  const name = followsName ? NAME.exec(head)?.[1].replaceAll('$', '\\$') : undefined;
  if (name === undefined) return undefined;
  const assignments = [...text.matchAll(new RegExp(String.raw`(?<![\w$.])${name}\s*=(?![=>])\s*`, 'g'))];
  if (assignments.length === 1) return typeAt(text, assignments[0].index + assignments[0][0].length, false);
  const isDeclared = new RegExp(String.raw`\b(?:function|class)\s+${name}(?![\w$])`).test(text);
  return assignments.length === 0 && isDeclared ? 'function' : undefined;
}
