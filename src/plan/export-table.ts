// A module's own table of exports. Parsing hundreds of keys would cost more than searching a text for the few that are used:
//   ,own ,handedOn 12 ,renamed 12 default,
// What does not fit that form is kept in an object.
import type { ExportEntry, Exporter } from './types.ts';

type Table = Pick<Exporter, 'exports' | 'names'>;

const PLAIN_NAME = /^[\w$]+$/;
/** A text longer than this gets an index once it has been searched often, so that large barrels stay linear. */
const LONG_TEXT = 8000;
const MANY_SEARCHES = 100;

/** The count of searches, until there is an index. */
const indexes = new WeakMap<Table, Map<string, number> | number>();

export function compactTable(entries: [string, ExportEntry][]): Table {
  const rest: [string, ExportEntry][] = [];
  let names = ',';
  for (const [name, entry] of entries) {
    const text = PLAIN_NAME.test(name) ? textOf(name, entry) : undefined;
    if (text === undefined) rest.push([name, entry]);
    else names += `${name} ${text},`;
  }
  return { exports: Object.fromEntries(rest), names };
}

function textOf(name: string, entry: ExportEntry): string | undefined {
  if (typeof entry === 'string') return entry === name ? '' : undefined;
  const [node, member] = entry;
  if (member === null || !PLAIN_NAME.test(member)) return undefined;
  return `${node} ${member === name ? '' : member}`;
}

export function entryOf(table: Table, name: string): ExportEntry | undefined {
  const { exports = {}, names = '' } = table;
  if (Object.hasOwn(exports, name)) return exports[name];
  const at = placeOf(table, names, name);
  // No name in the text holds either, but a part of the text does.
  if (at < 0 || name.includes(' ') || name.includes(',')) return undefined;
  const start = at + name.length + 2;
  if (names[start] === ',') return name;
  const gap = names.indexOf(' ', start);
  return [Number(names.slice(start, gap)), names.slice(gap + 1, names.indexOf(',', gap)) || name];
}

/** The offset of the comma before a name, or -1. */
function placeOf(table: Table, names: string, name: string): number {
  let index = names.length > LONG_TEXT ? (indexes.get(table) ?? 0) : undefined;
  if (index === MANY_SEARCHES) indexes.set(table, (index = new Map(namesIn(names))));
  if (typeof index === 'object') return index.get(name) ?? -1;
  if (index !== undefined) indexes.set(table, index + 1);
  return names.indexOf(`,${name} `);
}

function namesIn(names: string): [name: string, at: number][] {
  const found: [string, number][] = [];
  for (let at = 0; at < names.length - 1; at = names.indexOf(',', at + 1))
    found.push([names.slice(at + 1, names.indexOf(' ', at)), at]);
  return found;
}

/** The names in a module's own table, without those behind its stars. */
export function ownNames({ exports = {}, names = '' }: Table): string[] {
  return namesIn(names)
    .map((entry) => entry[0])
    .concat(Object.keys(exports));
}
