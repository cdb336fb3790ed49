import { demandloadError } from '../errors.ts';
import { anchorPattern } from './settings.ts';
import type { Transform } from './types.ts';

export interface RegisteredTransform {
  transform: Transform;
  include: string[];
  /** Differs whenever the transform's output might. */
  identity: string;
}

/** `origin` names where it came from; `content` stands for the code of its file. */
export function checkTransform(value: unknown, origin: string, base: string, content: string): RegisteredTransform {
  const transform = value as Transform;
  const include = [transform?.include].flat();
  const problem =
    typeof transform?.name !== 'string' || transform.name === ''
      ? '"name" must be a string'
      : !['string', 'number'].includes(typeof transform.version)
        ? '"version" must be a string or a number'
        : include.length === 0 || include.some((item) => typeof item !== 'string' || !item.trim())
          ? '"include" must list package names or path globs'
          : typeof transform.transform !== 'function'
            ? '"transform" must be a function'
            : undefined;
  if (problem) throw demandloadError('ERR_DEMANDLOAD_TRANSFORM', `Invalid transform from ${origin}: ${problem}`);
  const patterns = include.map((pattern) => anchorPattern(pattern.trim(), base));
  return { transform, include: patterns, identity: JSON.stringify([transform.name, transform.version, patterns, content]) };
}
