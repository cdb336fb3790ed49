// `--until` and `--probe`: ends a server once its output shows that it is ready.
import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { StringDecoder } from 'node:string_decoder';
import { setTimeout as sleep } from 'node:timers/promises';
import util from 'node:util';
import { describeEnding, spawnNode, supervise, type Ending } from './child.ts';
import { patternOf, type Option } from './command.ts';
import { usageError, type Options } from './usage.ts';

/** A program may say that it is ready just before it handles signals. On Windows, a training run must also have saved. */
const PAUSE_MS = process.platform === 'win32' ? 600 : 100;
/** The time to shut down in. */
const GRACE_MS = 5000;
/** How far back a match may begin, in characters. */
const WINDOW = 2 ** 16;
/** The exit code of a program that reports SIGTERM as a shell would. */
const TERMINATED = 143;

export const UNTIL_OPTIONS: Record<string, Option> = {
  until: { value: 'REGEX', help: 'end the program with SIGTERM once its output matches' },
  probe: { value: 'COMMAND', help: "with --until: a shell command to run first; its output counts as the program's" },
};

export interface Until {
  pattern: RegExp;
  probe: string | undefined;
}

export function readUntil(options: Options): Until | undefined {
  const [until, probe] = [options.until?.at(-1), options.probe?.at(-1)];
  if (until === undefined && probe !== undefined) throw usageError('--probe needs --until');
  return until === undefined ? undefined : { pattern: patternOf('until', until, 'm'), probe };
}

/** Watches the output of one run, and ends it. */
export class Stopper {
  hasMatched = false;
  readonly #child: ChildProcess;
  readonly #startProbe: (() => ChildProcess) | undefined;
  #stopping: Promise<void> | undefined;
  #probeEnding: Ending | undefined;
  #hasSignalled = false;

  /** The child's output must be piped. `startProbe` runs the command in a shell. */
  constructor(child: ChildProcess, { pattern, probe }: Until, startProbe: (command: string) => ChildProcess) {
    this.#child = child;
    this.#startProbe = probe === undefined ? undefined : () => startProbe(probe);
    for (const stream of [child.stdout, child.stderr]) {
      const decoder = new StringDecoder();
      let text = '';
      stream?.on('data', (chunk: Buffer) => {
        if (this.hasMatched) return;
        // It is cut at a line's start, so that `^` keeps its meaning.
        text = text.slice(text.length > WINDOW ? text.lastIndexOf('\n', text.length - WINDOW) + 1 : 0) + decoder.write(chunk);
        this.hasMatched = pattern.test(util.stripVTControlCharacters(text));
        if (this.hasMatched) this.#stopping = this.#stop();
      });
    }
  }

  async #stop(): Promise<void> {
    const child = this.#child;
    if (this.#startProbe) {
      // A shell that cannot be started fails as a missing command does.
      const [status, signal] = await once(this.#startProbe(), 'close').catch(() => [127, null]);
      this.#probeEnding = { status, signal };
    }
    await sleep(PAUSE_MS);
    this.#hasSignalled = child.kill('SIGTERM');
    setTimeout(() => child.kill('SIGKILL'), GRACE_MS).unref();
  }

  /** How the run counts, once the program has ended: our signal is no failure, and a failed probe is one. */
  async judge(ending: Ending): Promise<Ending> {
    await this.#stopping;
    const isByUs = ending.signal === 'SIGTERM' || ending.signal === 'SIGKILL' || ending.status === TERMINATED;
    if (ending.status !== 0 && !(this.#hasSignalled && isByUs)) return ending;
    return this.#probeEnding ?? { status: 0, signal: null };
  }

  /** A sentence on what did not go as the options ask. */
  get mishap(): string | undefined {
    if (!this.hasMatched)
      return `The program ended before its output matched --until${this.#startProbe ? ', so the probe did not run' : ''}.`;
    return this.#probeEnding && this.#probeEnding.status !== 0
      ? `The probe ended with ${describeEnding(this.#probeEnding)}.`
      : undefined;
  }
}

/** Runs Node once, with its standard output on this descriptor. */
export async function runUntil(
  args: string[],
  env: NodeJS.ProcessEnv,
  output: 1 | 2,
  until: Until | undefined,
): Promise<{ ending: Ending; mishap?: string }> {
  if (!until) return { ending: await supervise(spawnNode(args, { env, stdio: ['inherit', output, 2] })) };
  const child = spawnNode(args, { env, stdio: ['inherit', 'pipe', 'pipe'] });
  const closed = new Promise((resolve) => child.on('close', resolve));
  const copyTo = (target: NodeJS.WriteStream): ((chunk: Buffer) => void) => {
    // A reader that has left must not keep the server from being ended.
    target.on('error', () => {});
    return (chunk) => void target.write(chunk);
  };
  child.stdout?.on('data', copyTo(output === 1 ? process.stdout : process.stderr));
  child.stderr?.on('data', copyTo(process.stderr));
  const { spawn } = process.getBuiltinModule('node:child_process');
  const stopper = new Stopper(child, until, (command) => spawn(command, { shell: true, stdio: ['ignore', output, 2] }));
  const ending = await supervise(child);
  // The program's own children may keep its output open.
  await Promise.race([closed, sleep(PAUSE_MS)]);
  child.stdout?.destroy();
  child.stderr?.destroy();
  return { ending: await stopper.judge(ending), mishap: stopper.mishap };
}
