import path from 'node:path';
import { realFs } from './fs.ts';

/** The program as named on the command line, made absolute. There is none under `-e`, in the REPL or on standard input. */
export function entryArgument(): string | undefined {
  const argument = process.argv[1];
  const runsScriptText = '_eval' in process;
  return runsScriptText || !argument || argument === '-' || argument === '[worker eval]' ? undefined : path.resolve(argument);
}

/** Where the search for the program's package.json and node_modules starts. A `bin` link is followed. */
export function programDirectory(): string {
  const entry = entryArgument();
  if (entry === undefined) return process.cwd();
  try {
    const stats = realFs.lstatSync(entry);
    if (stats.isDirectory()) return entry;
    return path.dirname(stats.isSymbolicLink() ? realFs.realpathSync(entry) : entry);
  } catch {
    return path.dirname(entry);
  }
}

export function isExiting(): boolean {
  return (process as { _exiting?: boolean })._exiting === true;
}

export function isWorker(): boolean {
  return (process.abort as { disabled?: boolean }).disabled === true;
}

/** A worker or a forked child is often ended from outside, and then runs no exit handlers. */
export function mayBeCutShort(): boolean {
  return isWorker() || process.send !== undefined;
}

/** The thread of `module.register` also runs `--require` preloads. It is the one worker with no parent port. */
export function isHooksThread(): boolean {
  return isWorker() && process.getBuiltinModule('node:worker_threads').parentPort === null;
}
