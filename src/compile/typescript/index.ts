// From TypeScript or JSX to the JavaScript that tsc would make of it, with every line where it was written.
import type { Node } from 'estree';
import { Edits } from '../rewrite/edits.ts';
import type { Source } from '../syntax/source.ts';
import type { FormatHint } from '../../plan/types.ts';
import { Lines } from '../../base/lines.ts';
import { demandloadError } from '../../base/errors.ts';
import { CommonJsWriter } from './commonjs.ts';
import { generate, strip } from './compilers.ts';
import { helpersFor } from './helpers.ts';
import type { Patches } from './names/patches.ts';
import { Patched } from './patched.ts';
import { completeJsonImports, dropSpecifiers, isBare, usedNames, type Specifier } from './imports.ts';
import type { CompileOptions } from './options.ts';
import { Script } from './script.ts';
import { Usage } from './usage.ts';

/** Saves trying the stripper on a file that plainly needs more: a decorator, an enum or a parameter property. */
const NEEDS_CODE = /^[ \t]*(@[\w$]+\(|(export )?(const )?enum [\w$]+ \{|constructor\(\s*(private|public|protected|readonly) )/m;
const IMPORT_EQUALS = /(^|;)[ \t]*(export\s+)?import\s+[\w$]+\s*=\s*require\b/m;
const EXPORT_EQUALS = /(^|;)[ \t]*export\s*=/m;
/** tsc takes a file for a module even if all that it imports or exports are types. */
const MODULE_SYNTAX = /^(import|export) (type|interface|declare|default)\b/m;

const COMMON_VALUES: Record<string, string | undefined> = {
  __filename: 'import.meta.filename',
  __dirname: 'import.meta.dirname',
  require: 'process.getBuiltinModule("node:module").createRequire(import.meta.url)',
};

export interface Compiled {
  code: string;
  /** The comment with its source map, or nothing. */
  mapComment: string;
  /** Its syntax tree, if the code is all there is and was not edited after it was parsed. */
  source: Source | undefined;
}

interface Draft {
  script: Script;
  source: Source | undefined;
  usage: Usage | undefined;
  isStripped: boolean;
}

export function compile(text: string, file: string, hint: FormatHint, options: CompileOptions, found?: Patches): Compiled {
  if (found?.problem) throw unknowable(file, text, found.problem);
  const patched = new Patched(text, found?.patches ?? []);
  const { script, source, usage, isStripped } = draft(patched, file, hint === 'module', options);
  if (!source || !usage) return { code: script.text, mapComment: script.mapComment(file), source: undefined };
  const edits = new Edits(script.text);
  const dropped = isStripped && !options.keepsImports ? typeImports(source, text, options) : new Map<Node, Specifier[]>();
  const hasExportEquals = !isStripped && EXPORT_EQUALS.test(patched.text);
  const hasEquals = hasExportEquals || (!isStripped && IMPORT_EQUALS.test(text));

  const needsCommonJs = options.prefersCommonJs || hasEquals || usage.commonNames.some((name) => !COMMON_VALUES[name]);
  const needsModule = source.survey.awaits || source.survey.importMetas.length > 0;
  if (hint === 'commonjs' || (hint === 'detect' && needsCommonJs && !needsModule)) {
    if (source.format === 'module' || hasEquals || options.forcesModule || (options.hasConfig && MODULE_SYNTAX.test(text)))
      new CommonJsWriter(source, edits, options).write(dropped, !hasExportEquals);
    else if (options.isAlwaysStrict) makeStrict(source, edits);
  } else if (source.format === 'module') {
    finishModule(source, edits, dropped, hint === 'detect' ? usage.commonNames : undefined);
  } else if (options.isAlwaysStrict) {
    makeStrict(source, edits);
  }
  const result = script.edited(edits);
  const mapComment = result.mapComment(file);
  const isReusable = result === script && !mapComment && (hint === 'detect' || hint === source.format);
  return { code: result.text, mapComment, source: isReusable ? source : undefined };
}

function makeStrict({ program }: Source, edits: Edits): void {
  if (program.body.length > 0) edits.prepend(program.body[0].start, '"use strict";');
}

function unknowable(file: string, text: string, { offset, message }: NonNullable<Patches['problem']>): Error {
  const error = demandloadError('ERR_DEMANDLOAD_TYPESCRIPT', `${file}:${new Lines(text).lineOf(offset)}: ${message}`);
  error.stack = `Error [${error.code}]: ${error.message}`;
  return error;
}

/** The cheapest JavaScript that is right. Its imports and exports are still those of an ES module. */
function draft(patched: Patched, file: string, isModule: boolean, options: CompileOptions): Draft {
  const { text } = patched;
  const examine = (script: Script, isStripped: boolean): Draft => {
    const source = script.parse(isModule);
    return { script, source, usage: source && new Usage(source.program), isStripped };
  };
  if (/\.d\.[cm]?ts$/.test(file)) return examine(new Script(''), true);
  const stripped = file.endsWith('x') || patched.hasMoved || NEEDS_CODE.test(text) ? undefined : strip(text, file);
  const first = stripped && examine(stripped, true);
  const { usage } = first ?? {};
  if (first && usage && !usage.isTooNew && (options.definesFields || !usage.hasFields)) return first;
  // What the parser cannot read is left for V8 to judge, unless a decorator or an exported type may be the cause.
  if (first && !usage && !/@|\bexport\s*\{/.test(first.script.text)) return first;
  const script = generate(patched, file, options, isModule);
  return examine(patched.hasMoved ? script.followedBy(helpersFor(script.text)) : script, false);
}

/**
 * By statement, the imports that tsc leaves out because no value is taken from them. A file without a tsconfig.json may be
 * written for Node, which leaves out none: there, only names that were used as types go.
 */
function typeImports(source: Source, written: string, { hasConfig }: CompileOptions): Map<Node, Specifier[]> {
  const used = usedNames(source);
  const wasType = (name: string): boolean => written.split(name).length > source.text.split(name).length;
  const dropped = new Map<Node, Specifier[]>();
  for (const statement of source.program.body) {
    if (statement.type === 'ImportDeclaration' && !isBare(source, statement)) {
      const types = statement.specifiers.filter(({ local: { name } }) => !used.has(name) && (hasConfig || wasType(name)));
      if (types.length > 0 || (hasConfig && statement.specifiers.length === 0)) dropped.set(statement, types);
    } else if (
      statement.type === 'ExportNamedDeclaration' &&
      statement.source &&
      statement.specifiers.length === 0 &&
      hasConfig
    ) {
      dropped.set(statement, []);
    }
  }
  return dropped;
}

/** `commonNames` is given for a file whose syntax decides its format. */
function finishModule(source: Source, edits: Edits, dropped: Map<Node, Specifier[]>, commonNames: string[] | undefined): void {
  const { program, text } = source;
  completeJsonImports(source, edits, dropped);
  for (const statement of program.body) {
    const specifiers = dropped.get(statement);
    if (specifiers && 'specifiers' in statement) dropSpecifiers(source, edits, statement, specifiers);
  }
  if (!commonNames) return;
  const values = [...new Set(commonNames)].flatMap((name) =>
    COMMON_VALUES[name] ? `const ${name} = ${COMMON_VALUES[name]};` : [],
  );
  if (values.length > 0 || dropped.size > 0)
    edits.wrap(program.body[0].start, text.length, values.join(''), dropped.size > 0 ? '\nexport {};' : '');
}
