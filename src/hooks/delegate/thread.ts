// The same hooks for Node 20, where they run on a thread of their own.
import type { LoadHook, ResolveHook } from 'node:module';
import type { MessagePort } from 'node:worker_threads';
import { Nodemap } from '../../../pure/nodemap.ts';
import { executableArchive } from '../../archive/paths.ts';
import { loadPart } from '../../boot/parts.ts';
import { Store } from '../../cache/store.ts';
import type { Settings } from '../../config/settings.ts';
import { Services, textOf, type Step } from './services.ts';

export interface ThreadData {
  settings: Settings;
  ownPackage: string | undefined;
  governed: string[];
  executableArchive: string[];
  /** By URL, for the ES modules that the linker holds. */
  facades: Map<string, string | undefined>;
  /** Above 0 while this thread imports another tool's hooks for itself. */
  isRegistering: Int32Array;
  /** How many transforms the program has registered, and where to have them applied. */
  transformCount: Int32Array;
  port: MessagePort;
}

export interface TransformRequest {
  text: string;
  url: string;
  reply: MessagePort;
}

/** Node calls `initialize` before any hook. */
let thread: { services: Services; main: ThreadData };

export function initialize(main: ThreadData): void {
  const environment = { ...main, store: new Store(undefined, Nodemap), transforms: [] };
  const mount = (): void => loadPart<typeof import('../../archive/mount.ts')>('mount').mountArchives();
  thread = { services: new Services(environment, mount), main };
  executableArchive.push(...main.executableArchive);
}

async function runStep<T>(step: Step<T>, next: () => T | Promise<T>): Promise<T> {
  let state = step.next();
  while (!state.done)
    state = await Promise.resolve()
      .then(next)
      .then(
        (result) => step.next(result),
        (error) => step.throw(error),
      );
  return state.value;
}

export const resolve: ResolveHook = (specifier, context, next) =>
  runStep(thread.services.resolve(specifier, context.parentURL), () => next(specifier, context));

export const load: LoadHook = async (url, context, next) => {
  const { services, main } = thread;
  if (Atomics.load(main.isRegistering, 0) > 0) return next(url, context);
  const facade = main.facades.get(url);
  if (facade !== undefined) return { format: 'module', source: facade, shortCircuit: true };
  const result = await runStep(services.load(url), () => next(url, context));
  const isTransformed = result.format === 'module' && url.startsWith('file:') && Atomics.load(main.transformCount, 0) > 0;
  return isTransformed ? { ...result, source: await transformInMain(textOf(result), url) } : result;
};

function transformInMain(text: string, url: string): Promise<string> {
  const { port1: answers, port2: reply } = new MessageChannel();
  thread.main.port.postMessage({ text, url, reply } satisfies TransformRequest, [reply]);
  return new Promise((resolve, reject) => {
    answers.once('message', ({ text: result, error, code }) => {
      answers.close();
      if (error) reject(Object.assign(error, { code }));
      else resolve(result);
    });
  });
}
