// Runs the program again and again, each time with the same input.
import type { ChildProcessWithoutNullStreams as PipedChild } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import type { Readable } from 'node:stream';
import tty from 'node:tty';
import { exitCodeOf, preload, spawnNode, type Ending } from '../child.ts';
import { scratchFolder } from '../files.ts';
import { readRecording, type Recording } from '../report/recording.ts';
import { endProgress, progress } from '../terminal.ts';
import { decodeLosslessly } from '../text.ts';
import { Stopper, type Until } from '../until.ts';
import { withoutNoise, type Outcome } from './outcome.ts';

const FIRST_TIMEOUT_MS = 60_000;
/** Later runs get this long, plus a multiple of the first. A cold start on a busy machine must fit. */
const LATER_TIMEOUT = { ms: 30_000, factor: 10 };
const LONGEST_TIMER_MS = 2 ** 31 - 1;
const OUTPUT_LIMIT = 256 * 2 ** 20;
const HAS_GROUPS = process.platform !== 'win32';

interface TrialOptions {
  timeoutMs: number | undefined;
  ignored: RegExp[];
  until: Until | undefined;
}

export class Trials {
  count = 0;
  /** For the progress line. */
  stage = 'Comparing';
  /** What went amiss with `--until` or `--probe` in the first run. */
  mishap: string | undefined;
  readonly #command: string[];
  readonly #options: TrialOptions;
  readonly #folder = scratchFolder();
  readonly #input: Buffer[] = [];
  #defaultTimeoutMs = FIRST_TIMEOUT_MS;
  /** The program, and its probe once that runs. */
  #children: PipedChild[] = [];

  constructor(command: string[], options: TrialOptions) {
    this.#command = command;
    this.#options = options;
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
      process.on(signal, () => {
        this.#kill();
        endProgress();
        process.exit(exitCodeOf({ status: null, signal }));
      });
    }
  }

  /** The mode is set for a program that turns demandload on by itself. */
  plain(): Promise<Outcome> {
    return this.#run([], { DEMANDLOAD: 'off' });
  }

  lazy(settings: NodeJS.ProcessEnv = {}): Promise<Outcome> {
    return this.#run(preload('register'), settings);
  }

  /** What the program, its workers and its children plan in a lazy run. The program's own comes first. */
  async record(settings: NodeJS.ProcessEnv = {}): Promise<Recording[]> {
    const folder = fs.mkdtempSync(path.join(this.#folder, 'trace-'));
    await this.lazy({ ...settings, DEMANDLOAD_TRACE: path.join(folder, 'trace') });
    return fs
      .readdirSync(folder)
      .sort()
      .flatMap((name) => readRecording(path.join(folder, name)) ?? []);
  }

  async #run(flags: string[], settings: NodeJS.ProcessEnv): Promise<Outcome> {
    const { timeoutMs, ignored, until } = this.#options;
    // Node's warnings hold the process id. The trials' plans are of no use to anyone later, so they get a cache of their own.
    const own = { NODE_NO_WARNINGS: '1', DEMANDLOAD_TRACE: undefined, DEMANDLOAD_CACHE: path.join(this.#folder, 'cache') };
    const began = Date.now();
    const env = { ...process.env, DEMANDLOAD_COLD: 'wait', ...own, ...settings };
    const child = spawnNode([...flags, ...this.#command], { env, detached: HAS_GROUPS, stdio: 'pipe' }) as PipedChild;
    this.#children = [child];
    this.count++;
    let isTimedOut = false;
    const stop = (): void => {
      isTimedOut = true;
      this.#kill();
    };
    const timer = setTimeout(stop, Math.min(timeoutMs ?? this.#defaultTimeoutMs, LONGEST_TIMER_MS));
    const ticker = setInterval(() => progress(`${this.stage}: run ${this.count}`), 50);
    const outputs = [child.stdout, child.stderr].map((stream) => [collect(stream, stop)]);
    const stopper = until && new Stopper(child, until, (command) => this.#startProbe(command, outputs, stop));
    const stopFeeding = this.#feed(child);
    // The children of a server that we have ended may keep its output open.
    child.on('exit', () => HAS_GROUPS && stopper?.hasMatched && killGroup(child, 'SIGTERM'));
    let ending: Ending;
    try {
      await new Promise((resolve, reject) => child.on('error', reject).on('close', resolve));
      ending = { status: child.exitCode, signal: child.signalCode };
      if (stopper && !isTimedOut) ending = await stopper.judge(ending);
    } finally {
      clearTimeout(timer);
      clearInterval(ticker);
      stopFeeding();
      this.#children = [];
    }
    const [output, errors] = outputs.map((chunks) => decodeLosslessly(Buffer.concat(chunks.flat())));
    const stdout = withoutNoise(output, ignored, false);
    const stderr = withoutNoise(errors, ignored, true);
    const ms = Date.now() - began;
    if (this.count === 1) this.#defaultTimeoutMs = LATER_TIMEOUT.ms + LATER_TIMEOUT.factor * ms;
    if (this.count === 1 && !isTimedOut) this.mishap = stopper?.mishap;
    return { ...ending, stdout, stderr, isTimedOut, ms };
  }

  /** Its output is compared as if it came after all of the program's, since their true order is a race. */
  #startProbe(command: string, outputs: Buffer[][][], onOverflow: () => void): PipedChild {
    const probe = process.getBuiltinModule('node:child_process').spawn(command, { shell: true, detached: HAS_GROUPS });
    probe.stdin.end();
    this.#children.push(probe);
    [probe.stdout, probe.stderr].forEach((stream, at) => outputs[at].push(collect(stream, onOverflow)));
    return probe;
  }

  /** The first run reads our input as it comes, so one that never ends holds nothing up. The others get a copy. */
  #feed({ stdin }: PipedChild): () => void {
    // The program need not read it.
    stdin.on('error', () => {});
    if (this.count > 1 || tty.isatty(0)) {
      stdin.end(Buffer.concat(this.#input));
      return () => {};
    }
    process.stdin.on('error', () => stdin.end()).pipe(stdin);
    process.stdin.on('data', (chunk: Buffer) => this.#input.push(chunk));
    return () => void process.stdin.destroy();
  }

  /** With all that it has started, which may be holding its output open. */
  #kill(): void {
    for (const child of this.#children) {
      killGroup(child, 'SIGKILL');
      child.stdout.destroy();
      child.stderr.destroy();
    }
  }
}

function killGroup({ pid }: PipedChild, signal: NodeJS.Signals): void {
  try {
    if (pid !== undefined) process.kill(HAS_GROUPS ? -pid : pid, signal);
  } catch {
    // It has just ended by itself.
  }
}

function collect(stream: Readable, onOverflow: () => void): Buffer[] {
  const chunks: Buffer[] = [];
  let size = 0;
  stream.on('data', (chunk: Buffer) => {
    size += chunk.length;
    if (size > OUTPUT_LIMIT) onOverflow();
    else chunks.push(chunk);
  });
  return chunks;
}
