import { demandloadError } from '../base/errors.ts';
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
  const invalid = (problem: string): Error =>
    demandloadError('ERR_DEMANDLOAD_TRANSFORM', `Invalid transform from ${origin}: ${problem}`);
  if (typeof transform?.name !== 'string' || transform.name === '') throw invalid('"name" must be a string');
  if (!['string', 'number'].includes(typeof transform.version)) throw invalid('"version" must be a string or a number');
  if (include.length === 0 || include.some((item) => typeof item !== 'string' || !item.trim()))
    throw invalid('"include" must list package names or path globs');
  if (typeof transform.transform !== 'function') throw invalid('"transform" must be a function');
  const patterns = include.map((pattern) => anchorPattern(pattern.trim(), base));
  return { transform, include: patterns, identity: JSON.stringify([transform.name, transform.version, patterns, content]) };
}
