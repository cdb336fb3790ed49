// Leads imports to the modules that other tools' hooks have put in front of their targets. The analysis goes on looking at
// the targets themselves: a call through a wrapper does at least what the call of the real function does.
import type { Wrappers } from '../../plan/types.ts';
import { Unit, type Finder } from './unit.ts';
import type { Units } from './units.ts';

export function throughWrappers(units: Units, wrappers: Wrappers): Finder {
  const byImport = new Map(
    Object.entries(wrappers).flatMap(([url, { wraps, imports }]) =>
      imports.map(([parent, specifier]) => [`${parent} ${specifier}`, { url, wraps }] as const),
    ),
  );
  return {
    all: units.all,
    store: units.store,
    find(parent, specifier, kind) {
      const target = units.find(parent, specifier, kind);
      const wrapper = kind === 'import' ? byImport.get(`${parent.url} ${specifier}`) : undefined;
      return wrapper && target instanceof Unit && target.url === wrapper.wraps ? units.load({ url: wrapper.url }, kind) : target;
    },
  };
}
