import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { runtimePart } from '../setup/part.ts';
import { catalogPart } from './catalog/part.ts';
import type { Extension } from './extension.ts';
import type { Guard } from './guard.ts';
import { type Load, loads, territoryOf } from './loads.ts';
import { supplyModules } from './modules.ts';
import type { ExtensionContext } from './types.ts';

export interface ExtensionModule {
  activate(context: ExtensionContext): unknown;
  deactivate?(): unknown;
}

/** Runs the extension's main module. An extension that only has a manifest gives undefined. */
export async function loadExtension(
  extension: Extension,
  hostName: string,
  createModules: () => Map<string, unknown>,
  guard: Guard | undefined,
): Promise<ExtensionModule | undefined> {
  const { name, root, about } = extension;
  const { location = '', main } = about;
  const file = mainFile(location, main);
  if (file === null) {
    if (main === undefined) return undefined;
    throw new Error(`its main module, ${path.join(location, main)}, does not exist`);
  }
  const key = JSON.stringify([hostName, name]);
  const territory = territoryOf({ root, main: file });
  guard?.watch(territory, extension);
  const url = urlToLoad(key, root, file);
  supplyModules(key, territory, createModules());
  const namespace = await runtimePart().importModule(url);
  // CommonJS exports that the lexer cannot see are only on the default export, and so may `deactivate` alone be.
  const fallback = 'default' in namespace ? (namespace.default as Partial<ExtensionModule> | null | undefined) : undefined;
  const module = 'activate' in namespace && namespace.activate !== fallback?.activate ? namespace : fallback;
  if (typeof module?.activate !== 'function') throw new Error(`${file} does not export a function "activate"`);
  return module as ExtensionModule;
}

/** Each load gets modules of its own, from what is on disk now. */
function urlToLoad(key: string, root: string, main: string): string {
  const load: Load = { root, main, time: Date.now(), earlierDigests: new Set() };
  const earlier = [...loads].filter(([other, was]) => other === key || was.root === root);
  const url = earlier.length > 0 ? catalogPart().renew(earlier, load) : pathToFileURL(main).href;
  loads.set(key, load);
  return url;
}

/** Kept apart from the catalog, so that a start checks the main modules of only the extensions that it activates. */
function mainFile(location: string, main: string | undefined): string | null {
  const key = `host main ${JSON.stringify([location, main])}`;
  return runtimePart().remember(key, (watch) => catalogPart().findMain(location, main, watch));
}
