import { execFile } from 'node:child_process';
import os from 'node:os';

/** Runs Node once for each list of arguments, as many at a time as there are cores. A failed run is a result too. */
export async function runMany(node, argumentLists, options) {
  const results = [];
  const waiting = argumentLists.entries();
  const run = (args) =>
    new Promise((resolve) => {
      execFile(node, args, { timeout: 90_000, maxBuffer: 2 ** 26, ...options }, (error, stdout, stderr) => {
        resolve({ status: error ? (error.code ?? error.signal) : 0, stdout, stderr });
      });
    });
  await Promise.all(
    Array.from({ length: os.availableParallelism() }, async () => {
      for (const [at, args] of waiting) results[at] = await run(args);
    }),
  );
  return results;
}
