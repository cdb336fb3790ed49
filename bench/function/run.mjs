// A function on the AWS SDK, from the start of its process to its first answer: plain, bundled and standalone.
//   node bench/function/run.mjs [--node VERSION|BINARY] [--rounds N]
import { fork } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { buildSync } from 'esbuild';
import { zipSync } from 'fflate';
import { nodeBinary } from '../../test/support/node-binary.mjs';
import { describeMachine, install, measure, printTable, ROOT, runOnce } from '../measure.mjs';

const HERE = import.meta.dirname;
const { values } = parseArgs({
  options: { node: { type: 'string', default: process.execPath }, rounds: { type: 'string', default: '21' } },
});
const node = /^[\d.]+$/.test(values.node) ? nodeBinary(values.node) : values.node;

install(HERE);
// The function must do without it.
fs.rmSync(path.join(HERE, 'node_modules/demandload'));
const scratch = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'demandload-function-')));
process.on('exit', () => fs.rmSync(scratch, { recursive: true, force: true }));
const mock = fork(path.join(HERE, 'mock.mjs'));
const [port] = await once(mock, 'message');
const env = { MOCK_ENDPOINT: `http://127.0.0.1:${port}`, AWS_EC2_METADATA_DISABLED: 'true' };

function copyOf(name, files) {
  const folder = path.join(scratch, name);
  for (const file of ['package.json', 'handler.mjs', 'node_modules', ...files])
    fs.cpSync(path.join(HERE, file), path.join(folder, file), { recursive: true });
  return folder;
}

function buildBundle() {
  const folder = path.join(scratch, 'bundle');
  buildSync({
    entryPoints: [path.join(HERE, 'handler.mjs')],
    outfile: path.join(folder, 'index.cjs'),
    bundle: true,
    minify: true,
    platform: 'node',
    mainFields: ['module', 'main'],
  });
  return folder;
}

function buildStandalone() {
  const folder = copyOf('standalone', ['index.mjs', 'train.mjs']);
  const args = [path.join(ROOT, 'dist/cli.cjs'), 'warm', '--ship', '--standalone', '--seal', '--run', 'train.mjs'];
  const { status, stderr } = runOnce({ node, args, cwd: folder, env });
  if (status !== 0) throw new Error(`warm failed:\n${stderr}`);
  return folder;
}

function zipSizeOf(folder) {
  const files = fs.readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const paths = files.map((entry) => path.join(entry.parentPath, entry.name));
  return zipSync(Object.fromEntries(paths.map((file) => [path.relative(folder, file), fs.readFileSync(file)]))).length;
}

const start = (cwd, file, more) => ({
  node,
  args: [path.join(HERE, 'platform.mjs'), file],
  cwd,
  env: { ...env, ...more },
  stdout: '{"id":"a","total":42}\n',
});
const bundle = buildBundle();
// The untimed rounds fill the compile cache, which counts towards the zip. Node 20 has none.
const forms = {
  plain: start(copyOf('plain', []), 'handler.mjs'),
  'esbuild, minified, with the compile cache': start(bundle, 'index.cjs', { NODE_COMPILE_CACHE: path.join(bundle, 'cache') }),
  'standalone, sealed and trained': start(buildStandalone(), 'index.mjs', { DEMANDLOAD_COLD: 'fail' }),
};
const times = measure(forms, { rounds: Number(values.rounds) });
mock.disconnect();

console.log(`${describeMachine(node)}\n`);
printTable(
  ['Form', 'First answer, ms', 'Zip, MB'],
  Object.entries(forms).map(([name, { cwd }]) => [
    name,
    `${times[name].median.toFixed(0)} ± ${times[name].spread.toFixed(0)}`,
    (zipSizeOf(cwd) / 1e6).toFixed(1),
  ]),
);
