import { programPosition } from '../node/stack-traces.ts';
import { rethrown } from '../node/uncaught.ts';

const reported = new WeakSet<object>();

/** A deferred module fails far from where it was imported, so its error's stack is told of both places, once. */
export function withImportAndUse(error: unknown, importer: string, line: number): unknown {
  rethrown(error);
  if (!(error instanceof Error) || reported.has(error) || typeof error.stack !== 'string') return error;
  reported.add(error);
  const use = programPosition();
  const imported = `\n    demandload deferred the failing module, imported at ${importer}:${line}`;
  Reflect.set(error, 'stack', error.stack + imported + (use ? `\n    and first used at ${use}` : ''));
  return error;
}
