import path from 'node:path';
import satisfies from 'semver/functions/satisfies.js';
import validRange from 'semver/ranges/valid.js';
import { isArchiveName } from '../../archive/paths.ts';
import { codeOf, messageOf } from '../../base/errors.ts';
import { kindOf, readFile, realPath } from '../files.ts';
import type { Entry } from './entries.ts';
import type { Finder } from './finder.ts';
import type { CatalogRequest, Problem, Watch } from './format.ts';
import { type Manifest, parseManifest } from './manifest.ts';
import { findIndex, firstFile, isModuleName } from './module.ts';
import { ProblemError } from './problem.ts';

/** An extension while the catalog is being built. */
export interface Draft extends Entry {
  location?: string;
  /** The location with links followed. */
  realLocation?: string;
  manifest?: Manifest;
  dependencies: Map<string, Draft>;
  problem?: Problem;
}

interface Found {
  location: string;
  /** Set if there is no manifest. */
  main?: string;
}

/** These say nothing about the extension, so they must not be remembered as its fault. */
const PASSING_FAULTS = new Set(['EMFILE', 'ENFILE', 'ENOMEM', 'EIO', 'EAGAIN', 'EBUSY', 'ETIMEDOUT', 'ESTALE']);

/** Finds one extension, reads its manifest and checks its version. */
export function inspect(entry: Entry, finder: Finder, request: CatalogRequest, watch: Watch): Draft {
  const draft: Draft = { ...entry, dependencies: new Map() };
  try {
    const { location, main } = find(entry, finder, watch);
    draft.location = location;
    draft.realLocation = realPath(location);
    const file = path.join(location, 'package.json');
    draft.manifest =
      main === undefined
        ? parseManifest(file, readFile(file), request.name)
        : { identities: [], main, events: ['*'], commands: [], dependencies: [] };
    checkVersion(file, draft.manifest, request);
  } catch (error) {
    const code = codeOf(error);
    if (error instanceof ProblemError) draft.problem = { kind: error.kind, text: error.message };
    else if (code === undefined || PASSING_FAULTS.has(code)) throw error;
    else draft.problem = { kind: 'MANIFEST', text: `it cannot be read: ${messageOf(error)}` };
  }
  return draft;
}

function find(entry: Entry, finder: Finder, watch: Watch): Found {
  for (const group of finder.candidates(entry)) {
    const found = group.flatMap((candidate) => recognise(candidate, watch) ?? []);
    if (found.length === 1) return found[0];
    if (found.length > 1) {
      const places = found.map(({ location }) => location).join(' and ');
      throw new ProblemError('DUPLICATE', `${places} both have that name: remove one, or give the path of one`);
    }
  }
  throw finder.notFound(entry);
}

/** The usual extension, a folder with a manifest, adds one path to those that each start must check. */
function recognise(candidate: string, watch: Watch): Found | undefined {
  if (isModuleName(candidate) && firstFile([candidate], watch)) return { location: candidate, main: '' };
  const folders = isArchiveName(candidate) ? ['', 'extension', path.parse(candidate).name] : [''];
  if (/\.vsix$/i.test(candidate)) folders.unshift('extension');
  const manifest = firstFile(
    folders.map((folder) => path.join(candidate, folder, 'package.json')),
    watch,
  );
  if (manifest) return { location: path.dirname(manifest) };
  watch(candidate);
  const main = kindOf(candidate) && findIndex(candidate, watch);
  return main ? { location: candidate, main } : undefined;
}

function checkVersion(file: string, { range }: Manifest, { name, version }: CatalogRequest): void {
  if (range === undefined) return;
  if (validRange(range) === null) {
    throw new ProblemError('MANIFEST', `${file}: "engines.${name}" is not a version range: ${range}`);
  }
  if (!satisfies(version, range, { includePrerelease: true })) {
    throw new ProblemError('VERSION', `it needs ${name} ${range}, and this is ${version}`);
  }
}
