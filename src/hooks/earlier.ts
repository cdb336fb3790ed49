// What ran before demandload was turned on.
import { pathToFileURL } from 'node:url';
import type { Session } from '../run/session.ts';
import type { ShippedCache } from '../run/shipped/cache.ts';
import { entryArgument } from '../node/entry.ts';
import { flagValues } from '../node/flags.ts';
import { Loader } from '../node/loader.ts';
import { compilerFor } from '../compile/part.ts';
import { isOwnPreload } from './children.ts';

export interface Earlier {
  /** The `--import` preloads that came first. */
  imports: string[];
  /** The entry is already running, or some preload turns demandload on itself. */
  isLate: boolean;
}

export function whatCameEarlier(): Earlier | undefined {
  const requires = flagValues('--require', '-r');
  const imports = flagValues('--import');
  const position = [...requires, ...imports].findIndex(isOwnPreload);
  if (position === 0) return undefined;
  const isLate = position < 0;
  return { imports: isLate ? imports : imports.slice(0, Math.max(0, position - requires.length)), isLate };
}

/** The ES modules that Node's loader holds; undefined if that cannot be found out. They must not be run a second time. */
export function findNativeUrls(session: Session, { imports, isLate }: Earlier, shipped?: ShippedCache): string[] | undefined {
  const entry = isLate ? entryArgument() : undefined;
  const main = process.mainModule;
  const { isModuleNamespaceObject } = process.getBuiltinModule('node:util').types;
  const hasRequiredModules = Object.values(Loader._cache).some((module) => isModuleNamespaceObject(module?.exports));
  const mayHaveImported = isLate && (entry === undefined || main?.loaded === true);
  if (hasRequiredModules || mayHaveImported) return askInspector();
  const roots =
    entry === undefined || main ? imports : [...imports, pathToFileURL(Loader._findPath(entry, null, true) || entry).href];
  if (roots.length === 0) return [];
  const known = imports.length === 0 && shipped?.loadedByWrapper(roots[0]);
  if (known) return known;
  const directory = pathToFileURL(imports.length > 0 ? `${process.cwd()}/` : '/').href;
  const urls = session.remember(`imported by ${directory} ${roots.join()}`, (disk) =>
    compilerFor(session).staticImports(roots, directory, disk),
  );
  return urls ?? askInspector();
}

/** Exact, but it takes as long as starting Node. */
function askInspector(): string[] | undefined {
  try {
    const inspector = new (process.getBuiltinModule('node:inspector').Session)();
    const urls: string[] = [];
    inspector.connect();
    inspector.on(
      'Debugger.scriptParsed',
      ({ params }) => params.isModule && urls.push((params as { embedderName?: string }).embedderName ?? params.url),
    );
    inspector.post('Debugger.enable');
    inspector.disconnect();
    return urls;
  } catch {
    return undefined;
  }
}
