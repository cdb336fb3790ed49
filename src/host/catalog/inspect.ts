import path from 'node:path';
import satisfies from 'semver/functions/satisfies.js';
import validVersion from 'semver/functions/valid.js';
import validRange from 'semver/ranges/valid.js';
import { isArchiveName } from '../../archive/paths.ts';
import { codeOf, messageOf } from '../../base/errors.ts';
import { foldName } from '../config/ini.ts';
import { type Files, realPath } from '../files.ts';
import type { Entry } from './entries.ts';
import type { Candidate, Finder } from './finder.ts';
import type { CatalogRequest, Problem } from './format.ts';
import { type Manifest, readManifest } from './manifest.ts';
import { findIndex, isModuleName } from './module.ts';
import { ProblemError } from './problem.ts';
import { byPreference, type VersionedName, withoutPublisher } from './versions.ts';

/** An extension while the catalog is being built. */
export interface Draft extends Entry, Reading {
  dependencies: Map<string, Draft>;
}

/** What one path turned out to hold. Without a problem it has the rest. */
interface Reading {
  location?: string;
  /** The location with links followed. */
  realLocation?: string;
  manifest?: Manifest;
  problem?: Problem;
}

type Contender = Reading & Candidate;

interface Found {
  location: string;
  /** Set if there is no manifest. */
  main?: string;
}

/** These say nothing about the extension, so they must not be remembered as its fault. */
const PASSING_FAULTS = new Set(['EMFILE', 'ENFILE', 'ENOMEM', 'EIO', 'EAGAIN', 'EBUSY', 'ETIMEDOUT', 'ESTALE']);

/** Finds one extension, reads its manifest and checks its version. */
export function inspect(entry: Entry, finder: Finder, request: CatalogRequest, files: Files): Draft {
  const reading: Reading = {};
  catching(reading, () => {
    for (const group of finder.candidates(entry)) {
      const contenders = group
        .flatMap((candidate) => read(candidate, request, files) ?? [])
        .filter((found) => goesBy(entry.name, found));
      if (contenders.length === 0) continue;
      const { location, realLocation, manifest, problem } = choose(contenders);
      return void Object.assign(reading, { location, realLocation, manifest, problem });
    }
    throw finder.notFound(entry);
  });
  return { ...entry, ...reading, dependencies: new Map() };
}

function catching(reading: Reading, work: () => void): void {
  try {
    work();
  } catch (error) {
    if (error instanceof ProblemError) reading.problem = { kind: error.kind, text: error.message };
    else if (PASSING_FAULTS.has(codeOf(error) ?? '')) throw error;
    else reading.problem = { kind: 'MANIFEST', text: `it cannot be read: ${messageOf(error)}` };
  }
}

/** Nothing if the path holds no extension. */
function read(candidate: Candidate, request: CatalogRequest, files: Files): Contender | undefined {
  const reading: Contender = { ...candidate };
  catching(reading, () => {
    const found = recognise(candidate.path, files);
    if (!found) return;
    const { location, main } = found;
    reading.location = location;
    reading.realLocation = realPath(location);
    const file = path.join(location, 'package.json');
    reading.manifest =
      main === undefined
        ? readManifest(file, files, request.name)
        : { identities: [], main, events: ['*'], commands: [], dependencies: [] };
    checkVersion(file, reading.manifest, request);
  });
  return reading.location !== undefined || reading.problem ? reading : undefined;
}

/** The configuration may leave the publisher out. If it is the file name that does, the manifest decides. */
function goesBy(name: string, { release, manifest }: Contender): boolean {
  if (!release || release.stem === name) return true;
  const identities = manifest?.identities.map(foldName);
  // A dot need not follow a publisher: "chart.js" is not "js".
  if (withoutPublisher(release.stem) === name) return identities?.at(-1) !== release.stem;
  return identities?.includes(name) ?? withoutPublisher(name) === release.stem;
}

/** The newest version that this host can run. One that is broken is reported, so that an older one never stands in unseen. */
function choose(contenders: Contender[]): Contender {
  const suitable = contenders.filter(({ problem }) => problem?.kind !== 'VERSION');
  const hasVersions = contenders.every(({ release }) => release);
  const ranked = (hasVersions && suitable.length > 0 ? suitable : contenders).toSorted(compareReleases);
  const identityOf = ({ manifest }: Contender): string | undefined => manifest?.identities.slice(0, 1).map(foldName)[0];
  const [best, ...others] = ranked;
  const isAnother = (other: Contender): boolean => [best, other].every(identityOf) && identityOf(other) !== identityOf(best);
  const rival = others.find((other) => compareReleases(best, other) === 0 || isAnother(other));
  if (!rival) return best;
  const places = [best, rival].map((contender) => contender.location ?? contender.path).join(' and ');
  throw new ProblemError('DUPLICATE', `${places} both have that name: remove one, or give the path of one`);
}

function compareReleases(...pair: [Contender, Contender]): number {
  const [first, second] = pair.map(({ release, manifest }): VersionedName | undefined => {
    return release && { ...release, version: validVersion(manifest?.version) ?? release.version };
  });
  return first && second ? byPreference(first, second) : 0;
}

/** The usual extension, a folder with a manifest, adds one path to those that each start must check. */
function recognise(candidate: string, files: Files): Found | undefined {
  if (isModuleName(candidate) && files.firstFile([candidate])) return { location: candidate, main: '' };
  const folders = isArchiveName(candidate) ? ['', 'extension', path.parse(candidate).name] : [''];
  if (/\.vsix$/i.test(candidate)) folders.unshift('extension');
  const manifest = files.firstFile(folders.map((folder) => path.join(candidate, folder, 'package.json')));
  if (manifest) return { location: path.dirname(manifest) };
  files.watch(candidate);
  const main = files.kindOf(candidate) && findIndex(candidate, files);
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
