import type { Archive } from './archive/open.ts';
import { archivePart } from './archive/part.ts';
import type { Options, Transform } from './config/types.ts';
import { dualPart } from './dual/part.ts';
import type { LoadDualOptions } from './dual/types.ts';
import { runtimePart } from './setup/part.ts';

export { formatBytes } from './archive/format-bytes.ts';
export type { Archive, ArchiveEntry } from './archive/open.ts';
export type { Mode, Options, Transform, TransformContext, TransformResult } from './config/types.ts';
export type { LoadDualOptions } from './dual/types.ts';

/** Turns demandload on for the modules that are loaded from now on. `demandload/register` calls it with no options. */
export function enable(options?: Options): void {
  runtimePart().enable(options);
}

/** Modules that are loaded from now on run at once. Those that are already deferred stay so. */
export function disable(): void {
  runtimePart().disable();
}

/** Whether demandload is on, and not inside `deactivated`. */
export function isEnabled(): boolean {
  return runtimePart().isEnabled();
}

/** Calls `work` with deferring turned off. If it returns a promise, deferring stays off until that settles. */
export function deactivated<T>(work: () => T): T {
  return runtimePart().deactivated(work);
}

/** The namespace of a module that is resolved now, and loaded when the namespace is first looked at. */
export function demand<Namespace extends object = Record<string, unknown>>(
  specifier: string,
  parentUrl: string | URL,
): Namespace {
  return runtimePart().demand(specifier, parentUrl) as Namespace;
}

/** Whether the module behind a namespace has run. */
export function isLoaded(namespace: object): boolean {
  return runtimePart().isLoaded(namespace);
}

/** Adds a source transform for the modules that are loaded from now on. */
export function registerTransform(transform: Transform): void {
  runtimePart().registerTransform(transform);
}

/** Chooses between an addon and its pure twin by the policy. It needs no loader. */
export function loadDual<Twin = Record<string, unknown>>(options: LoadDualOptions<Twin>): Twin {
  return dualPart().loadDual(options);
}

/** Opens a zip or asar archive for reading. */
export function openArchive(path: string | Uint8Array | URL): Archive {
  return archivePart().openArchive(path);
}
