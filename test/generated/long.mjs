// Compares generated programs with plain Node for as long as it is asked to.
//   node test/generated/long.mjs [FIRST_SEED] [COUNT] [one of kinds.mjs] [SEEDS_IN_A_PROCESS]
// TEST_NODE, TEST_PACKAGE and DEMANDLOAD apply.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { INDEPENDENT_SEEDS } from './chain-cargo.mjs';
import { generateChains, shrinkChain, sourceOfChain } from './chains.mjs';
import { generateProgram, linesOf, WAYS } from './graph.mjs';
import { KINDS } from './kinds.mjs';

const [first = 1, count = 6000] = process.argv.slice(2, 4).map(Number);
const kind = process.argv[4];
const batch = Number(process.argv[5] ?? (kind === 'chains' ? INDEPENDENT_SEEDS : 50));
const built = process.env.TEST_PACKAGE ?? path.join(import.meta.dirname, '../..');
const register = ['--import', pathToFileURL(path.resolve(built, 'dist/register.mjs')).href];
/** Shrinking one chain takes as long as trying hundreds. */
let shrinksLeft = 5;
let failures = 0;

/** Writes a program out, and runs it under plain Node and then `lazyRuns` times with demandload. */
function runProgram({ entry, files }, lazyRuns) {
  const dir = fs.mkdtempSync(path.join(os.tmpdir(), 'demandload-generated-'));
  for (const [name, text] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(dir, name)), { recursive: true });
    fs.writeFileSync(path.join(dir, name), text);
  }
  const env = { ...process.env, DEMANDLOAD_CACHE: path.join(dir, '.cache'), NODE_NO_WARNINGS: '1', DEMANDLOAD_COLD: 'wait' };
  const run = (flags) =>
    spawnSync(process.env.TEST_NODE ?? process.execPath, [...flags, entry], { cwd: dir, env, encoding: 'utf8' });
  return { dir, runs: [[], ...Array(lazyRuns).fill(register)].map(run) };
}

function explainChain(seed, way) {
  if (shrinksLeft-- <= 0) return sourceOfChain(generateChains(seed));
  const fails = (chain) => {
    const {
      dir,
      runs: [plain, cold],
    } = runProgram(
      generateProgram([seed], way, () => chain),
      1,
    );
    fs.rmSync(dir, { recursive: true });
    return plain.status === 0 && linesOf(plain.stdout)[seed] !== linesOf(cold.stdout)[seed];
  };
  return sourceOfChain(shrinkChain(seed, fails));
}

for (let start = first; start < first + count; start += batch) {
  const seeds = Array.from({ length: Math.min(batch, first + count - start) }, (_, index) => start + index);
  const way = WAYS[Math.floor(start / batch) % WAYS.length];
  const {
    dir,
    runs: [plain, cold, warm],
  } = runProgram(generateProgram(seeds, way, KINDS[kind]), 2);
  const expected = linesOf(plain.stdout);
  const results = [cold, warm].map(({ stdout }) => linesOf(stdout));
  const differing = Object.keys(expected).filter((name) => results.some((lines) => lines[name] !== expected[name]));
  const broken = kind === 'chains' ? seeds.filter((seed) => expected[seed] !== `${seed} true`) : [];
  const wrong = [...new Set([...differing.map((name) => parseInt(name)), ...broken])];
  const hasEndedWell = [plain, cold, warm].every(({ status }) => status === 0);
  for (const seed of wrong) {
    console.log(
      `FAIL seed ${seed} in ${dir} (${way})\n  plain ${expected[seed]}\n  cold  ${results[0][seed]}\n  warm  ${results[1][seed]}`,
    );
    if (kind === 'chains' && hasEndedWell) console.log(`${explainChain(seed, way)}\n`);
  }
  if (warm.stderr.includes('idle ran'))
    console.log(`From seed ${start}, a chain made other modules early, which can hide a miss. Try fewer seeds in a process.`);
  if (!hasEndedWell) {
    const stderr = `${plain.stderr}${cold.stderr}${warm.stderr}`;
    console.log(`exit ${plain.status} plain, ${cold.status} cold, ${warm.status} warm in ${dir}\n${stderr}`);
  } else if (wrong.length === 0) fs.rmSync(dir, { recursive: true });
  failures += wrong.length || Number(!hasEndedWell);
}
console.log(`${count - failures} passed, ${failures} failed`);
process.exitCode = failures > 0 ? 1 : 0;
