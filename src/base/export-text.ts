/** The text of a module that exports `names`. `assign` is given the array pattern of their variables, and makes a statement. */
export function exportText(names: string[], assign: (pattern: string) => string): string {
  const variables = names.map((_, index) => `export${index}`);
  const clauses = names.map((name, index) => `${variables[index]} as ${JSON.stringify(name)}`);
  const declaration = names.length > 0 ? `let ${variables.join()}; ` : '';
  return `${declaration}${assign(`[${variables.join()}]`)}; export { ${clauses.join()} };`;
}
