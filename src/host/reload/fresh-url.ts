// Node's own loader keeps an ES module for good. Under it, new code needs new URLs.
import Module from 'node:module';
import { shared } from '../../base/shared.ts';

/** A URL for a main module that passes its mark on to all that it imports from `territory`. */
export function freshUrl(url: string, territory: string, serial: number): string {
  shared('fresh URL hook', () => {
    if (Module.registerHooks) {
      return Module.registerHooks({ resolve: (specifier, context, next) => marked(next(specifier, context), context.parentURL) });
    }
    // The hooks thread has opened archives for itself.
    const source = `const marked = ${marked};
      export async function resolve(specifier, context, next) {
        if (specifier.includes('?demandload=')) process[Symbol.for('demandload')]?.parts.loaded.archive?.unpinAround(specifier);
        return marked(await next(specifier, context), context.parentURL);
      }`;
    Module.register(`data:text/javascript,${encodeURIComponent(source)}`);
    return true;
  });
  return `${url}?demandload=${serial}-${encodeURIComponent(territory)}`;
}

/** Its text also runs in the hooks thread, so it uses nothing from this module. */
function marked<Resolved extends { url: string }>(resolved: Resolved, parent = ''): Resolved {
  const [query, territory] = /\?demandload=\d+-([^&#]*)$/.exec(parent) ?? [];
  if (query === undefined || /[?#]/.test(resolved.url)) return resolved;
  return `${resolved.url}/`.startsWith(`${decodeURIComponent(territory)}/`)
    ? { ...resolved, url: resolved.url + query }
    : resolved;
}
