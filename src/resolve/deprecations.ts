// The warnings that Node gives while it resolves, in its words: tools filter them by their text.
import path from 'node:path';
import type { Disk, Manifest } from './disk.ts';

function deprecate(disk: Disk, code: string, message: string): void {
  disk.warnings.push({ type: 'DeprecationWarning', code, message });
}

/** A lookup in the "exports" or "imports" of a package. A `require` of another package names no importer. */
export interface MapLookup {
  disk: Disk;
  manifest: Manifest;
  field: 'exports' | 'imports';
  importer: string | undefined;
}

export function importedFrom(importer: string | undefined): string {
  return importer === undefined ? '' : ` imported from ${importer}`;
}

function placeOf({ field, manifest, importer }: MapLookup): string {
  return `in the "${field}" field module resolution of the package at ${manifest.path}${importedFrom(importer)}.`;
}

export function warnOfTrailingSlash(lookup: MapLookup, subpath: string): void {
  const advice = 'Mapping specifiers ending in "/" is no longer supported.';
  deprecate(lookup.disk, 'DEP0155', `Use of deprecated trailing slash pattern mapping "${subpath}" ${placeOf(lookup)} ${advice}`);
}

export function warnOfEmptySegment(lookup: MapLookup, culprit: string, target: string, request: string, key: string): void {
  const what = /[/\\]{2}/.test(culprit) ? 'double slash' : 'leading or trailing slash matching';
  const matched = request === key ? '' : `matched to "${key}" `;
  const message = `Use of deprecated ${what} resolving "${target}" for module request "${request}" ${matched}${placeOf(lookup)}`;
  deprecate(lookup.disk, 'DEP0166', message);
}

export function warnOfInvalidMain(disk: Disk, manifest: Manifest, main: string): void {
  const advice = 'Please either fix that or report it to the module author';
  deprecate(disk, 'DEP0128', `Invalid 'main' field in '${manifest.path}' of '${main}'. ${advice}`);
}

/** For an imported package whose entry is an ES module that its "main" does not spell out. */
export function warnOfGuessedMain(disk: Disk, root: string, main: string | undefined, file: string, importer: string): void {
  const found = `"${file.slice(root.length + 1)}", imported from ${importer}.\n`;
  const message = main
    ? `Package ${root}${path.sep} has a "main" field set to "${main}", excluding the full filename and extension to the ` +
      `resolved file at ${found} Automatic extension resolution of the "main" field is deprecated for ES modules.`
    : `No "main" or "exports" field defined in the package.json for ${root}${path.sep} resolving the main entry point ` +
      `${found}Default "index" lookups for the main are deprecated for ES modules.`;
  deprecate(disk, 'DEP0151', message);
}
