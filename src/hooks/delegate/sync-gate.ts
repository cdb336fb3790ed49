// The gate on Node 22.15 and later. A synchronous hook comes before all those on the loader's thread.
import { isRequire, nodeLoader } from '../../node/loader.ts';
import type Module from 'node:module';
import type { Composer } from './composer.ts';
import { Gate } from './gate.ts';
import { runAtOnce } from './steps.ts';

/** Returns what puts the gate in front of all hooks, to be called after each that is added. */
export function createSyncGate(registerHooks: typeof Module.registerHooks, composer: Composer): () => void {
  const gate = new Gate(composer);
  composer.tell = (edge, kind) => gate.announce(edge, kind);
  const isPassed = (context: { conditions: string[] }): boolean => nodeLoader.bypassDepth > 0 || isRequire(context);
  let registration: { deregister(): void } | undefined;
  return () => {
    registration?.deregister();
    registration = registerHooks({
      resolve: (specifier, context, next) =>
        isPassed(context) ? next(specifier, context) : runAtOnce(gate.resolve(specifier, context, next)),
      load: (url, context, next) => (isPassed(context) ? next(url, context) : runAtOnce(gate.load(url, context, next))),
    });
  };
}
