// What training runs have shown. It is kept with the cache, so that each further run adds to it.
import fs from 'node:fs';
import path from 'node:path';
import { isRecord } from '../../base/is-record.ts';
import { urlOfFile } from '../../base/urls.ts';
import { Relocation } from '../../cache/relocation.ts';
import type { PlanRequest } from '../../plan/types.ts';

export interface TrainedRoot {
  request: PlanRequest;
  /** The modules that were loaded before it, and that it needs. */
  leaves: string[];
}

export interface Training {
  roots: TrainedRoot[];
  /** By the URL of a module: an offset within each function of its rewritten text that was called. */
  called: Record<string, number[]>;
}

/** The inspector names a CommonJS module by its path or its URL, depending on the version of Node. */
export function urlOf(id: string): string {
  return path.isAbsolute(id) ? urlOfFile(id) : id;
}

/** The sum of the files that are there. A root whose file is gone is left out. */
export function readTraining(files: string[], relocation: Relocation): Training {
  const roots = new Map<string, TrainedRoot>();
  const called = new Map<string, Set<number>>();
  for (const file of files) {
    const training = readOne(file, relocation);
    for (const root of training?.roots ?? []) if (fs.existsSync(root.request.file ?? '.')) roots.set(JSON.stringify(root), root);
    for (const [url, offsets] of Object.entries(training?.called ?? {}))
      called.set(url, new Set([...(called.get(url) ?? []), ...offsets]));
  }
  const sorted = [...called].map(([url, offsets]): [string, number[]] => [url, [...offsets].sort((a, b) => a - b)]);
  return { roots: [...roots.values()], called: Object.fromEntries(sorted.sort(([a], [b]) => (a < b ? -1 : 1))) };
}

function readOne(file: string, relocation: Relocation): Training | undefined {
  try {
    const training = JSON.parse(relocation.expandJson(fs.readFileSync(file, 'utf8')));
    return Array.isArray(training.roots) && isRecord(training.called) ? training : undefined;
  } catch {
    // Like the rest of a cache, it is disposable.
    return undefined;
  }
}

export function encodeTraining({ roots, called }: Training, relocation: Relocation): Buffer {
  const keyed = Object.entries(called).map(([url, offsets]) => [relocation.contract(url), offsets]);
  const contract = (_: string, value: unknown): unknown => (typeof value === 'string' ? relocation.contract(value) : value);
  return Buffer.from(JSON.stringify({ roots, called: Object.fromEntries(keyed) }, contract));
}

/** The records that the threads of a training run have left in a folder. */
export function recordsIn(folder: string | undefined): string[] {
  const names = folder === undefined ? [] : fs.readdirSync(folder).filter((name) => name.endsWith('.json'));
  return names.sort().map((name) => path.join(folder ?? '', name));
}

/** Reaches every folder above the project. */
export function fullRelocation(root: string): Relocation {
  return new Relocation(root, root.split(path.sep).length - 1);
}
