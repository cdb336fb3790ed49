// What both runners share: a list of known failures, and the verdict against it.
import fs from 'node:fs';
import os from 'node:os';

/** Each line of the file is a test and the reason why it fails. */
export function readKnown(name) {
  const lines = fs.readFileSync(new URL(name, import.meta.url), 'utf8').split('\n');
  return new Map(lines.filter((line) => /^\w/.test(line)).map((line) => line.match(/^(\S+) +(.*)/).slice(1)));
}

/**
 * `judge` gives `undefined` for a test that does not count, else what went wrong: nothing for a pass. It is also given the number
 * of its lane, of which there is one for each core.
 */
export async function runAll(tests, known, judge) {
  const counts = { passed: 0, known: 0, unexpected: 0, 'left out': 0 };
  const queue = tests.values();
  const work = async (_, lane) => {
    for (const test of queue) {
      const fault = await judge(test, lane);
      if (fault === undefined) counts['left out']++;
      else if (Boolean(fault) === known.has(test)) counts[fault ? 'known' : 'passed']++;
      else {
        counts.unexpected++;
        console.log(fault ? `FAIL ${test}: ${fault}` : `${test} is listed as a known failure, but passes`);
      }
    }
  };
  await Promise.all(Array.from({ length: os.availableParallelism() }, work));
  console.log(
    Object.entries(counts)
      .map(([name, count]) => `${count} ${name}`)
      .join(', '),
  );
  process.exitCode = counts.unexpected > 0 || counts.passed === 0 ? 1 : 0;
}
