// The part 'runtime': all that a warm start needs.
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { program } from '../archive/program.ts';
import { demandloadError } from '../base/errors.ts';
import { shared } from '../base/shared.ts';
import type { Policy } from '../config/policy.ts';
import { checkTransform } from '../config/transforms.ts';
import type { Options, Transform } from '../config/types.ts';
import { resolvedOf } from '../run/imports.ts';
import { fileOfSite, rawCallSites } from '../node/stack-traces.ts';
import { tracePart } from '../trace/part.ts';
import { Setup } from './setup.ts';

export { findNativeUrls } from '../hooks/earlier.ts';
export { isLoaded } from '../run/demand-module.ts';

const setup = new Setup();
export const { linker } = setup;
export const { session } = linker;

program.current = {
  graphs: () => linker.registry.plans,
  watchBuiltins(onLoad) {
    linker.builtins.whenLoaded(onLoad);
    return session.delegation === undefined;
  },
};

const policyInForce = shared('policy', (): { current?: Policy } => ({}));

export function enable(options?: Options): void {
  if (options) setup.configure(options);
  policyInForce.current = session.policy;
  session.isEnabled = true;
  if (!__STANDALONE__ && session.settings.traceFile !== undefined)
    session.observer ??= tracePart().startTrace(session, session.settings.traceFile);
  setup.install();
}

export function disable(): void {
  session.isEnabled = false;
}

export function isEnabled(): boolean {
  return session.defers && session.settings.mode !== 'off';
}

export function deactivated<T>(work: () => T): T {
  const reactivate = (): void => void session.deactivations--;
  session.deactivations++;
  let result: T | undefined;
  try {
    result = work();
    return result instanceof Promise ? (result.finally(reactivate) as T) : result;
  } finally {
    if (!(result instanceof Promise)) reactivate();
  }
}

/** Turns demandload on for a function that cannot work without it, unless the program has turned it off. */
export function ensureInstalled(): void {
  if (!setup.isInstalled) enable();
}

export function demand(specifier: string, parent: string | URL): object {
  const location = `${parent}`;
  const isPath = path.isAbsolute(location);
  if (typeof specifier !== 'string' || (!isPath && !URL.canParse(location))) {
    throw demandloadError(
      'ERR_DEMANDLOAD_ARGUMENT',
      'demand() takes a specifier and the URL or path of the calling module, such as import.meta.url',
    );
  }
  ensureInstalled();
  return linker.imports.demand(specifier, resolvedOf(isPath ? pathToFileURL(location).href : location));
}

export function importModule(url: string): Promise<Record<string, unknown>> {
  ensureInstalled();
  return linker.imports.import(
    url,
    resolvedOf(pathToFileURL(`${import.meta.dirname}/runtime.cjs`).href),
    undefined,
    true,
  ) as Promise<Record<string, unknown>>;
}

export function remember<T>(key: string, build: (watch: (path: string) => void) => T): T {
  return setup.remember(key, build);
}

/** The file that calls this is taken to be the transform's own. */
export function registerTransform(transform: Transform): void {
  const caller = rawCallSites(6)
    .map(fileOfSite)
    .find((name) => name && !name.startsWith('node:') && !name.startsWith(import.meta.dirname + path.sep));
  const file = caller?.startsWith('file:') ? fileURLToPath(caller) : caller;
  const isFile = file !== undefined && path.isAbsolute(file);
  const content = isFile
    ? session.remember(`transform ${file}`, (disk) => disk.read(disk.require(file)).digest)
    : String(transform?.transform);
  const registered = checkTransform(
    transform,
    file ?? 'registerTransform()',
    isFile ? path.dirname(file) : process.cwd(),
    content,
  );
  session.transformCount[0] = session.transforms.push(registered);
}
