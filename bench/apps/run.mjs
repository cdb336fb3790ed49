// Times whole applications against plain Node: the first run, the second, warm, and after an edit of the entry.
//   node bench/apps/run.mjs [--node VERSION|BINARY] [--rounds N] [--shipped] [--limit] [NAME...]
// Some of them would call home, so they run in a network namespace with nothing in it. That takes Linux.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { nodeBinary } from '../../test/support/node-binary.mjs';
import { describeMachine, geometricMean, install, printTable, REGISTER, ROOT, summarise, waitForHelper } from '../measure.mjs';

const ISOLATED = 'BENCH_APPS_ISOLATED';
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    node: { type: 'string', default: process.execPath },
    rounds: { type: 'string', default: '5' },
    shipped: { type: 'boolean', default: false },
    limit: { type: 'boolean', default: false },
    folder: { type: 'string', default: import.meta.dirname },
  },
});
const node = /^[\d.]+$/.test(values.node) ? nodeBinary(values.node) : values.node;

if (!process.env[ISOLATED]) {
  if (values.folder === import.meta.dirname) install(values.folder);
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

function run(job, flags, { folder = path.resolve(values.folder), env: extra } = {}) {
  const cwd = path.join(folder, job.cwd ?? 'programs');
  const own = Object.entries(job.env ?? {}).map(([name, value]) => [name, value.replace('$CWD', cwd)]);
  const quiet = { PATH: process.env.PATH, HOME: scratch, CI: '1', NO_UPDATE_NOTIFIER: '1', DO_NOT_TRACK: '1', NO_COLOR: '1' };
  const env = { ...quiet, ...Object.fromEntries(own), DEMANDLOAD_CACHE: cache, ...extra };
  const args = [...flags, path.join(folder, job.args[0]), ...job.args.slice(1)];
  const start = performance.now();
  const { status, stdout, stderr } = spawnSync(node, args, { cwd, env, input: job.input, encoding: 'utf8', maxBuffer: 2 ** 28 });
  const ms = performance.now() - start;
  waitForHelper(cache);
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

/** A trained cache that is not sealed, used from another path and with no usual cache to fall back on. */
function shipped(job) {
  const from = path.resolve(values.folder);
  const folder = `${from}-moved`;
  run(job, [path.join(ROOT, 'dist/cli.cjs'), 'warm', '--ship', '--run']);
  const above = job.args[0].split('/').map((_, depth, steps) => path.join(from, ...steps.slice(0, depth), '.demandload'));
  const written = above.findLast((candidate) => fs.existsSync(candidate));
  fs.renameSync(from, folder);
  try {
    const env = { DEMANDLOAD_COLD: 'fail', DEMANDLOAD_CACHE: path.join(import.meta.filename, 'none') };
    return Array.from({ length: values.rounds }, () => [run(job, [], { folder }), run(job, REGISTER, { folder, env })]);
  } finally {
    fs.renameSync(folder, from);
    fs.rmSync(written, { recursive: true });
  }
}

/** In the mode `all` only the modules that are used run, whatever that breaks. No analysis can do better. */
function limitOf(job, expected) {
  const env = { DEMANDLOAD: 'all' };
  for (let warmup = 0; warmup < 2; warmup++) if (run(job, REGISTER, { env }).result !== expected) return {};
  const pairs = Array.from({ length: values.rounds }, () => [run(job, []), run(job, REGISTER, { env })]);
  const { stdout } = run(job, [path.join(ROOT, 'dist/cli.cjs'), 'report', '-T', 'json'], { env });
  return { limit: median(pairs.map(([plain, lazy]) => plain.ms / lazy.ms)), used: JSON.parse(stdout).totals };
}

function measureJob(job) {
  console.error(`timing ${job.name}`);
  fs.rmSync(cache, { recursive: true, force: true });
  run(job, []);
  const [before, first, after, second] = [[], REGISTER, [], REGISTER].map((flags) => run(job, flags));
  run(job, REGISTER);
  const pairs = Array.from({ length: values.rounds }, () => [run(job, []), run(job, REGISTER)]);
  const gainOf = (runs) => median(runs.map(([plain, lazy]) => plain.ms / lazy.ms));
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
    ...(values.limit && limitOf(job, before.result)),
    isSame: lazyRuns.every(({ result }) => result === before.result),
  };
}

const jobs = JSON.parse(fs.readFileSync(path.join(import.meta.dirname, 'jobs.json'), 'utf8'));
const rows = jobs.filter(({ name }) => positionals.length === 0 || positionals.includes(name)).map(measureJob);
const COLUMNS = [
  ['first', 'first run ÷ plain', Math.max],
  ['second', 'second run ÷ plain', Math.max],
  ['edit', 'after an edit ÷ plain', Math.max],
  ['warm', 'plain ÷ warm', Math.min],
  ...(values.shipped ? [['shipped', 'plain ÷ shipped', Math.min]] : []),
  ...(values.limit ? [['limit', 'plain ÷ all', Math.min]] : []),
];
const cell = (ratio) => (Number.isFinite(ratio) ? ratio.toFixed(2) : '–');
const column = (key) => rows.flatMap((row) => row[key] ?? []);
console.log(`${describeMachine(node)}\n`);
printTable(
  ['', 'plain ms', ...COLUMNS.map(([, title]) => title), 'cache MiB'],
  [
    ...rows.map((row) => [row.name, row.plain.toFixed(0), ...COLUMNS.map(([key]) => cell(row[key])), row.mebibytes.toFixed(0)]),
    ['geometric mean', '', ...COLUMNS.map(([key]) => cell(geometricMean(column(key)))), ''],
    ['worst', '', ...COLUMNS.map(([key, , worst]) => cell(worst(...column(key)))), Math.max(...column('mebibytes')).toFixed(0)],
  ],
);
for (const { name, used } of rows) if (used) console.log(`${name} uses ${used.run} of ${used.modules} modules, for ${used.ms.toFixed(0)} ms`);
for (const { name } of rows.filter(({ isSame }) => !isSame)) console.error(`The output of ${name} differs from plain Node's.`);
process.exitCode = rows.length > 0 && rows.every(({ isSame }) => isSame) ? 0 : 1;
