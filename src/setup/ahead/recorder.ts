// Notes, in a training run, the plans that a thread asks for and the functions that it calls.
import { Session as Inspector, type Profiler } from 'node:inspector';
import path from 'node:path';
import { isMainThread, threadId } from 'node:worker_threads';
import { getOrAdd } from '../../base/maps.ts';
import type { Linker } from '../../run/linker.ts';
import { replaceFile } from '../../node/fs.ts';
import { urlOf, type Training } from './training.ts';

const STOPS: NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGHUP'];
/** A run that is killed outright loses no more than this. */
const SAVE_INTERVAL_MS = 500;

export function startRecording({ session, registry }: Linker, folder: string): void {
  const inspector = new Inspector();
  inspector.connect();
  const called = new Map<string, number[]>();

  function noteCalls(error: Error | null, coverage: { result: Profiler.ScriptCoverage[] }): void {
    for (const { url, functions } of error ? [] : coverage.result) {
      const ends = functions.flatMap(({ ranges: [{ count, endOffset }] }) => (count > 0 ? endOffset - 1 : []));
      if (url.startsWith('file:') || path.isAbsolute(url)) getOrAdd(called, urlOf(url), () => []).push(...ends);
    }
  }

  inspector.post('Profiler.enable');
  inspector.post('Profiler.getBestEffortCoverage', noteCalls);
  inspector.post('Profiler.startPreciseCoverage', { callCount: false, detailed: false });

  function save(): void {
    inspector.post('Profiler.takePreciseCoverage', noteCalls);
    // A plan with a hook's wrappers holds absolute paths, and cannot be shipped.
    const roots = registry.plans
      .filter(({ request }) => !request.wrappers)
      .map(({ request, header, ids }) => ({ request, leaves: header.leaves.map((leaf) => ids[leaf]) }));
    const training: Training = { roots, called: Object.fromEntries(called) };
    replaceFile(path.join(folder, `${process.pid}-${threadId}.json`), Buffer.from(JSON.stringify(training)));
    session.store.flush(false);
  }

  process.on('exit', save);
  setInterval(save, SAVE_INTERVAL_MS).unref();
  for (const signal of isMainThread ? STOPS : []) {
    // The program must find itself the only listener, and be ended as usual if it has none.
    process.prependOnceListener(signal, () => {
      save();
      if (process.listenerCount(signal) === 0) process.kill(process.pid, signal);
    });
  }
}
