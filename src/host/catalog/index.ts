// The host's cold path: everything here runs only when the cache has no answer, or when code is loaded a second time.
import validVersion from 'semver/functions/valid.js';
import { demandloadError } from '../../base/errors.ts';
import { getOrAdd } from '../../base/maps.ts';
import { readLayers } from '../config/layers.ts';
import { withFiles, type Files, type Watch } from '../files.ts';
import { readEntries } from './entries.ts';
import { encodeEvents } from './events.ts';
import { Finder } from './finder.ts';
import type { Catalog, CatalogRequest, Description } from './format.ts';
import { inspect, type Draft } from './inspect.ts';
import { linkDependencies, markDuplicates, sortByDependency } from './relations.ts';

export { releaseArchives, releaseReplacedArchives, renew, replacedArchiveOf } from '../reload/renew.ts';
export { findMain } from './module.ts';

export function buildCatalog(request: CatalogRequest, watch: Watch): Catalog {
  if (validVersion(request.version) === null) {
    throw demandloadError('ERR_DEMANDLOAD_HOST_OPTION', `createHost: "version" must be like 1.4.0, not "${request.version}"`);
  }
  const drafts = withFiles((files) => discover(request, files), watch);
  markDuplicates(drafts, request.ownCommands, request.name);
  linkDependencies(drafts);
  const sorted = sortByDependency(drafts);
  const indexes = new Map(sorted.map((draft, index) => [draft, index]));
  const indexOf = (draft: Draft): number => indexes.get(draft) ?? -1;
  const broken = new Set<Draft>();
  for (const draft of sorted) {
    const lacksDependency = [...draft.dependencies.values()].some((other) => !other.enabled || broken.has(other));
    if (draft.enabled && (draft.problem || lacksDependency)) broken.add(draft);
  }
  const usable = sorted.filter((draft) => draft.enabled && !broken.has(draft));
  return {
    extensions: sorted.map((draft) => JSON.stringify(describe(draft, indexOf))),
    events: indexEvents(usable, indexOf),
    broken: [...broken].map(indexOf),
  };
}

/** The extensions that the configuration names, then those that only lie on the search path. */
function discover(request: CatalogRequest, files: Files): Draft[] {
  for (const layer of request.layers) if (typeof layer === 'string') files.watch(layer);
  const entries = readEntries(readLayers(request.layers), request);
  const finder = new Finder(request, files);
  const drafts = entries.map((entry) => inspect(entry, finder, request, files));
  const names = new Set(drafts.map(({ name }) => name));
  const locations = new Set(drafts.map(({ realLocation }) => realLocation));
  for (const name of finder.namesOnSearchPath().filter((name) => !names.has(name))) {
    const draft = inspect({ name, enabled: false, required: false }, finder, request, files);
    if (draft.problem?.kind === 'NOT_FOUND' || (draft.realLocation && locations.has(draft.realLocation))) continue;
    drafts.push(draft);
    locations.add(draft.realLocation);
  }
  return drafts;
}

function describe(draft: Draft, indexOf: (draft: Draft) => number): Description {
  const { name, enabled, required, origin, location, realLocation, manifest, problem } = draft;
  const { main, version, description, contributes, events = [], commands = [] } = manifest ?? {};
  const implied = new Set(commands.map(({ command }) => `onCommand:${command}`));
  return {
    name,
    enabled,
    origin,
    location,
    realLocation: realLocation === location ? undefined : realLocation,
    main,
    version,
    description,
    contributes,
    problem,
    required: required || undefined,
    enabledBy: enabled ? undefined : draft.path,
    events: unlessEmpty(events.filter((event) => !implied.has(event))),
    commands: unlessEmpty(commands),
    dependencies: unlessEmpty([...draft.dependencies].map(([written, other]) => [written, indexOf(other)])),
  };
}

function unlessEmpty<T>(items: T[]): T[] | undefined {
  return items.length > 0 ? items : undefined;
}

function indexEvents(usable: Draft[], indexOf: (draft: Draft) => number): Catalog['events'] {
  const events = new Map<string, number[]>();
  for (const draft of usable) {
    for (const event of draft.manifest?.events ?? []) getOrAdd(events, event, () => []).push(indexOf(draft));
  }
  return encodeEvents(events);
}
