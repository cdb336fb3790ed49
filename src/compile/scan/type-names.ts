// In an ES module, a name that is imported or passed on must exist. Where no declarations say that it is a type (see
// type-lookup.ts), the exports of the module that runs do.
import type { Identifier, Literal } from 'estree';
import { isTypeScript } from '../../base/typescript-files.ts';
import { findDefinition, type Nodes } from '../../plan/exports.ts';
import { Edits } from '../rewrite/edits.ts';
import { nameOf } from '../syntax/parse.ts';
import type { Source } from '../syntax/source.ts';
import { Unit, type Finder } from './unit.ts';
import { dropSpecifiers, type Specifier } from '../typescript/imports.ts';
import type { CompileOptions } from '../typescript/options.ts';

/** A request of a module, and a name that it takes. */
export type TakenName = [request: number, name: string];

export interface Neighbourhood {
  tables: Nodes;
  find: Finder['find'];
  /** A file as it is written, if it is there. */
  textOf(file: string): string | undefined;
}

/** The names that a module may take as types, and for which their modules have no value. */
export function findTypeNames(unit: Unit, neighbours: Neighbourhood, { hasConfig, emitsMetadata }: CompileOptions): TakenName[] {
  if (!unit.shape) return [];
  const { requests, exports } = unit.shape;
  const passedOn = new Set(Object.values(exports).flatMap((entry) => (typeof entry === 'string' ? [] : entry.join())));
  const isChecked = !hasConfig || (emitsMetadata && unit.text.includes('_ts_class('));
  return requests.flatMap(({ specifier, names }, request) =>
    names.flatMap((name): TakenName[] => {
      const target = isChecked || passedOn.has(`${request},${name}`) ? neighbours.find(unit, specifier, 'import') : undefined;
      if (!(target instanceof Unit) || target.error !== undefined || target.format === 'foreign') return [];
      const isMissing = findDefinition(neighbours.tables, target.index, name) === 'missing';
      return isMissing && mayDeclare(target, name, neighbours) ? [[request, name]] : [];
    }),
  );
}

/** A misspelt name must stay an error. Declarations beside JavaScript are not read, and may hold any name. */
function mayDeclare(unit: Unit, name: string, neighbours: Neighbourhood, seen = new Set<string>()): boolean {
  const { file, shape } = unit;
  if (seen.size === seen.add(`${unit.id} ${name}`).size) return false;
  if (file === undefined || !isTypeScript(file)) {
    if (file === undefined || !unit.isOwn || neighbours.textOf(file.replace(/\.([cm]?)js$/, '.d.$1ts')) !== undefined)
      return true;
  } else {
    const written = neighbours.textOf(file) ?? '';
    const mention = new RegExp(`(?<![\\w$])${name.replace(/\W/g, '\\$&')}(?![\\w$])`);
    const isErased = written.split(mention).length > unit.text.split(mention).length;
    if (isErased || /\bexport\s+(type\s*\*|default\s+interface\b)/.test(written)) return true;
  }
  const entry = shape?.exports[name];
  const onward = Array.isArray(entry) ? [entry] : (shape?.stars ?? []).map((request) => [request, name] as const);
  return onward.some(([request, inner]) => {
    const next = shape && neighbours.find(unit, shape.requests[request].specifier, 'import');
    return next instanceof Unit && inner !== null && mayDeclare(next, inner, neighbours, seen);
  });
}

/** The text without these names. One that is used as a value stays, to fail as a missing export does. */
export function withoutTypeNames(source: Source, types: TakenName[]): string {
  const { program, text, survey, bindings } = source;
  const edits = new Edits(text);
  const isType = (request: number, name: string | null): boolean => types.some((type) => type[0] === request && type[1] === name);
  const guardOf = (name: string): RegExp =>
    new RegExp(`typeof\\s+(${name})\\s*===\\s*"undefined"\\s*\\?\\s*Object\\s*:\\s*\\1(?![\\w$])`, 'g');
  const locals = new Set<string>();
  for (const [local, { request, name }] of bindings.imports) {
    if (!isType(request, name)) continue;
    const guards = [...text.matchAll(guardOf(local.replaceAll('$', '\\$')))];
    if (survey.references.filter(({ node }) => node.name === local).length > guards.length * 2) continue;
    locals.add(local);
    for (const { index, 0: guard } of guards) edits.blank(index, index + guard.length, 'Object');
  }
  for (const statement of program.body) {
    if (!('specifiers' in statement)) continue;
    const request = bindings.shape.requests.findIndex(({ offset }) => offset === statement.start);
    const isDropped = (local: Identifier | Literal): boolean =>
      statement.type === 'ExportNamedDeclaration' && statement.source
        ? isType(request, nameOf(local))
        : locals.has(nameOf(local));
    const dropped = (statement.specifiers as Specifier[]).filter(({ local }) => isDropped(local));
    if (dropped.length > 0) dropSpecifiers(source, edits, statement, dropped);
  }
  return edits.apply('', '').text;
}
