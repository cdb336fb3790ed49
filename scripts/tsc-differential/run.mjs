// Compiles programs with tsc, runs the output under plain Node and the source under demandload, and compares what they do.
//   node scripts/tsc-differential/run.mjs [--conformance CLONE] [--generated COUNT] [--seed N]
//     [--node BINARY] [--only REGEX] [--keep]
// CLONE is a Git clone of microsoft/typescript-go. Build demandload first. Exits with 1 if anything differs silently.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { conformancePrograms } from './conformance.mjs';
import { generatedPrograms } from './generated.mjs';
import { writeProgram } from './oracle.mjs';

const BATCH = 60;
const REGISTER = pathToFileURL(path.join(import.meta.dirname, '../../dist/register.mjs')).href;
/** Where tsc's output is at fault, and demandload does what the language says. */
const TSC_FAULTS = {
  'esDecorators/classDeclaration/esDecorators-classDeclaration-outerThisReference.ts (commonjs)': 'a class loses its name',
};
const { values } = parseArgs({
  options: {
    conformance: { type: 'string' },
    generated: { type: 'string', default: '300' },
    seed: { type: 'string', default: '1' },
    node: { type: 'string', default: process.execPath },
    only: { type: 'string', default: '' },
    keep: { type: 'boolean', default: false },
  },
});
const scratch = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'demandload-tsc-')));

/** What each program did. One that ends its process is run again alone, so that it takes no other with it. */
function observe(jobs, flags) {
  const { stdout, status, stderr } = spawnSync(values.node, [...flags, path.join(import.meta.dirname, 'observer.cjs')], {
    input: JSON.stringify(jobs),
    env: { ...process.env, DEMANDLOAD_CACHE: path.join(scratch, 'cache'), DEMANDLOAD_COLD: 'wait' },
    encoding: 'utf8',
    timeout: 10_000 + jobs.length * 1000,
    maxBuffer: 2 ** 28,
  });
  if (status === 0) return JSON.parse(stdout);
  return jobs.length > 1 ? jobs.flatMap((job) => observe([job], flags)) : [{ log: ['crashed'], errors: [stderr] }];
}

function verdictOf(expected, actual) {
  // The test imports a module of which it has only declarations.
  if (expected.errors.some((error) => error.includes('MODULE_NOT_FOUND'))) return ['incomplete'];
  if (expected.log.join('\n') === actual.log.join('\n')) return ['same'];
  // In a class expression, tsc may read a static `accessor` through a variable that it never sets.
  const crash = expected.errors.find((error) => error.includes('_accessor_storage'));
  if (crash) return ['tsc at fault', crash];
  const at = expected.log.findIndex((line, index) => line !== actual.log[index]);
  const [wanted = '', got = ''] = [expected.log[at], actual.log.at(at)];
  const column = Math.max([...wanted].findIndex((character, index) => character !== got[index]) - 100, 0);
  const refusal = actual.errors.find((error) => /ERR_DEMANDLOAD_TYPESCRIPT|_TYPESCRIPT_SYNTAX/.test(error));
  if (refusal) return ['refused', refusal];
  const detail = `tsc:        ${wanted.slice(column, column + 220)}\n  demandload: ${got.slice(column, column + 220)}`;
  return got.startsWith('throws') ? ['throws', actual.errors.at(-1)] : ['differs', detail];
}

function compare(title, programs) {
  const counts = { same: 0, refused: 0, throws: 0, differs: 0, incomplete: 0, 'tsc at fault': 0 };
  const chosen = programs.filter(({ name }) => new RegExp(values.only).test(name));
  const written = chosen.flatMap((program, index) => writeProgram(program, path.join(scratch, `${title}-${index}`)) ?? []);
  for (let start = 0; start < written.length; start += BATCH) {
    const batch = written.slice(start, start + BATCH);
    const expected = observe(
      batch.map(({ compiled }) => compiled),
      [],
    );
    const actual = observe(
      batch.map(({ source }) => source),
      ['--import', REGISTER],
    );
    batch.forEach(({ name, folder }, index) => {
      const [verdict, detail] =
        name in TSC_FAULTS ? ['tsc at fault', TSC_FAULTS[name]] : verdictOf(expected[index], actual[index]);
      counts[verdict]++;
      if (detail) console.log(`${verdict}: ${name}${values.keep ? ` in ${folder}` : ''}\n  ${detail}`);
    });
  }
  const distinct = new Set(written.map(({ name }) => name.split(' ')[0])).size;
  const summary = Object.entries(counts).map(([verdict, count]) => `${count} ${verdict}`);
  console.log(
    `${title}: ${distinct} programs, ${written.length} runs: ${summary.join(', ')}. tsc rejects ${chosen.length - written.length} more.`,
  );
  if (counts.differs > 0) process.exitCode = 1;
}

try {
  if (values.conformance) compare('conformance', conformancePrograms(values.conformance));
  compare('generated', generatedPrograms(Number(values.seed), Number(values.generated)));
} finally {
  if (!values.keep) fs.rmSync(scratch, { recursive: true, force: true });
}
