// Has popular packages do real work, and compares stdout and exit code with plain Node, on a cold and a warm cache.
//   node bench/packages/run.mjs [--node BINARY] [--time ROUNDS] [NAME...]
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { ROOT, describeMachine, geometricMean, install, summarise, timedEnvironment } from '../measure.mjs';
import { COMMANDS } from './commands.mjs';

const HERE = import.meta.dirname;
const { values, positionals } = parseArgs({
  options: { node: { type: 'string', default: process.execPath }, time: { type: 'string', default: '0' } },
  allowPositionals: true,
});

const programs = fs
  .readdirSync(path.join(HERE, 'programs'))
  .map((file) => [path.parse(file).name, { args: [`../programs/${file}`] }]);
// These run from source. Plain Node runs what tsc makes of them.
const projects = fs.readdirSync(path.join(HERE, 'typescript')).map((name) => {
  const folder = path.join(HERE, 'typescript', name);
  const main = fs.readdirSync(path.join(folder, 'src')).find((file) => file.startsWith('main.'));
  return [`${name}-ts`, { args: [`${folder}/out/main.js`], fromSource: [`${folder}/src/${main}`], project: folder }];
});
const cases = new Map([...Object.entries(COMMANDS), ...programs, ...projects]);
const unknown = positionals.find((name) => !cases.has(name));
if (unknown !== undefined) {
  console.error(`There is no case "${unknown}". The cases are ${[...cases.keys()].join(', ')}`);
  process.exit(2);
}

function run({ args, fromSource = args }, scratch, extra) {
  const env = timedEnvironment({
    CI: '1',
    NO_COLOR: '1',
    DO_NOT_TRACK: '1',
    NO_UPDATE_NOTIFIER: '1',
    BROWSERSLIST_IGNORE_OLD_DATA: '1',
    TZ: 'UTC',
    npm_config_update_notifier: 'false',
    npm_config_offline: 'true',
    npm_config_cache: path.join(scratch, 'npm'),
    HOME: scratch,
    TMPDIR: scratch,
    AWS_EC2_METADATA_DISABLED: 'true',
    ...extra,
  });
  const start = performance.now();
  const { status, signal, stdout, stderr } = spawnSync(values.node, extra?.NODE_OPTIONS ? fromSource : args, {
    cwd: path.join(HERE, 'sample'),
    env,
    encoding: 'utf8',
    timeout: 180_000,
    maxBuffer: 2 ** 28,
  });
  return { status: status ?? signal, stdout, stderr, ms: performance.now() - start };
}

/** Through NODE_OPTIONS, the workers and child processes of a tool run under demandload too. */
function withDemandload(scratch) {
  return {
    NODE_OPTIONS: `--import ${pathToFileURL(path.join(ROOT, 'dist/register.mjs'))}`,
    DEMANDLOAD_CACHE: path.join(scratch, 'cache'),
  };
}

function firstDifference(expected, actual) {
  const [left, right] = [expected, actual].map((text) => (text ?? '').split('\n'));
  const line = [...left, undefined].findIndex((text, index) => text !== right[index]);
  return line === -1 ? '' : `line ${line + 1} under Node: ${left[line]}\nline ${line + 1} under demandload: ${right[line]}\n`;
}

/** What is wrong with a case, or undefined. */
function check(item, scratch) {
  const { status = 0, normalise = (text) => text } = item;
  if (item.project) run({ args: [path.join(HERE, 'node_modules/typescript/bin/tsc'), '--noCheck', '-p', item.project] }, scratch);
  const plain = run(item, scratch);
  if (plain.status !== status || !plain.stdout) return `plain Node ended with ${plain.status}\n${plain.stdout}${plain.stderr}`;
  for (const cache of ['cold', 'warm']) {
    const result = run(item, scratch, withDemandload(scratch));
    const difference = firstDifference(normalise(plain.stdout), normalise(result.stdout));
    if (result.status !== status || difference)
      return `the ${cache} run differs and ended with ${result.status}\n${difference}${result.stderr}`;
  }
  return undefined;
}

/** The medians of plain and warm runs, interleaved. */
function time(item, scratch) {
  const sides = [{}, withDemandload(scratch)];
  const rounds = Array.from({ length: Number(values.time) }, () => sides.map((side) => run(item, scratch, side).ms));
  return sides.map((_, side) => summarise(rounds.map((round) => round[side])).median);
}

install(HERE);
console.log(describeMachine(values.node));
const chosen = positionals.length > 0 ? positionals : [...cases.keys()];
const gains = [];
let failures = 0;
for (const name of chosen) {
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'demandload-packages-'));
  try {
    const problem = check(cases.get(name), scratch);
    if (problem) failures++;
    console.log(problem ? `FAIL ${name}: ${problem.trim().replaceAll('\n', '\n     ')}` : `ok   ${name}`);
    if (problem || !(Number(values.time) > 0)) continue;
    const [plain, warm] = time(cases.get(name), scratch);
    gains.push(plain / warm);
    console.log(`     plain ${plain.toFixed(0)} ms, warm ${warm.toFixed(0)} ms: ${gains.at(-1).toFixed(2)}x`);
  } finally {
    fs.rmSync(scratch, { recursive: true, force: true });
  }
}
console.log(`${chosen.length - failures} of ${chosen.length} match plain Node`);
if (gains.length > 0) console.log(`plain ÷ warm, geometric mean: ${geometricMean(gains).toFixed(2)}x`);
process.exitCode = failures > 0 ? 1 : 0;
