// The helper: a detached process that makes the plans which cold starts have asked for. Its main thread keeps the lock and
// the limits, and a worker does the work for each journal.
import Module from 'node:module';
import { isMainThread, parentPort, workerData } from 'node:worker_threads';
import { loadPart } from '../../boot/parts.ts';
import { flags } from '../../node/flags.ts';
import { Supervisor, type Assignment } from './supervisor.ts';

if (isMainThread) {
  void new Supervisor(process.argv[2], `${import.meta.dirname}/helper.cjs`).run();
} else {
  const { directory, journal }: Assignment = workerData;
  // The parts read these facts of the process as they load, and must find those of the program.
  flags.splice(0, flags.length, ...journal.flags);
  Object.assign(Module, { globalPaths: journal.globalPaths });
  const { prepare } = loadPart<typeof import('./prepare.ts')>('prepare');
  void prepare(directory, journal, (report) => parentPort?.postMessage(report));
}
