// Compares generated programs with plain Node for as long as it is asked to.
//   node test/generated/long.mjs [FIRST_SEED] [COUNT] [one of kinds.mjs]     TEST_NODE and DEMANDLOAD apply
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { generateProgram, linesOf, WAYS } from './graph.mjs';
import { KINDS } from './kinds.mjs';

const [first = 1, count = 6000] = process.argv.slice(2, 4).map(Number);
const generate = KINDS[process.argv[4]];
const register = ['--import', new URL('../../dist/register.mjs', import.meta.url).href];
const BATCH = 50;
let failures = 0;

for (let start = first; start < first + count; start += BATCH) {
  const seeds = Array.from({ length: Math.min(BATCH, first + count - start) }, (_, index) => start + index);
  const way = WAYS[Math.floor(start / BATCH) % WAYS.length];
  const { entry, files } = generateProgram(seeds, way, generate);
  const dir = fs.mkdtempSync(path.join(os.tmpdir(), 'demandload-generated-'));
  for (const [name, text] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(dir, name)), { recursive: true });
    fs.writeFileSync(path.join(dir, name), text);
  }
  const env = { ...process.env, DEMANDLOAD_CACHE: path.join(dir, '.cache'), NODE_NO_WARNINGS: '1', DEMANDLOAD_COLD: 'wait' };
  const run = (flags) =>
    spawnSync(process.env.TEST_NODE ?? process.execPath, [...flags, entry], { cwd: dir, env, encoding: 'utf8' });
  const [plain, cold, warm] = [run([]), run(register), run(register)];
  const expected = linesOf(plain.stdout);
  const results = [cold, warm].map(({ stdout }) => linesOf(stdout));
  const differing = Object.keys(expected).filter((name) => results.some((lines) => lines[name] !== expected[name]));
  const wrong = [...new Set(differing.map((name) => parseInt(name)))];
  for (const seed of wrong)
    console.log(
      `FAIL seed ${seed} in ${dir} (${way})\n  plain ${expected[seed]}\n  cold  ${results[0][seed]}\n  warm  ${results[1][seed]}`,
    );
  if (plain.status !== 0 || cold.status !== 0)
    console.log(`exit ${plain.status} plain, ${cold.status} cold in ${dir}\n${plain.stderr}${cold.stderr}`);
  else if (wrong.length === 0) fs.rmSync(dir, { recursive: true });
  failures += wrong.length || Number(plain.status !== 0);
}
console.log(`${count - failures} passed, ${failures} failed`);
process.exitCode = failures > 0 ? 1 : 0;
