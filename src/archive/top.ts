// An archive's own path has two meanings. To the code inside it is `__dirname`, a folder. To other code it is a file.
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { installedPackageOf } from '../base/installed.ts';
import { getOrAdd } from '../base/maps.ts';
import type { PlanNode } from '../plan/types.ts';
import { rawCallSites } from '../node/stack-traces.ts';
import { type ArchiveFile, holdsEntry } from './pins.ts';
import { type Graph, program } from './program.ts';

const DEEPEST_CALL = 100;

/** Whether the code that is calling `fs` takes this archive for a folder. */
export function isFolderToCaller(archive: ArchiveFile): boolean {
  const callers = rawCallSites(DEEPEST_CALL)
    .map((site) => site.getFileName() ?? '')
    .filter((name) => name !== '' && path.dirname(name) !== import.meta.dirname);
  // Node's `rm` and `cp` look before they act, and must act on the file. Its `glob` looks only at where it is told to search.
  const [nearest = ''] = callers;
  if (nearest === 'node:fs' || nearest.startsWith('node:internal/fs/')) return nearest === 'node:internal/fs/glob';
  if (holdsEntry(archive)) return true;
  const prefixes = [archive.path + path.sep, `${pathToFileURL(archive.path).href}/`];
  const isInside = (id: string): boolean => prefixes.some((prefix) => id.startsWith(prefix));
  const modules = callers.filter((name) => !name.startsWith('node:'));
  if (modules.some(isInside)) return true;
  // A package that works on its own, as a static server does, is taken to work for the archive if the archive loads it.
  return modules.length > 0 && modules.every(installedPackageOf) && loads(program.current?.graphs() ?? [], isInside, modules[0]);
}

/** Whether `target` is imported or required, however indirectly, by a module that passes the test. */
function loads(graphs: Graph[], isStart: (id: string) => boolean, target: string): boolean {
  const places = new Map<string, [Graph, number][]>();
  for (const graph of graphs) graph.ids.forEach((id, index) => getOrAdd(places, id, () => []).push([graph, index]));
  const reached = new Set([...places.keys()].filter(isStart));
  for (const id of reached) {
    for (const [graph, index] of places.get(id) ?? [])
      for (const edge of edgesOf(graph.node(index))) reached.add(typeof edge === 'number' ? graph.ids[edge] : edge);
  }
  return reached.has(target);
}

function edgesOf({ imports = [], requires }: PlanNode): (number | string)[] {
  return [...imports, ...Array.from(requires?.values() ?? [], ([, target]) => target)];
}
