// In CommonJS, a `require` that is there only for an interface in the metadata of a decorator. tsc leaves it out, and
// keeping it could close a cycle that the program does not have.
import { isTypeScript } from '../../base/typescript-files.ts';
import { Unit } from './unit.ts';
import type { Neighbourhood } from './type-names.ts';

const REQUIRE = /const ([\w$]+) = require\("([^"\\]+)"\);/g;
const STAR = /__exportStar\(require\("([^"\\]+)"\)/g;
const GUARD = /typeof\s+([\w$]+)\.([\w$]+)\s*===\s*"undefined"\s*\?\s*Object\s*:\s*\1\.\2(?![\w$])/g;

/** The variables that hold such modules. */
export function findTypeRequires(unit: Unit, neighbours: Neighbourhood): string[] {
  const { text } = unit;
  const guards = [...text.matchAll(GUARD)];
  return [...(guards.length > 0 ? text.matchAll(REQUIRE) : [])].flatMap(([, holder, specifier]) => {
    const names = guards.flatMap((guard) => (guard[1] === holder ? guard[2] : []));
    if (names.length === 0 || text.split(holder).length - 2 > names.length * 2) return [];
    const target = neighbours.find(unit, specifier, 'require');
    return target instanceof Unit && names.every((name) => isType(target, name, neighbours)) ? holder : [];
  });
}

function isType(start: Unit, name: string, { find, textOf }: Neighbourhood): boolean {
  const word = `${name.replaceAll('$', '\\$')}(?![\\w$])`;
  const [declaration, value] = [new RegExp(`\\b(interface|type)\\s+${word}`), new RegExp(`\\bexports\\.${word}`)];
  const reached = new Set([start]);
  for (const unit of reached) {
    if (unit.file === undefined || !isTypeScript(unit.file) || unit.format !== 'commonjs' || unit.error !== undefined) continue;
    if (value.test(unit.text)) return false;
    for (const [, specifier] of unit.text.matchAll(STAR)) {
      const next = find(unit, specifier, 'require');
      if (next instanceof Unit) reached.add(next);
    }
  }
  return [...reached].some(
    ({ file = '', format }) => format === 'commonjs' && isTypeScript(file) && declaration.test(textOf(file) ?? ''),
  );
}

/** Nothing else moves. */
export function withoutTypeRequires(text: string, holders: string[]): string {
  const blank = (replacement: string) => (match: string, holder: string) =>
    holders.includes(holder) ? replacement + match.replace(/\S/g, ' ').slice(replacement.length) : match;
  return text.replace(REQUIRE, blank(';')).replace(GUARD, blank('Object'));
}
