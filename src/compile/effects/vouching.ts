// The comments by which an installed package tells bundlers that a call only builds its result.
import { getOrAdd } from '../../base/maps.ts';
import type { Source } from '../syntax/source.ts';
import type { Module, Thing } from './things.ts';

const PURE_CALL = /[@#]__PURE__\s*\*\/\s*/g;
const PURE_FUNCTION =
  /[@#]__NO_SIDE_EFFECTS__\s*(?:\*\/\s*)?(?:export\s+)?(?:default\s+)?(?:(?:const|let|var)\s+[\w$]+\s*=\s*)?/g;

/** The offsets at which what is marked begins. */
interface Marks {
  calls: Set<number>;
  functions: Set<number>;
}

const marksBySource = new WeakMap<Source, Marks>();

function marksOf({ source }: Module): Marks {
  const ends = (pattern: RegExp): Set<number> =>
    new Set(Array.from(source.text.matchAll(pattern), (match) => match.index + match[0].length));
  return (
    marksBySource.get(source) ??
    getOrAdd(marksBySource, source, () => ({ calls: ends(PURE_CALL), functions: ends(PURE_FUNCTION) }))
  );
}

export function isVouchedCall(module: Module, offset: number): boolean {
  return !module.subject.isOwn && marksOf(module).calls.has(offset);
}

export function isVouchedFunction({ code }: Thing): boolean {
  if (code?.kind !== 'function' || code.scope.module.subject.isOwn) return false;
  return marksOf(code.scope.module).functions.has(code.node.start);
}

/** Whether a function with that mark has made this one, as a schema library makes its classes. */
export function isMadeByBuilder({ code }: Thing): boolean {
  const maker = code?.kind === 'function' && !code.scope.module.subject.isOwn ? code.scope : undefined;
  return maker?.fn !== undefined && marksOf(maker.module).functions.has(maker.fn.start);
}
