// Times whole applications against plain Node: the first run, the second, warm, and after an edit of the entry.
//   node bench/apps/run.mjs [--node VERSION|BINARY] [--rounds N] [--shipped | --limit | --mechanisms] [NAME...]
// Some of them would call home, so they run in a network namespace with nothing in it. That takes Linux.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { nodeBinary } from '../../test/support/node-binary.mjs';
import { describeMachine, geometricMean, install, printTable, REGISTER, ROOT, summarise, waitForHelper } from '../measure.mjs';
import { timeMechanisms } from './mechanisms.mjs';
import { buildUnguessed } from './unguessed.mjs';

const ISOLATED = 'BENCH_APPS_ISOLATED';
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    node: { type: 'string', default: process.execPath },
    rounds: { type: 'string', default: '5' },
    shipped: { type: 'boolean', default: false },
    limit: { type: 'boolean', default: false },
    mechanisms: { type: 'boolean', default: false },
    folder: { type: 'string', default: import.meta.dirname },
  },
});
const node = /^[\d.]+$/.test(values.node) ? nodeBinary(values.node) : values.node;
const major = parseInt(spawnSync(node, ['-p', 'process.versions.node'], { encoding: 'utf8' }).stdout);
const jobs = JSON.parse(fs.readFileSync(path.join(import.meta.dirname, 'jobs.json'), 'utf8'));
const named = jobs.filter(({ name }) => positionals.length === 0 || positionals.includes(name));
const chosen = named.filter(({ fromNode = 0 }) => major >= fromNode);
const sourceOf = ({ host }) => path.join(import.meta.dirname, 'hosts', host);

if (!process.env[ISOLATED]) {
  for (const job of named) if (!chosen.includes(job)) console.error(`${job.name} needs Node ${job.fromNode}.`);
  for (const job of chosen) if (job.host) install(sourceOf(job));
  if (values.folder === import.meta.dirname && chosen.some(({ host }) => !host)) install(values.folder);
  const inside = ['sh', '-c', 'ip link set lo up && exec "$@"', '--', process.execPath, ...process.argv.slice(1)];
  const { status, error } = spawnSync('unshare', ['-rn', ...inside], {
    stdio: 'inherit',
    env: { ...process.env, [ISOLATED]: '1' },
  });
  if (error) console.error('This benchmark needs `unshare` and `ip`, to keep the applications off the network.');
  process.exit(status ?? 2);
}

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'demandload-apps-'));
const cache = path.join(scratch, 'cache');
process.on('exit', () => fs.rmSync(scratch, { recursive: true, force: true }));
const median = (samples) => summarise(samples).median;
const gainOf = (pairs) => median(pairs.map(([plain, lazy]) => plain.ms / lazy.ms));
const CLI = path.join(ROOT, 'dist/cli.cjs');
const unguessed = values.limit && buildUnguessed(scratch);

/** An extension host runs from a copy: it writes to its folder, and may search every node_modules above it for extensions. */
function folderOf(job) {
  if (!job.host) return path.resolve(values.folder);
  const copy = path.join(scratch, job.host);
  if (!fs.existsSync(copy)) fs.cpSync(sourceOf(job), copy, { recursive: true, verbatimSymlinks: true });
  return copy;
}

function run(job, flags, { folder = folderOf(job), env: extra } = {}) {
  const cwd = path.join(folder, job.cwd ?? 'programs');
  const own = Object.entries(job.env ?? {}).map(([name, value]) => [name, value.replace('$CWD', cwd)]);
  const quiet = { PATH: process.env.PATH, HOME: scratch, CI: '1', NO_UPDATE_NOTIFIER: '1', DO_NOT_TRACK: '1', NO_COLOR: '1' };
  const env = { ...quiet, ...Object.fromEntries(own), DEMANDLOAD_CACHE: cache, ...extra };
  const args = [...flags, path.join(folder, job.args[0]), ...job.args.slice(1)];
  const start = performance.now();
  const { status, stdout, stderr } = spawnSync(node, args, { cwd, env, input: job.input, encoding: 'utf8', maxBuffer: 2 ** 28 });
  const ms = performance.now() - start;
  waitForHelper(env.DEMANDLOAD_CACHE);
  return {
    ms,
    stdout,
    result: JSON.stringify([status, stdout, stderr])
      .replace(/\d+ ?ms|node:\d+/g, '')
      .replaceAll(folder, ''),
  };
}

function afterEdit(job) {
  if (!job.args[0].startsWith('programs/')) return undefined;
  const entry = path.resolve(values.folder, job.args[0]);
  const text = fs.readFileSync(entry, 'utf8');
  fs.writeFileSync(entry, `${text}void ${Date.now()};\n`);
  try {
    return run(job, REGISTER);
  } finally {
    fs.writeFileSync(entry, text);
  }
}

/** Returns the folder that it has written. */
function ship(job, ...flags) {
  run(job, [CLI, 'warm', '--ship', ...flags, '--run']);
  const above = job.args[0]
    .split('/')
    .map((_, depth, steps) => path.resolve(folderOf(job), ...steps.slice(0, depth), '.demandload'));
  return above.findLast((candidate) => fs.existsSync(candidate));
}

/** A trained cache that is not sealed, used from another path and with no usual cache to fall back on. */
function shipped(job) {
  const from = folderOf(job);
  const folder = `${from}-moved`;
  const written = ship(job);
  fs.renameSync(from, folder);
  try {
    const env = { DEMANDLOAD_COLD: 'fail', DEMANDLOAD_CACHE: path.join(import.meta.filename, 'none') };
    return Array.from({ length: values.rounds }, () => [run(job, [], { folder }), run(job, REGISTER, { folder, env })]);
  } finally {
    fs.renameSync(folder, from);
    fs.rmSync(written, { recursive: true });
  }
}

/**
 * What each kind of change could gain at most: deferring all that is not used, whatever that breaks; an analysis that never has
 * to guess; a loader that checks no file and reads one script. They are timed in the same rounds as the usual warm start.
 */
function limitsOf(job) {
  console.error(`timing ${job.name}`);
  for (const folder of [cache, `${cache}-unguessed`]) fs.rmSync(folder, { recursive: true, force: true });
  run(job, []);
  const expected = run(job, []).result;
  const written = ship(job, '--seal');
  const aside = `${written}-aside`;
  fs.renameSync(written, aside);
  const ways = {
    usual: () => run(job, REGISTER),
    all: () => run(job, REGISTER, { env: { DEMANDLOAD: 'all' } }),
    unguessed: () => run(job, unguessed, { env: { DEMANDLOAD_CACHE: `${cache}-unguessed` } }),
    sealed() {
      fs.renameSync(aside, written);
      const result = run(job, REGISTER);
      fs.renameSync(written, aside);
      return result;
    },
  };
  try {
    const works = (way) => [way(), way(), way()].every(({ result }) => result === expected);
    const working = Object.entries(ways).filter(([, way]) => works(way));
    const rounds = Array.from({ length: values.rounds }, () => [run(job, []), ...working.map(([, way]) => way())]);
    const gainAt = (at) => gainOf(rounds.map(([plain, ...others]) => [plain, others[at]]));
    const gains = Object.fromEntries(working.map(([name], at) => [name, gainAt(at)]));
    const { stdout } = run(job, [CLI, 'report', '-T', 'json'], { env: { DEMANDLOAD: 'all' } });
    const used = gains.all && JSON.parse(stdout).totals;
    return { name: job.name, plain: median(rounds.map(([{ ms }]) => ms)), ...gains, used };
  } finally {
    fs.rmSync(aside, { recursive: true });
  }
}

function measureJob(job) {
  console.error(`timing ${job.name}`);
  fs.rmSync(cache, { recursive: true, force: true });
  run(job, []);
  const [before, first, after, second] = [[], REGISTER, [], REGISTER].map((flags) => run(job, flags));
  run(job, REGISTER);
  const pairs = Array.from({ length: values.rounds }, () => [run(job, []), run(job, REGISTER)]);
  const plain = median(pairs.map(([{ ms }]) => ms));
  const bytes = fs.readdirSync(cache).reduce((sum, name) => sum + fs.statSync(path.join(cache, name)).size, 0);
  const edited = afterEdit(job);
  const moved = values.shipped ? shipped(job) : [];
  const lazyRuns = [first, second, edited ?? first, ...[...pairs, ...moved].map(([, lazy]) => lazy)];
  return {
    name: job.name,
    plain,
    first: first.ms / ((before.ms + after.ms) / 2),
    second: second.ms / after.ms,
    edit: edited && edited.ms / plain,
    warm: gainOf(pairs),
    shipped: values.shipped ? gainOf(moved) : undefined,
    mebibytes: bytes / 2 ** 20,
    isSame: lazyRuns.every(({ result }) => result === before.result),
  };
}

const cell = (ratio) => (Number.isFinite(ratio) ? ratio.toFixed(2) : '–');

function printTimes(rows) {
  const columns = [
    ['first', 'first run ÷ plain', Math.max],
    ['second', 'second run ÷ plain', Math.max],
    ['edit', 'after an edit ÷ plain', Math.max],
    ['warm', 'plain ÷ warm', Math.min],
    ...(values.shipped ? [['shipped', 'plain ÷ shipped', Math.min]] : []),
  ];
  const column = (key) => rows.flatMap((row) => row[key] ?? []);
  printTable(
    ['', 'plain ms', ...columns.map(([, title]) => title), 'cache MiB'],
    [
      ...rows.map((row) => [row.name, row.plain.toFixed(0), ...columns.map(([key]) => cell(row[key])), row.mebibytes.toFixed(0)]),
      ['geometric mean', '', ...columns.map(([key]) => cell(geometricMean(column(key)))), ''],
      ['worst', '', ...columns.map(([key, , worst]) => cell(worst(...column(key)))), Math.max(...column('mebibytes')).toFixed(0)],
    ],
  );
  for (const { name } of rows.filter(({ isSame }) => !isSame)) console.error(`The output of ${name} differs from plain Node's.`);
  process.exitCode = rows.length > 0 && rows.every(({ isSame }) => isSame) ? 0 : 1;
}

/** A way that breaks an application has a dash, and counts in the mean as the usual start does. */
function printLimits(rows) {
  const ways = ['usual', 'unguessed', 'sealed', 'all'];
  const usedCells = ({ used }) => (used ? [`${used.run} of ${used.modules}`, used.ms.toFixed(0)] : ['–', '–']);
  printTable(
    ['', 'plain ms', 'plain ÷ warm', 'with no guesses', 'sealed', 'mode all', 'modules used', 'their ms'],
    [
      ...rows.map((row) => [row.name, row.plain.toFixed(0), ...ways.map((way) => cell(row[way])), ...usedCells(row)]),
      ['geometric mean', '', ...ways.map((way) => cell(geometricMean(rows.map((row) => row[way] ?? row.usual)))), '', ''],
    ],
  );
}

console.log(`${describeMachine(node)}\n`);
if (values.limit) printLimits(chosen.map(limitsOf));
else if (values.mechanisms) timeMechanisms(chosen, { run, cache, rounds: Number(values.rounds) });
else printTimes(chosen.map(measureJob));
