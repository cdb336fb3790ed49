// Comes between Node's ES module loader and the text of a module.
import fs from 'node:fs';
import Module from 'node:module';
import { pathToFileURL } from 'node:url';
import { hasSyncHooks } from './features.ts';
import { hasLoaded } from './loaded-builtins.ts';
import { isRequire, nodeLoader } from './loader.ts';
import { rawCallSites } from './stack-traces.ts';
import { shared } from '../base/shared.ts';
import { inPlaceOf } from '../base/wrap.ts';

/** Gives the text of an ES module to run in the place of `url`, or undefined to leave it to Node. */
export type Supplier = (url: string) => string | undefined;

/** Node's own. A part that loads later would find them wrapped, and be taken for another tool. */
export const { register, registerHooks } = shared('registration', () => ({
  register: Module.register,
  registerHooks: Module.registerHooks,
}));

/** `isExpected` tells a request that can only be the loader's. Returns what ends the supply, where that is needed. */
export function supplyModules(supply: Supplier, isExpected: (url: string) => boolean): () => void {
  if (!hasSyncHooks) {
    return wrapReadFile(async (url, read) => supply(url.href) ?? read(), isExpected);
  }
  const hooks = registerHooks({
    load(url, context, nextLoad) {
      const source = isRequire(context) || Object.keys(context.importAttributes ?? {}).length > 0 ? undefined : supply(url);
      return source === undefined ? nextLoad(url, context) : { format: 'module', source, shortCircuit: true };
    },
  });
  return () => hooks.deregister();
}

/**
 * Node 20 has hooks only on a thread of their own, which takes longer to start than most programs. Its loader
 * reads each ES module through `fs.promises.readFile`, and that version no longer changes.
 */
export function wrapReadFile(
  supply: (url: URL, read: () => Promise<Buffer>) => Promise<string | Buffer>,
  isExpected?: (url: string) => boolean,
): () => void {
  const { promises } = fs;
  const original = promises.readFile as (...args: unknown[]) => Promise<Buffer>;
  const isFromLoader = (): boolean => rawCallSites(6).some((site) => site.getFileName() === 'node:internal/modules/esm/load');
  let isOn = true;
  // As a method, it has no `prototype`, like Node's async function.
  const { readFile } = {
    readFile(this: unknown, ...args: unknown[]) {
      const [url] = args;
      const isOurs = isOn && args.length === 1 && url instanceof URL && (isExpected?.(url.href) || isFromLoader());
      return isOurs ? supply(url, () => original.call(this, url)) : original.apply(this, args);
    },
  };
  promises.readFile = Object.setPrototypeOf(inPlaceOf(original, readFile), Object.getPrototypeOf(original));
  return () => void (isOn = false);
}

/** Node 20 goes on to tell the format from the very object that it gave to `readFile`. It has noted the module's URL before. */
export function treatAsModule(url: URL): void {
  url.pathname += '.mjs';
}

type Hook = (subject: string, context: unknown, next: (subject: string, context: unknown) => unknown) => unknown;

/** Has `listener` carry out each registration of another tool's hooks. Those on this thread are passed over while `isUnseen`. */
export function whenHooksAreRegistered(
  listener: (how: string, register: () => unknown, hooks: unknown) => unknown,
  isUnseen: () => boolean,
): void {
  const functions = Module as unknown as Record<string, ((...args: unknown[]) => unknown) | undefined>;
  const guard = (hook: Hook | undefined): Hook | undefined =>
    typeof hook === 'function'
      ? (subject, context, next) => (isUnseen() ? next(subject, context) : hook(subject, context, next))
      : hook;
  const guarded = ({ resolve, load }: Record<string, Hook | undefined>): object => ({
    resolve: guard(resolve),
    load: guard(load),
  });
  for (const name of ['register', 'registerHooks']) {
    const original = functions[name];
    if (!original) continue;
    functions[name] = inPlaceOf(original, function (this: unknown, ...args: unknown[]) {
      if (name === 'registerHooks' && args[0]) args[0] = guarded(args[0] as Record<string, Hook>);
      return listener(`module.${name}`, () => original.apply(this, args), args[0]);
    });
  }
}

/** Whether `module.register` was called before demandload was turned on. */
export function hasLoaderThread(): boolean {
  return hasLoaded('internal/modules/esm/hooks');
}

/** Node does not list its hooks. But when its default step is made to fail, the stack shows every hook on the way there. */
export function hasEarlierSyncHooks(): boolean {
  if (!hasSyncHooks) return false;
  // The frame of an ES module has a URL, which on Windows or with a space in it does not contain the path.
  const ownPlaces = [import.meta.dirname, pathToFileURL(import.meta.dirname).href];
  let isFound = false;
  const probe = <T>(next: () => T): void => {
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 30;
    try {
      next();
      isFound = true;
    } catch (error) {
      const frames = String((error as Error).stack)
        .split('\n')
        .filter((line) => /^\s+at /.test(line));
      const inner = frames.slice(
        0,
        frames.findIndex((frame) => ownPlaces.some((place) => frame.includes(place))),
      );
      isFound ||= inner.some((frame) => !/[( ]node:|<anonymous>\)$/.test(frame));
    } finally {
      Error.stackTraceLimit = stackTraceLimit;
    }
  };
  const hooks = registerHooks({
    resolve(specifier, context, nextResolve) {
      probe(() => nextResolve('./demandload/no/such/module', context));
      return { url: 'node:path', shortCircuit: true };
    },
    load(url, context, nextLoad) {
      probe(() => nextLoad('node:path', { ...context, format: 'demandload-probe' }));
      return { format: 'builtin', shortCircuit: true };
    },
  });
  try {
    nodeLoader.load('path', undefined);
  } finally {
    hooks.deregister();
  }
  return isFound;
}
