// The same hooks for Node 20, where they run on a thread of their own.
import type { LoadFnOutput, LoadHook, LoadHookContext, ResolveHook } from 'node:module';
import { fileURLToPath } from 'node:url';
import type { MessagePort } from 'node:worker_threads';
import { Nodemap } from '../../../pure/nodemap.ts';
import { executableArchive } from '../../archive/paths.ts';
import { loadPart } from '../../boot/parts.ts';
import { Store } from '../../cache/store.ts';
import type { Settings } from '../../config/settings.ts';
import { Needs } from '../needs.ts';
import { hasImportDefer } from '../../base/import-defer.ts';
import { Services, textOf, type Step } from './services.ts';
import { ThreadGate, type GateData, type GateQuestion } from './thread-gate.ts';
import { readBytes } from '../../node/fs.ts';

export interface ThreadData extends GateData {
  settings: Settings;
  ownPackage: string | undefined;
  governed: string[];
  executableArchive: string[];
  /** How many transforms the program has registered. */
  transformCount: Int32Array;
  /** Takes a `Question`, with a port for the answer. */
  port: MessagePort;
}

export type Question = GateQuestion | { text: string; url: string };

/** Node calls `initialize` before any hook. */
let thread: { main: ThreadData; needs: Needs; services(): Services; hooks: { resolve: ResolveHook; load: LoadHook } };

export function initialize(main: ThreadData): void {
  const mount = (): void => loadPart<typeof import('../../archive/mount.ts')>('mount').mountArchives();
  let services: Services | undefined;
  thread = {
    main,
    needs: new Needs({ ...main, transforms: [] }),
    services: () => (services ??= new Services({ ...main, store: new Store(undefined, Nodemap), transforms: [] }, mount)),
    hooks: new ThreadGate(main, askMain).before({ resolve: resolveWithServices, load: loadWithServices }),
  };
  executableArchive.push(...main.executableArchive);
}

export const resolve: ResolveHook = (...args) => thread.hooks.resolve(...args);
export const load: LoadHook = (...args) => thread.hooks.load(...args);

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

const resolveWithServices: ResolveHook = (specifier, context, next) =>
  thread.needs.toResolve(specifier, context.parentURL?.split('?', 1)[0])
    ? runStep(thread.services().resolve(specifier, context.parentURL), () => next(specifier, context))
    : next(specifier, context);

const loadWithServices: LoadHook = async (url, context, next) => {
  const { services, needs, main } = thread;
  if (Atomics.load(main.isRegistering, 0) > 0 || !url.startsWith('file:')) return next(url, context);
  let result: LoadFnOutput;
  if (needs.toLoad(fileURLToPath(url))) {
    result = await runStep(services().load(url), () => next(url, context));
  } else {
    const plain = (result = (main.composes && readAtOnce(url, context)) || (await next(url, context)));
    if (plain.format === 'module' && hasImportDefer(textOf(plain))) result = await runStep(services().load(url), () => plain);
  }
  const isTransformed = result.format === 'module' && Atomics.load(main.transformCount, 0) > 0;
  return isTransformed ? { ...result, source: await askMain<string>({ text: textOf(result), url }) } : result;
};

/** What Node's own step gives for an ES module, without its four trips through the thread pool. Only that step may come next. */
function readAtOnce(url: string, { format, importAttributes }: LoadHookContext): LoadFnOutput | undefined {
  if (format !== 'module' || Object.keys(importAttributes ?? {}).length > 0) return undefined;
  try {
    const result = { format, responseURL: url, source: readBytes(fileURLToPath(url)), shortCircuit: true };
    return result;
  } catch {
    return undefined;
  }
}

function askMain<T>(question: Question): Promise<T> {
  const { port1: answers, port2: reply } = new MessageChannel();
  thread.main.port.postMessage({ question, reply }, [reply]);
  return new Promise((resolve, reject) => {
    answers.once('message', ({ answer, error, code }) => {
      answers.close();
      if (error) reject(Object.assign(error, { code }));
      else resolve(answer);
    });
  });
}
