import fs from 'node:fs';
import { messageOf } from '../../base/errors.ts';
import { realFs, writeRange } from '../../node/fs.ts';
import { refusal } from '../refusals.ts';
import { systemError } from '../system-error.ts';
import type { Entry } from '../tree.ts';
import { existing, failure, optionsOf, type Place, type Request } from './call.ts';

const { O_WRONLY, O_RDWR, O_CREAT, O_TRUNC, O_DIRECTORY } = fs.constants;
const { fchmodSync, futimesSync } = fs;

export function readFile(request: Request, place: Place): unknown {
  const { encoding, flag, signal, buffer } = optionsOf(request);
  // Node turns these down before it looks at the path.
  if ((signal?.aborted && request.style !== 'sync') || (encoding && !Buffer.isEncoding(encoding) && encoding !== 'buffer')) {
    return request.original(...request.args);
  }
  const entry = openable(request, place, flag);
  if (entry.kind === 'directory') throw systemError('EISDIR', 'read');
  if (buffer !== undefined) return onCopy(request, place, entry);
  const bytes = place.reader.read(entry);
  return encoding && encoding !== 'buffer' ? bytes.toString(encoding) : bytes;
}

export function loadEnvFile(request: Request, place: Place): unknown {
  return onCopy(request, place, existing(request, place));
}

export function openAsBlob(request: Request, place: Place): unknown {
  // Versions of Node differ in how they refuse a missing file. The empty path is never there.
  if (place.problem === 'ENOENT') return request.original('');
  const entry = existing(request, place);
  if (entry.kind === 'directory') throw failure(request, 'EISDIR');
  return new Blob([place.reader.read(entry) as Buffer<ArrayBuffer>], { type: optionsOf(request).type });
}

/**
 * Opens a nameless copy of the entry. A real descriptor works with every function of `fs`, with FileHandle,
 * with addons and as a child's standard input, which no imitation would.
 */
export function open(request: Request, place: Place): unknown {
  return onCopy(request, place, openable(request, place, request.args[1]));
}

function openable(request: Request, place: Place, flags: unknown): Entry {
  const bits = typeof flags === 'number' ? flags : 0;
  const writes = typeof flags === 'string' ? /[wa+]/.test(flags) : bits & (O_WRONLY | O_RDWR | O_TRUNC);
  if (writes || (bits & O_CREAT && !place.entry)) throw failure(request, 'EROFS');
  const entry = existing(request, place);
  if (bits & O_DIRECTORY && entry.kind !== 'directory') throw failure(request, 'ENOTDIR');
  // Only O_NOFOLLOW stops at a link.
  if (entry.kind === 'link') throw failure(request, 'ELOOP');
  return entry;
}

function onCopy(request: Request, place: Place, entry: Entry): unknown {
  const { path, forget } = makeCopy(place, entry);
  const call = (): unknown => request.original(path, ...request.args.slice(1));
  if (request.style !== 'sync') return new Promise((resolve) => resolve(call())).finally(forget);
  try {
    return call();
  } finally {
    forget();
  }
}

interface Copy {
  path: string;
  forget(): void;
}

function makeCopy({ reader }: Place, entry: Entry): Copy {
  const bytes = entry.kind === 'file' ? reader.read(entry) : undefined;
  const seconds = Math.floor(reader.modifiedMs(entry)) / 1000;
  const problems: string[] = [];
  // A container with a read-only root still has /dev/shm.
  for (const folder of [process.getBuiltinModule('node:os').tmpdir(), '/dev/shm']) {
    const path = `${folder}/demandload-${process.pid}-${Math.random().toString(36).slice(2)}`;
    try {
      if (bytes) return writeCopy(path, bytes, entry.mode, seconds);
      realFs.mkdirSync(path, 0o700);
      return { path, forget: () => realFs.rmdirSync(path) };
    } catch (error) {
      problems.push(messageOf(error));
    }
  }
  throw refusal(
    'EXTRACT',
    reader.file.path,
    `a descriptor needs a writable temporary folder; set TMPDIR (${problems[0]})`,
    entry.path,
  );
}

function writeCopy(path: string, bytes: Buffer, mode: number, seconds: number): Copy {
  const fd = realFs.openSync(path, 'wx', 0o600);
  const forget = (): void => {
    try {
      realFs.unlinkSync(path);
      // Only now: while it has a name, the copy is for its owner alone.
      fchmodSync(fd, mode);
    } finally {
      realFs.closeSync(fd);
    }
  };
  try {
    writeRange(fd, 0, bytes);
    futimesSync(fd, seconds, seconds);
  } catch (error) {
    forget();
    throw error;
  }
  return { path, forget };
}
