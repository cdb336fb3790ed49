import path from 'node:path';
import { attempt } from '../base/attempt.ts';
import { realFs, writeRange } from '../node/fs.ts';
import { HELPER_LOCK, isHelperRunning, writeHelperNote } from './helper-state.ts';
import { isStale, removeQuietly, tryLock } from './lock.ts';

const LOWEST_PRIORITY = 19;
const LAST_CLOSED_BY_NODE = 15;
/** The helper gets none of the program's secrets, preloads or coverage. These tell a process where its system is. */
const PASSED_VARIABLES = ['PATH', 'SystemRoot', 'LD_LIBRARY_PATH', 'DYLD_LIBRARY_PATH', 'WINEPREFIX'];
const { execPath } = process;

/** Starts the helper of a cache, unless one is at work. */
export function startHelper(directory: string): void {
  const lock = `${directory}/${HELPER_LOCK}`;
  if (isHelperRunning(directory)) return;
  if (isStale(lock)) removeQuietly(lock);
  if (!tryLock(lock)) return;
  const env = { ...Object.fromEntries(PASSED_VARIABLES.map((name) => [name, process.env[name]])), ELECTRON_RUN_AS_NODE: '1' };
  // `spawn` may be a test's stub by now, and the class below it is not.
  const { ChildProcess } = process.getBuiltinModule('node:child_process');
  const child = new ChildProcess() as InstanceType<typeof ChildProcess> & { spawn(options: object): void };
  child.on('error', (error) => {
    removeQuietly(lock);
    writeHelperNote(directory, { time: Date.now(), seconds: 0, entry: undefined, plans: 0, modules: 0, failure: error.message });
  });
  const stdio = stdioWithoutInherited();
  child.spawn({
    file: execPath,
    args: [execPath, path.join(import.meta.dirname, 'helper.cjs'), directory],
    cwd: path.parse(directory).root,
    envPairs: Object.entries(env).flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}`)),
    stdio,
    detached: true,
    windowsHide: true,
  });
  child.unref();
  for (const fd of new Set(stdio)) if (fd !== 'ignore') realFs.closeSync(fd);
  if (child.pid === undefined) return;
  // In place, for to replace a file can take milliseconds.
  const fd = realFs.openSync(lock, 'r+');
  writeRange(fd, 0, Buffer.from(String(child.pid).padEnd(String(process.pid).length)));
  realFs.closeSync(fd);
  process.getBuiltinModule('node:os').setPriority(child.pid, LOWEST_PRIORITY);
}

/**
 * Node keeps only its first descriptors from a child. A higher one that it has inherited, such as a shell's lock or pipe, would
 * stay open for as long as the helper works, so the null device is put in its place.
 */
function stdioWithoutInherited(): (number | 'ignore')[] {
  const open = process.platform === 'win32' ? [] : (attempt(() => realFs.readdirSync('/dev/fd').map(Number)) ?? []);
  const inherited = open.filter((fd) => fd > LAST_CLOSED_BY_NODE);
  const nothing = inherited.length > 0 ? realFs.openSync('/dev/null', 'r') : 'ignore';
  const stdio = new Array<number | 'ignore'>(Math.max(2, ...inherited) + 1).fill('ignore');
  for (const fd of inherited) stdio[fd] = nothing;
  return stdio;
}
