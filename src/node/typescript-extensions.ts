// Loaders of routes, models and migrations ask `require.extensions` whether TypeScript can be loaded. In a TypeScript program
// it says so. Node's own search must not see these entries: with them, `./a` would find a.ts in the place of a/index.js.
import Module from 'node:module';

/** Marks the handler, so that every bundle can tell it from another tool's. */
const OFFERED = Symbol.for('demandload.offered');
const EXTENSIONS = ['.ts', '.tsx', '.cts', '.mts'];

type Handler = ((module: unknown, filename: string, ...rest: unknown[]) => void) & { [OFFERED]?: true };

const { _extensions: handlers } = Module as unknown as { _extensions: Record<string, Handler> };

function isOffered(extension: string): boolean {
  return handlers[extension]?.[OFFERED] === true;
}

export function offerTypeScriptExtensions(): void {
  if ('.ts' in handlers) return;
  const original = handlers['.js'];
  const handler: Handler = (module, filename, ...rest) => {
    // A tool that has wrapped this handler may have wrapped that of `.js` too, and must not compile a file twice.
    const next = isOffered(filename.slice(filename.lastIndexOf('.'))) ? handlers['.js'] : original;
    next.call(handlers, module, filename, ...rest);
  };
  Object.defineProperty(handler, OFFERED, { value: true });
  for (const extension of EXTENSIONS) handlers[extension] ??= handler;
}

/** The keys of `require.extensions` that Node and other tools have put there. */
export function searchedExtensions(): string[] {
  return Object.keys(handlers).filter((extension) => !isOffered(extension));
}

export function withoutOfferedExtensions<T>(search: () => T): T {
  const hidden = EXTENSIONS.filter(isOffered);
  for (const extension of hidden) Reflect.defineProperty(handlers, extension, { enumerable: false });
  try {
    return search();
  } finally {
    for (const extension of hidden) Reflect.defineProperty(handlers, extension, { enumerable: true });
  }
}
