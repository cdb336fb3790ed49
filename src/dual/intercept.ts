import path from 'node:path';
import { shared } from '../base/shared.ts';
import { inPlaceOf } from '../base/wrap.ts';

/** Stands between a package and `process.dlopen`. It calls `open` to let the addon load. */
export type Interceptor = (file: string, open: () => void) => void;

const state = shared('addonInterceptors', (): { byDirectory: Map<string, Interceptor>; wrapper?: unknown } => ({
  byDirectory: new Map(),
}));

/** Sends the addons of these package directories through `interceptor`, and no others. Returns a function that undoes it. */
export function interceptAddons(directories: string[], interceptor: Interceptor): () => void {
  const earlier = directories.map(asPrefix).map((prefix) => [prefix, state.byDirectory.get(prefix)] as const);
  for (const [prefix] of earlier) state.byDirectory.set(prefix, interceptor);
  // A later wrapper, such as the one for archives, may hand on another path. So ours goes outermost again.
  if (process.dlopen !== state.wrapper) state.wrapper = process.dlopen = inPlaceOf(process.dlopen, wrap(process.dlopen));
  return () => {
    for (const [prefix, previous] of earlier) {
      if (previous) state.byDirectory.set(prefix, previous);
      else state.byDirectory.delete(prefix);
    }
  };
}

function wrap(dlopen: typeof process.dlopen): typeof process.dlopen {
  return function (this: unknown, ...args) {
    const interceptor = typeof args[1] === 'string' ? interceptorOf(args[1]) : undefined;
    const open = (): void => dlopen.apply(this, args);
    return interceptor ? interceptor(args[1], open) : open();
  };
}

function interceptorOf(filename: string): Interceptor | undefined {
  const file = path.toNamespacedPath(path.resolve(filename));
  for (const [prefix, interceptor] of state.byDirectory) {
    if (file.startsWith(prefix) && !file.slice(prefix.length).split(path.sep).includes('node_modules')) return interceptor;
  }
  return undefined;
}

function asPrefix(directory: string): string {
  return path.toNamespacedPath(directory) + path.sep;
}
