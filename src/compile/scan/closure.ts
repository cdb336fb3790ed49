import { Unit } from './unit.ts';
import type { Units } from './units.ts';

const REQUIRE = /\brequire\(\s*(['"])([^'"\n]+)\1\s*\)/g;

/** The modules that `roots` name, directly or not, in import statements and, by their text alone, in calls of `require`. */
export function closureOf(units: Units, roots: Unit[], followsRequires = true): Unit[] {
  const reached = new Set(roots);
  for (const unit of reached) {
    const imported = unit.shape?.requests.map(({ specifier }) => units.find(unit, specifier, 'import')) ?? [];
    const hasRequires = followsRequires && unit.format === 'commonjs' && unit.error === undefined;
    const required = hasRequires ? [...unit.text.matchAll(REQUIRE)].map((match) => units.find(unit, match[2], 'require')) : [];
    for (const target of [...imported, ...required]) if (target instanceof Unit) reached.add(target);
  }
  return [...reached];
}
