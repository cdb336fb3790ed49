import { isWithin } from '../base/is-within.ts';

/** The modules that a host supplies to one extension. */
export interface Supply {
  /** The folder or file whose code gets them. */
  territory: string;
  /** By name, the `data:` URL that an import leads to. A `require` is answered as the program runs. */
  urls: Record<string, string>;
}

export function suppliedUrl(supply: Supply | undefined, specifier: string, importer: string | undefined): string | undefined {
  if (!supply || importer === undefined || !Object.hasOwn(supply.urls, specifier)) return undefined;
  return isWithin(supply.territory, importer) ? supply.urls[specifier] : undefined;
}
