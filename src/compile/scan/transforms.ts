import Module from 'node:module';
import { inlineSourceMap } from '../../base/inline-source-map.ts';
import path from 'node:path';
import { demandloadError, messageOf } from '../../base/errors.ts';
import { matcherFor } from '../../config/patterns.ts';
import { checkTransform, type RegisteredTransform } from '../../config/transforms.ts';
import type { TransformContext } from '../../config/types.ts';
import { Loader, withNodeLoader } from '../../node/loader.ts';

export interface ActiveTransform extends RegisteredTransform {
  applies: ReturnType<typeof matcherFor>;
}

export function activate(registered: RegisteredTransform): ActiveTransform {
  return { ...registered, applies: matcherFor(registered.include) };
}

/**
 * Loads a module of the `transforms` setting. It is not loaded on a warm start, so it goes through Node's own loader
 * and leaves nothing in `require.cache` that the program could notice.
 */
export function loadTransforms(file: string, base: string, content: string): RegisteredTransform[] {
  const known = new Set(Object.keys(Loader._cache));
  let exported: { default?: unknown };
  try {
    exported = withNodeLoader(() => Module.createRequire(path.join(base, 'package.json'))(file));
  } catch (cause) {
    throw demandloadError('ERR_DEMANDLOAD_TRANSFORM', `The transform ${file} did not load: ${messageOf(cause)}`, { cause });
  } finally {
    for (const name of Object.keys(Loader._cache)) if (!known.has(name) && !name.endsWith('.node')) delete Loader._cache[name];
  }
  return [exported?.default ?? exported].flat().map((transform) => checkTransform(transform, file, base, content));
}

export function applyTransform({ transform }: RegisteredTransform, text: string, context: TransformContext): string {
  const failure = (problem: string, options?: ErrorOptions): Error =>
    demandloadError(
      'ERR_DEMANDLOAD_TRANSFORM',
      `The transform "${transform.name}" failed on ${context.path}: ${problem}`,
      options,
    );
  let result;
  try {
    result = withNodeLoader(() => transform.transform(text, context));
  } catch (cause) {
    throw failure(messageOf(cause), { cause });
  }
  if (result == null || typeof result === 'string') return result ?? text;
  if (typeof result.code !== 'string') throw failure('it must return a string, { code, map } or nothing, and must not be async');
  return result.map ? result.code + inlineSourceMap(result.map) : result.code;
}
