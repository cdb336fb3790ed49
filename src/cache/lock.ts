import { codeOf } from '../base/errors.ts';
import { readBytes, realFs, writeRange } from '../node/fs.ts';

const WAIT_MS = 400;
const POLL_MS = 5;
/** A writer needs milliseconds. A lock this old was left by a process that is gone, even if its number is in use again. */
const STALE_MS = 10_000;
/** A writer puts its number into the lock at once. One that stays empty was left by a writer killed in between. */
const STALE_EMPTY_MS = 200;
const { now } = Date;

/**
 * Runs `work` as the only writer of `directory`; returns false if another stays in the way. Should two writers ever
 * overlap, the checksums turn what they damage into misses.
 */
export function withLock(directory: string, work: () => void): boolean {
  const file = `${directory}/lock`;
  for (let waited = 0; !tryLock(file); waited += POLL_MS) {
    if (waited > WAIT_MS) return false;
    if (isStale(file)) removeQuietly(file);
    else Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, POLL_MS);
  }
  try {
    work();
    return true;
  } finally {
    removeQuietly(file);
  }
}

export function removeQuietly(file: string): void {
  try {
    realFs.unlinkSync(file);
  } catch {
    // Another process got there first.
  }
}

export function tryLock(file: string): boolean {
  let fd: number;
  try {
    fd = realFs.openSync(file, 'wx', 0o644);
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    throw error;
  }
  try {
    writeRange(fd, 0, Buffer.from(String(process.pid)));
  } catch (error) {
    removeQuietly(file);
    throw error;
  } finally {
    realFs.closeSync(fd);
  }
  return true;
}

export function isStale(file: string): boolean {
  try {
    const { mtimeMs, size } = realFs.statSync(file);
    if (Math.abs(now() - mtimeMs) > (size === 0 ? STALE_EMPTY_MS : STALE_MS)) return true;
    const holder = Number(readBytes(file).toString());
    if (holder > 0) process.kill(holder, 0);
    return false;
  } catch (error) {
    return codeOf(error) === 'ESRCH';
  }
}
