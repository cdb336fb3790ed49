import fs from 'node:fs';
import { shared } from '../base/shared.ts';

const SCRATCH_SIZE = 2 ** 20;
const CAPTURED = [
  ...(['accessSync', 'lstatSync', 'statSync', 'readdirSync', 'readlinkSync', 'realpathSync'] as const),
  ...(['openSync', 'fstatSync', 'readSync', 'writeSync', 'closeSync'] as const),
  ...(['chmodSync', 'mkdirSync', 'renameSync', 'rmdirSync', 'unlinkSync'] as const),
];

/** Gives at least `size` bytes: `scratch`, or `Buffer.allocUnsafeSlow` for bytes that must last. */
export type Allocate = (size: number) => Buffer;

type RealFs = Pick<typeof fs, (typeof CAPTURED)[number]>;

function capture(): RealFs {
  const captured: Record<string, unknown> = {};
  for (const name of CAPTURED) captured[name] = fs[name];
  return captured as RealFs;
}

/**
 * `fs` as it was when demandload first loaded: a deferred module must load while the program has `fs` mocked.
 * `readFileSync` and `writeFileSync` are missing because they call back into the public, patchable functions.
 */
export const realFs = shared('fs', capture);

const scratchBytes = shared('scratch', () => Buffer.allocUnsafeSlow(SCRATCH_SIZE));

/** Reads `length` bytes at `position`; fewer if the file ends first. The result starts on an 8-byte boundary. */
export function readRange(fd: number, position: number, length: number, allocate: Allocate = Buffer.allocUnsafeSlow): Buffer {
  const bytes = allocate(length);
  const end = readInto(fd, position, bytes, 0, length);
  return end < bytes.length ? bytes.subarray(0, end) : bytes;
}

/** Fills `bytes` from `start` to `end` with what the file holds at `position`. Returns where the filling ended. */
export function readInto(fd: number, position: number, bytes: Buffer, start: number, end: number): number {
  let filled = start;
  for (let count = 1; filled < end && count > 0; filled += count) {
    count = realFs.readSync(fd, bytes, filled, end - filled, position + filled - start);
  }
  return filled;
}

/**
 * At least `length` bytes, for use until the next call. Fresh memory costs a page fault for every 4 KiB, which is
 * more than reading a file into it.
 */
export function scratch(length: number): Buffer {
  return length > SCRATCH_SIZE ? Buffer.allocUnsafeSlow(length) : scratchBytes;
}

export function readBytes(path: string, allocate?: Allocate): Buffer {
  const fd = realFs.openSync(path, 'r');
  try {
    return readRange(fd, 0, realFs.fstatSync(fd).size, allocate);
  } finally {
    realFs.closeSync(fd);
  }
}

export function writeRange(fd: number, position: number, bytes: Uint8Array): void {
  for (let done = 0; done < bytes.length;) done += realFs.writeSync(fd, bytes, done, bytes.length - done, position + done);
}

/** Writes a file so that readers see all of it or none of it. */
export function replaceFile(path: string, bytes: Uint8Array, mode = 0o644): void {
  const temporary = `${path}.${process.pid}-${Math.random().toString(36).slice(2)}.tmp`;
  const fd = realFs.openSync(temporary, 'wx', mode);
  try {
    try {
      writeRange(fd, 0, bytes);
    } finally {
      realFs.closeSync(fd);
    }
    renameOver(temporary, path);
  } catch (error) {
    realFs.unlinkSync(temporary);
    throw error;
  }
}

/** Windows does not replace a file that some process has open, but lets it be moved aside and deleted. */
export function renameOver(from: string, to: string): void {
  try {
    return realFs.renameSync(from, to);
  } catch (error) {
    if (process.platform !== 'win32' || !realFs.lstatSync(to, { throwIfNoEntry: false })?.isFile()) throw error;
  }
  const aside = `${from}.old.tmp`;
  realFs.renameSync(to, aside);
  try {
    realFs.renameSync(from, to);
  } catch (error) {
    realFs.renameSync(aside, to);
    throw error;
  }
  try {
    realFs.unlinkSync(aside);
  } catch {
    // A loaded addon can be moved but not deleted. The new file is in place all the same.
  }
}

export function isOnDisk(text: string, file: string): boolean {
  try {
    return readBytes(file, scratch).toString() === text;
  } catch {
    return false;
  }
}
