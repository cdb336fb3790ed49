import type { Node, Pattern } from 'estree';

export function patternNames(pattern: Pattern | null, names: string[] = []): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      names.push(pattern.name);
      break;
    case 'ObjectPattern':
      for (const property of pattern.properties) patternNames(property.type === 'Property' ? property.value : property, names);
      break;
    case 'ArrayPattern':
      for (const element of pattern.elements) patternNames(element, names);
      break;
    case 'AssignmentPattern':
      patternNames(pattern.left, names);
      break;
    case 'RestElement':
      patternNames(pattern.argument, names);
  }
  return names;
}

/** A statement without its `export`. */
export function unexported(statement: Node): Node {
  const isExport = statement.type === 'ExportNamedDeclaration' || statement.type === 'ExportDefaultDeclaration';
  return (isExport && (statement.declaration as Node | null)) || statement;
}

/** The names that these very statements declare with `let`, `const`, `class`, `function` or `import`. */
export function lexicalNames(statements: readonly Node[], names: string[] = []): string[] {
  for (const outer of statements) {
    const statement = unexported(outer);
    if (statement.type === 'VariableDeclaration') {
      if (statement.kind !== 'var') for (const declarator of statement.declarations) patternNames(declarator.id, names);
    } else if (statement.type === 'FunctionDeclaration' || statement.type === 'ClassDeclaration') {
      if (statement.id) names.push(statement.id.name);
    } else if (statement.type === 'ImportDeclaration') {
      for (const specifier of statement.specifiers) names.push(specifier.local.name);
    }
  }
  return names;
}

/** The names that `var` declares in these statements and the blocks within them, once per declaration. */
export function varNames(statements: readonly Node[], names: string[] = []): string[] {
  for (const statement of statements) collectVars(statement, names);
  return names;
}

function collectVars(node: Node | null | undefined, names: string[]): void {
  switch (node?.type) {
    case 'VariableDeclaration':
      if (node.kind === 'var') for (const declarator of node.declarations) patternNames(declarator.id, names);
      return;
    case 'ExportNamedDeclaration':
      return collectVars(node.declaration, names);
    case 'BlockStatement':
      return void varNames(node.body, names);
    case 'IfStatement':
      collectVars(node.consequent, names);
      return collectVars(node.alternate, names);
    case 'ForStatement':
      collectVars(node.init, names);
      return collectVars(node.body, names);
    case 'ForInStatement':
    case 'ForOfStatement':
      collectVars(node.left, names);
      return collectVars(node.body, names);
    case 'WhileStatement':
    case 'DoWhileStatement':
    case 'LabeledStatement':
    case 'WithStatement':
      return collectVars(node.body, names);
    case 'TryStatement':
      collectVars(node.block, names);
      collectVars(node.handler?.body, names);
      return collectVars(node.finalizer, names);
    case 'SwitchStatement':
      for (const clause of node.cases) varNames(clause.consequent, names);
  }
}
