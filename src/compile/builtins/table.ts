// All that the analysis knows about built-ins, by exact name. Calling one that has no row is an effect.
import { LANGUAGE } from './language.ts';
import { NODE } from './node.ts';
import type { Row } from './row.ts';

export const BUILTINS: ReadonlyMap<string, Row> = new Map([...LANGUAGE, ...NODE]);

/** The last step of a name. */
export function splitPath(path: string): [holder: string | undefined, key: string] {
  const dot = path.lastIndexOf('.');
  return dot < 0 ? [undefined, path] : [path.slice(0, dot), path.slice(dot + 1)];
}

export function rowOf(path: string): Row | undefined {
  return BUILTINS.get(path) ?? BUILTINS.get(`${splitPath(path)[0]}.*`);
}

/**
 * For code that is not run, where the receiver is not known: the methods that change it in any class, each with the key that
 * it changes; undefined for any.
 */
export const CHANGING_METHODS: ReadonlyMap<string, string | undefined> = new Map(
  [...BUILTINS].flatMap(([name, { changes }]) =>
    changes === 'receiver'
      ? [[splitPath(name)[1], BUILTINS.has(`node:events.prototype.${splitPath(name)[1]}`) ? '_events' : undefined] as const]
      : [],
  ),
);
