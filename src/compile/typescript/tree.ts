// SWC's syntax tree of a TypeScript file.

/** Any node, with the fields that are read; `type` says which it has. SWC's own declarations lag behind its parser. */
export interface TsNode {
  type: string;
  /** In bytes of UTF-8, counted from 1. `Tree` gives offsets. */
  span: { start: number; end: number };
  value: unknown;
  kind: string;
  op: string;
  operator: string;
  cooked: string;
  declare: boolean;
  async: boolean;
  asserts: boolean;
  optional: boolean;
  computed: boolean;
  definite: boolean;
  global: boolean;
  typeOnly: boolean;
  isTypeOnly: boolean;
  isExport: boolean;
  isConst: boolean;
  isStatic: boolean;
  isAbstract: boolean;
  spread: unknown;
  body: TsNode | TsNode[] | undefined;
  id: TsNode;
  key: TsNode;
  name: TsNode;
  left: TsNode;
  right: TsNode;
  object: TsNode;
  property: TsNode;
  callee: TsNode;
  expression: TsNode;
  argument: TsNode;
  literal: TsNode;
  local: TsNode;
  orig: TsNode;
  decl: TsNode;
  declaration: TsNode;
  moduleRef: TsNode;
  typeName: TsNode;
  exprName: TsNode;
  elemType: TsNode;
  ty: TsNode;
  objectType: TsNode;
  indexType: TsNode;
  trueType: TsNode;
  falseType: TsNode;
  base: TsNode;
  identifier?: TsNode;
  init?: TsNode;
  pat?: TsNode;
  param?: TsNode;
  function?: TsNode;
  source?: TsNode;
  imported?: TsNode;
  exported?: TsNode;
  qualifier?: TsNode;
  constraint?: TsNode;
  default?: TsNode;
  superClass?: TsNode;
  typeAnnotation?: TsNode;
  returnType?: TsNode;
  typeParams?: TsNode;
  typeParameters?: TsNode;
  typeArguments?: TsNode;
  decorators?: TsNode[];
  params: TsNode[];
  parameters: TsNode[];
  declarations: TsNode[];
  specifiers: TsNode[];
  members: TsNode[];
  properties: TsNode[];
  elements: (TsNode | null)[];
  elemTypes: TsNode[];
  types: TsNode[];
  extends: TsNode[];
  quasis: TsNode[];
  expressions: TsNode[];
}

/** A change to the written text: it replaces a range, or with `after` stands around it. */
export interface Patch {
  start: number;
  end: number;
  text: string;
  after?: string;
}

/** What holds no code that runs. */
const TYPE_FIELDS = new Set([
  'span',
  'typeAnnotation',
  'returnType',
  'typeParams',
  'typeParameters',
  'typeArguments',
  'superTypeParams',
  'implements',
  'thisParam',
]);
/** An identifier there names no variable. */
const LABEL_FIELDS = new Set(['key', 'property', 'label', 'identifier']);
const WRAPPERS = /^(ParenthesisExpression|Ts(As|Satisfies|NonNull)Expression|Ts(Type|Const)Assertion|TsInstantiation)$/;

export class Tree {
  readonly text: string;
  readonly root: TsNode;
  /** By byte. Undefined for ASCII. */
  readonly #offsets: Uint32Array | undefined;

  constructor(text: string, root: TsNode) {
    this.text = text;
    this.root = root;
    const size = Buffer.byteLength(text);
    if (size === text.length) return;
    this.#offsets = new Uint32Array(size + 1);
    let [byte, offset] = [0, 0];
    for (const character of text) this.#offsets[(byte += Buffer.byteLength(character))] = offset += character.length;
  }

  start({ span }: TsNode): number {
    return this.#offsets?.[span.start - 1] ?? span.start - 1;
  }

  end({ span }: TsNode): number {
    return this.#offsets?.[span.end - 1] ?? span.end - 1;
  }

  textOf(node: TsNode): string {
    return this.text.slice(this.start(node), this.end(node));
  }

  replace(node: TsNode, text: string): Patch {
    return { start: this.start(node), end: this.end(node), text };
  }

  wrap(node: TsNode, text: string, after: string): Patch {
    return { start: this.start(node), end: this.end(node), text, after };
  }

  /** The first offset from `offset` on that is in no blank or comment. */
  skipBlanks(offset: number): number {
    const blanks = /(\s|\/\/.*|\/\*[^]*?\*\/)*/y;
    blanks.lastIndex = offset;
    blanks.test(this.text);
    return blanks.lastIndex;
  }

  /** The offset behind the word `class`. `from` is before its modifiers and behind its decorators. */
  endOfClassKeyword(from: number): number {
    const keywords = /(?:(?:export|default|abstract)\b|\s|\/\/.*|\/\*[^]*?\*\/)*class\b/y;
    keywords.lastIndex = from;
    keywords.test(this.text);
    return keywords.lastIndex;
  }

  freshName(stem: string): string {
    let name = stem;
    while (this.text.includes(name)) name += '_';
    return name;
  }
}

/** Visits what runs inside a node. */
export function forEachChild(node: TsNode, visit: (child: TsNode) => void): void {
  for (const field in node) {
    const child = node[field as keyof TsNode] as TsNode | (TsNode | null)[] | null;
    if (typeof child !== 'object' || child === null || TYPE_FIELDS.has(field)) continue;
    if (Array.isArray(child)) child.forEach((element) => element && visit(element));
    else if (child.type !== 'Identifier' || !(LABEL_FIELDS.has(field) || (field === 'name' && node.type === 'JSXAttribute')))
      visit(child);
  }
}

export function insertion(at: number, text: string): Patch {
  return { start: at, end: at, text };
}

export function listIn(node: TsNode): TsNode[] {
  return node.body as TsNode[];
}

export function nameIn(node: TsNode): string {
  return String(node.value);
}

/** A property's name, if it can be read off the source. */
export function keyIn(key: TsNode): string | undefined {
  if (key.type !== 'Computed') return key.type === 'PrivateName' ? `#${nameIn(key)}` : nameIn(key);
  const { type, value, quasis } = key.expression;
  if (type === 'TemplateLiteral') return quasis.length === 1 ? quasis[0].cooked : undefined;
  return type === 'StringLiteral' ? (value as string) : undefined;
}

/** The names in `a.b.c`, as a value or as a type. */
export function pathIn(node: TsNode): string[] | undefined {
  if (node.type === 'Identifier') return [nameIn(node)];
  if (node.type === 'OptionalChainingExpression') return pathIn(node.base);
  if (node.type !== 'TsQualifiedName' && node.type !== 'MemberExpression') return undefined;
  const [path, key] = [pathIn(node.left ?? node.object), keyIn(node.right ?? node.property)];
  return path && key !== undefined ? [...path, key] : undefined;
}

/** Looks past parentheses and type assertions. */
export function unwrapped(node: TsNode): TsNode {
  return WRAPPERS.test(node.type) ? unwrapped(node.expression) : node;
}

export function annotationIn(node: TsNode | undefined): TsNode | undefined {
  return node?.typeAnnotation?.typeAnnotation;
}

export function decoratorsOf(node: TsNode): TsNode[] {
  return (node.function ?? node).decorators ?? [];
}
