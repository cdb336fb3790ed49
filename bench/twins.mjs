// demandload's native twins beside the pure ones, as a start meets them: once, in a new process, dlopen included.
//   node bench/twins.mjs [ROUNDS]
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import os from 'node:os';
import path from 'node:path';
import { buildSync } from 'esbuild';
import { ROOT, summarise, timedEnvironment } from './measure.mjs';

const ROUNDS = Number(process.argv[2] ?? 21);
const BATCHES = [4, 8, 16, 32, 64, 128, 256, 1024, 4096];
const LOOKUPS = [16, 64, 256, 1024, 4096];
const INDEX_KEYS = 4096;

const PROBE = `
  import { readPolicy } from './src/config/policy.ts';
  import { loadNodemap, loadOsutil } from './src/dual/own.ts';
  import { readBytes, realFs } from './src/node/fs.ts';

  const [job, policyName, size] = [process.argv[2], process.argv[3], Number(process.argv[4])];
  const policy = readPolicy(undefined, { DEMANDLOAD_POLICY: policyName });
  const [paths, index, keyBytes] = ['paths', 'index', 'keys'].map(readBytes);
  let end = 0;
  for (let count = 0; count < size; count++) end = paths.indexOf(0, end) + 1;
  const keys = Array.from({ length: size }, (_, at) => keyBytes.subarray(at * 20, at * 20 + 20));
  // A real start has looked for package.json by now.
  realFs.statSync('paths');
  process.hrtime.bigint();

  const start = process.hrtime.bigint();
  let isRight;
  if (job === 'stat') {
    isRight = loadOsutil(policy, size).statBatch(paths.subarray(0, end), size)[(size - 1) * 5] === 1;
  } else {
    const map = new (loadNodemap(policy).Nodemap)(index);
    isRight = keys.every((key, at) => map.get(key) === at);
  }
  const elapsed = Number(process.hrtime.bigint() - start) / 1e6;
  if (!isRight) throw new Error('Wrong result');
  console.log(elapsed);`;

function prepare(folder) {
  const bundle = (name, contents) =>
    buildSync({
      stdin: { contents, resolveDir: ROOT },
      outfile: path.join(folder, name),
      bundle: true,
      platform: 'node',
      define: { 'import.meta.dirname': JSON.stringify(path.join(ROOT, 'dist')) },
    });
  bundle('probe.cjs', PROBE);
  bundle('nodemap.cjs', "export * from './pure/nodemap.ts';");

  const files = Array.from({ length: Math.max(...BATCHES) }, (_, at) =>
    path.join(folder, `node_modules/package${at >> 6}/lib/${at}.js`),
  );
  for (const file of files) {
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, '');
  }
  const keys = Array.from({ length: INDEX_KEYS }, (_, at) => createHash('sha1').update(String(at)).digest());
  const map = new (createRequire(import.meta.url)(path.join(folder, 'nodemap.cjs')).Nodemap)();
  keys.forEach((key, at) => map.set(key, at));
  fs.writeFileSync(path.join(folder, 'paths'), `${files.join('\0')}\0`);
  fs.writeFileSync(path.join(folder, 'keys'), Buffer.concat(keys));
  fs.writeFileSync(path.join(folder, 'index'), map.takeAdded());
}

function compare(folder, job, heading, sizes) {
  const env = timedEnvironment();
  const time = (policy, size) => Number(execFileSync(process.execPath, ['probe.cjs', job, policy, size], { cwd: folder, env }));
  console.log(`\n| ${heading} | pure, ms | native, ms | faster |\n|--:|--:|--:|---|`);
  let breakEven;
  for (const size of sizes) {
    const rounds = Array.from({ length: ROUNDS }, () => [time('py', size), time('c', size)]);
    const [pure, native] = [0, 1].map((twin) => summarise(rounds.map((round) => round[twin])).median);
    breakEven = native < pure ? (breakEven ?? size) : undefined;
    console.log(`| ${size} | ${pure.toFixed(2)} | ${native.toFixed(2)} | ${native < pure ? 'native' : 'pure'} |`);
  }
  console.log(breakEven ? `\nNative wins from ${breakEven} up.` : '\nPure wins at the largest size.');
}

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'demandload-bench-'));
try {
  prepare(folder);
  console.log(`Node ${process.versions.node}, median of ${ROUNDS} processes`);
  compare(folder, 'stat', 'osutil: paths', BATCHES);
  compare(folder, 'lookup', `nodemap: lookups among ${INDEX_KEYS} keys`, LOOKUPS);
} finally {
  fs.rmSync(folder, { recursive: true });
}
