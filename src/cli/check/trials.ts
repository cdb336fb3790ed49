// Runs the program again and again, each time with the same input.
import type { ChildProcessWithoutNullStreams as PipedChild } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import type { Readable } from 'node:stream';
import tty from 'node:tty';
import { exitCodeOf, preload, spawnNode } from '../child.ts';
import { scratchFolder } from '../files.ts';
import { readRecording, type Recording } from '../report/recording.ts';
import { endProgress, progress } from '../terminal.ts';
import { decodeLosslessly } from '../text.ts';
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
}

export class Trials {
  count = 0;
  /** For the progress line. */
  stage = 'Comparing';
  readonly #command: string[];
  readonly #options: TrialOptions;
  readonly #folder = scratchFolder();
  readonly #input: Buffer[] = [];
  #defaultTimeoutMs = FIRST_TIMEOUT_MS;
  #child: PipedChild | undefined;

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
    const { timeoutMs, ignored } = this.#options;
    // Node's warnings hold the process id. The trials' plans are of no use to anyone later, so they get a cache of their own.
    const own = { NODE_NO_WARNINGS: '1', DEMANDLOAD_TRACE: undefined, DEMANDLOAD_CACHE: path.join(this.#folder, 'cache') };
    const began = Date.now();
    const env = { ...process.env, DEMANDLOAD_COLD: 'wait', ...own, ...settings };
    const child = spawnNode([...flags, ...this.#command], { env, detached: HAS_GROUPS, stdio: 'pipe' }) as PipedChild;
    this.#child = child;
    this.count++;
    let isTimedOut = false;
    const stop = (): void => {
      isTimedOut = true;
      this.#kill();
    };
    const timer = setTimeout(stop, Math.min(timeoutMs ?? this.#defaultTimeoutMs, LONGEST_TIMER_MS));
    const ticker = setInterval(() => progress(`${this.stage}: run ${this.count}`), 50);
    const outputs = [child.stdout, child.stderr].map((stream) => collect(stream, stop));
    const stopFeeding = this.#feed(child);
    try {
      await new Promise((resolve, reject) => child.on('error', reject).on('close', resolve));
    } finally {
      clearTimeout(timer);
      clearInterval(ticker);
      stopFeeding();
      this.#child = undefined;
    }
    const [output, errors] = outputs.map((chunks) => decodeLosslessly(Buffer.concat(chunks)));
    const stdout = withoutNoise(output, ignored, false);
    const stderr = withoutNoise(errors, ignored, true);
    const ms = Date.now() - began;
    if (this.count === 1) this.#defaultTimeoutMs = LATER_TIMEOUT.ms + LATER_TIMEOUT.factor * ms;
    return { status: child.exitCode, signal: child.signalCode, stdout, stderr, isTimedOut, ms };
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
    const child = this.#child;
    if (child?.pid === undefined) return;
    try {
      process.kill(HAS_GROUPS ? -child.pid : child.pid, 'SIGKILL');
    } catch {
      // It has just ended by itself.
    }
    child.stdout.destroy();
    child.stderr.destroy();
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
