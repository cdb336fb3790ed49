// Edits of import and export statements that keep a file an ES module.
import type { ExportNamedDeclaration, ImportDeclaration, Node } from 'estree';
import type { Edits } from '../rewrite/edits.ts';
import { nameOf } from '../syntax/parse.ts';
import type { Source } from '../syntax/source.ts';

const JSON_ATTRIBUTE = '{type:"json"}';

export type Specifier = ImportDeclaration['specifiers'][number] | ExportNamedDeclaration['specifiers'][number];

/** The top-level names that are read, written or exported. */
export function usedNames({ program, survey }: Source): Set<string> {
  const names = new Set(survey.references.map(({ node }) => node.name));
  for (const statement of program.body)
    if (statement.type === 'ExportNamedDeclaration' && !statement.source)
      for (const { local } of statement.specifiers) names.add(nameOf(local));
  return names;
}

/** `import 'x'`, as opposed to the `import {} from 'x'` that is left of an import of types. */
export function isBare({ text }: Source, statement: ImportDeclaration): boolean {
  return statement.specifiers.length === 0 && !text.slice(statement.start, statement.source.start).includes('{');
}

/** Takes names out of a statement, or with its last name the whole statement. Nothing else moves. */
export function dropSpecifiers(
  { text }: Source,
  edits: Edits,
  statement: ImportDeclaration | ExportNamedDeclaration,
  dropped: Specifier[],
): void {
  if (dropped.length === statement.specifiers.length) return edits.blank(statement.start, statement.end, ';');
  for (const { type, start, end } of dropped) {
    if (type === 'ImportNamespaceSpecifier') edits.blank(start, end, '{}');
    else edits.blank(start, end + (/^(\s|\/\/.*|\/\*[^]*?\*\/)*,/.exec(text.slice(end, statement.end))?.[0].length ?? 0));
  }
}

/** Gives an import of JSON the attribute that Node demands, and the named exports that tsc allows. */
export function completeJsonImports(source: Source, edits: Edits, dropped: Map<Node, Specifier[]>): void {
  const { text } = source;
  const isJson = ({ end }: Node): boolean => text.startsWith('.json', end - '.json"'.length);
  for (const { node } of source.survey.dynamicImports)
    if (isJson(node.source) && !node.options) edits.wrap(node.source.start, node.source.end, '', `,{with:${JSON_ATTRIBUTE}}`);
  for (const statement of source.program.body) {
    if (!('source' in statement) || !statement.source || statement.attributes?.length || !isJson(statement.source)) continue;
    const all: Specifier[] = statement.type === 'ExportAllDeclaration' ? [] : statement.specifiers;
    const kept = all.filter((specifier) => !dropped.get(statement)?.includes(specifier));
    if (dropped.has(statement) && kept.length === 0) continue;
    if (kept.every(({ type }) => type === 'ImportDefaultSpecifier')) {
      edits.wrap(statement.source.start, statement.source.end, '', ` with${JSON_ATTRIBUTE}`);
      continue;
    }
    const data = `_json${statement.start}`;
    const declarations = kept.map((specifier) => declareFromJson(specifier, data)).join('');
    const from = text.slice(statement.source.start, statement.source.end);
    edits.blank(statement.start, statement.end, `import ${data} from ${from} with${JSON_ATTRIBUTE};${declarations}`);
    dropped.delete(statement);
  }
}

function declareFromJson(specifier: Specifier, data: string): string {
  const valueOf = (name: string): string => (name === 'default' ? data : `${data}[${JSON.stringify(name)}]`);
  switch (specifier.type) {
    case 'ImportDefaultSpecifier':
      return `const ${specifier.local.name}=${data};`;
    case 'ImportNamespaceSpecifier':
      return `const ${specifier.local.name}={...${data},default:${data}};`;
    case 'ImportSpecifier':
      return `const ${specifier.local.name}=${valueOf(nameOf(specifier.imported))};`;
    case 'ExportSpecifier': {
      const local = `${data}_${specifier.start}`;
      return `const ${local}=${valueOf(nameOf(specifier.local))};export{${local} as ${JSON.stringify(nameOf(specifier.exported))}};`;
    }
  }
}
