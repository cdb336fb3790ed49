import fs from 'node:fs';
import path from 'node:path';
import { realFs } from '../../node/fs.ts';
import { makeStats } from '../../node/fs-objects.ts';
import { decodeName } from '../names.ts';
import { encodeName, existing, failure, optionsOf, type Place, type Request } from './call.ts';
import { diskPath } from './place.ts';

const FILE_TYPES = { file: 0o100000, directory: 0o040000, link: 0o120000 };
/** Each archive is a device of its own, with a number that no real one has. */
const FIRST_DEVICE = 2 ** 48;

export function exists(_: Request, { entry }: Place): boolean {
  return entry !== undefined;
}

export function access(request: Request, place: Place): void {
  const entry = existing(request, place);
  const mode = Number(request.args[1] ?? fs.constants.F_OK);
  if (mode & fs.constants.W_OK) throw failure(request, 'EROFS');
  if (mode & fs.constants.X_OK && !(entry.mode & 0o111)) throw failure(request, 'EACCES');
}

export function stat(request: Request, place: Place): unknown {
  const { bigint, throwIfNoEntry } = optionsOf(request);
  const isAbsent = place.problem === 'ENOENT' || (place.problem === 'ENOTDIR' && request.operation === 'stat');
  if (isAbsent && throwIfNoEntry === false) return request.style === 'sync' ? undefined : absentLater(request, place);
  if (request.isTop) return statOfTop(place, bigint === true);
  const entry = existing(request, place);
  const mode = FILE_TYPES[entry.kind] | entry.mode;
  const { fd, stats } = place.reader.file;
  const dev = FIRST_DEVICE + (stats.ino % FIRST_DEVICE);
  return makeStats(fd, { dev, ino: entry.id, mode, size: entry.size, timeMs: place.reader.modifiedMs(entry) }, bigint === true);
}

/** A folder with the size and times of the file, for a program that measures its own archive or waits for a new one. */
function statOfTop({ reader: { file } }: Place, bigint: boolean): unknown {
  const stats =
    realFs.statSync(diskPath(file.rawPath), { bigint, throwIfNoEntry: false }) ?? realFs.fstatSync(file.fd, { bigint });
  const mode = FILE_TYPES.directory | 0o755;
  return Object.assign(stats, { mode: bigint ? BigInt(mode) : mode });
}

/** Only newer versions of Node heed `throwIfNoEntry` in an asynchronous call. The empty path, which never exists, tells. */
async function absentLater(request: Request, { problem }: Place): Promise<undefined> {
  try {
    await request.original('', { throwIfNoEntry: false });
  } catch {
    throw failure(request, problem ?? 'ENOENT');
  }
}

export function readlink(request: Request, place: Place): string | Buffer {
  const entry = existing(request, place);
  if (entry.kind !== 'link') throw failure(request, 'EINVAL');
  const target = place.reader.target(entry);
  return encodeName(target.split('/').map(decodeName).join('/'), target, optionsOf(request).encoding);
}

export function realpath(request: Request, place: Place): string | Buffer {
  const entry = existing(request, place);
  const { file } = place.reader;
  return encodeName(path.join(file.path, entry.name), path.join(file.rawPath, entry.path), optionsOf(request).encoding);
}

/** An entry changes only when its archive does, and lies on the same file system. */
export function askArchive(request: Request, place: Place): unknown {
  if (request.operation === 'statfs' || request.operation === 'watch') existing(request, place);
  return request.original(diskPath(place.reader.file.rawPath), ...request.args.slice(1));
}
