import { pathToFileURL } from 'node:url';
import type { Resolved } from '../resolve/import.ts';
import { importDeferred, importModule } from './imports.ts';
import { revealAll, revealOne } from './sites.ts';

type Import = (specifier: unknown, options?: unknown) => Promise<object>;

/** What the rewritten code of both kinds of module calls. It takes the functions off before calling them. */
export class Link {
  readonly #url: string | undefined;
  readonly #file: string | undefined;

  constructor(url: string | undefined, file: string | undefined) {
    this.#url = url;
    this.#file = file;
  }

  get #parent(): Resolved {
    return { url: this.#url ?? pathToFileURL(this.#file!).href, file: this.#file };
  }

  get import(): Import {
    return (specifier, options) => importModule(specifier, this.#parent, options, true);
  }

  /** An `import()` whose failure ends the program. */
  get importUncaught(): Import {
    return (specifier, options) => importModule(specifier, this.#parent, options, false);
  }

  get importDeferred(): Import {
    return (specifier, options) => importDeferred(specifier, this.#parent, options);
  }

  get revealOne(): typeof revealOne {
    return revealOne;
  }

  get revealPaths(): typeof revealAll {
    return revealAll;
  }

  get revealAll(): typeof revealAll {
    return revealAll;
  }
}
