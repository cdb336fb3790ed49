// Starts the program in a Node of its own.
import type { ChildProcess, SpawnOptions } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';

const FORWARDED: NodeJS.Signals[] =
  process.platform === 'win32'
    ? ['SIGINT', 'SIGBREAK', 'SIGHUP']
    : ['SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGHUP', 'SIGUSR1', 'SIGUSR2', 'SIGALRM'];
const FROM_KEYBOARD = ['SIGINT', 'SIGQUIT', 'SIGBREAK'];
/** `tpgid` in /proc/PID/stat, counted from the field after the name. */
const FOREGROUND_GROUP_FIELD = 5;

export interface Ending {
  status: number | null;
  signal: NodeJS.Signals | null;
}

/** Node's arguments for a preload of this very copy of demandload, whatever the working directory resolves. */
export function preload(name: 'register' | 'probe'): string[] {
  return ['--import', pathToFileURL(path.join(import.meta.dirname, `${name}.mjs`)).href];
}

export function spawnNode(args: string[], options: SpawnOptions): ChildProcess {
  return process.getBuiltinModule('node:child_process').spawn(process.execPath, args, options);
}

/** Waits for a child, and meanwhile passes it the signals that this process gets. */
export async function supervise(child: ChildProcess): Promise<Ending> {
  const forward = (signal: NodeJS.Signals): void => {
    // The terminal signals the child too, and many programs take a second Ctrl-C as an order to skip their clean-up.
    if (!FROM_KEYBOARD.includes(signal) || !isInForeground()) child.kill(signal);
  };
  for (const signal of FORWARDED) process.on(signal, forward);
  try {
    return await new Promise((resolve, reject) => {
      child.on('error', reject).on('exit', (status, signal) => resolve({ status, signal }));
    });
  } finally {
    for (const signal of FORWARDED) process.off(signal, forward);
  }
}

/** Whether this process leads the job that has the keyboard. One that a script started may have been signalled by that script. */
function isInForeground(): boolean {
  try {
    // The name of the program comes first, in brackets, and may hold spaces.
    const afterName = fs.readFileSync('/proc/self/stat', 'latin1').replace(/^.*\) /s, '');
    return Number(afterName.split(' ')[FOREGROUND_GROUP_FIELD]) === process.pid;
  } catch {
    return process.getBuiltinModule('node:tty').isatty(0);
  }
}

/** As a shell reports it. */
export function exitCodeOf({ status, signal }: Ending): number {
  return signal ? 128 + process.getBuiltinModule('node:os').constants.signals[signal] : (status ?? 1);
}

export function describeEnding({ status, signal }: Ending): string {
  return signal ? `signal ${signal}` : `exit code ${status}`;
}
