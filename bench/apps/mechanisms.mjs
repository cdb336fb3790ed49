// What each mechanism that only adds speed earns: the time of an application without it, divided by the time with it.
import fs from 'node:fs';
import { COLD, WARM } from '../../src/base/mechanisms.ts';
import { geometricMean, printTable, REGISTER, summarise } from '../measure.mjs';

/** `run` times a job with the cache folder `cache`. */
export function timeMechanisms(jobs, { run, cache, rounds }) {
  const empty = () => fs.rmSync(cache, { recursive: true, force: true });
  const start = (job, cold, off) => run(job, REGISTER, { env: { DEMANDLOAD_COLD: cold, DEMANDLOAD_INTERNAL_OFF: off } }).ms;

  function ratios(names, time) {
    const samples = Array.from({ length: rounds }, () => [undefined, ...names].map(time));
    return names.map((_, at) => summarise(samples.map(([usual, ...others]) => others[at] / usual)).median);
  }

  function measureJob(job) {
    console.error(`timing ${job.name}`);
    const cold = ratios(COLD, (off) => (empty(), start(job, 'skip', off)));
    empty();
    // Only the helper gathers evidence. Each way then gets its plans, and its bytecode.
    run(job, REGISTER);
    for (const off of [undefined, ...WARM, undefined, ...WARM]) start(job, 'wait', off);
    return [...ratios(WARM, (off) => start(job, 'wait', off)), ...cold];
  }

  const rows = jobs.map(measureJob);
  printTable(
    ['without', 'start', 'geometric mean', 'worst', 'on'],
    [...WARM, ...COLD].map((name, at) => {
      const column = rows.map((row) => row[at]);
      const worst = Math.max(...column);
      const kind = WARM.includes(name) ? 'warm' : 'first';
      return [name, kind, geometricMean(column).toFixed(2), worst.toFixed(2), jobs[column.indexOf(worst)].name];
    }),
  );
}
