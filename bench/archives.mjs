// Archives: how time and memory grow with the number of entries, and a warm start from a zip and an asar beside one from disk.
//   node bench/archives.mjs [ROUNDS] [WORKLOAD...]
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { buildSync } from 'esbuild';
import {
  describeMachine,
  geometricMean,
  install,
  linkDemandload,
  measure,
  peakMemory,
  printTable,
  REGISTER,
  ROOT,
  runOnce,
  WORKLOADS,
} from './measure.mjs';

const [rounds = '11', ...chosen] = process.argv.slice(2);
const COUNTS = [1, 10_000, 100_000];
const FORMATS = ['zip', 'asar'];
const FILES_PER_FOLDER = 20;

const scratch = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'demandload-bench-')));
process.on('exit', () => fs.rmSync(scratch, { recursive: true, force: true }));
linkDemandload(scratch);
const at = (...names) => path.join(scratch, ...names);
const shown = ({ median, spread }) => `${median.toFixed(0)} ± ${spread.toFixed(0)}`;

buildSync({ entryPoints: [path.join(ROOT, 'src/archive/pack.ts')], outfile: at('pack.cjs'), bundle: true, platform: 'node' });

/** In a process of its own, because a large parent makes every timed child slower to start. */
function pack(folder, name) {
  const script = 'require("./pack.cjs").packArchive(...process.argv.slice(1))';
  for (const format of FORMATS) execFileSync(process.execPath, ['-e', script, folder, `${name}.${format}`], { cwd: scratch });
}

function growth() {
  fs.mkdirSync(at('many'));
  fs.writeFileSync(at('many/main.cjs'), 'console.log(require("fs").readFileSync(`${__dirname}/p0/0.js`, "utf8"));');
  fs.writeFileSync(at('open.cjs'), 'console.log(require("demandload").openArchive(process.argv[2]).read("p0/0.js").toString());');
  let written = 0;
  for (const count of COUNTS) {
    for (; written < count; written++) {
      const folder = at('many', `p${Math.floor(written / FILES_PER_FOLDER)}`);
      if (written % FILES_PER_FOLDER === 0) fs.mkdirSync(folder);
      fs.writeFileSync(path.join(folder, `${written}.js`), `exports.id = ${written};`);
    }
    pack('many', count);
  }
  const rows = FORMATS.flatMap((format) =>
    COUNTS.map((count) => {
      const common = { cwd: scratch, stdout: 'exports.id = 0;\n' };
      const open = { ...common, args: ['open.cjs', `${count}.${format}`] };
      const warm = { ...common, args: [...REGISTER, `${count}.${format}/main.cjs`] };
      const times = measure({ open, warm }, { rounds: Number(rounds) });
      const [openMemory, warmMemory] = [open, warm].map((command) => peakMemory(command).toFixed(0));
      return [format, count.toLocaleString('en'), shown(times.open), openMemory, shown(times.warm), warmMemory];
    }),
  );
  printTable(['Format', 'Files', 'Index and one file, ms', 'MiB', 'Warm start with one asset, ms', 'MiB'], rows);
}

function warmStarts() {
  install();
  const isOurs = (source) => /node_modules[\\/](demandload|\.cache)$/.test(source);
  fs.cpSync(WORKLOADS, at('app'), { recursive: true, verbatimSymlinks: true, filter: (source) => !isOurs(source) });
  pack('app', 'app');
  const env = { DEMANDLOAD_CACHE: at('cache') };
  const places = ['app', ...FORMATS.map((format) => `app.${format}`)];
  const files = fs.readdirSync(WORKLOADS).filter((file) => /\.[cm]js$/.test(file));
  const results = files
    .filter((file) => chosen.length === 0 || chosen.includes(path.parse(file).name))
    .map((file) => {
      const { stdout } = runOnce({ args: [`app/${file}`], cwd: scratch });
      const commands = places.map((place) => [place, { args: [...REGISTER, `${place}/${file}`], cwd: scratch, env, stdout }]);
      return { name: path.parse(file).name, times: measure(Object.fromEntries(commands), { rounds: Number(rounds) }) };
    });
  const ratio = (place) => geometricMean(results.map(({ times }) => times[place].median / times.app.median)).toFixed(2);
  printTable(
    ['Warm start, ms', 'Disk', ...FORMATS],
    [
      ...results.map(({ name, times }) => [name, ...places.map((place) => shown(times[place]))]),
      ['Relative to disk, geometric mean', ...places.map(ratio)],
    ],
  );
}

console.log(`${describeMachine()}. Whole processes: median ± half the interquartile range, and peak resident memory.\n`);
growth();
warmStarts();
