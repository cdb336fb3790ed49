// Times whole processes, interleaved so that a slow moment of the machine falls on all of them alike.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

export const ROOT = path.resolve(import.meta.dirname, '..');
export const WORKLOADS = path.join(ROOT, 'bench/workloads');
export const REGISTER = ['--import', 'demandload/register'];

/** NODE_EXTRA_CA_CERTS makes Node 20 parse certificates at every start. */
export function timedEnvironment(extra = {}) {
  const unwanted = /^(DEMANDLOAD|NODE_(OPTIONS|EXTRA_CA_CERTS|COMPILE_CACHE|V8_COVERAGE))/;
  return { ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !unwanted.test(name))), ...extra };
}

/** A cold start may leave a helper at work, which would take a core from whatever is timed next. */
export function waitForHelper(cache) {
  while (fs.existsSync(path.join(cache, 'helper.lock'))) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
}

/** Runs `{ node, args, cwd, env, before }` once. `before` is called first, outside the time. */
export function runOnce({ node = process.execPath, args, cwd, env, before }) {
  before?.();
  const options = { cwd, env: timedEnvironment(env), encoding: 'utf8', maxBuffer: 2 ** 28 };
  const start = process.hrtime.bigint();
  const { status, stdout, stderr, error } = spawnSync(node, args, options);
  const ms = Number(process.hrtime.bigint() - start) / 1e6;
  if (error) throw error;
  waitForHelper(env?.DEMANDLOAD_CACHE ?? path.resolve(cwd ?? '.', 'node_modules/.cache/demandload'));
  return { ms, status, stdout, stderr };
}

export function summarise(samples) {
  const sorted = samples.toSorted((a, b) => a - b);
  const quantile = (share) => {
    const at = share * (sorted.length - 1);
    return sorted[Math.floor(at)] + (at % 1) * (sorted[Math.ceil(at)] - sorted[Math.floor(at)]);
  };
  return { median: quantile(0.5), spread: (quantile(0.75) - quantile(0.25)) / 2 };
}

/**
 * For each named command, the median in ms and half the interquartile range. Each runs `warmups` times untimed first.
 * Throws if one fails, or prints something other than its `stdout`, where that is given.
 */
export function measure(commands, { rounds = 11, warmups = 2 } = {}) {
  const names = Object.keys(commands);
  const samples = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = -warmups; round < rounds; round++) {
    for (const name of round % 2 === 0 ? names : names.toReversed()) {
      const { ms, status, stdout, stderr } = runOnce(commands[name]);
      if (status !== 0) throw new Error(`${name} exited with ${status}:\n${stderr}`);
      if (stdout !== (commands[name].stdout ?? stdout))
        throw new Error(`${name} printed\n${stdout}\ninstead of\n${commands[name].stdout}`);
      if (round >= 0) samples[name].push(ms);
    }
  }
  return Object.fromEntries(names.map((name) => [name, summarise(samples[name])]));
}

/** Peak resident memory in MiB, the median of three runs. The kernel reports it to a waiting parent, which Node cannot be. */
export function peakMemory(command) {
  const script =
    'import os, sys; pid = os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]); print(os.wait4(pid, 0)[2].ru_maxrss, file=sys.stderr)';
  const wrapped = { ...command, node: 'python3', args: ['-S', '-c', script, command.node ?? process.execPath, ...command.args] };
  const unit = process.platform === 'darwin' ? 2 ** 20 : 2 ** 10;
  return summarise([0, 1, 2].map(() => Number(runOnce(wrapped).stderr.trim().split('\n').at(-1)) / unit)).median;
}

export function geometricMean(values) {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

export function printTable(heading, rows) {
  const line = (cells) => `| ${cells.join(' | ')} |`;
  console.log(
    [line(heading), line(heading.map((_, column) => (column === 0 ? '---' : '--:'))), ...rows.map(line), ''].join('\n'),
  );
}

export function describeMachine(node = process.execPath) {
  const version = runOnce({ node, args: ['--version'] }).stdout.trim();
  return `Node ${version}, ${os.type()} ${os.arch()}, ${os.availableParallelism()} cores of ${os.cpus()[0].model.trim()}`;
}

/** Makes `demandload` resolvable from a folder, as installing it would. */
export function linkDemandload(directory) {
  const link = path.join(directory, 'node_modules/demandload');
  fs.mkdirSync(path.dirname(link), { recursive: true });
  fs.rmSync(link, { force: true });
  fs.symlinkSync(ROOT, link, 'junction');
}

/** Installs the pinned packages of a folder under bench/ unless they are there. */
export function install(directory = WORKLOADS) {
  const [lock, installed] = ['package-lock.json', 'node_modules/.package-lock.json'].map((name) =>
    fs.statSync(path.join(directory, name), { throwIfNoEntry: false }),
  );
  if (!installed || installed.mtimeMs < lock.mtimeMs) {
    const { status } = spawnSync('npm', ['ci'], { cwd: directory, stdio: ['ignore', 2, 2], shell: process.platform === 'win32' });
    if (status !== 0) throw new Error(`npm ci failed in ${directory}`);
  }
  linkDemandload(directory);
}
