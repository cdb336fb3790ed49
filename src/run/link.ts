import { pathToFileURL } from 'node:url';
import type { CacheUse } from '../plan/cache-use.ts';
import type { Resolved } from '../plan/types.ts';
import { Loader } from '../node/loader.ts';
import { thrownAt } from '../node/uncaught.ts';
import type { Bindings } from './bindings.ts';
import type { Builtins } from './builtins.ts';
import type { Imports } from './imports.ts';
import type { ModuleRecord } from './records.ts';
import type { Session } from './session.ts';
import type { Sites } from './sites.ts';
import type { Barrels } from './barrels.ts';

type Import = (specifier: unknown, options?: unknown) => Promise<object>;
type Reveal = <T>(value: T) => T;

export interface LinkParts {
  session: Session;
  builtins: Builtins;
  barrels: Barrels;
  bindings: Bindings;
  imports: Imports;
  sites: Sites;
}

/** What the rewritten code of both kinds of module calls. It takes the functions off before calling them. */
export class Link {
  protected readonly parts: LinkParts;
  protected readonly record: ModuleRecord;

  constructor(parts: LinkParts, record: ModuleRecord) {
    this.parts = parts;
    this.record = record;
  }

  get #parent(): Resolved {
    const { node, file } = this.record;
    return { url: node.format === 'module' ? node.id : pathToFileURL(node.id).href, file };
  }

  get import(): Import {
    return (specifier, options) => this.parts.imports.import(specifier, this.#parent, options, true);
  }

  /** An `import()` whose failure ends the program. */
  get importUncaught(): Import {
    return (specifier, options) => this.parts.imports.import(specifier, this.#parent, options, false);
  }

  get importDeferred(): Import {
    return (specifier, options) => this.parts.imports.importDeferred(specifier, this.#parent, options);
  }

  thrown<T>(line: number, column: number, value: T): T {
    return thrownAt({ name: this.record.node.id, line, column }, value);
  }

  get revealOne(): <T>(key: T, ...uses: CacheUse[]) => T {
    return (key, ...uses) => (typeof key === 'string' && this.parts.sites.reveal.one(key, uses), key);
  }

  get revealKeys(): (cache: object) => object {
    return (cache) => (cache === Loader._cache ? this.parts.sites.reveal.keys() : cache);
  }

  get revealPaths(): Reveal {
    return this.revealAll;
  }

  get revealMainPaths(): Reveal {
    return (value) => (this.parts.sites.reveal.mainPaths(), value);
  }

  get revealAll(): Reveal {
    return (value) => (this.parts.sites.reveal.all(), value);
  }
}
