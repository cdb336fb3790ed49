// The thirteen workloads as whole processes: under plain Node, the usual remedies, and demandload cold and warm.
import fs from 'node:fs';
import path from 'node:path';
import { buildSync } from 'esbuild';
import {
  geometricMean,
  install,
  measure,
  peakMemory,
  printTable,
  REGISTER,
  ROOT,
  runOnce,
  summarise,
  WORKLOADS,
} from './measure.mjs';

const SCRATCH = path.join(WORKLOADS, 'node_modules/.cache/bench');
/** Outside node_modules, for the program must be its project's own. */
const SEALED = path.join(WORKLOADS, '.sealed');
const BUN = path.join(WORKLOADS, `node_modules/@oven/bun-${process.platform}-${process.arch}/bin/bun`);
const COLD_ROUNDS = 3;
const REQUIRE_BANNER =
  "import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url);";

function bundle(file) {
  const outfile = path.join(SCRATCH, `bundle-${file}`);
  const options = file.endsWith('.mjs') ? { format: 'esm', banner: { js: REQUIRE_BANNER } } : { format: 'cjs' };
  try {
    buildSync({
      entryPoints: [path.join(WORKLOADS, file)],
      outfile,
      bundle: true,
      platform: 'node',
      logLevel: 'silent',
      ...options,
    });
  } catch {
    // The command then fails, and the program counts as one that does not survive bundling.
  }
  return outfile;
}

/** The same program with each import written as `import defer`. */
function withImportDefer(file) {
  let count = 0;
  const text = fs.readFileSync(path.join(WORKLOADS, file), 'utf8').replace(/import (.+?) from ('.+?');/g, (_, clause, from) => {
    if (clause.startsWith('*')) return `import defer ${clause} from ${from};`;
    const name = `deferred${count++}`;
    return `import defer * as ${name} from ${from}; const ${clause.startsWith('{') ? clause : `{ default: ${clause} }`} = ${name};`;
  });
  const outfile = path.join(SCRATCH, `defer-${file}`);
  fs.writeFileSync(outfile, text);
  return outfile;
}

/** The program in a project of its own, with a sealed cache that one run has trained. */
function sealed(source, node) {
  const file = path.basename(source);
  const cwd = path.join(SEALED, file);
  fs.mkdirSync(cwd, { recursive: true });
  fs.copyFileSync(source, path.join(cwd, file));
  fs.writeFileSync(path.join(cwd, 'package.json'), '{ "name": "sealed" }');
  runOnce({ node, cwd, args: [path.join(ROOT, 'dist/cli.cjs'), 'warm', '--ship', '--seal', '--run', file] });
  return { node, cwd, args: [...REGISTER, file], env: { DEMANDLOAD_COLD: 'fail' } };
}

function commandsFor(file, node) {
  const command = (args, env) => ({ node, args, env, cwd: WORKLOADS });
  const cache = (name) => path.join(SCRATCH, `${name}-${file}`);
  const lazy = (name, env) => command([...REGISTER, file], { DEMANDLOAD_CACHE: cache(name), ...env });
  const first = { ...lazy('cold'), before: () => fs.rmSync(cache('cold'), { recursive: true, force: true }) };
  const bundled = bundle(file);
  const plain = command([file]);
  const { stdout } = runOnce(plain);
  const hasCompileCache = runOnce(command(['-p', "'enableCompileCache' in require('module')"])).stdout.trim() === 'true';
  const candidates = {
    'compile cache': hasCompileCache && command([file], { NODE_COMPILE_CACHE: cache('compile') }),
    bundle: command([bundled]),
    'bundle + compile cache': hasCompileCache && command([bundled], { NODE_COMPILE_CACHE: cache('bundled') }),
    Bun: fs.existsSync(BUN) && { ...command([file], { DO_NOT_TRACK: '1' }), node: BUN },
    'import defer': file.endsWith('.mjs') && command(['--js-defer-import-eval', withImportDefer(file)]),
  };
  const rivals = Object.entries(candidates).filter(([, rival]) => rival && runOnce(rival).stdout === stdout);
  const checked = (commands) => Object.fromEntries(Object.entries(commands).map(([name, entry]) => [name, { ...entry, stdout }]));
  const warm = {
    plain,
    ...Object.fromEntries(rivals),
    warm: lazy('warm'),
    all: lazy('all', { DEMANDLOAD: 'all' }),
    sealed: sealed(path.join(WORKLOADS, file), node),
  };
  const empty = path.join(SCRATCH, `empty${path.extname(file)}`);
  const floors = {
    floor: command([path.join(SCRATCH, 'empty.cjs')]),
    'empty preload': { node, cwd: SCRATCH, args: ['--import', 'nothing/register', empty] },
    'empty sealed': sealed(empty, node),
  };
  return {
    warm: { ...floors, ...checked(warm) },
    cold: checked({ plain, 'first run': first }),
  };
}

export function benchStartup({ node, rounds, only }) {
  install();
  for (const folder of [SCRATCH, SEALED]) fs.rmSync(folder, { recursive: true, force: true });
  fs.mkdirSync(path.join(SCRATCH, 'node_modules/nothing'), { recursive: true });
  for (const name of ['empty.cjs', 'empty.mjs', 'node_modules/nothing/register.mjs'])
    fs.writeFileSync(path.join(SCRATCH, name), '');
  fs.writeFileSync(path.join(SCRATCH, 'node_modules/nothing/package.json'), '{ "exports": { "./register": "./register.mjs" } }');
  const files = fs.readdirSync(WORKLOADS).filter((name) => /\.[cm]js$/.test(name) && name.includes(only));
  const results = files
    .sort((a, b) => path.extname(b).localeCompare(path.extname(a)))
    .map((file) => {
      console.error(`timing ${file}`);
      const { warm, cold } = commandsFor(file, node);
      const times = measure(warm, { rounds, warmups: 3 });
      const { plain, ...coldTimes } = measure(cold, { rounds: Math.min(rounds, COLD_ROUNDS), warmups: 0 });
      const memory = { plain: peakMemory(warm.plain), warm: peakMemory(warm.warm) };
      const boot = times['empty sealed'].median - times['empty preload'].median;
      const withoutBoot = (name) => ({ [`${name} without boot`]: { median: times[name].median - boot } });
      Object.assign(times, withoutBoot('sealed'), withoutBoot('all'));
      return { file, boot, times: { ...times, ...coldTimes }, coldRatio: coldTimes['first run'].median / plain.median, memory };
    });
  report(results);
  return results;
}

function report(results) {
  const peers = ['plain', 'compile cache', 'bundle', 'bundle + compile cache', 'import defer', 'Bun'];
  const order = ['floor', ...peers, 'first run', 'warm', 'sealed'];
  const columns = order.filter((name) => results.some(({ times }) => times[name]));
  const cell = (time) => (time ? `${time.median.toFixed(0)} ±${time.spread.toFixed(0)}` : '–');
  const gain = ({ times }, rival = 'plain', own = 'warm') => times[rival].median / times[own].median;
  printTable(
    ['ms', ...columns, 'plain ÷ warm', 'MiB plain → warm'],
    results.map((result) => [
      result.file,
      ...columns.map((name) => cell(result.times[name])),
      `${gain(result).toFixed(2)}x`,
      `${result.memory.plain.toFixed(0)} → ${result.memory.warm.toFixed(0)}`,
    ]),
  );

  const groups = {
    all: results,
    'ES modules': results.filter(({ file }) => file.endsWith('.mjs')),
    CommonJS: results.filter(({ file }) => file.endsWith('.cjs')),
  };
  const row = (label, ratio, applies = () => true) => [
    label,
    ...Object.values(groups).map((group) => {
      const ratios = group.filter(applies).map(ratio);
      return ratios.length > 0 ? `${geometricMean(ratios).toFixed(2)}x` : '–';
    }),
  ];
  const rivals = peers.filter((name) => columns.includes(name));
  printTable(
    ['geometric mean', ...Object.keys(groups)],
    [
      ...['warm', 'sealed'].flatMap((own) =>
        rivals.map((rival) =>
          row(
            `${rival} ÷ ${own}`,
            (result) => gain(result, rival, own),
            ({ times }) => times[rival],
          ),
        ),
      ),
      ...[
        ['plain', 'all'],
        ['plain', 'all without boot'],
        ['bundle', 'sealed without boot'],
        ['bundle + compile cache', 'sealed without boot'],
      ]
        .filter(([rival]) => rivals.includes(rival))
        .map(([rival, own]) =>
          row(
            `${rival} ÷ ${own}`,
            (result) => gain(result, rival, own),
            ({ times }) => times[rival],
          ),
        ),
      row('plain ÷ floor', ({ times }) => times.plain.median / times.floor.median),
      row('first run ÷ plain', ({ coldRatio }) => coldRatio),
    ],
  );
  console.log(`Boot: ${summarise(results.map(({ boot }) => boot)).median.toFixed(1)} ms\n`);
}
