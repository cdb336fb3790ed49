// Tells from the text alone, without a parser, whether a file needs an outline. It may say so wrongly, but never the reverse.

export interface Skim {
  /** It has decorators, a namespace, or an enum that is `const` or holds more than literals. */
  needsOutline: boolean;
  hasConstEnum: boolean;
  /** The names in its lists of exports, as they are called here or in the module that they come from. */
  listed: string[];
  /** The names that it may export as types alone; `*` stands for any. */
  types: string[];
  /** The modules that it may pass names on from. */
  forwards: string[];
  /** The modules whose names it takes members of, as in `Name.member`. */
  accessed: string[];
  /** Those among them where the member has a capital, as those of enums usually have. */
  accessedByCapital: string[];
}

const NAME = String.raw`[\p{ID_Continue}$]+`;
const pattern = (source: string): RegExp =>
  new RegExp(
    source.replaceAll('NAME', () => NAME),
    'gu',
  );
const WORD = pattern('NAME');
const COMMENT = /\/\/.*|\/\*[^]*?\*\//g;
const CLAUSE = String.raw`(?:[^;'"/=()]|//.*\n|/\*[^]*?\*/)`;
const FROM = new RegExp(String.raw`\b(import|export)\b(${CLAUSE}*?)(?:\bfrom|=\s*require\s*\()\s*['"]([^'"\n]+)`, 'g');
const LIST = pattern(String.raw`\bexport\s*(?:\{([^}]*)\}|(?:default\s|=)\s*(NAME)(?:\.NAME)*[ \t]*(?:[;\r\n/]|$))`);
const TYPE = pattern(String.raw`\b(?:interface|type|namespace|module|as|import)\s+(?=(NAME))|\btype\s*(\{[^}]*\})`);
const ENUM = pattern(String.raw`\benum\s+NAME\s*(?:\{([^}]*)\})?`);
const PLAIN_MEMBER = /^\s*([\w$]+\s*(=\s*(-?\d+|'[^'\\]*'|"[^"\\]*")\s*)?)?$/;
const NEEDS_OUTLINE = /\baccessor\s+[\w$#["']|\b(namespace|module)\s+[\w$.]+\s*\{|\bexport\s+import\b/m;

export function skim(text: string): Skim {
  const wordsIn = (part = ''): string[] => part.match(WORD) ?? [];
  const requests = Array.from(text.matchAll(FROM), ([, keyword, clause, specifier]) => ({
    specifier,
    isExport: keyword === 'export' || /\bexport\b/.test(clause),
    names: wordsIn(clause.replace(COMMENT, '')),
  }));
  const listed = [...text.matchAll(LIST)].flatMap(([, list, single]) => wordsIn(list ?? single));
  const accessedBy = (tail: string): string[] =>
    requests.flatMap(({ specifier, isExport, names }) => {
      const access = new RegExp(`(?<![\\w$.])(${names.join('|').replaceAll('$', '\\$')})${tail}`);
      return !isExport && names.length > 0 && access.test(text) ? specifier : [];
    });
  const hasConstEnum = /\bconst\s+enum\b/.test(text);
  const enums = text.includes('enum') ? [...text.matchAll(ENUM)] : [];
  const hasRichEnum = enums.some(([, body = '?']) => !body.split(',').every((member) => PLAIN_MEMBER.test(member)));
  return {
    needsOutline: hasConstEnum || hasRichEnum || NEEDS_OUTLINE.test(text) || hasDecorator(text),
    hasConstEnum,
    listed,
    types: [
      ...[...text.matchAll(TYPE)].flatMap(([, name, list]) => name ?? wordsIn(list)),
      ...(/\bexport\s+default\b/.test(text) ? ['default'] : []),
      ...(/\bexport\s+type\s*\*/.test(text) ? ['*'] : []),
    ],
    forwards: requests.flatMap(({ specifier, isExport, names }) =>
      isExport || names.some((name) => listed.includes(name)) ? specifier : [],
    ),
    accessed: accessedBy(String.raw`\s*(\??\.|\[)`),
    accessedByCapital: accessedBy(String.raw`(\.\w+)*(\.|\[.)[A-Z]`),
  };
}

/** A tag in a comment and a scope in a specifier do not count. */
function hasDecorator(text: string): boolean {
  for (const { index } of text.matchAll(/(?<![\w'"`])@\s*[\p{ID_Start}_$(]/gu)) {
    const before = text.slice(text.lastIndexOf('\n', index) + 1, index);
    if (!/^\s*(\/\/|\/?\*)/.test(before) || before.includes('*/')) return true;
  }
  return false;
}

/** The specifiers of `export *`, if the file cannot have a name in any other way. */
export function starsInsteadOf(name: string, text: string): string[] | undefined {
  if (text.includes(name) || /\bexport\s*(=|type\s*\*)|\bdeclare\s+module\b/.test(text)) return undefined;
  return Array.from(text.matchAll(/(?:^|;)\s*export\s*\*\s*from\s*['"]([^'"\n]+)/gm), ([, specifier]) => specifier);
}
